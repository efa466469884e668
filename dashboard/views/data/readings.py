"""What a study holds: its parts, all that was converted or dropped, and each station's readings."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import panel as pn

from core import Study
from core.data.arrays import Integers
from core.data.observations import UNIT, Observations
from core.data.origin import Exclusion
from core.data.screening import Fault, faults
from core.data.steps import step_named
from core.data.summary import describe
from core.wording import kind_of
from core.writers.provenance import Provenance
from core.writers.tables import csv_bytes
from dashboard.runtime.background import Job
from dashboard.ui.widgets import Download, Status, Table, Text, card, cards
from dashboard.views.data.gaps import Gaps
from dashboard.views.data.pictures import station_pictures
from dashboard.views.data.suspects import Suspects

_FIGURES = {
    "mean": "Mean",
    "sd": "Std. dev.",
    "minimum": "Lowest",
    "p25": "25%",
    "median": "Median",
    "p75": "75%",
    "maximum": "Highest",
}
_FORMATS = {"Readings": "{:,}", "Complete": "{:.1%}"} | dict.fromkeys(_FIGURES.values(), "{:,.1f}")
_MOST_SHOWN = 1000
_NO_HEAD = "thead { display: none; } .ak-table tbody td { padding: 3px 0; }"


class StudyContents(pn.viewable.Viewer):
    def __init__(self, exclude: Callable[[Sequence[Exclusion]], None]) -> None:
        super().__init__()
        self.job, self.gaps, self.suspects = Job(), Gaps(), Suspects(exclude)
        self.parts, self.credits = Text(), Text(kind="small")
        self.notes = Table(caption="Converted or dropped", max_height=340, stylesheets=[_NO_HEAD])
        self.table = Table(formats=_FORMATS, caption="Statistics by station", max_height=420)
        self._title, self._heading = Text(kind="heading"), Text(kind="heading")
        self._picture = pn.pane.Bokeh(sizing_mode="stretch_width", margin=0)
        self._sample = Text(kind="small")
        self._export: tuple[pd.DataFrame, Provenance]
        self._cards = pn.Column(
            cards(
                card("", self._title, self.parts, self.credits),
                card("Converted or dropped", self.notes),
            ),
            self.suspects,
            card(
                "",
                self._heading,
                Text(
                    "Highest median first. A box spans the middle half of a station's readings, "
                    "and its whiskers the middle 90%.",
                    "small",
                ),
                self._sample,
                self._picture,
            ),
            card(
                f"Statistics by station, in {UNIT}",
                self.table,
                Download("Download statistics (CSV)", self._download),
            ),
            self.gaps,
            styles={"gap": "12px"},
            sizing_mode="stretch_width",
            margin=0,
            visible=False,
        )

    def __panel__(self) -> pn.Column:
        return pn.Column(Status(self.job), self._cards, sizing_mode="stretch_width", margin=0)

    def show(
        self,
        study: Study,
        pollutant: str,
        step: str,
        start: Any = None,
        end: Any = None,
        *,
        unsaved: bool = False,
    ) -> None:
        """Describe every station that measured, also those too incomplete to be mapped."""

        def work() -> tuple[Observations, pd.DataFrame, list[Fault]]:
            observations = study.measured(pollutant, step=step, start=start, end=end)
            return observations, describe(observations), faults(observations)

        def present(result: tuple[Observations, pd.DataFrame, list[Fault]]) -> None:
            observations, statistics, found = result
            self.suspects.show(study, observations, found, unsaved=unsaved)
            self._present(study, observations, statistics)

        self.job.run(work, present, "Describing the readings")

    def hide(self) -> None:
        self.job.reset()
        self._cards.visible = False

    def _present(self, study: Study, observations: Observations, statistics: pd.DataFrame) -> None:
        stations = observations.stations
        self._title.object = study.title
        self.parts.object = "\n".join(_parts(study, observations))
        self.credits.object = study.credits
        notes = dict.fromkeys((*study.notes, *observations.covered(study.min_coverage).notes))
        others = [note for note in notes if kind_of(note) not in ("suspect", "excluded")]
        self.notes.set(pd.DataFrame({"": others or ["Nothing."]}))
        self._heading.object = f"{observations.pollutant}: when each station measured, and how much"
        some = _spread_by_rank(statistics)
        self._picture.object = station_pictures(observations.subset(some), statistics.iloc[some])
        self._sample.object = (len(some) < len(stations)) * (
            f"The picture and the table show {len(some):,} of the {len(stations):,} stations, "
            "evenly from the lowest median to the highest. The download has all."
        )
        named = {"Code": stations.ids, "Station": stations.names, "Type": stations.types}
        if stations.names == stations.ids:
            del named["Station"]
        figures = {"count": "Readings", "coverage": "Complete", **_FIGURES}
        shown = statistics[list(figures)].rename(columns=figures).reset_index(drop=True)
        self.table.set(pd.DataFrame(named).join(shown).iloc[some])
        made = Provenance.of(study, observations=observations)
        self._export = statistics.rename_axis("station").reset_index(), made
        self.gaps.show(observations, made)
        self._cards.visible = True

    def _download(self) -> tuple[str, Callable[[], bytes]]:
        table, made = self._export
        return f"{made.study} {made.details['pollutant']} statistics.csv", lambda: csv_bytes(
            table, made
        )


def _spread_by_rank(statistics: pd.DataFrame) -> Integers:
    """The positions of all stations, or of as many of a campaign's as a page can hold."""
    order = np.argsort(statistics["median"].to_numpy(), kind="stable")
    ranks = np.linspace(0, len(order) - 1, min(len(order), _MOST_SHOWN)).round().astype(int)
    return np.sort(order[ranks])


def _parts(study: Study, observations: Observations) -> list[str]:
    kinds = pd.Series(observations.stations.types).replace("", "of unknown type").value_counts()
    types = ", ".join(f"{count:,} {kind}" for kind, count in kinds.items())
    first, last = observations.timeline.local[[0, -1]].strftime("%d %b %Y")
    around = study.surroundings
    layers = {
        "land cover": around.land_cover is not None,
        "zones": study.zones is not None,
        "population": around.population is not None
        or (study.zones is not None and "population" in study.zones),
        "weather": observations.weather is not None,
    } | dict.fromkeys(around.covariates, True)
    layers |= {f"the model field {name}": True for name in around.fields}
    held, lacking = (
        ", ".join(name for name, there in layers.items() if there == wanted)
        for wanted in (True, False)
    )
    lines = [
        f"Pollutants: {', '.join(study.pollutants)}.",
        f"{observations.pollutant}: {len(observations.stations):,} stations ({types}), "
        f"{observations.coverage.mean():.1%} complete.",
        f"{first} to {last}, in the time zone {study.timezone}. "
        f"Step: {step_named(observations.step).label.lower()}.",
        " ".join(filter(None, [held and f"With {held}.", lacking and f"Without {lacking}."])),
    ]
    return ["These data are simulated."] * study.simulated + lines
