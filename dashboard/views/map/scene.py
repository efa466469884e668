"""What the Map tab shows: one surface, or two and their difference, with fixed colour scales."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from core import progress
from core.assessment.support import scope_of
from core.data import UNIT, Grid, Timeline
from core.data.arrays import Flags, Floats
from core.data.fields import Field
from core.errors import InputError
from core.model.field_layers import shown_field
from core.threads import remembered
from core.trends.outlook import steps_past
from dashboard.reports.scales import Scale
from dashboard.session.display import FIELD_LAYERS, LAYERS, Display
from dashboard.session.selection import Selection
from dashboard.session.state import LATEST
from dashboard.views.map.colouring import scales_of
from dashboard.views.map.periods import Contrast
from dashboard.views.map.surface import Surface
from dashboard.views.map.year import Year

_USUAL_AHEAD = {"hour": 24, "day": 3, "daily-max": 3}
_PLACES = {"traffic": ", beside a busy road", "home": ", at the front of a home"}
_KINDS = {"background": "Estimated away from busy roads", "streets": "Estimated, with the streets"}
_SCOPES = {
    "countryside": "Estimated for the countryside, not for towns",
    "stations": "Estimated from stations by roads or industry alone",
}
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


def year_of(selection: Selection, display: Display) -> Year | None:
    return Year.of(compared(selection, display), display)


def _risk(selection: Selection, display: Display) -> tuple[float | None, bool]:
    """The level that the Risk layer is about, and whether that is one for a year's mean."""
    year = year_of(selection, display)
    return (year.level, True) if year and not year.counts_steps else (selection.threshold, False)


def unavailable_layers(selection: Selection, display: Display) -> dict[str, str]:
    """Why each layer that cannot be shown cannot."""
    reasons = {}
    for method in (one.method for one in compared(selection, display)):
        if "concentrations" not in method.offers:
            reasons["mean"] = reasons["sd"] = f"{method.label} gives only the risk"
    if _risk(selection, display)[0] is None:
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
        year = year_of(selection, display)
        panels = tuple(
            Surface(title=title, selection=one, average=display.average, ahead=ahead, year=year)
            for title, one in zip(titles, chosen, strict=True)
        )
        for panel in panels:
            panel.prediction  # noqa: B018 (fits, so that nothing on the event loop has to)
        progress.report("Drawing the map", 0)
        scale, difference = scales_of(
            panels, display, layer, _names(selection, display).get(layer, "")
        )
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

    @property
    def stands_for(self) -> str:
        """What the colours are an estimate of, where the heading does not say."""
        selection, stations = self.selection, self.panels[0].observations.stations
        if self.layer in ("land", "field"):
            return ""
        if scope := _SCOPES.get(scope_of(stations)):
            return scope
        kind = selection.method.kind_of_place(stations, selection.site_type)
        return _KINDS.get(kind or "", "Estimated")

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
    level, of_mean = _risk(selection, display)
    above = "" if level is None else f"above {level:g}"
    fielded = {"field": "Raw field", "correction": "Map less field"}
    if display.average == "none":
        return fielded | {
            "mean": selection.pollutant,
            "sd": "Uncertainty (sd)",
            "exceedance": f"Chance {above}",
        }
    return fielded | {
        "mean": f"Average {selection.pollutant}",
        "sd": "Uncertainty (sd)",
        "exceedance": f"Chance of a mean {above}"
        if of_mean
        else f"Share of {step_noun(selection.step)} {above}",
    }


def place_words(selection: Selection, site_type: str) -> str:
    """What follows a heading, unless the place is of the usual kind or the method cannot tell."""
    kind = selection.method.kind_of_place(selection.record.stations, site_type)
    return _PLACES.get(kind or "", "")


def _heading(selection: Selection, display: Display, layer: str) -> str:
    name, pollutant = _names(selection, display)[layer], selection.pollutant
    if selection.step == "daily-max":
        pollutant += ", highest hour"
    place = place_words(selection, selection.site_type)
    average = "" if display.average == "none" else "average "
    if layer == "field" and (field := _field(selection)):
        return f"{average.capitalize()}{pollutant}: the raw field ({field.name})"
    if layer == "correction":
        return f"{average.capitalize()}{pollutant}: what the stations changed in the field{place}"
    return {
        "mean": f"{average.capitalize()}{pollutant}",
        "sd": f"Uncertainty of {average}{pollutant}",
        "exceedance": f"{pollutant}: {name[0].lower()}{name[1:]} {UNIT}",
    }[layer] + place
