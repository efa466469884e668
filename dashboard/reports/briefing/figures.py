"""The briefing's pictures, as wide as its text."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from PIL import Image

from core.assessment.episodes import Episode
from core.data import UNIT
from core.data.arrays import Floats
from dashboard.reports.exports.drawing import (
    HALO,
    MapDrawing,
    class_legend,
    colour_bar,
    wrapped,
    write,
)
from dashboard.reports.exports.film import Panel
from dashboard.reports.scales import ACCENT, INK, LIMIT, MUTED, RULE

#: A panel, its cells' values and its stations' values.
Filled = tuple[Panel, Floats, Floats]

# In inches.
_WIDTH, _GAP, _HEAD, _FOOT = 6.85, 0.16, 0.36, 0.56
_DPI, _FONT = 240, 7


def maps_figure(maps: Sequence[Filled]) -> bytes:
    """Maps in a row. Neighbours on the same scale share a legend."""
    wide = min((_WIDTH - _GAP * (len(maps) - 1)) / len(maps), 4.4)
    tall = _tall(maps[0][0], wide, 3.0)
    figure = _figure(_HEAD + tall + _FOOT)
    first = (_WIDTH - len(maps) * wide - _GAP * (len(maps) - 1)) / 2
    for index, filled in enumerate(maps):
        left, scale = first + index * (wide + _GAP), filled[0].scale
        _map(figure, filled, left, wide, tall)
        if index == 0 or scale != maps[index - 1][0].scale:
            sharing = sum(panel.scale == scale for panel, _, _ in maps)
            _legend(figure, filled[0], left, sharing * wide + (sharing - 1) * _GAP)
    return _png(figure)


def episode_figure(episode: Episode, limit: float | None, peak: Filled) -> bytes:
    """The stations' course through the period, beside the map of its worst day."""
    wide = 2.2
    tall = _tall(peak[0], wide, 2.1)
    figure = _figure(_HEAD + tall + _FOOT)
    _map(figure, peak, _WIDTH - wide, wide, tall)
    _legend(figure, peak[0], _WIDTH - wide, wide)
    readings = episode.readings
    heading = f"{readings.pollutant} at the stations, by the {readings.step} ({UNIT})"
    _heading(figure, heading, 0, tall, 4.3)
    _course(_axes(figure, 0.32, 0.48, _WIDTH - wide - 0.6, tall + _FOOT - 0.42), episode, limit)
    return _png(figure)


def _course(axes: Axes, episode: Episode, limit: float | None) -> None:
    times, values = episode.readings.times, episode.readings.values
    lowest, highest = np.fmin.reduce(values), np.fmax.reduce(values)
    axes.fill_between(
        times, lowest, highest, color=ACCENT, alpha=0.16, lw=0, label="Lowest to highest station"
    )
    axes.plot(times, episode.network, color=ACCENT, lw=0.9, label="Mean of the stations")
    half = (times[1] - times[0]) / 2
    span = times[episode.first] - half, times[episode.last] + half
    axes.axvspan(*span, color="#f9b65a", alpha=0.55, lw=0, zorder=0, label="The episode")
    if limit is not None:
        axes.axhline(limit, color=LIMIT, lw=0.8, ls=(0, (4, 2)))
        place = {"transform": axes.get_yaxis_transform(), "ha": "center", "va": "bottom"}
        write(axes, 0.5, limit, f"{limit:g} {UNIT}", _FONT, color=LIMIT, path_effects=HALO, **place)
    axes.set(xlim=(times[0] - half, times[-1] + half), ylim=(0, None), axisbelow=True)
    axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=8))
    formatter = ConciseDateFormatter(locator, show_offset=False)
    formatter.formats[2], formatter.zero_formats[1:3] = "%d %b", ["%b", "%d %b"]
    axes.xaxis.set_major_formatter(formatter)
    axes.tick_params(labelsize=_FONT, length=2, color=MUTED, labelcolor=INK)
    axes.grid(axis="y", color=RULE, lw=0.4)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set(color=MUTED, linewidth=0.5)
    axes.legend(
        loc="upper left",
        bbox_to_anchor=(0, -0.1),
        ncols=3,
        fontsize=_FONT,
        frameon=False,
        borderaxespad=0,
        handlelength=1.3,
        columnspacing=1.2,
    )


def _map(figure: Figure, filled: Filled, left: float, wide: float, tall: float) -> None:
    panel, values, at_stations = filled
    axes = _axes(figure, left, _FOOT, wide, tall)
    MapDrawing(axes, panel.backdrop, panel.scale, _FONT - 0.5).show(values, at_stations)
    _heading(figure, panel.heading, left, tall, wide)


def _heading(figure: Figure, text: str, left: float, tall: float, wide: float) -> None:
    """In bold, and what follows a line break plain."""
    for line, words in enumerate(text.split("\n", 1)):
        height = _FOOT + tall + _HEAD - 0.16 - 0.14 * line
        style = {"weight": "normal" if line else "bold", "transform": figure.dpi_scale_trans}
        write(figure, left + 0.02, height, wrapped(words, int(wide * 16), 1), _FONT + 0.5, **style)


def _legend(figure: Figure, panel: Panel, left: float, wide: float) -> None:
    if panel.scale.classes:
        axes = _axes(figure, left, 0, wide, _FOOT - 0.06)
        class_legend(axes, panel.scale, _FONT, loc="center", ncols=3 if wide > 3.2 else 2)
    else:
        colour_bar(_axes(figure, left + 0.1, 0.34, min(wide - 0.2, 3), 0.08), panel.scale, _FONT)


def _tall(panel: Panel, wide: float, most: float) -> float:
    return float(np.clip(wide * panel.backdrop.aspect, 1.6, most))


def _figure(height: float) -> Figure:
    return Figure((_WIDTH, height), _DPI, facecolor="white")


def _axes(figure: Figure, left: float, bottom: float, wide: float, tall: float) -> Axes:
    width, height = figure.get_size_inches()
    return figure.add_axes((left / width, bottom / height, wide / width, tall / height))


def _png(figure: Figure) -> bytes:
    (canvas := FigureCanvasAgg(figure)).draw()
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(
        file := io.BytesIO(), "PNG"
    )
    return file.getvalue()
