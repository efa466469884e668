"""What to compare, and how: the Validation tab's own choices."""

from dataclasses import dataclass, replace
from typing import Any, Self

from core.errors import InputError
from core.methods import Method
from core.validation.contenders import Contender, contenders, methods_for
from core.validation.league import RANKINGS
from dashboard.forms import Field, field, select

_QUICK_FOLDS = 5


@dataclass(frozen=True, kw_only=True)
class Options:
    rank: str = "rmse"
    variants: bool = False
    quick: bool = False
    skipped: frozenset[str] = frozenset()

    @property
    def folds(self) -> int | None:
        return _QUICK_FOLDS if self.quick else None

    def contenders(self, mapped: Method) -> list[Contender]:
        """Each method as it comes, the one on the map as it is set, and then any variants."""
        methods = [*methods_for(), mapped, *methods_for(variants=self.variants)]
        return contenders(method for method in methods if method.name not in self.skipped)

    def fields(self) -> list[Field]:
        rankings = {name: words.capitalize() for name, words in RANKINGS.items()}
        return [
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
                for method in methods_for()
            ),
        ]

    def edited(self, name: str, value: Any) -> Self:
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
