"""An assessed grid as the layers of a NetCDF or GeoTIFF file."""

import re

import numpy as np
from numpy.typing import ArrayLike

from core.assessment import VERDICTS, Assessment
from core.data import Grid
from core.study import Study
from core.writers.maps import Maps, Quantity
from core.writers.provenance import Provenance

_BOUNDS = {"estimate": "expected", "lower": "5th percentile", "upper": "95th percentile"}


def described(assessment: Assessment, provenance: Provenance) -> Provenance:
    """The record of a fit, with what the assessment adds to it."""
    return provenance.adding(
        standards=" ".join(dict.fromkeys(found.standard.name for found in assessment.outcomes)),
        period=assessment.period.label,
        indicative=any(found.indicative for found in assessment.outcomes),
        seed=assessment.seed,
        rounding=assessment.rounding,
        site_type=assessment.kind_of_place,
        notes=" ".join(assessment.notes),
    )


def provenance_of(study: Study, assessment: Assessment) -> Provenance:
    """The whole record of an assessment of this study."""
    model = assessment.model
    return described(assessment, Provenance.of(study, model.method, model.observations))


def compliance_maps(assessment: Assessment, provenance: Provenance) -> Maps:
    """``mean`` with its bounds, five layers ``STANDARD_RULE_...`` a rule, and ``extrapolation``."""
    grid, pollutant = assessment.where, assessment.pollutant
    assert isinstance(grid, Grid)
    layers: dict[str, tuple[ArrayLike, Quantity]] = {}
    for part, meaning in _BOUNDS.items():
        quantity = Quantity(f"Mean {pollutant} of {assessment.period.label}, {meaning}")
        name = "mean" if part == "estimate" else f"mean_{part}"
        layers[name] = getattr(assessment.mean, part).values, quantity
    flags = {
        "flag_values": np.arange(len(VERDICTS), dtype=np.float32),
        "flag_meanings": " ".join(verdict.replace(" ", "_") for verdict in VERDICTS),
    }
    for found in assessment.outcomes:
        rule = found.rule
        name = re.sub(r"[^A-Za-z0-9]+", "_", f"{found.standard.name}_{rule.name}")
        name = name if name[0].isalpha() else f"standard_{name}"
        while f"{name}_verdict" in layers:
            name += "_"
        about = {
            "rule": f"{found.standard.title}: {pollutant} {rule.text}",
            "period": found.period.label,
            "threshold": float(found.threshold),
            "indicative": int(found.indicative),
        }
        for part, meaning in _BOUNDS.items():
            quantity = Quantity(f"{rule.quantity}, {meaning}", rule.unit, about)
            layers[f"{name}_{part}"] = getattr(found, part).values, quantity
        chance = Quantity(f"Probability that the {rule.label} is broken", "", about)
        layers[f"{name}_probability"] = found.probability.values, chance
        verdict = Quantity(f"Verdict on the {rule.label}", "", about | flags)
        layers[f"{name}_verdict"] = found.verdict.values, verdict
    beyond = np.where(grid.mask, assessment.extrapolation.values, np.nan)
    layers["extrapolation"] = beyond, Quantity("1 where far from the stations or unlike them", "")
    return Maps.still(grid, layers, described(assessment, provenance))
