"""Pictures of the readings: when each station measured, how its values spread, its filled gaps."""

from typing import Any

import numpy as np
import pandas as pd
from bokeh.layouts import row
from bokeh.models import (
    ColumnDataSource,
    FactorRange,
    HoverTool,
    LinearColorMapper,
    NoOverlap,
    Range1d,
)
from bokeh.palettes import interp_palette
from bokeh.plotting import figure

from core.data.arrays import true_runs
from core.data.observations import UNIT, Observations
from core.data.summary import coverage_over_time
from core.gap_filling import Filled
from dashboard.reports.scales import ACCENT, INK, MUTED, RULE, SERIES
from dashboard.ui.theme import FONT

_STRETCHES = 366  # No more than the picture has pixels, or gaps would fall between them.
_ROW_PIXELS = 17
_MOST_NAMED = 120
_LONGEST_NAME = 44
_MISSING, _PRESENT = "#a84a00", "#cfe4ec"


def station_pictures(observations: Observations, statistics: pd.DataFrame) -> Any:
    """Coverage over time beside box plots, with one row a station, the highest median on top."""
    order = np.argsort(statistics["median"].fillna(-1).to_numpy(), kind="stable")
    observations, statistics = observations.subset(order), statistics.iloc[order]
    labels = _labels(observations)
    rows = FactorRange(*labels)
    height = 64 + _ROW_PIXELS * min(len(labels), _MOST_NAMED) + 4 * min(len(labels), 10)
    coverage = _coverage(observations, labels, y_range=rows, height=height)
    coverage.yaxis.visible = len(labels) <= _MOST_NAMED
    coverage.styles = {"flex": "2 1 0"}  # It also holds the names.
    boxes = _boxes(observations, statistics.assign(label=labels), y_range=rows, height=height)
    return row(coverage, boxes, sizing_mode="stretch_width", spacing=24)


def filled_picture(filled: Filled, station: int) -> Any:
    """One station's readings with the filled values marked, opened on its longest filled gap."""
    observations, imputed = filled.observations, filled.imputed[station]
    times = observations.timeline.local.to_numpy()
    edges = true_runs(imputed)
    first, last = max(edges, key=lambda gap: gap[1] - gap[0], default=(0, len(times)))
    margin = max(last - first, 72)
    shown = slice(max(first - margin, 0), last + margin)
    top = np.nan_to_num(filled.values[station, shown]).max()
    plot = _figure(
        height=260,
        x_axis_type="datetime",
        x_range=Range1d(*times[shown][[0, -1]]),
        y_range=Range1d(0, 1.25 * top or 1),
        y_axis_label=f"{observations.pollutant}, {UNIT}",
        tools="pan,box_zoom,xwheel_zoom,reset",
        toolbar_location="right",
    )
    plot.line(times, observations.values[station], color=ACCENT, legend_label="Measured")
    values = filled.values[station, imputed]
    plot.scatter(
        times[imputed], values, color=SERIES[1], size=4, legend_label="Filled, not measured"
    )
    plot.legend[0].update(location="top_left", orientation="horizontal", padding=4, margin=4)
    plot.legend.label_text_font = FONT
    return plot


def _labels(observations: Observations) -> list[str]:
    """Short names, with the code wherever a name alone would stand twice."""
    names = [
        name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
        for name in observations.stations.names
    ]
    twice = pd.Index(names).duplicated(keep=False)
    pairs = zip(names, observations.stations.ids, twice, strict=True)
    return [f"{name} ({code})" if unclear else name for name, code, unclear in pairs]


def _coverage(observations: Observations, labels: list[str], **options: Any) -> Any:
    starts, shares = coverage_over_time(observations, _STRETCHES)
    timeline = observations.timeline
    first, last = (
        stamp.value / 1e6 for stamp in (timeline.local[0], timeline.following(1).local[0])
    )
    # The last stretch may be shorter than the rest, so the image runs on past the axis.
    stretch = starts[1] if len(starts) > 1 else len(timeline)
    width = (last - first) * stretch * len(starts) / len(timeline)
    plot = _figure(
        x_axis_type="datetime", x_axis_location="above", x_range=Range1d(first, last), **options
    )
    plot.xaxis.axis_label = "Gaps are brown"
    plot.xaxis.major_label_policy = NoOverlap(min_distance=36)
    mapper = LinearColorMapper(interp_palette((_MISSING, _PRESENT), 32), low=0, high=1)
    image = plot.image(
        [shares.astype(np.float32)], x=first, y=0, dw=width, dh=len(labels), color_mapper=mapper
    )
    if len(labels) <= _MOST_NAMED:
        plot.hspan(y=np.arange(1, len(labels)), color="white")
    tips = [("Around", "$x{%d %b %Y}"), ("Readings", "@image{0%}")]
    plot.add_tools(HoverTool(renderers=[image], tooltips=tips, formatters={"$x": "datetime"}))
    plot.grid.visible = False
    return plot


def _boxes(observations: Observations, statistics: pd.DataFrame, **options: Any) -> Any:
    source = ColumnDataSource(statistics.reset_index(drop=True))
    top = 1.05 * statistics["p95"].fillna(0).max() or 1
    plot = _figure(x_range=Range1d(0, top), x_axis_location="above", max_width=400, **options)
    plot.xaxis.axis_label = f"{observations.pollutant}, {UNIT}"
    plot.yaxis.visible = False
    plot.segment("p5", "label", "p95", "label", source=source, color=MUTED)
    shape = {"y": "label", "height": 0.66, "source": source}
    plot.hbar(left="p25", right="p75", fill_color=_PRESENT, line_color=ACCENT, **shape)
    plot.hbar(left="median", right="median", line_color=INK, line_width=2, **shape)
    band = plot.hbar(y="label", left=0, right=top, height=1, source=source, alpha=0)
    tips = [
        ("Station", "@label"),
        ("Complete", "@coverage{0.0%}"),
        ("Median", "@median{0.0}"),
        ("Middle half", "@p25{0.0} to @p75{0.0}"),
        ("Middle 90%", "@p5{0.0} to @p95{0.0}"),
    ]
    plot.add_tools(HoverTool(renderers=[band], tooltips=tips, point_policy="follow_mouse"))
    plot.ygrid.visible = False
    return plot


def _figure(**options: Any) -> Any:
    plain = {"tools": "", "toolbar_location": None, "sizing_mode": "stretch_width"}
    plot = figure(outline_line_color=None, **plain | options)
    plot.toolbar.logo = None
    plot.grid.grid_line_color = RULE
    for axis in plot.axis:
        axis.update(
            axis_line_color=None,
            major_tick_line_color=RULE,
            minor_tick_line_color=None,
            major_label_text_color=INK,
            major_label_text_font=FONT,
            axis_label_text_color=MUTED,
            axis_label_text_font=FONT,
            axis_label_text_font_size="12px",
            axis_label_text_font_style="normal",
        )
    return plot
