"""Methods side by side: which to trust, and whether the order is more than chance."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from core import progress
from core.data import UNIT, Observations
from core.errors import InputError
from core.methods import Method
from core.reprs import Brief
from core.validation.baselines import field_caveats, what_fields_give, with_baselines
from core.validation.contenders import Contender, contenders, methods_for
from core.validation.held_out import HeldOut
from core.validation.noise import Gap, gap
from core.validation.scores import Scores
from core.validation.standing import Standing
from core.validation.trials import Trial

FORMAT = 1
#: The scores that can rank a league, in words. Less is better.
RANKINGS = {"rmse": "typical error", "crps": "error with uncertainty", "brier": "error of risk"}
#: The coverage of 90% intervals that counts as honest.
HONEST = (0.85, 0.95)


@dataclass(frozen=True, kw_only=True, eq=False)
class League(Brief):
    """Methods side by side on the same ``observations`` and ``trial``. `compare` makes one.

    ``standings`` has each method's scores, and ``absent`` the reason for each that could not run.
    Its methods rank ``by`` "rmse", "crps" or "brier".

    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-01-07")
    >>> compare(pm10, [core.methods.InverseDistance()], folds=2).best().name
    'idw'
    """

    observations: Observations
    trial: Trial
    standings: Mapping[Contender, Standing] = field(default_factory=dict)
    absent: Mapping[Contender, str] = field(default_factory=dict)

    def adding(self, contender: Contender, result: HeldOut | Standing | str) -> Self:
        """This league with one more ``contender``: its ``result``, or why it did not run."""
        if isinstance(result, str):
            return replace(self, absent={**self.absent, contender: result})
        standing = Standing.of(result) if isinstance(result, HeldOut) else result
        return replace(self, standings={**self.standings, contender: standing})

    def ranked(self, by: str = "rmse") -> list[Contender]:
        """Best first, ``by`` a score. Those without it come last, in order of Brier score."""
        if by not in RANKINGS:
            raise InputError(f"'{by}' cannot rank methods", f"Use one of {', '.join(RANKINGS)}")

        def place(contender: Contender) -> list[float]:
            scores = self.standings[contender].scores
            return np.nan_to_num([getattr(scores, by), scores.brier], nan=np.inf).tolist()

        return sorted(self.standings, key=place)

    def best(self, by: str = "rmse") -> Contender | None:
        """The leader ``by`` a score, if any method has it."""
        first = next(iter(self.ranked(by)), None)
        return first if first and np.isfinite(getattr(self.standings[first].scores, by)) else None

    def gap(self, first: Contender, second: Contender, by: str = "rmse") -> Gap:
        """``first`` less ``second``, ``by`` a score, with the noise across stations."""
        return gap(self.standings[first].stations, self.standings[second].stations, by)

    def table(self, by: str = "rmse") -> pd.DataFrame:
        """One row a method, best first ``by`` a score. It trails by ``behind`` ± ``noise``."""
        best, rows = self.best(by), {}
        for contender in self.ranked(by):
            standing = self.standings[contender]
            row = asdict(standing.scores) | {"mqi": standing.quality.value}
            if best and np.isfinite(row[by]):
                found = self.gap(contender, best, by)
                row |= {"behind": found.value, "noise": found.margin}
                row["against_best"] = _against_best(contender == best, found)
            rows[contender.name] = row
        columns = [*(f.name for f in fields(Scores)), "mqi", "behind", "noise", "against_best"]
        table = pd.DataFrame(list(rows.values()), pd.Index(rows, name="method"), columns)
        return table.assign(against_best=table["against_best"].astype(str).fillna(""))

    def verdict(self, by: str = "rmse") -> list[str]:
        """What the table ranked ``by`` a score means, in sentences."""
        best = self.best(by)
        if best is None:
            return [f"No method here has a score for the {RANKINGS[by]}."] if self.standings else []
        scores, against = self.standings[best].scores, self.table(by)["against_best"]
        value = f"{scores.brier:.2g}" if by == "brier" else f"{getattr(scores, by):.3g} {UNIT}"
        rivals = [c for c in self.ranked(by)[1:] if against[c.name]]
        close = [c.label for c in rivals if against[c.name] == "within noise"]
        said = [f"{best.label} has the lowest {RANKINGS[by]}: {value}."]
        if not rivals:
            said = [f"The {RANKINGS[by]} of {best.label} is {value}."]
        elif close:
            others = " and ".join(close) if len(close) <= 2 else f"{len(close)} of the others"
            said.append(
                f"Its lead over {others} is less than the noise across stations, "
                "so other stations could reverse the order."
            )
        else:
            said.append("Its lead over every other method is more than the noise across stations.")
        return said + _honesty(self.standings[best]) + what_fields_give(self.standings)

    def notes(self) -> list[str]:
        """What the scores rest on."""
        if not self.standings:
            return []
        first = next(iter(self.standings.values()))
        notes = [first.quality.description]
        if (bins := first.reliability) is None:
            notes.append("There is no threshold, so risk is not scored.")
        else:
            above = round(bins["observed"] @ bins["count"])
            notes.append(
                f"Risk is that of passing {self.trial.threshold:g} {UNIT}, which {above:,} of "
                f"{bins['count'].sum():,} readings did"
                + (": too few to judge risk by." if above < 30 else ".")
            )
        if len({standing.scores.count for standing in self.standings.values()}) > 1:
            notes.append("The methods did not all predict the same readings: compare the counts.")
        if self.trial.hold_out == "stations" and any(c.method.uses_fields for c in self.standings):
            notes += field_caveats(self.observations)
        return notes

    def record(self, by: str = "rmse") -> dict[str, Any]:
        """Everything, ranked ``by`` a score, as values for JSON. An undefined score is None."""
        methods = []
        for contender, row in zip(self.ranked(by), _records(self.table(by)), strict=True):
            standing = self.standings[contender]
            details = {
                "by_type": standing.types,
                "by_station": standing.stations.drop(columns=["x", "y"]),
                "by_horizon": standing.horizons,
                "reliability": standing.reliability,
            }
            methods.append(
                row
                | {"settings": asdict(contender.method)}
                | {key: [] if part is None else _records(part) for key, part in details.items()}
            )
        best = self.best(by)
        return {
            "format": FORMAT,
            "pollutant": self.observations.pollutant,
            "step": self.observations.step,
            "threshold": self.trial.threshold,
            "hold_out": self.trial.hold_out,
            "protocol": self.trial.describe(self.observations),
            "ranked_by": by,
            "best": best and best.name,
            "methods": methods,
            "not_run": [{"method": c.name, "reason": why} for c, why in self.absent.items()],
            "verdict": self.verdict(by),
            "notes": self.notes(),
        }


def compare(
    observations: Observations,
    methods: Iterable[Method] | None = None,
    *,
    threshold: float | None = None,
    hold_out: str = "stations",
    folds: int | None = None,
    seed: int = 0,
) -> League:
    """Validate methods on the same held-out readings, and rank them.

    Parameters
    ----------
    observations
        The readings to hold out from.
    methods
        By default, all that can run this trial. With model fields, also each raw field and the
        default method on the stations alone.
    threshold
        In µg/m³. With it, the risk of passing it is scored too.
    hold_out
        "stations" (`leave_one_out`), "gaps" (`hidden_stretches`) or "future" (`rolling_origin`).
    folds, seed
        As in `leave_one_out` and `hidden_stretches`.

    Examples
    --------
    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-01-07")
    >>> methods = [core.methods.Ordinary(), core.methods.InverseDistance()]
    >>> sorted(compare(pm10, methods, folds=2).table().index)
    ['idw', 'ordinary']
    """
    trial = Trial(hold_out=hold_out, threshold=threshold, folds=folds, seed=seed)
    league = League(observations=observations, trial=trial)
    if methods is None:
        entered = contenders(methods_for(offering=trial.offering, readings=observations))
        entered = with_baselines(entered, observations, trial)
    else:
        entered = contenders(methods)
    for contender, result in results(entered, observations, trial):
        league = league.adding(contender, result)
    return league


def results(
    entered: list[Contender], observations: Observations, trial: Trial
) -> Iterator[tuple[Contender, HeldOut | str]]:
    """Each contender's validation, or the reason why it has none, as it ends."""
    for contender in entered:
        with progress.part(f"Validating {contender.name}", 0, 1):
            result = trial.attempt(contender.method, observations)
        yield contender, result


def _honesty(standing: Standing) -> list[str]:
    """A sentence on intervals that hold too many readings or too few, over all or for one type."""
    coverage = standing.scores.coverage
    if coverage < HONEST[0] or coverage > HONEST[1]:
        fault = "overconfident" if coverage < HONEST[0] else "too cautious"
        return [f"It is {fault}: its 90% intervals hold {coverage:.1%} of readings."]
    types = standing.types
    return [
        f"At {kind} stations it is overconfident: its 90% intervals hold {share:.1%} of readings."
        for kind, share in types["coverage"][types["coverage"] < HONEST[0]].items()
    ]


def _against_best(is_best: bool, found: Gap) -> str:
    return "best" if is_best else "within noise" if found.within_noise else "worse"


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    named = table.reset_index(drop=table.index.name is None)
    return json.loads(named.to_json(orient="records", double_precision=12))
