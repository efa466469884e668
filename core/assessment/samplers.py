"""Samplers in a network of monitors: too slow for its maps, and still held to the annual rules."""

from dataclasses import replace

import numpy as np
import pandas as pd

from core.assessment.measured import measured_compliance
from core.assessment.periods import Period
from core.assessment.results import Assessment
from core.study import Study


def with_samplers(study: Study, assessment: Assessment) -> Assessment:
    """With ``measured`` rows for the stations that have only samples longer than its step."""
    readings, year = assessment.model.observations, assessment.period.last.year
    annual = [own for own in assessment.outcomes if not own.rule.counts and not own.indicative]
    if not annual or (years := study._annual_samples(readings.pollutant)) is None:
        return assessment
    finer = study.measured(readings.pollutant, step=readings.step).stations.ids
    years = years.subset(~np.isin(years.stations.ids, finer))
    if not len(years.stations) or year not in years.times.year:
        return assessment
    rows = measured_compliance(
        years,
        [(own.standard, own.rule) for own in annual],
        Period(first=pd.Timestamp(year, 1, 1), last=pd.Timestamp(year, 12, 31)),
        rounding=assessment.rounding,
    )
    note = (
        f"{rows['station'].nunique():,} station(s) have only samples longer than the step "
        f"'{readings.step}'. Their annual means are among the measured ones, and do not enter the "
        "maps."
    )
    measured = pd.concat([assessment.measured, rows], ignore_index=True)
    return replace(assessment, measured=measured, notes=(*assessment.notes, note))
