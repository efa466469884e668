"""How the Map tab shows a selection."""

import datetime as dt
from dataclasses import dataclass

from core.methods import Method

#: Only a study with a model of the pollutant offers these.
FIELD_LAYERS = {"field": "Model field", "correction": "Correction"}
LAYERS = {"mean": "Concentration", "sd": "Uncertainty", "exceedance": "Risk"}
LAYERS |= FIELD_LAYERS | {"land": "Land cover"}
AVERAGES = {
    "none": "Each step, animated",
    "period": "Average of the period",
    "summer": "Summer average (Apr–Sep)",
    "winter": "Winter average (Oct–Mar)",
}
SCALES = {"smooth": "Smooth", "index": "European air quality index"}
COMPARISONS = {"none": "Nothing", "method": "Another method", "period": "Another period"}


@dataclass(frozen=True, kw_only=True)
class Display:
    """``top`` ends the colour scale, and ``ahead`` counts steps of forecast; None is automatic.

    ``annual_limit`` is the user's own level for the average of a year.
    The ``kept_`` fields hold what a comparison of two periods replaced, until it is left.
    """

    layer: str = "mean"
    average: str = "none"
    scale: str = "smooth"
    top: float | None = None
    annual_limit: float | None = None
    ahead: int | None = None
    compare: str = "none"
    other_method: Method | None = None
    other_start: dt.date | None = None
    other_end: dt.date | None = None
    kept_start: dt.date | None = None
    kept_end: dt.date | None = None
    kept_average: str = "none"
