"""A map and its legend on Matplotlib axes, in the colours of the screen.

Nothing here touches pyplot or rcParams, so several users' pictures can be drawn at once.
"""

import textwrap
from collections.abc import Sequence
from functools import cache
from typing import Any, cast

import numpy as np
from contourpy import contour_generator
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import ListedColormap, Normalize, to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from numpy.typing import NDArray

from core.data import Sites
from core.data.arrays import Floats
from dashboard.reports.cartography.style import STYLE, Entry
from dashboard.reports.exports.film import Backdrop
from dashboard.reports.exports.ground import Ground
from dashboard.reports.scales import INK, LIMIT, MUTED, Scale, pin_colour

HALO = [withStroke(linewidth=2.2, foreground="white")]


class MapDrawing:
    """Fills the axes with the backdrop, once; `show` puts values on it."""

    def __init__(self, axes: Axes, backdrop: Backdrop, scale: Scale, font: float = 8) -> None:
        self._axes, self._scale, self._backdrop = axes, scale, backdrop
        self._palette = (to_rgba_array(scale.palette()) * 255).round().astype(np.uint8)
        west, south, east, north = backdrop.grid.bounds
        placed: dict[str, Any] = {"extent": (west, east, south, north), "interpolation": "nearest"}
        self.surface = axes.imshow(np.zeros((1, 1, 4), np.uint8), **placed)
        ground = Ground(axes, backdrop, font)
        self._limit = ground.strokes(STYLE["lines"]["limit"], [], zorder=0.7)
        self.stations = self._stations(backdrop.stations, ground.point)
        self.pins = self._pins(backdrop.pins, font) if backdrop.pins else []
        #: What changes from frame to frame: below all that is fixed, and above it.
        self.behind: list[Artist] = [self.surface, *self._limit]
        self.in_front = [self.stations, *self.pins]

    def show(self, values: Floats, at_stations: Floats | None = None) -> None:
        """Colour the cells and, on the same scale, the stations. One without a value is white."""
        grid, unknown, colours = self._backdrop.grid, self._backdrop.unknown, self.colours(values)
        if unknown is not None:
            colours[unknown & grid.mask] = to_rgba_array(STYLE["areas"]["unknown"]) * 255
            values = np.where(unknown, np.nan, values)
        self.surface.set_data(colours)
        if self._scale.mark is not None and min(values.shape) > 1:
            contours = contour_generator(grid.x, grid.y, np.ma.masked_invalid(values))
            lines = cast(list[Floats], contours.lines(self._scale.mark))
            for stroke in self._limit:
                stroke.set_segments(lines)
        if at_stations is not None:
            fills = self.colours(at_stations) / 255
            fills[np.isnan(at_stations)] = 1
            worst_last = np.argsort(np.nan_to_num(np.abs(at_stations), nan=-1), kind="stable")
            self.stations.set_facecolor(fills[worst_last].tolist())
            if stations := self._backdrop.stations:
                self.stations.set_offsets(stations.xy[worst_last])
                self.stations.set_paths([_symbol(kind) for kind in stations.types[worst_last]])

    def colours(self, values: Floats) -> NDArray[np.uint8]:
        """RGBA for each value, and transparent for NaN."""
        scale, known = self._scale, np.nan_to_num(values)
        if scale.classes:
            index = np.searchsorted(scale.edges, known)
        else:
            share = (known - scale.low) / (scale.high - scale.low)
            index = (share * len(self._palette)).clip(0, len(self._palette) - 1).astype(int)
        return self._palette[index] * ~np.isnan(values)[..., None]

    def _stations(self, stations: Sites | None, point: float) -> PathCollection:
        x, y = (stations.xy if stations else np.empty((0, 2))).T
        radius = np.clip(min(self._axes.bbox.size) * 72 / self._axes.figure.dpi / point, 1, None)
        radius = np.clip(radius / np.sqrt(max(len(x), 1)) / 13, 2.5, 6) * point
        rim = [withStroke(linewidth=2.6 * point, foreground="white")]
        marks = self._axes.scatter(x, y, radius**2, "white", edgecolors=INK, linewidths=point)
        marks.set(zorder=4, path_effects=rim)
        if stations:
            marks.set_paths([_symbol(kind) for kind in stations.types])
        return marks

    def _pins(self, pins: Sites, font: float) -> list[Artist]:
        return [
            self._axes.text(
                x,
                y,
                letter,
                color="white",
                size=0.9 * font,
                weight="bold",
                ha="center",
                va="center_baseline",
                zorder=5,
                clip_on=True,
                parse_math=False,
                bbox={"boxstyle": "circle,pad=0.2", "fc": pin_colour(letter), "ec": "white"},
            )
            for letter, (x, y) in zip(pins.ids, pins.xy, strict=True)
        ]


