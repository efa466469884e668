"""Draw a method's plain diagnostics as cards."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
import panel as pn
from bokeh.models import HoverTool

from core.model import diagnostics as data
from dashboard.reports.scales import MUTED, SERIES, UNCERTAINTY, Scale
from dashboard.ui.figures import chart, plain
from dashboard.ui.widgets import Table, Text, card

_HEIGHT = 300
#: Lines that are there to compare with, and take no colour.
_GUIDES = ("Equal", "Perfect", "Agreement")
_GAP = "\u2002\u2002"  # after a legend's label, which would otherwise touch the next mark


def diagnostic_card(item: data.Diagnostic) -> pn.Column:
    if isinstance(item, data.Listing):
        words = dict.fromkeys(item.frame.select_dtypes(exclude="number"), unbroken)
        body = Table(item.frame, words, caption=item.title, styles={"max-height": "420px"})
    elif isinstance(item, data.Chart | data.Surface | data.Boxes):
        body = drawn(item)
    else:
        return card(item.title, Text(item.caption))
    return card(item.title, Text(item.caption, "small"), body)


def unbroken(value: object, longest: int = 17) -> str:
    """A table's cell. A short phrase, such as a range, stays on one line."""
    text = str(value)
    return text.replace(" ", "\u00a0") if len(text) <= longest else text


def drawn(item: data.Chart | data.Surface | data.Boxes) -> pn.viewable.Viewable:
    if isinstance(item, data.Surface):
        return _surface(item)
    if isinstance(item, data.Boxes):
        return _boxes(item)
    shown = [series for series in item.series if np.isfinite(np.asarray(series.y, float)).any()]
    if not shown:
        return Text("There is too little data to draw this.", "hint")
    named = (s.label for s in shown if s.label not in _GUIDES and s.style != "faint")
    labels = list(dict.fromkeys(named))
    colours = {label: SERIES[index % len(SERIES)] for index, label in enumerate(labels)}
    axes = {"xlabel": plain(item.x_label), "ylabel": plain(item.y_label)}
    if any(series.style == "bars" for series in shown):
        return _bars(shown, colours, axes)
    layers = [layer for series in shown for layer in _marks(series, colours.get(series.label))]
    limits = {"ylim": (0, None)} if item.from_zero else {}
    return chart(hv.Overlay(layers), height=_HEIGHT, **axes, **limits, **_legend(labels))


