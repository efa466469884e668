"""The Map tab's sidebar and its row of layers."""

from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from core.assessment import index_bands
from core.data import UNIT
from core.errors import InputError
from core.methods import method_named
from dashboard.session.display import AVERAGES, COMPARISONS, SCALES
from dashboard.session.inputs import (
    MOST_AHEAD,
    check_period,
    display_value,
    mappable,
    selection_changes,
    with_setting,
)
from dashboard.session.state import State
from dashboard.ui.forms import Field, Form, field, select
from dashboard.ui.theme import STATIC
from dashboard.views.choices import method_fields, period_fields, selection_fields
from dashboard.views.map.periods import two_periods
from dashboard.views.map.scene import (
    can_forecast,
    offered_layers,
    shown_layer,
    step_noun,
    steps_ahead,
    unavailable_layers,
    year_of,
)

_OTHER = "other_"


class Controls(Form):
    def __init__(self, state: State) -> None:
        super().__init__(self._fields, self._edit)
        self._state = state

    def _fields(self) -> list[Field]:
        selection, display = self._state.selection, self._state.display
        fields = selection_fields(selection, ("pollutant", "step", "period"))
        fields.append(select("average", "Show", display.average, AVERAGES))
        if (year := year_of(selection, display)) and not year.counts_steps:
            label = f"Threshold for the mean ({UNIT})"
            hints = {"min": 0, "placeholder": "None", "hint": year.origin}
            fields.append(field("annual_limit", label, "number", year.level, **hints))
        else:
            fields += selection_fields(selection, ("threshold",))
        fields += selection_fields(selection, ("method",))
        if can_forecast(selection, display):
            label, ahead = (
                f"Forecast ({step_noun(selection.step)})",
                steps_ahead(selection, display),
            )
            fields.append(field("ahead", label, "number", ahead, min=0, max=MOST_AHEAD))
        fields.append(select("compare", "Compare with", display.compare, COMPARISONS))
        if display.compare == "method" and display.other_method:
            fields += method_fields(selection, display.other_method, _OTHER)
        if display.compare == "period":
            fields += period_fields(selection, display.other_start, display.other_end, _OTHER)
        fields += selection_fields(selection, ("site_type",))
        details = [*selection_fields(selection, ("cell_size",)), *self._colour_fields()]
        return fields + [item | {"group": "Cells and colours"} for item in details]

    def _colour_fields(self) -> list[Field]:
        pollutant, display = self._state.selection.pollutant, self._state.display
        bands = index_bands(pollutant)
        if bands and display.scale == "index":
            return [select("scale", "Colours", "index", SCALES, hint=bands.caution)]
        reasons = {} if bands else {"index": f"{pollutant} has no bands"}
        top = f"Top of the concentration scale ({UNIT})"
        return [
            select("scale", "Colours", "smooth", SCALES, unavailable=reasons),
            field("top", top, "number", display.top, min=0, placeholder="Automatic"),
        ]

    def _edit(self, name: str, value: Any) -> None:
        state = self._state
        if name == "compare":
            self._compare(display_value(name, value))
        elif name.startswith(f"{_OTHER}set."):
            setting = name.removeprefix(f"{_OTHER}set.")
            state.show(other_method=with_setting(state.display.other_method, setting, value))
        elif name in ("other_start", "other_end"):
            period = {
                "other_start": state.display.other_start,
                "other_end": state.display.other_end,
            }
            period[name] = display_value(name, value)
            check_period(state.selection, *period.values())
            state.show(**period)
        elif hasattr(state.display, name):
            state.show(**{name: display_value(name, value)})
        else:
            with param.parameterized.batch_call_watchers(state):
                state.choose(**selection_changes(state.selection, name, value))
                if name == "pollutant":
                    state.show(top=None, annual_limit=None)

    def _compare(self, kind: str) -> None:
        """Start a comparison with something worth comparing, and undo what the last one chose."""
        state = self._state
        if kind == state.display.compare:
            return
        with param.parameterized.batch_call_watchers(state):
            if state.display.compare == "period":
                self._restore_period()
            selection, display = state.selection, state.display
            if kind == "method" and display.other_method is None:
                others = [n for n in ("ordinary", *mappable()) if n != selection.method.name]
                state.show(other_method=method_named(others[0]))
            if kind == "period":
                first, second = two_periods(selection.span, selection.start, selection.end)
                state.choose(start=first[0], end=first[1])
                state.show(
                    other_start=second[0],
                    other_end=second[1],
                    kept_start=selection.start,
                    kept_end=selection.end,
                    kept_average=display.average,
                    average="period" if display.average == "none" else display.average,
                )
            state.show(compare=kind)

    def _restore_period(self) -> None:
        state, display = self._state, self._state.display
        try:
            check_period(state.selection, display.kept_start, display.kept_end)
        except InputError:  # it was another pollutant's
            state.choose(start=None, end=None)
        else:
            state.choose(start=display.kept_start, end=display.kept_end)
        blank = dict.fromkeys(("other_start", "other_end", "kept_start", "kept_end"))
        state.show(average=display.kept_average, kept_average="none", **blank)


class Layers(JSComponent):
    """Buttons for the layers. One that cannot be shown is greyed out and says why."""

    options = param.List()
    shown = param.String("")
    _esm = "export const render = async (view) => (await window.airkrige).layers(view)"
    _stylesheets: ClassVar[list[str]] = [f"{STATIC}/map/stage.css"]

    def __init__(self, state: State) -> None:
        super().__init__(margin=0)
        self._state = state

    def refresh(self) -> None:
        view = self._state.selection, self._state.display
        reasons = unavailable_layers(*view)
        options = [[key, label, reasons.get(key)] for key, label in offered_layers(view[0]).items()]
        self.param.update(options=options, shown=shown_layer(*view) or "")

    def _handle_msg(self, layer: Any) -> None:
        self._state.show(layer=display_value("layer", layer))
