"""Score methods at stations that they have not seen, best first.

Each station is left out in turn and the method is fitted again without it. Without --method, every
method that can run on the study takes part. --set trend=QL,NP enters a method once for each value.
With model fields, each raw field and the stations alone then take part too.
"""

import argparse
import json
import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

from core.errors import InputError
from dashboard.cli import options
from dashboard.cli.console import warn
from dashboard.reports.score_words import SCORES

if TYPE_CHECKING:
    import pandas as pd

    from core.data import Observations
    from core.methods import Method
    from core.validation.league import League
    from core.validation.scores import Scores


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_method(parser, several=True, saved=False)
    options.add_threshold(parser)
    parser.add_argument(
        "--hold-out",
        choices=("stations", "gaps", "future"),
        default="stations",
        help="whole stations (the default), stretches of their records, or what is to come",
    )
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
    from core.processes import forking

    with forking():
        _run(args)


def _run(args: argparse.Namespace) -> None:
    from core.model.curves import COLUMNS
    from core.validation.baselines import with_baselines
    from core.validation.contenders import contenders
    from core.validation.league import League, results
    from core.validation.trials import Trial
    from core.writers.provenance import Provenance
    from core.writers.tables import write_csv
    from dashboard.cli import inputs

    trial = Trial(hold_out=args.hold_out, folds=args.folds, seed=args.seed or 0)
    _methods(args, trial.offering)  # A wrong setting is reported before any long reading.
    study = inputs.open_study(args)
    readings = inputs.observations(study, args)
    trial = replace(trial, threshold=inputs.threshold(readings, args))
    field = contenders(_methods(args, trial.offering, readings))
    field = field if args.method else with_baselines(field, readings, trial)
    league = League(observations=readings, trial=trial)

    def rows() -> Iterator["pd.DataFrame"]:
        """Fills the league as it goes, so that only one method's rows are in memory."""
        nonlocal league
        for contender, result in results(field, readings, trial):
            league = league.adding(contender, result)
            if not isinstance(result, str):
                if len(field) > 1:
                    warn([_so_far(contender.name, league.standings[contender].scores)])
                yield result.rows.assign(method=contender.name)
        if not league.standings:
            raise InputError(" ".join(dict.fromkeys(league.absent.values())))

    made = Provenance.of(study, None, readings, **asdict(trial))
    if args.out:
        stamps = dict(zip(readings.times, readings.timeline.stamps(), strict=True))
        columns = ["station", "time", *COLUMNS, "method", "observed"]
        columns += ["horizon"] if trial.hold_out == "future" else []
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
        print(f"{trial.describe(readings)}\n")
        print(_report(league, by, args.by))


def _methods(
    args: argparse.Namespace, offering: str, readings: "Observations | None" = None
) -> list["Method"]:
    from core.model.settings import settings_of
    from core.validation.contenders import methods_for

    settings: dict[str, list[str]] = {}
    for name, values in args.settings:
        settings.setdefault(name, []).extend(value.strip() for value in values.split(","))
    methods = methods_for(
        args.method, settings, variants=args.variants, offering=offering, readings=readings
    )
    seed = {} if args.seed is None or "seed" in settings else {"seed": args.seed}
    return [replace(m, **seed) if "seed" in settings_of(m) else m for m in methods]


def _so_far(name: str, scores: "Scores") -> str:
    if math.isnan(scores.rmse):
        return f"{name} is done: Brier score {scores.brier:.4f}."
    return f"{name} is done: RMSE {scores.rmse:.2f}, {scores.coverage:.1%} in the 90% intervals."


def _report(league: "League", by: str, breakdown: str | None) -> str:
    parts = [_columns(league.table(by))]
    for contender in league.ranked(by):
        standing = league.standings[contender]
        chosen = {"station": standing.stations, "type": standing.types}.get(breakdown or "")
        for table in (standing.horizons, chosen):
            if table is not None:
                parts.append(f"{contender.name}, by {table.index.name}\n{_columns(table)}")
    return "\n\n".join([*parts, "\n".join([*league.verdict(by), *league.notes()])])


def _columns(table: "pd.DataFrame") -> str:
    """The index and the scores, with words to the left and numbers to the right."""
    left, right = str.ljust, str.rjust
    columns = [(left, [table.index.name, *map(str, table.index)])]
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
