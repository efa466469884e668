"""A scene's colour scales. Each holds through the animation, a zoom and a change of place."""

from dataclasses import replace

import numpy as np

from core.assessment import index_bands
from core.data import UNIT
from core.data.arrays import Floats, known_mean
from dashboard.reports import scales
from dashboard.reports.scales import Scale
from dashboard.session.display import Display
from dashboard.session.inputs import SITE_TYPES
from dashboard.views.map.surface import Surface

_SAMPLED_FRAMES, _SAMPLED_CELLS = 12, 1500


def scales_of(
    panels: tuple[Surface, ...], display: Display, layer: str, label: str
) -> tuple[Scale, Scale | None]:
    """That of the panels, and that of their difference."""
    if layer == "land":
        return scales.LAND_COVER, None
    first = panels[0]
    count = min(len(panel.timeline) for panel in panels)
    # From clean steps to polluted ones.
    order = np.argsort(np.nan_to_num(known_mean(first.observations.values))[:count])
    frames = np.unique(order[(np.linspace(0.05, 0.99, _SAMPLED_FRAMES) * len(order)).astype(int)])

    def sample() -> Floats:
        surfaces = [surface for panel in panels for surface in _of_every_kind(panel)]
        return np.concatenate([surface.values(layer, frames).ravel() for surface in surfaces])

    if layer == "sd":
        scale = scales.uncertainty(sample(), label)
    elif layer == "correction":
        scale = scales.difference(sample(), label=label)
    elif layer == "exceedance":
        scale = scales.probability(label)
        if first.still and not first.risk_of_mean:
            scale = replace(scale, high=min(max(scales.top_of(sample(), 100), 1), 100))
    else:
        scale = _concentration(panels, display, label)
    if len(panels) == 1:
        return scale, None
    change = panels[1].values(layer, frames) - first.values(layer, frames)
    return scale, scales.difference(change, "points" if scale.unit == "%" else UNIT)


def _of_every_kind(panel: Surface) -> list[Surface]:
    """Some of a map's cells as each kind of place that it can be shown for."""
    method, stations = panel.selection.method, panel.observations.stations
    kinds = [kind for kind in SITE_TYPES if method.kind_of_place(stations, kind)]
    if len(kinds) < 2:
        return [panel]
    grid = panel.selection.grid()
    cells, mask = np.flatnonzero(grid.mask), np.zeros_like(grid.mask)
    mask.flat[cells[:: len(cells) // _SAMPLED_CELLS + 1]] = True
    return [replace(panel, window=replace(grid, mask=mask, site_type=kind)) for kind in kinds]


def _concentration(panels: tuple[Surface, ...], display: Display, label: str) -> Scale:
    """By what the stations of all types measured."""
    first, limit = panels[0], panels[0].level
    if display.scale == "index" and (bands := index_bands(first.selection.pollutant)):
        details = {"edges": bands.bounds, "unit": UNIT, "mark": limit}
        return scales.classes(label, bands.labels, bands.colours, **details)
    readings = [panel.readings() if first.still else panel.observations.values for panel in panels]
    scale = scales.average if first.still else scales.concentration
    return scale(label, np.concatenate([part.ravel() for part in readings]), limit, top=display.top)
