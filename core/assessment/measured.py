"""Compliance at the stations, from their readings alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.assessment.periods import Period, days_in_steps
from core.assessment.rules import Rule, Standard
from core.data import Observations
from core.data.arrays import Flags, Floats, Integers

HOURS_FOR_A_DAY = 18
HOURS_FOR_8 = 6
_COLUMNS = (
    "station",
    "name",
    "type",
    "standard",
    "rule",
    "value",
    "threshold",
    "coverage",
    "broken",
    "indicative",
)


@dataclass(frozen=True, kw_only=True)
class Basis:
    """How much data a verdict rests on, for each of some series.

    ``valid`` counts the days or hours with a value, over all the period's years. ``tolerated`` is
    the most exceedances among them that keep the rule.
    """

    valid: Integers
    coverage: Floats
    tolerated: Integers
    indicative: Flags


def basis_of(standard: Standard, rule: Rule, period: Period, days: Floats) -> Basis:
    """The basis of series that have values for this many days, or for the hours in as many."""
    per_day = 24 if rule.average == "hour" else 1
    valid = np.rint(days * per_day).astype(int)
    coverage = np.minimum(days / (period.days_a_year * period.years), 1)
    tolerated = [rule.tolerated(count, period.days_a_year * per_day) for count in valid]
    short = not period.in_calendar or period.years < rule.years
    indicative = (coverage < standard.coverage - 1e-9) | short
    return Basis(
        valid=valid, coverage=coverage, tolerated=np.array(tolerated), indicative=indicative
    )


def measured_compliance(
    observations: Observations,
    rules: Sequence[tuple[Standard, Rule]],
    period: Period,
    *,
    rounding: bool = False,
) -> pd.DataFrame:
    """One row for each rule and each station that has a value for it.

    ``value`` is the annual mean or the count of exceedances a year, and ``threshold`` is the most
    that keeps the rule, given the station's gaps.
    """
    stations, tables = observations.stations, []
    for standard, rule in rules:
        span = period.of_rule(rule, observations)
        averages = _averages(observations, rule)
        averages = averages.during(span.holds(averages.timeline))
        lengths = days_in_steps(averages.timeline)
        days = averages.present @ lengths
        basis = basis_of(standard, rule, span, days)
        edge = rule.edge(rounding=rounding)
        if rule.counts:
            count = (averages.values > edge).sum(axis=1)
            value, threshold = count / span.years, basis.tolerated / span.years
            broken = count > basis.tolerated
            # No gap can undo exceedances that were measured.
            whole = round(span.days_a_year * rule.years * (24 if rule.average == "hour" else 1))
            settled = span.in_calendar & (count > rule.tolerated(whole, whole / rule.years))
            indicative = basis.indicative & ~settled
        else:
            value = np.nan_to_num(averages.values) @ lengths / np.where(days > 0, days, np.nan)
            threshold, broken = np.full(len(value), float(rule.limit)), value > edge
            indicative = basis.indicative
        columns = (stations.ids, stations.names, stations.types, standard.name, rule.name)
        figures = (value, threshold, basis.coverage, broken, indicative)
        tables.append(pd.DataFrame(dict(zip(_COLUMNS, columns + figures, strict=True)))[days > 0])
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_COLUMNS)


def _averages(observations: Observations, rule: Rule) -> Observations:
    """The readings as the values that the rule compares or averages."""
    if rule.average == "day":
        return observations.aggregate("day", coverage=HOURS_FOR_A_DAY / 24)
    if rule.average == "8-hour":
        # A running mean belongs to the day of its last hour.
        running = observations.to_frame().rolling(8, min_periods=HOURS_FOR_8).mean().clip(lower=0)
        return Observations(
            pollutant=observations.pollutant,
            stations=observations.stations,
            timeline=observations.timeline,
            values=running.to_numpy().T,
        ).aggregate("daily-max", coverage=HOURS_FOR_A_DAY / 24)
    return observations