def _legend(labels: list[str]) -> dict[str, Any]:
    """Under the chart, where it hides no mark. HoloViews would make a lone label the title."""
    across = max(56 // (max(map(len, labels), default=0) + 6), 1)
    return {
        "title": "",
        "show_legend": len(labels) > 1,
        "legend_position": "bottom",
        "legend_cols": across,
        "legend_opts": {"margin": 0, "location": "center", "label_standoff": 3},
    }


def _marks(series: data.Series, colour: str | None) -> list[hv.Element]:
    table = pd.DataFrame({"x": np.asarray(series.x), "y": np.asarray(series.y, dtype=float)})
    if series.style == "faint":
        return [hv.Curve(table).opts(color=MUTED, line_width=0.6, alpha=0.3)]
    if colour is None:
        return [hv.Curve(table).opts(color=MUTED, line_width=1, line_dash="dashed")]
    label, layers = plain(series.label) + _GAP, []
    if series.lower is not None and series.upper is not None:
        band = table.assign(lower=series.lower, upper=series.upper)
        if series.style == "line":
            area = hv.Area(band, "x", ["lower", "upper"])
            layers.append(area.opts(color=colour, alpha=0.18, line_width=0))
        else:
            layers.append(hv.Segments(band, ["x", "lower", "x", "upper"], []).opts(color=colour))
    if series.style == "line":
        return [
            *layers,
            hv.Curve(table, label=label).opts(color=colour, line_width=2, padding=0.04),
        ]
    table["name"] = series.label if series.names is None else list(series.names)
    hover = HoverTool(tooltips="<b>@name</b><br>@y{0,0.[000]}", visible=False)
    points = hv.Scatter(table, "x", ["y", "name"], label=label)
    size = 7 if len(table) < 200 else 3
    return [*layers, points.opts(color=colour, size=size, alpha=0.75, tools=[hover], padding=0.04)]


def _bars(shown: list[data.Series], colours: dict[str, str], axes: dict[str, str]) -> Any:
    """Bars lie on their side, where long names fit, and those of one name are stacked in rows."""
    names = list(dict.fromkeys(str(name) for series in shown for name in series.x))
    bars = [series for series in shown if series.style == "bars"]
    shared = sum(len(series.y) for series in bars) > len(names)
    thickness, layers = 0.7 / (len(bars) if shared else 1), []
    for series in shown:
        place = -np.array([names.index(str(name)) for name in series.x], dtype=float)
        if shared and series in bars:
            place += 0.35 - thickness * (bars.index(series) + 0.5)
        table = pd.DataFrame({"place": place, "value": series.y, "name": list(map(str, series.x))})
        style = {
            "color": colours.get(series.label, MUTED),
            "tools": [HoverTool(tooltips="<b>@name</b><br>@value{0,0.[000]}", visible=False)],
            "padding": 0.03,
        }
        if series in bars:
            boxes = table.assign(
                zero=0.0, end=series.y, low=place - thickness / 2, high=place + thickness / 2
            )
            corners, label = ["zero", "low", "end", "high"], plain(series.label)
            marks = hv.Rectangles(boxes, corners, ["name", "value"], label=label)
            layers.append(marks.opts(line_width=0, show_legend=True, **style))
        else:
            marks = hv.Points(table, ["value", "place"], "name", label=plain(series.label))
            layers.append(marks.opts(size=7, **style))
        if series.lower is not None and series.upper is not None:
            whiskers = hv.Segments((series.lower, place, series.upper, place))
            layers.append(whiskers.opts(color=MUTED, line_width=1.5, padding=0.03))
    return chart(
        hv.Overlay(layers),
        height=max(_HEIGHT, 20 * len(names) + 70),
        xlabel=axes["ylabel"],
        ylabel="",
        yticks=[(-index, plain(name)) for index, name in enumerate(names)],
        **_legend(list(colours)),
    )


def _boxes(item: data.Boxes) -> Any:
    """On their side, with every value as a dot that names itself."""
    box, place = item.summary(), -np.arange(len(item.groups), dtype=float)
    dots = pd.concat(
        pd.DataFrame({"value": values, "place": at - 0.33, "name": item.names})
        for at, values in zip(place, item.groups.values(), strict=True)
    )
    hover = HoverTool(tooltips="<b>@name</b><br>@value{0,0.[0]}", visible=False)
    layers = [
        hv.Segments((box["low"], place, box["high"], place)).opts(color=MUTED, line_width=1.5),
        hv.Rectangles((box["first"], place - 0.2, box["third"], place + 0.2)).opts(
            color=SERIES[0], line_width=0
        ),
        hv.Segments((box["median"], place - 0.2, box["median"], place + 0.2)).opts(
            color="white", line_width=2.5
        ),
        hv.Points(dots, ["value", "place"], "name").opts(
            color=MUTED, size=4, alpha=0.6, tools=[hover], padding=0.04
        ),
    ]
    return chart(
        hv.Overlay(layers),
        height=_HEIGHT,
        xlabel=plain(item.value_label),
        ylabel="",
        ylim=(place[-1] - 0.6, 0.5),
        yticks=[(at, plain(label)) for at, label in zip(place, item.groups, strict=True)],
        **_legend([]),
    )


def _surface(item: data.Surface) -> Any:
    hover = HoverTool(tooltips="@image{0,0.[000]}", visible=False)
    image = hv.Image((item.x, item.y, item.values), rtol=0.1).opts(
        cmap=Scale(label="", unit="", colours=UNCERTAINTY).palette(),
        colorbar=True,
        clabel=plain(item.value_label),
        colorbar_opts={"width": 12, "title_text_font_style": "normal"},
        tools=[hover],
    )
    return chart(image, height=_HEIGHT, xlabel=plain(item.x_label), ylabel=plain(item.y_label))
