"""The Change tab's charts."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
import panel as pn

from core.change import Effect, Trend
from core.data import UNIT
from dashboard.reports.scales import INK, LIMIT, MUTED, SERIES
from dashboard.ui.figures import chart, plain

TALL = 340
_BAND = {"fill_alpha": 0.15, "line_alpha": 0}
_BINS = 15


def years(found: Trend) -> pn.pane.HoloViews:
    """The network's annual means, their line and the limit."""
    line, means = found.line(), found.network.dropna()
    axes = "Year", plain(f"{found.observations.pollutant} ({UNIT})")
    span = means.index[0] - 0.4, means.index[-1] + 0.4
    band = hv.Area((line.index, line["lower"], line["upper"]), axes[0], [axes[1], "upper"])
    layers = [
        band.opts(color=SERIES[0], **_BAND),
        hv.Curve(_pairs(line["fit"]), *axes, label="Trend").opts(color=SERIES[0]),
        hv.Scatter(_pairs(means), *axes, label="Measured").opts(color=INK, size=8, tools=["hover"]),
    ]
    if found.without_weather is not None:
        calm = hv.Scatter(_pairs(found.without_weather.network), *axes, label="In usual weather")
        layers.append(calm.opts(color=SERIES[1], marker="diamond", size=10, fill_alpha=0))
    if found.limit is not None:
        limit = hv.Curve((span, [found.limit] * 2), *axes, label=f"Limit of {found.limit:g}")
        layers.append(limit.opts(color=LIMIT, line_dash="dashed", line_width=1.5))
    top = 1.1 * max(means.max(), line["upper"].max(), found.limit or 0, 1)
    ticks = [(int(year), str(year)) for year in means.index[:: -(-len(means) // 10)]]
    return _chart(layers, height=TALL, xlim=span, ylim=(0, top), xticks=ticks, xlabel="")


def series(found: Effect) -> pn.pane.HoloViews:
    """Measured against expected, by the month or the week."""
    means = found.smoothed()
    axes = "time", plain(f"{found.observations.pollutant} ({UNIT})")
    top = 1.1 * max(means.max(axis=None), 1)
    expected = hv.Curve(_pairs(means["expected"]), *axes, label="Expected")
    layers = [
        expected.opts(color=MUTED, line_dash="dashed"),
        hv.Curve(_pairs(means["measured"]), *axes, label="Measured").opts(
            color=SERIES[0], line_width=2.5
        ),
        hv.Curve(([found.date] * 2, [0, top]), *axes, label="The measure begins").opts(
            color=INK, line_width=1
        ),
    ]
    return _chart(layers, ylim=(0, top), xlabel="")


def placebos(found: Effect) -> pn.pane.HoloViews:
    """Where the effect stands among those found where nothing was done."""
    tried, effect = 100 * found.placebos["effect"], 100 * found.effect
    reach = 1.15 * max(tried.abs().max(), abs(effect), 1)
    weights = found.placebos["weight"] / found.placebos["weight"].sum()
    shares, edges = np.histogram(tried, 2 * _BINS + 1, (-reach, reach), weights=100 * weights)
    axes, top = ("Measured against expected (%)", "Share of placebos (%)"), 1.1 * shares.max()
    bars = hv.Histogram((edges, shares), kdims=[axes[0]], vdims=[axes[1]], label="Placebos")
    marks = {"Inside": (effect, SERIES[0])}
    if found.ring is not None and len(found.codes("ring")) == len(found.codes("inside")):
        marks["Ring"] = 100 * found.ring["effect"], SERIES[1]
    layers = [bars.opts(color="#aab4bf", line_color="white")] + [
        hv.Curve(([at, at], [0, top]), *axes, label=name).opts(color=colour, line_width=3)
        for name, (at, colour) in marks.items()
    ]
    return _chart(layers, ylim=(0, top))


def _pairs(values: pd.Series) -> tuple[Any, Any]:
    return values.index.to_numpy(), values.to_numpy()


def _chart(layers: list[hv.Element], **options: Any) -> pn.pane.HoloViews:
    legend: dict[str, Any] = {"legend_position": "top", "legend_cols": len(layers), "toolbar": None}
    legend["legend_opts"] = {"margin": 0}
    return chart(hv.Overlay(layers), **legend, **options)
