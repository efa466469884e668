"""The controls for the selection. Any tab may show them, and all stay in step."""

import datetime as dt
from collections.abc import Callable, Sequence
from typing import Any

from core.assessment import default_limit
from core.data import UNIT
from core.data.steps import step_named
from core.methods import Method
from core.model.settings import settings_of
from dashboard.session.inputs import SITE_TYPES, mappable, selection_changes
from dashboard.session.selection import Selection
from dashboard.session.state import State
from dashboard.ui.forms import Field, Form, field, select


def choices(state: State, *names: str) -> Form:
    """Controls for any of pollutant, step, period, method, threshold, site_type and cell_size."""

    def describe() -> list[Field]:
        return selection_fields(state.selection, names) if state.selection else []

    def edit(name: str, value: Any) -> None:
        state.choose(**selection_changes(state.selection, name, value))

    form = Form(describe, edit)
    state.param.watch(form.refresh, "selection")
    form.refresh()
    return form


def selection_fields(selection: Selection, names: Sequence[str]) -> list[Field]:
    fields = [item for name in names for item in _FIELDS[name](selection)]
    if tuple(names[:2]) == ("pollutant", "step"):
        fields[0]["half"] = fields[1]["half"] = True
    return fields


def period_fields(
    selection: Selection, start: dt.date | None, end: dt.date | None, prefix: str = ""
) -> list[Field]:
    first, last = selection.span
    limits = {"min": str(first), "max": str(last), "half": True}
    return [
        field(
            f"{prefix}start",
            "Second from" if prefix else "From",
            "date",
            str(start or first),
            **limits,
        ),
        field(f"{prefix}end", "Second to" if prefix else "To", "date", str(end or last), **limits),
    ]


def method_fields(selection: Selection, chosen: Method, prefix: str = "") -> list[Field]:
    """The methods, greyed out where the study cannot run them, and the chosen one's settings."""
    methods = mappable()
    reasons = {name: method().unmet(selection.record) for name, method in methods.items()}
    fields = [
        select(
            f"{prefix}method",
            "Second method" if prefix else "Method",
            chosen.name,
            {name: method.label for name, method in methods.items()},
            unavailable=reasons,
            hint=None if prefix else chosen.summary,
        )
    ]
    group = "Second method's options" if prefix else "Options of the method"
    for key, spec in settings_of(chosen).items():
        basics = f"{prefix}set.{key}", spec.label
        value, details = getattr(chosen, key), {"help": spec.help, "group": group}
        if spec.choices:
            fields.append(select(*basics, value, spec.worded(), **details))
        else:
            kind = {bool: "checkbox", str: "text"}.get(type(spec.default), "number")
            low, high = spec.bounds or (None, None)
            fields.append(field(*basics, kind, value, min=low, max=high, **details))
    return fields


def threshold_origin(selection: Selection) -> str:
    """Where the threshold comes from, or why there is none."""
    found = default_limit(selection.pollutant, selection.step)
    if found is None:
        return f"No health limit fits {selection.pollutant} at this step. You can set your own."
    standard, rule = found
    if selection.threshold == selection.limit:
        return f"The {rule.label} ({standard.title})."
    own = "" if selection.threshold is None else "Your own. "
    return f"{own}The {rule.label} is {rule.limit:g} ({standard.title})."


def _pollutant(selection: Selection) -> list[Field]:
    names = selection.study.pollutants
    return [select("pollutant", "Pollutant", selection.pollutant, {name: name for name in names})]


def _step(selection: Selection) -> list[Field]:
    steps = {name: step_named(name).label for name in selection.study.steps(selection.pollutant)}
    return [select("step", "Time step", selection.step, steps)]


def _threshold(selection: Selection) -> list[Field]:
    details = {"min": 0, "placeholder": "None", "hint": threshold_origin(selection)}
    return [field("threshold", f"Threshold ({UNIT})", "number", selection.threshold, **details)]


def _site_type(selection: Selection) -> list[Field]:
    method, stations = selection.method, selection.record.stations
    kinds, why = SITE_TYPES, "A cell has no station type of its own, so the map is for one kind."
    reasons = {}
    if streets := method.kind_of_place(stations, "background") == "streets":
        kinds = kinds | {"background": "As the roads say"}
        why = "Each place gets what the traffic around it adds, unless you choose one kind for all."
    if not (stations.types == "traffic").any():
        reasons["traffic"] = "there is no traffic station"
    elif not (method.uses_types or streets):
        kinds = {selection.site_type: "All kinds, blended"}
        hint = "This method does not tell roadside from background."
        return [select("site_type", "Kind of place", selection.site_type, kinds, hint=hint)]
    if method.kind_of_place(stations, "home") is None:
        reasons["home"] = "it needs roads, or background and traffic stations"
    details = {"unavailable": reasons, "help": why}
    return [select("site_type", "Kind of place", selection.site_type, kinds, **details)]


def _cell_size(selection: Selection) -> list[Field]:
    why = "Left empty, cells get finer as you zoom in on the Map tab."
    details = {"min": 1, "placeholder": "Automatic", "help": why}
    return [field("cell_size", "Cell size (m)", "number", selection.cell_size, **details)]


_FIELDS: dict[str, Callable[[Selection], list[Field]]] = {
    "pollutant": _pollutant,
    "step": _step,
    "period": lambda selection: period_fields(selection, selection.start, selection.end),
    "method": lambda selection: method_fields(selection, selection.method),
    "threshold": _threshold,
    "site_type": _site_type,
    "cell_size": _cell_size,
}
