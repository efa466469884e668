"""What to compare, and how: the Validation tab's own choices."""

from dataclasses import dataclass, replace
from typing import Any, Self

from core.data import Observations
from core.errors import InputError
from core.methods import Method
from core.validation.baselines import with_baselines
from core.validation.contenders import Contender, contenders, methods_for
from core.validation.league import RANKINGS
from core.validation.trials import HOLD_OUTS, Trial
from dashboard.ui.forms import Field, field, select

_QUICK_FOLDS = 5


@dataclass(frozen=True, kw_only=True)
class Options:
    hold_out: str = "stations"
    rank: str = "rmse"
    variants: bool = False
    quick: bool = False
    skipped: frozenset[str] = frozenset()

    def trial(self, threshold: float | None = None) -> Trial:
        folds = _QUICK_FOLDS if self.quick and self.hold_out == "stations" else None
        return Trial(hold_out=self.hold_out, threshold=threshold, folds=folds)

    def contenders(self, mapped: Method, readings: Observations | None = None) -> list[Contender]:
        """Each method as it comes, the one on the map as it is set, and then any variants."""
        offering = self.trial().offering
        plain, varied = (
            methods_for(offering=offering, variants=v, readings=readings)
            for v in (False, self.variants)
        )
        methods = [*plain, mapped, *varied]
        able = (m for m in methods if offering in m.offering(readings))
        entered = contenders(m for m in able if m.name not in self.skipped)
        return entered if readings is None else with_baselines(entered, readings, self.trial())

    def fields(self, readings: Observations | None = None) -> list[Field]:
        rankings = {name: words.capitalize() for name, words in RANKINGS.items()}
        hold_outs = {name: label for name, (label, _) in HOLD_OUTS.items()}
        fields = [
            select("hold_out", "Test on", self.hold_out, hold_outs),
            select("rank", "Rank by", self.rank, rankings),
            field(
                "variants",
                "Include the methods' variants",
                "checkbox",
                self.variants,
                help="Such as the six trends of land-use kriging. It takes longer.",
            ),
            field(
                "quick",
                "Quick check",
                "checkbox",
                self.quick,
                help=f"Leaves the stations out in {_QUICK_FOLDS} groups and not one by one. "
                "The errors come out a little larger.",
            ),
            *(
                field(
                    f"use.{method.name}",
                    method.label,
                    "checkbox",
                    method.name not in self.skipped,
                    group="Methods to compare",
                )
                for method in methods_for(offering=self.trial().offering, readings=readings)
            ),
        ]
        return [f for f in fields if f["name"] != "quick" or self.hold_out == "stations"]

    def edited(self, name: str, value: Any) -> Self:
        if name == "hold_out":
            return replace(self, hold_out=Trial(hold_out=value).hold_out)
        if name == "rank":
            if value not in RANKINGS:
                raise InputError(f"'{value}' cannot rank methods")
            return replace(self, rank=value)
        if name == "variants":
            return replace(self, variants=bool(value))
        if name == "quick":
            return replace(self, quick=bool(value))
        method = {name.removeprefix("use.")}
        return replace(self, skipped=self.skipped - method if value else self.skipped | method)