@cache
def _symbol(kind: str) -> Path:
    corners = STYLE["stations"].get(kind, STYLE["stations"]["background"])
    return Path([*corners, corners[0]], closed=True)


def key_legend(axes: Axes, entries: Sequence[Entry], font: float, **placing: Any) -> None:
    """The key to a map's marks: the rows of `Backdrop.key`, in any language."""

    def handle(symbol: str) -> Artist:
        if symbol in STYLE["lines"]:
            line = STYLE["lines"][symbol][-1]
            dashes = (0, (2, 1.2)) if line["dash"] else "solid"
            return Line2D([], [], color=line["colour"], lw=line["width"] * font / 11, ls=dashes)
        if symbol == "hatch":
            return Patch(fc="white", ec=MUTED, lw=0.4, hatch="////")
        if symbol == "unknown":
            return Patch(fc=STYLE["areas"]["unknown"], ec=MUTED, lw=0.4)
        look: dict[str, Any] = {"ms": 0.85 * font, "mfc": "#c9ced4", "mec": INK, "mew": font / 11}
        return Line2D([], [], ls="", marker=_symbol(symbol), **look)

    handles = [handle(entry.symbol) for entry in entries]
    _legend(axes, handles, [entry.text for entry in entries], font, placing)


def colour_bar(axes: Axes, scale: Scale, font: float, *, upright: bool = False) -> None:
    """The legend of a blended scale, with a line at its limit."""
    colours = ScalarMappable(Normalize(scale.low, scale.high), ListedColormap(scale.palette()))
    bounded = scale.unit == "%" and (scale.low, scale.high) == (0, 100)
    bar = Colorbar(
        axes,
        colours,
        orientation="vertical" if upright else "horizontal",
        extend="neither" if bounded else "max" if scale.low >= 0 else "both",
    )
    bar.set_label(wrapped(scale.title, 56), size=font, color=INK, parse_math=False)
    axes.tick_params(labelsize=font, length=2, color=MUTED, labelcolor=INK)
    axes.spines["outline"].set(edgecolor=MUTED, linewidth=0.4)
    if scale.mark is not None and scale.low <= scale.mark <= scale.high:
        line = axes.axhline if upright else axes.axvline
        line(scale.mark, color=LIMIT, lw=1.2, path_effects=HALO)
        axes.annotate(
            f"{scale.mark:g}",
            (0, scale.mark) if upright else (scale.mark, 1),
            (-2, 0) if upright else (0, 1),
            xycoords=axes.get_yaxis_transform() if upright else axes.get_xaxis_transform(),
            textcoords="offset points",
            ha="right" if upright else "center",
            va="center" if upright else "bottom",
            size=font,
            weight="bold",
            color=LIMIT,
        )


def class_legend(axes: Axes, scale: Scale, font: float, **placing: Any) -> None:
    """The legend of a scale of classes."""
    patches = [Patch(fc=colour, ec=MUTED, lw=0.4) for colour in scale.colours]
    _legend(axes, patches, [wrapped(name, 22) for name in scale.classes], font, placing)


def _legend(
    axes: Axes, handles: Sequence[Artist], names: list[str], font: float, placing: dict[str, Any]
) -> None:
    placing = {"handlelength": 1.2, "borderaxespad": 0, "columnspacing": 1.2} | placing
    if handles:
        axes.legend(handles, names, fontsize=font, labelcolor=INK, frameon=False, **placing)
    axes.set_axis_off()


def write(on: Any, x: float, y: float, text: str, size: float, **style: Any) -> Text:
    """Put text on a figure or on axes as it stands: a dollar sign starts no formula."""
    return on.text(x, y, text, size=size, parse_math=False, **{"color": INK} | style)


def wrapped(text: str, width: int, lines: int = 2) -> str:
    return textwrap.fill(text, width, max_lines=lines, placeholder=" …")
