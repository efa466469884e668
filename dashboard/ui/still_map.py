"""Still maps for any tab. GeoViews draws the cells, under the animated map's cartography."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib import import_module
from typing import Any, ClassVar

import numpy as np
import panel as pn
import param
import shapely
from numpy.typing import NDArray
from panel.custom import Child, JSComponent

from core import Study
from core.data import Grid, Sites
from dashboard.reports.cartography.basemap import rings
from dashboard.reports.cartography.style import STYLE, WEAK, key
from dashboard.reports.scales import Scale
from dashboard.runtime.background import Job
from dashboard.ui import terrain
from dashboard.ui.terrain import Message
from dashboard.ui.theme import STATIC

#: A map has its height on a screen of this many pixels, and grows with a taller one.
_SCREEN = 768
Clicked = Callable[[float, float, str | None], object]


def still_map(
    study: Study,
    grid: Grid | None,
    values: NDArray[Any] | None,
    scale: Scale,
    *,
    stations: Sites | None = None,
    measured: Sequence[float] | NDArray[Any] | None = None,
    details: Sequence[str] | None = None,
    marks: Sites | None = None,
    muted: NDArray[Any] | None = None,
    weak: str = WEAK,
    unknown: NDArray[Any] | None = None,
    hover: Mapping[str, NDArray[Any]] | None = None,
    highlight: shapely.Geometry | None = None,
    over: NDArray[Any] | None = None,
    on_click: Clicked | None = None,
    group: str = "",
    height: int = 460,
) -> "StillMap":
    """Values on a grid, in the study's own CRS. Without a grid, the map is of the stations alone.

    ``values`` is (rows, columns) or (mapped cells,), as are ``muted`` (hatched cells, called
    ``weak`` in the key), ``unknown`` (grey cells), and the further values in ``hover``.
    Stations are filled by ``measured`` on the same scale, and show ``details`` on hover. ``marks``
    are pins with their codes, ``highlight`` is an area to outline, and ``over`` has the pieces of
    road that are likely over. ``on_click`` gets a place and the code of any station there. Maps of
    one ``group`` share their view, also with later ones.
    """
    message: Message = {"scale": terrain.scale_message(scale), "group": group, "cells": None}
    message |= {"clickable": on_click is not None, "muted": None, "unknown": None}
    figure, lacking = None, False
    if grid is not None and values is not None:

        def mapped(cells: NDArray[Any], kind: str = "f4") -> NDArray[Any]:
            cells = np.asarray(cells)
            return np.ascontiguousarray(cells[grid.mask] if cells.ndim == 2 else cells, dtype=kind)

        for name, flags in (("muted", muted), ("unknown", unknown)):
            if flags is not None and (cells := mapped(flags, "u1")).any():
                message[name] = cells
        message["cells"], message["values"] = terrain.cells_message(study, grid), mapped(values)
        message["hover"] = [[label, mapped(cells)] for label, cells in (hover or {}).items()]
        shown = message["values"]
        if message["unknown"] is not None:
            shown = np.where(message["unknown"], np.nan, shown)
        figure = _surface(study, grid, shown, scale)
    if stations is not None:
        fills = np.full(len(stations), np.nan) if measured is None else np.asarray(measured, float)
        if details is None:
            details = ["" if np.isnan(v) else f"{v:,.4g} {scale.unit}" for v in fills]
        lacking = 0 < np.isnan(fills).sum() < len(fills)
        message["stations"] = terrain.stations_message(study, stations)
        message |= {"fills": fills.astype("f4"), "details": list(details)}
    if marks is not None:
        places = zip(marks.ids, marks.names, marks.xy - terrain.origin(study), strict=True)
        message["marks"] = [
            {"letter": code, "name": name, "x": float(x), "y": float(y)}
            for code, name, (x, y) in places
        ]
    if highlight is not None and not highlight.is_empty:
        message["highlight"] = terrain.strokes(study, rings(highlight, highlight.length / 5000))
    if over is not None:
        message["over"] = terrain.strokes(study, over)
    entries = key(
        [] if stations is None else stations.types.tolist(),
        muted=message["muted"] is not None and weak,
        unknown=message["unknown"] is not None,
        over=over is not None,
        silent=bool(lacking) and "No result",
    )
    message["key"] = [entry._asdict() for entry in entries]
    grown = {"min-height": f"{100 * height / _SCREEN:.0f}vh"}
    return StillMap(study, stations, message, on_click, figure=figure, height=height, styles=grown)


class StillMap(JSComponent):
    """Made by `still_map`. The browser steers ``figure`` to the view of the canvas above it."""

    figure = Child(allow_None=True)
    error = param.String("")
    _esm = "export const render = async (view) => (await window.airkrige).still(view)"
    _stylesheets: ClassVar[list[str]] = [f"{STATIC}/map/stage.css"]

    def __init__(
        self,
        study: Study,
        stations: Sites | None,
        message: Message,
        on_click: Clicked | None,
        **params: Any,
    ) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0, **params)
        self._study, self._stations, self._on_click = study, stations, on_click
        self.message = message
        self._jobs: dict[str, Job] = {}

    def _handle_msg(self, message: Any) -> None:
        study = self._study
        match message:
            case {"type": "ready"}:
                first = self.message | {"type": "map"}
                self._answer("ready", lambda: first | {"terrain": terrain.terrain_message(study)})
            case {"type": "ground"}:
                self._answer("ground", partial(terrain.ground_message, study))
            case {"type": "view"} if view := terrain.seen(study, message):
                self._answer("view", partial(terrain.view_message, study, self._stations, *view))
            case {"type": "click", "x": x, "y": y} if self._on_click:
                self._on_click(float(x), float(y), message.get("code"))

    def _answer(self, kind: str, make: Callable[[], Message]) -> None:
        if kind not in self._jobs:
            self._jobs[kind] = Job()
            self._jobs[kind].param.watch(lambda event: self.param.update(error=event.new), "error")
        self._jobs[kind].run(make, self._send_msg)


def load_plotting() -> None:
    """Call it in a `Job`: the first import takes seconds, which would stall every page."""
    import_module("geoviews.plotting.bokeh")


def _surface(study: Study, grid: Grid, values: NDArray[Any], scale: Scale) -> pn.pane.HoloViews:
    """The cells alone, from edge to edge of the figure."""
    import cartopy.crs
    import geoviews as gv
    import geoviews.plotting.bokeh

    crs = cartopy.crs.Projection(study.crs)
    west, south, east, north = grid.bounds
    reach = max(east - west, north - south)
    crs.bounds = (west - reach, east + reach, south - reach, north + reach)
    limits = scale.low, scale.high
    if scale.classes:
        values = np.where(np.isnan(values), np.nan, np.searchsorted(scale.edges, values))
        limits = -0.5, len(scale.classes) - 0.5

    def bare(plot: Any, _: Any) -> None:
        plot.state.update(outline_line_color=None, output_backend="canvas")
        plot.state.update(background_fill_color=STYLE["areas"]["blank"], toolbar_location=None)
        for axis in (plot.state.x_range, plot.state.y_range):
            axis.update(bounds=None, min_interval=None)

    cells = grid.x, grid.y, grid.spread(values.astype("f4"))
    image = gv.Image(cells, ["x", "y"], "value", bounds=grid.bounds, crs=crs).opts(
        backend="bokeh",
        cmap=scale.palette(),
        clim=limits,
        clipping_colors={"NaN": (0, 0, 0, 0)},
        projection=crs,
        responsive=True,
        xaxis=None,
        yaxis=None,
        border=0,
        default_tools=[],
        hooks=[bare],
    )
    return pn.pane.HoloViews(
        image, backend="bokeh", sizing_mode="stretch_both", linked_axes=False, margin=0
    )
