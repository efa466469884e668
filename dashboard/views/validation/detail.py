"""Where one method goes wrong: by place, by station, by type, by level and by risk."""

from functools import partial
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
import panel as pn
from bokeh.models import HoverTool

from core.data import UNIT
from core.model.diagnostics import Chart, Series
from core.validation.contenders import Contender
from core.validation.league import League
from core.validation.standing import Standing
from dashboard.reports import scales
from dashboard.reports.score_words import SCORES
from dashboard.session.selection import Selection
from dashboard.ui.diagnostics import diagnostic_card, unbroken
from dashboard.ui.figures import chart
from dashboard.ui.forms import Field, Form, select
from dashboard.ui.still_map import still_map
from dashboard.ui.widgets import Table, Text, card, cards

FORMATS: dict[str, Any] = {words.plain: words.form for words in SCORES.values()}
FORMATS |= {"Measured mean": "{:.1f}", "Against the best": unbroken}
FORMATS["Method"] = partial(unbroken, longest=36)
_HEIGHT = 300
_FEWEST = 10  # readings behind a point of the reliability diagram


def worded(table: pd.DataFrame) -> pd.DataFrame:
    """A table's scores under their plain headings, less those that no row has."""
    names = {name: words.plain for name, words in SCORES.items() if name in table}
    return table[list(names)].dropna(axis=1, how="all").rename(columns=names)


class Detail(pn.viewable.Viewer):
    """Follows the best method until the user picks another."""

    def __init__(self) -> None:
        super().__init__()
        self.form = Form(self._fields, self._pick)
        self.form.max_width = 380
        self._body = pn.Column(sizing_mode="stretch_width", margin=0, styles={"gap": "12px"})
        self._ranked: list[Contender] = []
        self._picked = ""
        self._drawn: Standing | None = None

    def __panel__(self) -> pn.Column:
        return pn.Column(
            self.form, self._body, sizing_mode="stretch_width", margin=0, styles={"gap": "6px"}
        )

    def show(self, selection: Selection, league: League | None, rank: str) -> None:
        self._shown = selection, league, rank
        self._ranked = league.ranked(rank) if league else []
        self.form.refresh()
        if not (league and self._ranked):
            self._drawn, self._body.objects = None, []
        elif (standing := league.standings[self._chosen()]) is not self._drawn:
            self._drawn, self._body.objects = standing, _cards(selection, league, standing)

    def _chosen(self) -> Contender:
        return next((c for c in self._ranked if c.name == self._picked), self._ranked[0])

    def _fields(self) -> list[Field]:
        if not self._ranked:
            return []
        labels = {contender.name: contender.label for contender in self._ranked}
        return [select("detail", "A closer look at", self._chosen().name, labels)]

    def _pick(self, _: str, name: Any) -> None:
        self._picked = name
        self.show(*self._shown)


def _cards(selection: Selection, league: League, standing: Standing) -> list[pn.Column]:
    figures = [_error_map(selection, league, standing)]
    if standing.density.any():
        figures.append(_against_observed(standing))
    figures.append(_reliability(standing, league.trial.threshold))

    stations, types = standing.stations, standing.types
    by_type = pd.DataFrame({"Type": types.index.str.capitalize(), "Stations": types["stations"]})
    by_station = pd.DataFrame(
        {
            "Station": stations["name"],
            "Type": stations["type"].str.capitalize(),
            "Measured mean": stations["observed"],
        }
    )
    worst_first = stations.sort_values(["rmse", "brier"], ascending=False).drop(columns="mae")
    by_station = worded(worst_first).join(by_station)[[*by_station, *worded(worst_first)]]
    return [
        cards(*figures, least_width=330),
        *_by_horizon(standing),
        card("By station type", Table(by_type.join(worded(types)), FORMATS, caption="By type")),
        card(
            "By station, worst first",
            Table(by_station, FORMATS, caption="By station", styles={"max-height": "360px"}),
        ),
    ]


def _by_horizon(standing: Standing) -> list[pn.Column]:
    if standing.horizons is None:
        return []
    table = worded(standing.horizons).rename_axis("Time steps ahead").reset_index()
    return [card("By how far ahead", Table(table, FORMATS, caption="By horizon"))]


def _error_map(selection: Selection, league: League, standing: Standing) -> pn.Column:
    study, stations, sites = selection.study, standing.stations, league.observations.stations
    if stations["bias"].notna().any():
        values, scale = stations["bias"], scales.difference(stations["bias"], label="Bias")
        caption = "Red: predicted too high, on average. Blue: too low."
        details = [f"Bias {s.bias:+.1f}, typical error {s.rmse:.1f}" for s in stations.itertuples()]
    else:
        values, caption = stations["brier"], "Darker: the risk is judged worse."
        top = scales.top_of(values)
        scale = scales.Scale(label="Error of risk", unit="", colours=scales.UNCERTAINTY, high=top)
        details = [f"Error of risk {value:.3g}" for value in values]
    drawing = still_map(
        study,
        None,
        None,
        scale,
        stations=sites.subset(pd.Index(sites.ids).get_indexer(stations.index)),
        measured=values.to_numpy(),
        details=details,
        height=_HEIGHT,
    )
    return card("Where it errs", Text(caption, "small"), drawing)


def _against_observed(standing: Standing) -> pn.Column:
    edges, counts = standing.edges, standing.density.T
    centres = (edges[1:] + edges[:-1]) / 2
    image = hv.Image((centres, centres, np.where(counts > 0, counts, np.nan))).opts(
        cmap=scales.Scale(label="", unit="", colours=scales.UNCERTAINTY[1:]).palette(),
        logz=True,
        clim=(1, max(counts.max(), 2)),
        tools=[HoverTool(tooltips="@image{0,0} readings", visible=False)],
    )
    equal = hv.Curve((edges[[0, -1]], edges[[0, -1]]))
    drawing = chart(
        image * equal.opts(color=scales.CONCENTRATION[3], line_width=1.5),
        height=_HEIGHT,
        xlabel=f"Predicted ({UNIT})",
        ylabel=f"Measured ({UNIT})",
    )
    caption = "Darker squares hold more readings. The line is a perfect prediction. "
    caption += "The top row includes all above it."
    return card("Measured against predicted", Text(caption, "small"), drawing)


def _reliability(standing: Standing, threshold: float | None) -> pn.Column:
    title, bins = "Can its risks be believed?", standing.reliability
    if bins is None:
        return card(title, Text("Set a threshold to check the risks.", "hint"))
    if not bins["observed"].any():
        return card(
            title, Text(f"No reading passed {threshold:g} {UNIT}. Try a lower one.", "hint")
        )
    bins = bins[bins["count"] >= min(_FEWEST, bins["count"].max())]
    x, y, ends = 100 * bins["predicted"], 100 * bins["observed"], np.array([0.0, 100])
    names = [f"{count:,} readings" for count in bins["count"]]
    return diagnostic_card(
        Chart(
            title=title,
            caption=f"When it gives a 30% chance of passing {threshold:g} {UNIT}, that should "
            "happen 30% of the time: the dashed line.",
            x_label="Predicted chance (%)",
            y_label="How often it happened (%)",
            series=[
                Series(label="Perfect", x=ends, y=ends),
                Series(label="Method", x=x, y=y),
                Series(label="Method", x=x, y=y, style="points", names=names),
            ],
        )
    )
