"""A map and its legend on Matplotlib axes, in the colours of the screen.

Nothing here touches pyplot or rcParams, so several users' pictures can be drawn at once.
"""

import math
import textwrap
from typing import Any, cast

import numpy as np
from contourpy import contour_generator
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import ListedColormap, Normalize, to_rgba_array
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from numpy.typing import NDArray

from core.data import Grid, Sites
from core.data.arrays import Flags, Floats
from dashboard.reports.exports.film import Backdrop, rings
from dashboard.reports.scales import INK, LIMIT, MUTED, Scale, length_words, pin_colour

HALO = [withStroke(linewidth=2.2, foreground="white")]
_RIM = [withStroke(linewidth=1.6, foreground="white")]
_VEIL = (255, 255, 255, 115)


class MapDrawing:
    """Draws the backdrop once; `show` puts values on it."""

    def __init__(self, axes: Axes, backdrop: Backdrop, scale: Scale, font: float = 8) -> None:
        self._axes, self._scale = axes, scale
        self._palette = (to_rgba_array(scale.palette()) * 255).round().astype(np.uint8)
        west, south, east, north = backdrop.grid.bounds
        placed: dict[str, Any] = {"extent": (west, east, south, north), "interpolation": "nearest"}
        self.surface = axes.imshow(np.zeros((1, 1, 4), np.uint8), **placed)
        if backdrop.muted is not None and backdrop.has_muted:
            veil = (backdrop.muted & backdrop.grid.mask)[..., None] * np.array(_VEIL, np.uint8)
            axes.imshow(veil, **placed)
            self._hatch(backdrop.grid, backdrop.muted & backdrop.grid.mask)
        lines = rings(backdrop.borders, tolerance=(east - west) / 3000)
        axes.add_collection(LineCollection(lines, colors=INK, linewidths=0.45, alpha=0.65))
        x, y = (backdrop.stations.xy if backdrop.stations else np.empty((0, 2))).T
        size = font**2 * (0.42 if len(x) < 150 else 0.16)
        self.stations = axes.scatter(x, y, size, "white", edgecolors=INK, linewidths=0.6, zorder=4)
        self.pins = self._pins(backdrop.pins, font) if backdrop.pins else []
        self._grid = backdrop.grid
        self._limit = LineCollection([], colors=INK, linewidths=0.8, path_effects=_RIM, zorder=3)
        axes.add_collection(self._limit)
        #: What changes from frame to frame above the borders, or must be drawn over that.
        self.in_front = [self._limit, self.stations, *self.pins]
        self._scale_bar(backdrop, font)
        axes.set(xlim=backdrop.extent[:2], ylim=backdrop.extent[2:], aspect="equal")
        axes.set_axis_off()

    def show(self, values: Floats, at_stations: Floats | None = None) -> None:
        """Colour the cells and, on the same scale, the stations. One without a value is white."""
        self.surface.set_data(self.colours(values))
        if self._scale.mark is not None and min(values.shape) > 1:
            contours = contour_generator(self._grid.x, self._grid.y, np.ma.masked_invalid(values))
            self._limit.set_segments(cast(list[Floats], contours.lines(self._scale.mark)))
        if at_stations is not None:
            colours = self.colours(at_stations) / 255
            colours[np.isnan(at_stations)] = 1
            self.stations.set_facecolor(colours.tolist())

    def colours(self, values: Floats) -> NDArray[np.uint8]:
        """RGBA for each value, and transparent for NaN."""
        scale, known = self._scale, np.nan_to_num(values)
        if scale.classes:
            index = np.searchsorted(scale.edges, known)
        else:
            share = (known - scale.low) / (scale.high - scale.low)
            index = (share * len(self._palette)).clip(0, len(self._palette) - 1).astype(int)
        return self._palette[index] * ~np.isnan(values)[..., None]

    def _hatch(self, grid: Grid, cells: Flags) -> None:
        """Paler alone would read as cleaner air."""
        reach = grid.cell_size
        x = np.concatenate([grid.x[:1] - reach, grid.x, grid.x[-1:] + reach])
        y = np.concatenate([grid.y[:1] + reach, grid.y, grid.y[-1:] - reach])
        hatched = self._axes.contourf(
            x, y, np.pad(cells, 1).astype(float), [0.5, 2], colors="none", hatches=["////"]
        )
        hatched.set(edgecolor=(0.34, 0.39, 0.45, 0.45), linewidth=0)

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

    def _scale_bar(self, backdrop: Backdrop, font: float) -> None:
        west, south, east, _ = backdrop.grid.bounds
        decade = 10 ** math.floor(math.log10((east - west) / 4))
        length = max(step * decade for step in (1, 2, 5) if step * decade <= (east - west) / 4)
        y = (south + backdrop.extent[2]) / 2
        self._axes.plot([west, west + length], [y, y], c=INK, lw=1.6, solid_capstyle="butt")
        self._axes.annotate(
            length_words(length),
            (west + length, y),
            (4, 0),
            textcoords="offset points",
            va="center",
            size=0.9 * font,
            color=INK,
        )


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
        line(scale.mark, color=INK, lw=1.2, path_effects=HALO)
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
    style: dict[str, Any] = {
        "frameon": False,
        "handlelength": 1.2,
        "borderaxespad": 0,
        "columnspacing": 1.2,
    }
    names = [wrapped(name, 22) for name in scale.classes]
    axes.legend(patches, names, fontsize=font, labelcolor=INK, **style | placing)
    axes.set_axis_off()


def write(on: Any, x: float, y: float, text: str, size: float, **style: Any) -> Text:
    """Put text on a figure or on axes as it stands: a dollar sign starts no formula."""
    return on.text(x, y, text, size=size, parse_math=False, **{"color": INK} | style)


def wrapped(text: str, width: int, lines: int = 2) -> str:
    return textwrap.fill(text, width, max_lines=lines, placeholder=" …")
