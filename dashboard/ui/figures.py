"""Charts for any tab, in the Map tab's colours. Importing this loads HoloViews."""

from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import panel as pn

from dashboard.reports.scales import INK, MUTED, RULE, SERIES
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
        legend.update(border_line_color=None, background_fill_alpha=0.8, padding=4)
        legend.spacing = 1 if legend.ncols in (1, "auto") else 12
