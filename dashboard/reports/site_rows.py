"""A ranked list of sites in words: one verdict for each standard, that of its worst rule.

Readings too few for a verdict, such as one month's, give means and ranks alone.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from core import Study
from core.assessment import Assessment, Outcome, Standard, ranked_sites
from core.assessment.ranking import column
from core.assessment.results import verdict_of
from core.assessment.support import Support
from core.data import UNIT, Sites
from core.data.arrays import Floats, Integers
from core.data.screening import cautions
from core.readers.words import fold
from core.threads import remembered
from dashboard.reports.cartography.style import STYLE
from dashboard.reports.findings import VERDICT_COLOURS, VERDICT_LABELS, indicative
from dashboard.reports.scales import MUTED
from dashboard.reports.towns import unknown_by

_FIXED = ("Rank", "Site", f"Mean ({UNIT})", "90% interval")
_WEAK = "†"
_LABELS, _COLOURS = (*VERDICT_LABELS, "Unknown"), (*VERDICT_COLOURS, STYLE["areas"]["unknown"])


@dataclass(frozen=True, kw_only=True, eq=False)
class _Verdicts:
    """For each row, the highest ``chance`` of breaking one of the rules, and which that is.

    The chance is NaN where the network cannot speak of the site.
    """

    standard: Standard
    outcomes: list[Outcome]
    chance: Floats
    worst: Integers

    @remembered
    def codes(self) -> Integers:
        return np.nan_to_num(verdict_of(self.chance), nan=-1).astype(int)

    def words(self, row: int) -> str:
        """It names the rule, unless that is the one on the mean."""
        code, rule = self.codes[row], self.outcomes[self.worst[row]].rule
        return _LABELS[code] + (f" ({rule.name})" if code > 0 and rule.counts else "")


@dataclass(frozen=True, kw_only=True, eq=False)
class SiteRows:
    """``table`` is that of `ranked_sites`, with ``unknown``. A row is a position in it."""

    assessment: Assessment
    table: pd.DataFrame
    sites: Sites
    verdicts: list[_Verdicts]
    heading: str
    notes: list[str]

    @classmethod
    def of(cls, study: Study, found: Assessment) -> Self:
        assert isinstance(found.where, Sites)
        table, verdicts = ranked_sites(found), []
        unknown = unknown_by(study, found, Support.of(study, found), found.where)[table.index]
        for outcome in found.outcomes:
            if outcome.indicative:
                table[column(outcome, "verdict")] = "no verdict"
            table.loc[unknown | outcome.indicative, column(outcome, "probability")] = np.nan
            table.loc[unknown, column(outcome, "verdict")] = "unknown"
        ranks = table["rank"].mask(unknown).rank(method="min").astype("Int64")
        table = table.assign(rank=ranks, unknown=unknown).sort_values("unknown", kind="stable")
        health = [outcome for outcome in found.outcomes if outcome.rule.protects == "health"]
        for standard in dict.fromkeys(outcome.standard for outcome in health):
            own = [outcome for outcome in health if outcome.standard == standard]
            if any(outcome.indicative for outcome in own):
                continue
            chances = table[[column(outcome, "probability") for outcome in own]].to_numpy()
            worst = {"chance": chances.max(axis=1), "worst": chances.argmax(axis=1)}
            verdicts.append(_Verdicts(standard=standard, outcomes=own, **worst))
        heading = f"{found.pollutant} at {len(table):,} site{'s' * (len(table) > 1)}"
        return cls(
            assessment=found,
            table=table,
            sites=found.where.subset(table.index.to_numpy()),
            verdicts=verdicts,
            heading=f"{heading}, {found.period.label}" + " (simulated)" * study.simulated,
            notes=_notes(found, table),
        )

    @property
    def columns(self) -> list[dict[str, Any]]:
        """``descends`` is the order that a first click gives: the worst on top."""
        names = [*_FIXED, *(one.standard.title for one in self.verdicts)]
        return [
            {"name": name, "numeric": at in (0, 2, 3), "verdict": at > 3, "descends": at > 1}
            for at, name in enumerate(names)
        ]

    @property
    def most_telling(self) -> int | None:
        """The column of verdicts that tells the most sites apart, and of equals the strictest."""
        merits = [(one.codes.std(), one.codes.mean()) for one in self.verdicts]
        return len(_FIXED) + merits.index(max(merits)) if merits else None

    def sorted(self, by: int, descending: bool, text: str = "") -> Integers:
        """The rows whose name or code holds the ``text``, whatever its accents and letter case."""
        table = self.table
        if by == 1:
            padded = table["name"].str.replace(r"\d+", lambda n: n[0].zfill(12), regex=True)
            key = pd.factorize(padded.map(fold), sort=True)[0]
        else:
            keys = [table["rank"].astype(float), None, table["mean"], table["upper"]]
            key = np.asarray([*keys, *(one.chance for one in self.verdicts)][by])
        rows = np.argsort(-key if descending else key, kind="stable")
        if wanted := fold(text):
            rows = rows[self._folded.str.contains(wanted, regex=False).to_numpy()[rows]]
        return rows

    def cells(self, rows: Integers) -> list[dict[str, Any]]:
        """Each row's place, and its cells as their text and any colour."""
        return [
            {
                "x": float(x),
                "y": float(y),
                "name": site.name,
                "cells": [
                    ["–" if site.unknown else f"{site.rank:,}"],
                    [site.name + f" {_WEAK}" * (site.extrapolation or site.unknown)],
                    [f"{site.mean:.1f}"],
                    [f"{site.lower:.1f} to {site.upper:.1f}"],
                    *([one.words(row), _COLOURS[one.codes[row]]] for one in self.verdicts),
                ],
            }
            for row, site, (x, y) in zip(
                rows, self.table.iloc[rows].itertuples(), self.sites.xy[rows], strict=True
            )
        ]

    def marks(self, by: int | None) -> tuple[str, tuple[Any, ...]]:
        """What the colours mean, and every site's x, y, name, colour and line of detail."""
        figures = self.table[["rank", "mean", "lower", "upper"]].astype(float).to_numpy().tolist()
        details = [
            f"Rank {rank:,.0f}: " * (rank > 0) + f"{mean:.1f} {UNIT} ({lower:.1f} to {upper:.1f})"
            for rank, mean, lower, upper in figures
        ]
        colours, key = [MUTED] * len(details), "They are the diamonds on the map."
        if by is not None:
            one = self.verdicts[by - len(_FIXED)]
            colours = [_COLOURS[code] for code in one.codes]
            details = [f"{text}. {one.words(row)}" for row, text in enumerate(details)]
            key = f"Diamonds on the map show the verdict on “{one.standard.title}”."
        return key, (self.sites.x, self.sites.y, self.sites.names, colours, details)

    @remembered
    def _folded(self) -> pd.Series:
        pairs = zip(self.table["name"], self.table["station"], strict=True)
        return pd.Series([fold(f"{name} {code}") for name, code in pairs])


def _notes(found: Assessment, table: pd.DataFrame) -> list[str]:
    model = found.model
    notes = [*indicative(found), "Ranks whose intervals overlap could as well be swapped."]
    if not model.method.uses_types:
        notes.append("This method does not tell a roadside from the background.")
    elif (table["type"] == "background").any():
        notes.append("A site counts as away from busy roads, unless its type says otherwise.")
    if table["unknown"].any():
        notes.insert(
            0,
            "Unknown: no station stands in such a place (a town, say, if all are rural), so the "
            "site's mean may be far off, and it has no rank.",
        )
    if table[["extrapolation", "unknown"]].any(axis=None):
        notes.append(f"{_WEAK} Far from any station, or unlike them all.")
    return [*notes, *cautions(model.observations)]
