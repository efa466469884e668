"""Still maps and charts for any tab, in the Map tab's colours. Importing this loads HoloViews."""

from collections.abc import Mapping, Sequence
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import pandas as pd
import panel as pn
from bokeh.models import ColorBar, DataRange1d, FixedTicker, HoverTool, WheelZoomTool
from numpy.typing import NDArray

from core import Study
from core.data import Grid, Sites
from dashboard.reports.cartography.basemap import rings
from dashboard.reports.scales import INK, MUTED, RULE, SERIES, Scale
from dashboard.ui.theme import FONT

hv.Store.set_current_backend("bokeh")
hv.opts.defaults(*(kind(color=hv.Cycle(list(SERIES))) for kind in (hv.opts.Curve, hv.opts.Scatter)))


def chart(element: hv.core.Dimensioned, *, height: int = 280, **options: Any) -> pn.pane.HoloViews:
    """A HoloViews element or overlay in the house style, as wide as its container.

    Bokeh draws titles, legends and ticks as text, except between ``$$``: pass users' text through
    `plain`. Tooltips escape the values of fields, but not their labels.
    """
    styled = element.opts(responsive=True, height=height, show_grid=True, hooks=[_house], **options)
    return pn.pane.HoloViews(styled, sizing_mode="stretch_width", linked_axes=False, margin=0)


def plain(text: str) -> str:
    """Text that Bokeh will not take for a formula."""
    for opening in ("$$", "\\[", "\\("):
        text = text.replace(opening, "\u200b".join(opening) + "\u200b")
    return text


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
    hover: Mapping[str, NDArray[Any]] | None = None,
    height: int = 460,
) -> pn.pane.HoloViews:
    """Values on a grid, with the zones, a legend and hover values, drawn in the study's own CRS.

    ``values`` is (rows, columns) or (mapped cells,). Stations are filled by ``measured`` on the
    same scale, and show ``details`` on hover. ``marks`` are diamonds labelled with their codes.
    ``muted`` cells are hatched, and ``hover`` gives further values of each cell by their labels.
    Without a grid, the map is of the stations alone.
    """
    import cartopy.crs

    crs = cartopy.crs.Projection(study.crs)
    west, south, east, north = study.outline.bounds
    reach = max(east - west, north - south)
    crs.bounds = (west - reach, east + reach, south - reach, north + reach)

    colours = {"cmap": scale.palette(), "clim": _limits(scale)}
    layers = []
    if grid is not None and values is not None:
        layers += _surface(grid, values, scale, hover or {}, muted, crs)
    shapes = [study.outline] if study.zones is None else study.zones.geometry.to_numpy()
    borders = [ring for shape in shapes for ring in rings(shape, reach / 2000)]
    layers.append(hv.Path(borders).opts(color=MUTED, line_width=0.7))
    if stations is not None:
        value = np.full(len(stations), np.nan) if measured is None else np.asarray(measured, float)
        if details is None:
            details = ["" if np.isnan(v) else f"{v:,.4g} {scale.unit}" for v in value]
        table = _places(stations).assign(fill=_shades(value, scale), detail=list(details))
        layers.append(
            hv.Points(table, ["x", "y"], ["fill", "name", "detail"]).opts(
                **colours,
                color="fill",
                colorbar=values is None,
                size=9,
                line_color=INK,
                clipping_colors={"NaN": "white"},
                tools=[HoverTool(tooltips="<b>@name</b><br>@detail", visible=False)],
            )
        )
    if marks is not None and len(marks):
        table = _places(marks).assign(code=[plain(code) for code in marks.ids])
        layers.append(
            hv.Points(table).opts(marker="diamond", size=30, color=INK, line_color="white")
        )
        layers.append(
            hv.Labels(table, ["x", "y"], "code").opts(text_color="white", text_font_size="11px")
        )

    def finish(plot: Any, element: Any) -> None:
        _house(plot, element)
        _legend(plot.state, scale)
        _keep_shape(plot.state)

    geographic = {} if values is None else {"projection": crs, "show_bounds": False}
    overlay = hv.Overlay(layers).opts(
        **geographic,
        responsive=True,
        height=height,
        xaxis=None,
        yaxis=None,
        show_legend=False,
        hooks=[finish],
    )
    return pn.pane.HoloViews(overlay, sizing_mode="stretch_width", linked_axes=False, margin=0)


