"""What the Map tab shows: one surface, or two and their difference, with fixed colour scales."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from core import progress
from core.assessment import index_bands
from core.data import UNIT, Grid, Timeline
from core.data.arrays import Flags, Floats, known_mean
from core.data.fields import Field
from core.errors import InputError
from core.model.field_layers import shown_field
from core.threads import remembered
from core.trends.outlook import steps_past
from dashboard.reports import scales
from dashboard.reports.scales import Scale
from dashboard.session.display import FIELD_LAYERS, LAYERS, Display
from dashboard.session.selection import Selection
from dashboard.session.state import LATEST
from dashboard.views.map.periods import Contrast
from dashboard.views.map.surface import Surface

_SAMPLED_FRAMES = 12
_FEWEST_OF_A_TYPE = 3
_HEADROOM = 1.3
_USUAL_AHEAD = {"hour": 24, "day": 3, "daily-max": 3}
_STEP_NOUNS = {"working-day": "hours", "daily-max": "days"}


def other_selection(selection: Selection, display: Display) -> Selection | None:
    """The second map of a comparison."""
    if display.compare == "method" and display.other_method:
        return replace(selection, method=display.other_method)
    if display.compare == "period":
        return replace(selection, start=display.other_start, end=display.other_end)
    return None


def compared(selection: Selection, display: Display) -> list[Selection]:
    return [one for one in (selection, other_selection(selection, display)) if one]


def unavailable_layers(selection: Selection, display: Display) -> dict[str, str]:
    """Why each layer that cannot be shown cannot."""
    reasons = {}
    for method in (one.method for one in compared(selection, display)):
        if "concentrations" not in method.offers:
            reasons["mean"] = reasons["sd"] = f"{method.label} gives only the risk"
    if selection.threshold is None:
        reasons["exceedance"] = "Set a threshold first"
    if selection.study.surroundings.land_cover is None:
        reasons["land"] = "The study has no land cover"
    field = _field(selection)
    for layer in FIELD_LAYERS:
        if not field:
            reasons[layer] = f"The study has no model field of {selection.pollutant}"
        elif not field.gridded:
            reasons[layer] = f"The field {field.name} is known at the stations only"
    if not all(one.method.uses_fields for one in compared(selection, display)):
        reasons.setdefault("correction", "The method does not use the model field")
    return reasons


def offered_layers(selection: Selection) -> dict[str, str]:
    """A study of stations alone is not asked to think about fields."""
    fielded = _field(selection) is not None
    return {key: label for key, label in LAYERS.items() if fielded or key not in FIELD_LAYERS}


def _field(selection: Selection) -> Field | None:
    return shown_field(selection.study.surroundings.fields_for(selection.pollutant))


def _field_steps(selection: Selection) -> int:
    """How far a field runs past the record, if the period reaches the record's end."""
    fields = selection.study.surroundings.fields_for(selection.pollutant)
    if not (fields and selection.method.uses_fields):
        return 0
    if selection.end and selection.end < selection.span[1]:
        return 0
    try:
        return steps_past(fields.values(), selection.observations().timeline)
    except InputError:  # The map says why.
        return 0


def shown_layer(selection: Selection, display: Display) -> str | None:
    """The layer asked for, or else one that can be shown."""
    reasons = unavailable_layers(selection, display)
    return next((key for key in (display.layer, "mean", "exceedance") if key not in reasons), None)


def can_forecast(selection: Selection, display: Display) -> bool:
    chosen = compared(selection, display)
    animated = display.average == "none" and display.compare != "period"
    return animated and all("forecasts" in one.method.offers or _field_steps(one) for one in chosen)


def steps_ahead(selection: Selection, display: Display) -> int:
    if not can_forecast(selection, display):
        return 0
    usual = _field_steps(selection) or _USUAL_AHEAD.get(selection.step, 0)
    return usual if display.ahead is None else display.ahead


def step_noun(step: str) -> str:
    return _STEP_NOUNS.get(step, f"{step}s")


@dataclass(frozen=True, kw_only=True, eq=False)
class Scene:
    """``layer`` is the one on screen, which is not the display's where that cannot be shown."""

    selection: Selection
    display: Display
    layer: str
    grid: Grid
    panels: tuple[Surface, ...]
    scale: Scale
    difference: Scale | None
    contrast: Contrast | None = None

    @classmethod
    def of(cls, selection: Selection, display: Display) -> Self:
        """Fit what is needed. Slow."""
        if (layer := shown_layer(selection, display)) is None:
            reason = unavailable_layers(selection, display)["mean"]
            raise InputError(f"{reason} of passing a threshold", "Set one")
        grid, chosen = selection.grid(), compared(selection, display)[: 1 if layer == "land" else 2]
        heading = LAYERS[layer] if layer == "land" else _heading(selection, display, layer)
        titles = [heading] if len(chosen) == 1 else [one.method.label for one in chosen]
        if len(chosen) > 1 and len(set(titles)) == 1:
            titles = [f"{order} {display.compare}" for order in ("First", "Second")]
        if ahead := steps_ahead(selection, display):
            ahead = int(min(ahead, *(one.model().horizon for one in chosen)))
        panels = tuple(
            Surface(title=title, selection=one, average=display.average, ahead=ahead)
            for title, one in zip(titles, chosen, strict=True)
        )
        for panel in panels:
            panel.prediction  # noqa: B018 (fits, so that nothing on the event loop has to)
        progress.report("Drawing the map", 0)
        scale, difference = _scales(panels, display, layer)
        shown: dict[str, Any] = {"layer": layer, "scale": scale, "difference": difference}
        if difference and display.compare == "period":
            shown["contrast"] = Contrast.of(panels, layer)
        return cls(selection=selection, display=display, grid=grid, panels=panels, **shown)

    def within(self, window: Grid) -> Self:
        """The same maps on other cells, and on the same scales."""
        panels = tuple(replace(panel, window=window) for panel in self.panels)
        return replace(self, grid=window, panels=panels)

    @remembered
    def bounds(self) -> dict[str, Floats] | None:
        """The 90% interval of two periods' difference, as (1, mapped cells), if it has one."""
        return self.contrast.bounds(self.panels) if self.contrast else None

    @property
    def unclear(self) -> Flags | None:
        """The mapped cells where that interval holds zero."""
        ends = self.bounds
        return None if ends is None else ((ends["lower"] <= 0) & (ends["upper"] >= 0))[0]

    @property
    def timeline(self) -> Timeline:
        """That of the first panel. Two periods play side by side for as long as the shorter."""
        return self.panels[0].timeline[: min(len(panel.timeline) for panel in self.panels)]

    @property
    def names(self) -> dict[str, str]:
        """What each layer's values are called."""
        return _names(self.selection, self.display)

    def position(self, time: pd.Timestamp | None) -> int:
        """The frame that holds a time. By default, the first with most of the stations."""
        timeline, first = self.timeline, self.panels[0]
        reporting = first.observations.present.sum(axis=0)[: len(timeline)]
        if time is None:
            return int(np.argmax(reporting >= reporting.max() / 2))
        if time == LATEST:
            return len(reporting) - 1 - int(np.argmax(reporting[::-1] > 0))
        return max(int(timeline.times.searchsorted(time, side="right")) - 1, 0)


