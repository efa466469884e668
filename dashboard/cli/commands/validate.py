"""Score methods at stations that they have not seen, best first.

Each station is left out in turn and the method is fitted again without it. Without --method, every
method that can run on the study takes part. --set trend=QL,NP enters a method once for each value.
"""

import argparse
import json
from collections.abc import Iterator
from typing import TYPE_CHECKING

from core.errors import InputError
from dashboard.cli import options
from dashboard.cli.console import warn
from dashboard.score_words import SCORES

if TYPE_CHECKING:
    import pandas as pd

    from core.methods import Method
    from core.validation.league import League


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_method(parser, several=True, saved=False)
    options.add_threshold(parser)
    parser.add_argument(
        "--variants", action="store_true", help="every published variant, such as rio's six trends"
    )
    parser.add_argument(
        "--folds",
        type=int,
        metavar="N",
        help="leave the stations out in N groups, which is quicker",
    )
    parser.add_argument(
        "--rank", choices=("rmse", "crps", "brier"), help="the score to rank by (default: rmse)"
    )
    parser.add_argument("--by", choices=("station", "type"), help="also break the scores down")
    parser.add_argument("--json", action="store_true", help="print all scores as JSON")
    parser.add_argument("--out", metavar="FILE", help="a CSV file of every left-out prediction")


def run(args: argparse.Namespace) -> None:
    from dataclasses import asdict

    from core.methods.curves import COLUMNS
    from core.validation.contenders import contenders
    from core.validation.league import League, results
    from core.writers.provenance import Provenance
    from core.writers.tables import write_csv
    from dashboard.cli import inputs

    field = contenders(_methods(args))
    if args.folds is not None and args.folds < 2:
        raise InputError(
            f"The stations cannot be left out in {args.folds} group(s)", "Use 2 or more"
        )
    study = inputs.open_study(args)
    readings = inputs.observations(study, args)
    threshold = inputs.threshold(readings, args)
    league = League(observations=readings, threshold=threshold, folds=args.folds)

    def rows() -> Iterator["pd.DataFrame"]:
        """Fills the league as it goes, so that only one method's rows are in memory."""
        nonlocal league
        for contender, result in results(field, readings, threshold=threshold, folds=args.folds):
            league = league.adding(contender, result)
            if not isinstance(result, str):
                yield result.rows.assign(method=contender.name)
        if not league.standings:
            raise InputError(" ".join(dict.fromkeys(league.absent.values())))

    made = Provenance.of(study, None, readings, threshold=threshold, folds=args.folds)
    if args.out:
        stamps = dict(zip(readings.times, readings.timeline.stamps(), strict=True))
        columns = ["station", "time", *COLUMNS, "method", "observed"]
        parts = (part[columns].assign(time=part["time"].map(stamps)) for part in rows())
        write_csv(parts, args.out, made.adding(methods={c.name: asdict(c.method) for c in field}))
    else:
        for _ in rows():
            pass

    warn(f"{contender.name} did not run. {why}" for contender, why in league.absent.items())
    by = args.rank or ("rmse" if league.best() else "brier")
    if args.json:
        print(json.dumps(league.record(by) | {"provenance": made.record()}, indent=2))
    else:
        print(f"{study.title}: {readings.pollutant} by the {readings.step}, errors in µg/m³.")
        print(f"{league.protocol()}\n")
        print(_report(league, by, args.by))


def _methods(args: argparse.Namespace) -> list["Method"]:
    from dataclasses import replace

    from core.methods.settings import settings_of
    from core.validation.contenders import methods_for

    settings: dict[str, list[str]] = {}
    for name, values in args.settings:
        settings.setdefault(name, []).extend(value.strip() for value in values.split(","))
    methods = methods_for(args.method, settings, variants=args.variants)
    seed = {} if args.seed is None or "seed" in settings else {"seed": args.seed}
    return [replace(m, **seed) if "seed" in settings_of(m) else m for m in methods]


def _report(league: "League", by: str, breakdown: str | None) -> str:
    parts = [_columns(league.table(by))]
    for contender in league.ranked(by) if breakdown else ():
        standing = league.standings[contender]
        table = standing.stations if breakdown == "station" else standing.types
        parts.append(f"{contender.name}, by {breakdown}\n{_columns(table)}")
    return "\n\n".join([*parts, "\n".join([*league.verdict(by), *league.notes()])])


def _columns(table: "pd.DataFrame") -> str:
    """The index and the scores, with words to the left and numbers to the right."""
    left, right = str.ljust, str.rjust
    columns = [(left, [table.index.name, *table.index])]
    if "stations" in table:
        columns.append((right, ["stations", *map(str, table["stations"])]))
    columns.append((right, ["readings", *map(str, table["count"])]))
    for name, words in SCORES.items():
        if name in table:
            cells = table[name].map(words.form.format).where(table[name].notna(), "-")
            columns.append((right, [words.short, *cells]))
    if "against_best" in table:
        columns.append((left, ["against the best", *table["against_best"]]))
    padded = [[pad(cell, max(map(len, cells))) for cell in cells] for pad, cells in columns]
    return "\n".join("  ".join(line).rstrip() for line in zip(*padded, strict=True))
