"""From each earlier format of a saved model to the next. A model keeps its predictions."""

from collections.abc import Callable
from typing import Any

Document = dict[str, Any]
_SITE_TREND = ("types", "features", "levels", "level_noise", "level")


def _from_first(document: Document) -> Document:
    """Format 1 had no shared trend: only `hierarchical` knew the surroundings."""
    method, settings, parameters = (document[key] for key in ("method", "settings", "parameters"))
    document["stations"] = _stations(parameters)
    if method == "indicator":
        settings["bandwidth"] = "cross-validation"
    if method not in ("hierarchical", "space-time", "kalman", "functional"):
        return document
    settings.setdefault("power", 0.25 if method == "hierarchical" else 0.0)
    settings["model_fields" if method == "kalman" else "fields"] = False
    trend = {"transform": parameters.pop("transform", {"power": settings["power"]})}
    if method == "hierarchical":
        trend["site"] = {key: parameters.pop(key) for key in _SITE_TREND}
        trend["stations"] = parameters["record"]["stations"]
    else:
        settings["features"] = False
    if method == "space-time":
        parameters["slow"] = parameters["trend"]
    if method == "functional":
        settings["form"] = "paper"
        parameters |= {"residual": None, "by_step": True}
        document["notes"].append(
            "This model was saved by an earlier release, whose smooth curves can overstate a "
            "clean day. Fit it again to mend that."
        )
    parameters["trend"] = trend
    return document


def _stations(parameters: Document) -> Document:
    """Each method of format 1 kept its stations under another name, and some kept none."""
    for holder, key in (
        (parameters.get("record"), "stations"),
        (parameters.get("regression"), "ids"),
        (parameters, "codes"),
        (parameters.get("usual"), "stations"),
        (parameters, "stations"),
    ):
        if holder and key in holder:
            return {"codes": list(holder[key]), "xy": holder.get("xy")}
    return {"codes": [], "xy": None}


MIGRATIONS: dict[int, Callable[[Document], Document]] = {1: _from_first}