def _names(selection: Selection, display: Display) -> dict[str, str]:
    above = f"above {selection.threshold:g}" if selection.threshold is not None else ""
    field = _field(selection)
    fielded = {"field": f"Field {field.name}", "correction": "Map less field"} if field else {}
    if display.average == "none":
        return fielded | {
            "mean": selection.pollutant,
            "sd": "Uncertainty (sd)",
            "exceedance": f"Chance {above}",
        }
    return fielded | {
        "mean": f"Average {selection.pollutant}",
        "sd": "Uncertainty (sd), at most",
        "exceedance": f"Share of {step_noun(selection.step)} {above}",
    }


def place_words(selection: Selection, site_type: str) -> str:
    """What follows a heading, unless the place is of the usual kind or the method cannot tell."""
    kind = selection.method.kind_of_place(selection.record.stations, site_type)
    return {"traffic": ", beside a busy road", "home": ", at the front of a home"}.get(
        kind or "", ""
    )


def _heading(selection: Selection, display: Display, layer: str) -> str:
    name, pollutant = _names(selection, display)[layer], selection.pollutant
    if selection.step == "daily-max":
        pollutant += ", highest hour"
    place = place_words(selection, selection.site_type)
    average = "" if display.average == "none" else "average "
    if layer == "field":
        return f"{average.capitalize()}{pollutant} in the raw {name[0].lower()}{name[1:]}"
    if layer == "correction":
        return f"{average.capitalize()}{pollutant}: what the stations changed in the field{place}"
    return {
        "mean": f"{average.capitalize()}{pollutant}",
        "sd": f"Uncertainty of {average}{pollutant}",
        "exceedance": f"{pollutant}: {name[0].lower()}{name[1:]} {UNIT}",
    }[layer] + place


def _scales(
    panels: tuple[Surface, ...], display: Display, layer: str
) -> tuple[Scale, Scale | None]:
    if layer == "land":
        return scales.LAND_COVER, None
    first = panels[0]
    label = _names(first.selection, display)[layer]
    samples = []
    if first.still or layer in ("sd", "correction") or len(panels) > 1:
        count = min(len(panel.timeline) for panel in panels)
        # From clean steps to polluted ones.
        order = np.argsort(np.nan_to_num(known_mean(first.observations.values))[:count])
        frames = np.unique(
            order[(np.linspace(0.05, 0.99, _SAMPLED_FRAMES) * len(order)).astype(int)]
        )
        samples = [panel.values(layer, frames) for panel in panels]
    if layer == "sd":
        scale = scales.uncertainty(samples, label)
    elif layer == "correction":
        scale = scales.difference(samples, label=label)
    elif layer == "field" and first.still and "concentrations" in first.selection.method.offers:
        scale = _concentration_scale(panels, display, label, [p.values("mean") for p in panels])
    elif layer == "exceedance":
        scale = scales.probability(label)
        if first.still:
            scale = replace(scale, high=min(max(scales.top_of(samples, 100), 1), 100))
    else:
        scale = _concentration_scale(panels, display, label, samples)
    if len(panels) == 1:
        return scale, None
    return scale, scales.difference(
        samples[1] - samples[0], "points" if scale.unit == "%" else UNIT
    )


def _concentration_scale(
    panels: tuple[Surface, ...], display: Display, label: str, samples: list[np.ndarray]
) -> Scale:
    first = panels[0]
    # A limit on single hours or days says nothing about their average.
    limit = None if first.still else first.selection.threshold
    if display.scale == "index" and (bands := index_bands(first.selection.pollutant)):
        details = {"edges": bands.bounds, "unit": UNIT, "mark": limit}
        return scales.classes(label, bands.labels, bands.colours, **details)
    if first.still:
        # Averages vary little, and would all fall in the darkest colours.
        return scales.concentration(label, [_HEADROOM * np.nanmax(samples)], top=display.top)
    readings = []
    for panel in panels:
        # Kerbside peaks would leave a map of the background in the palest colours.
        alike = panel.observations.stations.types == panel.selection.site_type
        chosen = alike if alike.sum() >= _FEWEST_OF_A_TYPE else slice(None)
        readings.append(panel.observations.values[chosen].ravel())
    return scales.concentration(label, np.concatenate(readings), limit, top=display.top)
