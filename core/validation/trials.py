"""What a league hides from its methods: whole stations, gaps in their records, or the future."""

from dataclasses import dataclass

from core.data import Observations
from core.data.places import places
from core.errors import InputError
from core.methods import Method
from core.validation.forecasts import rolling_origin, usual_horizons
from core.validation.held_out import HeldOut, fold_count, leave_one_out
from core.validation.stretches import hidden_stretches

#: What can be held out: its label, and what a method must offer to take part.
HOLD_OUTS = {
    "stations": ("Places with no station", "maps"),
    "gaps": ("Gaps in a station's record", "probabilities"),
    "future": ("Forecasts", "forecasts"),
}


@dataclass(frozen=True, kw_only=True)
class Trial:
    """One way to validate. ``folds`` is for stations, and ``seed`` chooses the gaps."""

    hold_out: str = "stations"
    threshold: float | None = None
    folds: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.hold_out not in HOLD_OUTS:
            raise InputError(
                f"'{self.hold_out}' cannot be held out", f"Use one of {', '.join(HOLD_OUTS)}"
            )
        if self.folds is not None and self.hold_out != "stations":
            raise InputError("Folds are groups of stations", "Leave them out, or hold out stations")
        if self.folds is not None and self.folds < 2:
            raise InputError(
                f"The stations cannot be left out in {self.folds} group(s)", "Use 2 or more"
            )

    @property
    def offering(self) -> str:
        return HOLD_OUTS[self.hold_out][1]

    def unmet(self, method: Method, observations: Observations) -> str | None:
        """Why a method cannot take part, where that is known beforehand."""
        if self.offering not in method.offering(observations):
            return f"The method {method.name} makes no {self.offering}."
        if self.threshold is None and "concentrations" not in method.offers:
            return f"The method {method.name} maps only risk, so it needs a threshold."
        reason = method.unmet(observations)
        return reason and str(InputError(reason))

    def attempt(self, method: Method, observations: Observations) -> HeldOut | str:
        """A method's validation, or the reason why it has none, so that the others still run."""
        try:
            return self.unmet(method, observations) or self._run(method, observations)
        except InputError as error:
            return str(error)

    def describe(self, observations: Observations) -> str:
        if self.hold_out == "gaps":
            length = "24 hours" if observations.timeline.hourly else "3 time steps"
            return f"Stretches of {length} are hidden at one station at a time, and predicted."
        if self.hold_out == "future":
            *first, last = usual_horizons(observations)
            unit = "hours" if observations.timeline.hourly else "time steps"
            ahead = f"{', '.join(map(str, first))} and {last} {unit}"
            return f"The stations are forecast {ahead} ahead, through the period's second half."
        stations = observations.covered().stations
        count = int(places(stations.xy).max(initial=-1)) + 1
        folds = fold_count(count, self.folds)
        how = "in turn" if folds == count else f"in {folds} groups"
        who = f"The {len(stations)} stations"
        if count < len(stations):
            who += f" stand at {count} places, which"
        return f"{who} are left out {how}, and each method is fitted without them."

    def _run(self, method: Method, observations: Observations) -> HeldOut:
        if self.hold_out == "gaps":
            return hidden_stretches(method, observations, threshold=self.threshold, seed=self.seed)
        if self.hold_out == "future":
            return rolling_origin(method, observations, threshold=self.threshold)
        return leave_one_out(method, observations, threshold=self.threshold, folds=self.folds)
