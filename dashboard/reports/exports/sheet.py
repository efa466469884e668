"""A titled sheet with one map or several side by side, whose frames can be swapped quickly."""

import math
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from dashboard.reports.exports.drawing import (
    MapDrawing,
    class_legend,
    colour_bar,
    key_legend,
    wrapped,
    write,
)
from dashboard.reports.exports.film import Film, Frame
from dashboard.reports.scales import MUTED

# In inches.
_EDGE, _HEAD, _KEY, _LINE = 0.3, 0.95, 0.34, 0.135
_FONT = 9


class Sheet:
    """Draws all that stays the same once, and for each frame only what changes."""

    def __init__(self, film: Film, dpi: int) -> None:
        panels = film.panels
        side = 6.2 if len(panels) == 1 else 4.2
        aspect = panels[0].backdrop.aspect
        wide, tall = max(min(side, side / aspect), 0.7 * side), max(min(side, side * aspect), 3)
        legends = [2.0 if panel.scale.classes else 1.15 for panel in panels]
        width = 2 * _EDGE + len(panels) * wide + sum(legends)
        small_print = _small_print(film, int((width - 2 * _EDGE) * 18))
        below = 0.3 + _LINE * (small_print.count("\n") + 1)
        foot = below + _KEY
        height = _HEAD + (0.3 if len(panels) > 1 else 0) + tall + foot
        # Video codecs want an even count of pixels.
        pixels = [2 * math.ceil(inches * dpi / 2) for inches in (width, height)]
        self.size = pixels[0], pixels[1]
        figure = Figure(
            ((pixels[0] + 0.01) / dpi, (pixels[1] + 0.01) / dpi), dpi, facecolor="white"
        )
        self._canvas = FigureCanvasAgg(figure)
        inches = {"transform": figure.dpi_scale_trans}

        def axes(x: float, y: float, across: float, up: float) -> Axes:
            return figure.add_axes((x / width, y / height, across / width, up / height))

        title = wrapped(film.title, int((width - 2 * _EDGE) * 8.6), 1)
        write(figure, _EDGE, height - 0.45, title, 13, weight="bold", **inches)
        write(figure, _EDGE, 0.2, small_print, 6.8, color=MUTED, linespacing=1.35, **inches)
        self._label = write(figure, _EDGE, height - 0.74, "", 11, **inches)
        self._maps, left = [], _EDGE
        for panel, legend in zip(panels, legends, strict=True):
            heading = wrapped(panel.heading, int(wide * 12), 1)
            write(figure, left, foot + tall + 0.08, heading, 10, weight="bold", **inches)
            self._maps.append(
                MapDrawing(axes(left, foot, wide, tall), panel.backdrop, panel.scale, 7.5)
            )
            left += wide
            if panel.scale.classes:
                class_legend(axes(left + 0.1, foot, legend, tall), panel.scale, _FONT, loc=6)
            else:
                bar = axes(left + 0.35, foot + 0.15 * tall, 0.16, 0.7 * tall)
                colour_bar(bar, panel.scale, _FONT, upright=True)
            left += legend
        mark = panels[0].scale.mark
        entries = panels[0].backdrop.key("" if mark is None else f"Passes {mark:g}")
        key_legend(axes(_EDGE, below, width, _KEY), entries, _FONT - 1.5, loc=6, ncols=7)
        self._figure = figure
        self._behind, self._before = self._layers()

    def render(self, frame: Frame) -> Image.Image:
        self._canvas.restore_region(self._behind)
        for drawing, values, measured in zip(self._maps, frame.values, frame.measured, strict=True):
            drawing.show(values, measured)
            for artist in drawing.behind:
                self._figure.draw_artist(artist)
        renderer = self._canvas.get_renderer()
        renderer.draw_image(renderer.new_gc(), 0, 0, self._before)
        self._label.set_text(frame.label)
        self._figure.draw_artist(self._label)
        for drawing in self._maps:
            for artist in drawing.in_front:
                self._figure.draw_artist(artist)
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")

    def _layers(self) -> tuple[object, np.ndarray]:
        """The blank sheet that lies behind the surfaces, and all that is fixed in front of them."""
        moving = [a for drawing in self._maps for a in drawing.in_front]
        for artist in moving:
            artist.set_visible(False)
        self._figure.patch.set_visible(False)
        self._canvas.draw()
        before = np.array(self._canvas.buffer_rgba())[::-1].copy()
        for artist in (*moving, self._figure.patch):
            artist.set_visible(True)
        self._figure.draw_artist(self._figure.patch)
        return self._canvas.copy_from_bbox(self._figure.bbox), before


def _small_print(film: Film, width: int) -> str:
    kind = film.provenance.details.get("site_type")
    key = [f"The map is for {kind} sites."] if kind else []
    if any(panel.backdrop.stations for panel in film.panels):
        key.append("A coloured station shows what it measured.")
    made = film.provenance
    hatch = made.details.get("difference_hatch")
    if any(panel.backdrop.has_muted for panel in film.panels[: -1 if hatch else None]):
        key.append("Hatched areas are far from the stations or unlike them.")
    if hatch:
        key.append(f"Hatched on the last map: {hatch.lower()}.")
    if "second_method" in made.details:
        second = replace(
            made, method=made.details["second_method"], settings=made.details["second_settings"]
        )
        key.append(f"The second map is by {second.method_text()}.")
    backdrop = film.panels[0].backdrop.basemap.credit
    credits = " ".join(filter(None, (made.credits, backdrop and f"Backdrop: {backdrop}.")))
    lines = (made.details.get("comparison"), " ".join(key), film.provenance.line(), credits)
    return "\n".join(wrapped(line, width, 3) for line in lines if line)