def _surface(
    grid: Grid,
    values: NDArray[Any],
    scale: Scale,
    hover: Mapping[str, NDArray[Any]],
    muted: NDArray[Any] | None,
    crs: Any,
) -> list[hv.Element]:
    import geoviews as gv

    def laid_out(cells: NDArray[Any]) -> NDArray[np.float32]:
        cells = np.asarray(cells, dtype=np.float32)
        return grid.spread(cells) if cells.ndim == 1 else cells

    def image(*planes: NDArray[Any], **options: Any) -> hv.Element:
        names = [f"value{index}" for index in range(len(planes))]
        element = gv.Image(
            (grid.x, grid.y, *planes), ["x", "y"], names, bounds=grid.bounds, crs=crs
        )
        return element.opts(clipping_colors={"NaN": (0, 0, 0, 0)}, **options)

    cells = laid_out(values)
    shown = ({scale.title: cells} if scale.unit or not scale.classes else {}) | dict(hover)
    rows = [(label, f"@value{index + 1}{{0,0.[00]}}") for index, label in enumerate(shown)]
    tools = [HoverTool(tooltips=rows, visible=False)] if rows else []
    colours = {"cmap": scale.palette(), "clim": _limits(scale), "colorbar": True}
    layers = [image(_shades(cells, scale), *map(laid_out, shown.values()), **colours, tools=tools)]
    if muted is not None and np.any(muted):
        layers.append(_hatch(grid, (laid_out(muted) > 0) & np.isfinite(cells)))
    return layers


def _hatch(grid: Grid, cells: NDArray[np.bool_]) -> hv.Element:
    """Lines over some cells. A veil would turn one class's colour into the next one's."""
    rows, edges = np.nonzero(np.diff(cells, axis=1, prepend=False, append=False))
    top, sides = grid.north - rows[::2] * grid.cell_size, grid.west + edges * grid.cell_size
    runs = hv.Rectangles((sides[::2], top - grid.cell_size, sides[1::2], top))

    def lines(plot: Any, _: Any) -> None:
        style = {"hatch_pattern": "/", "hatch_color": INK, "hatch_alpha": 0.3, "hatch_scale": 8}
        plot.handles["glyph"].update(**style)

    return runs.opts(fill_alpha=0, line_alpha=0, hooks=[lines])


def _places(sites: Sites) -> pd.DataFrame:
    return pd.DataFrame({"x": sites.x, "y": sites.y, "name": sites.names})


def _shades(values: NDArray[Any], scale: Scale) -> NDArray[Any]:
    if not scale.classes:
        return values
    return np.where(np.isnan(values), np.nan, np.searchsorted(scale.edges, values)).astype("f4")


def _limits(scale: Scale) -> tuple[float, float]:
    return (-0.5, len(scale.classes) - 0.5) if scale.classes else (scale.low, scale.high)


def _legend(figure: Any, scale: Scale) -> None:
    for bar in figure.select(ColorBar):
        bar.update(width=12, bar_line_color=RULE, title="" if scale.classes else plain(scale.title))
        bar.update(title_text_font=FONT, title_text_font_style="normal", title_text_color=MUTED)
        bar.update(major_label_text_font=FONT, major_label_text_color=INK, major_tick_in=0)
        if scale.classes:
            bar.ticker = FixedTicker(ticks=list(range(len(scale.classes))))
            bar.major_label_overrides = dict(enumerate(map(plain, scale.classes)))
            bar.major_tick_line_color = None


def _keep_shape(figure: Any) -> None:
    """A metre is as long across as it is up, whatever the size of the window."""
    figure.x_range, figure.y_range = (DataRange1d(range_padding=0.03) for _ in "xy")
    figure.match_aspect = True
    figure.grid.visible = False
    for zoom in figure.select(WheelZoomTool):
        zoom.zoom_on_axis = False


def _house(plot: Any, _: Any) -> None:
    figure = plot.state
    figure.update(outline_line_color=None, output_backend="canvas")
    figure.toolbar.update(logo=None, autohide=True, active_scroll=None)
    figure.toolbar_inner = True
    figure.toolbar_location = "above"
    figure.grid.grid_line_color = "#eceff3"
    if figure.title:
        figure.title.update(text_font=FONT, text_font_size="13px", text_color=INK)
    for axis in figure.axis:
        axis.update(axis_line_color=RULE, major_tick_line_color=RULE, minor_tick_line_color=None)
        axis.update(axis_label_text_font=FONT, axis_label_text_font_style="normal")
        axis.update(axis_label_text_color=MUTED, axis_label_text_font_size="12px")
        axis.update(major_label_text_font=FONT, major_label_text_color=MUTED)
    for legend in figure.legend:
        legend.update(label_text_font=FONT, label_text_font_size="12px", label_text_color=INK)
        legend.update(border_line_color=None, background_fill_alpha=0.8, spacing=1, padding=4)
