"""The cartography in Matplotlib: all that is drawn around and over a map's values."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.textpath import TextToPath

from core.data import Grid
from core.data.arrays import Flags, Floats
from dashboard.reports.cartography.atlas import AREAS, LINES
from dashboard.reports.cartography.basemap import coordinates
from dashboard.reports.cartography.labels import Label, labels, placed
from dashboard.reports.cartography.style import STYLE
from dashboard.reports.exports.film import Backdrop
from dashboard.reports.scales import INK, RULE, length_words


class Ground:
    """Fits the axes to the backdrop and draws it. The values go below, at a ``zorder`` of 0."""

    def __init__(self, axes: Axes, backdrop: Backdrop, font: float) -> None:
        self._axes, self._backdrop = axes, backdrop
        #: Points to a pixel of the style.
        self.point = font / 11
        self._size = np.array(axes.bbox.size) * 72 / axes.figure.dpi / self.point
        west, east, south, north = backdrop.extent
        #: Metres to a pixel of the style.
        self.pixel = float(max((east - west, north - south) / self._size))
        middle, half = np.array([west + east, south + north]) / 2, self._size * self.pixel / 2
        self._corner = middle - half
        (west, south), (east, north) = (middle - half).tolist(), (middle + half).tolist()
        self._bounds = west, south, east, north
        shapes = backdrop.basemap.shapes(self.pixel / 4)
        self._surroundings(shapes)
        if backdrop.muted is not None and backdrop.has_muted:
            self._hatch(backdrop.grid, backdrop.muted & backdrop.grid.mask)
        self._lines(shapes)
        if backdrop.over is not None:
            for stroke in self.strokes(STYLE["lines"]["over"], list(backdrop.over)):
                stroke.set_capstyle("round")
        self._names(self._scale_bar())
        axes.add_patch(self._frame(fill=False, ec=RULE, lw=self.point, zorder=6, clip_on=False))
        axes.set(xlim=(west, east), ylim=(south, north), aspect="auto")
        axes.set_axis_off()

    def strokes(
        self, look: list[dict[str, Any]], lines: list[Floats], zorder: float = 2
    ) -> list[LineCollection]:
        drawn = []
        for stroke in look:
            dash = [length / stroke["width"] for length in stroke["dash"]]
            style = {"linewidths": stroke["width"] * self.point, "colors": stroke["colour"]}
            style |= {"linestyles": [(0, dash)] if dash else "solid", "joinstyle": "round"}
            drawn.append(LineCollection(lines, zorder=zorder, **style))
            self._axes.add_collection(drawn[-1], autolim=False)
        return drawn

    def _frame(self, **style: Any) -> Rectangle:
        return Rectangle((0, 0), 1, 1, transform=self._axes.transAxes, **style)

    def _surroundings(self, shapes: dict[str, list[Floats]]) -> None:
        """Sea, land and land cover, everywhere but within the outline."""
        axes, basemap, colours = self._axes, self._backdrop.basemap, STYLE["areas"]
        west, south, east, north = self._bounds
        box = np.array([(west, south), (east, south), (east, north), (west, north), (west, south)])
        parts: list[Any] = [self._frame(fc=colours["sea" if basemap.real else "land"], lw=0)]
        parts += [PathPatch(_path(shapes[k]), fc=colours[k], lw=0) for k in AREAS if shapes.get(k)]
        for part in parts:
            axes.add_artist(part)
        if cover := basemap.cover:
            tints = np.zeros((256, 4), np.uint8)
            tints[: len(STYLE["cover"])] = to_rgba_array(STYLE["cover"]) * 255
            extent = cover.bounds[0], cover.bounds[2], cover.bounds[1], cover.bounds[3]
            parts.append(axes.imshow(tints[cover.groups], extent=extent, interpolation="nearest"))
        outside = _path([box, *shapes["outline"]])
        for part in parts:
            part.set(zorder=1, clip_path=(outside, axes.transData))

    def _hatch(self, grid: Grid, cells: Flags) -> None:
        rows, edges = np.nonzero(np.diff(cells, axis=1, prepend=False, append=False))
        top, sides = grid.north - rows[::2] * grid.cell_size, grid.west + edges * grid.cell_size
        x = np.column_stack([sides[::2], sides[1::2]])[:, [0, 1, 1, 0, 0]]
        y = top[:, None] - grid.cell_size * np.array([1, 1, 0, 0, 0])
        area, (width, height) = _path(list(np.dstack([x, y]))), self._size
        starts = np.arange(-height, width, STYLE["hatch"]["spacing"])
        for shift, tone in enumerate(("dark", "light")):
            ends = np.array([[(at, 0), (at + height, height)] for at in starts + shift])
            lines = LineCollection(
                list(self._corner + ends * self.pixel),
                colors=STYLE["hatch"][tone],
                linewidths=self.point / math.sqrt(2),
                zorder=0.5,
            )
            self._axes.add_collection(lines, autolim=False)
            lines.set_clip_path(area, self._axes.transData)

    def _lines(self, shapes: dict[str, list[Floats]]) -> None:
        roads = self._backdrop.basemap.streets.lines(self._bounds, self.pixel)
        lines = shapes | {kind: coordinates(found) for kind, found in roads.items()}
        coarse = (*AREAS, *LINES) if self.pixel < STYLE["atlas_from"] else ()
        for kind, look in STYLE["lines"].items():
            if lines.get(kind) and kind not in coarse:
                self.strokes(look, lines[kind])

    def _scale_bar(self) -> list[float]:
        """Returns the box that it takes."""
        most = min(110, self._size[0] / 4) * self.pixel
        decade = 10 ** math.floor(math.log10(most))
        metres = max(step * decade for step in (1, 2, 5) if step * decade <= most)
        end = 10 + metres / self.pixel
        bar = self._corner + np.array([(10, 15), (10, 10), (end, 10), (end, 15)]) * self.pixel
        self._axes.plot(*bar.T, c=INK, lw=1.2 * self.point, path_effects=self._halo, zorder=3.5)
        self._write(length_words(metres), end + 6, 13, STYLE["labels"]["town"], ha="left")
        return [0, 0, end + 56, 22]

    def _names(self, scale_bar: list[float]) -> None:
        backdrop, measure = self._backdrop, TextToPath()
        letters = get_font(findfont(FontProperties()))
        wanted = [
            label._replace(x=x, y=y)
            for label in labels(backdrop.basemap, backdrop.stations, self._bounds, self.pixel)
            for x, y in [(label[2:4] - self._corner) / self.pixel]
            if all(letters.get_char_index(ord(letter)) for letter in label.text)
        ]
        taken = [np.array([scale_bar])]
        for sites, reach in ((backdrop.stations, 6.5), (backdrop.pins, 9)):
            if sites:
                spots = (sites.xy - self._corner) / self.pixel
                spots = spots[((spots > 0) & (spots < self._size)).all(axis=1)]
                if len(spots) <= STYLE["crowd"]:
                    taken.append(np.hstack([spots - reach, spots + reach]))

        def width_of(label: Label) -> float:
            style = STYLE["labels"][label.kind]
            font = FontProperties(size=style["size"], weight="bold" if style["bold"] else "normal")
            return float(measure.get_text_width_height_descent(label.text, font, False)[0])

        dots, leaders = [], []
        for label, x, y, led in placed(wanted, tuple(self._size), np.vstack(taken), width_of):
            style = STYLE["labels"][label.kind]
            self._write(label.text, x, y, style, rotation=label.angle, rotation_mode="anchor")
            dots += [self._corner + np.array(label[2:4]) * self.pixel] if style.get("dot") else []
            leaders += [self._corner + np.array([label[2:4], led]) * self.pixel] if led else []
        self.strokes(STYLE["leader"], leaders, zorder=3)
        x, y = np.reshape(dots, (-1, 2)).T
        marks = self._axes.scatter(x, y, (4.6 * self.point) ** 2, INK, edgecolors="white")
        marks.set(linewidths=0.8 * self.point, zorder=3.5)

    def _write(self, text: str, x: float, y: float, style: dict[str, Any], **more: Any) -> None:
        look = {"size": style["size"] * self.point, "color": style["colour"], "ha": "center"}
        look |= {"weight": "bold" if style["bold"] else "normal", "va": "center_baseline"}
        look |= {"path_effects": self._halo, "parse_math": False, "zorder": 4.5}
        x, y = self._corner + np.array([x, y]) * self.pixel
        self._axes.text(x, y, text, **look | more)

    @property
    def _halo(self) -> list[Any]:
        halo = STYLE["halo"]
        return [withStroke(linewidth=halo["width"] * self.point, foreground=halo["colour"])]


def _path(rings: list[Floats]) -> Path:
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
