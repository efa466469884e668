"""Compliance at the stations, from their readings alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from core.assessment.periods import Period, weighed
from core.assessment.rules import Rule, Standard
from core.data import Observations
from core.data.arrays import Flags, Floats, Integers

HOURS_FOR_8 = 6
_SUMMER, _SUMMER_DAYS = range(4, 10), 183
_COLUMNS = (
    *("station", "name", "type", "standard", "rule"),
    *("value", "threshold", "coverage", "broken", "indicative"),
    *("percentile", "cut", "provisional"),
)


@dataclass(frozen=True, kw_only=True)
class Basis:
    """How much data a verdict rests on, for each of some series.

    ``counted`` marks the values that enter it, as (series, values), and ``years`` is how many years
    they stand for. ``tolerated`` is the most exceedances among them that keep the rule.
    """

    counted: Flags
    years: Integers
    coverage: Floats
    tolerated: Integers
    indicative: Flags


def basis_of(
    standard: Standard, rule: Rule, period: Period, dates: pd.DatetimeIndex, days: Floats
) -> Basis:
    """The basis of series whose values on some local ``dates`` cover ``days``, (series, values).

    A rule on several years is judged on the valid ones alone, if there are enough of them.
    """
    years = np.arange(period.last.year - period.years + 1, period.last.year + 1)
    valid = np.column_stack([_valid_year(standard, rule, year, dates, days) for year in years])
    firm = period.in_calendar & (valid.sum(axis=1) >= (rule.fewest_years or rule.years))
    in_valid_year = valid @ (dates.year.to_numpy() == years[:, None])
    counted = (days > 0) & (in_valid_year | ~firm[:, None])
    spanned, covered = np.where(firm, valid.sum(axis=1), period.years), (days * counted).sum(axis=1)
    per_day = 24 if rule.average == "hour" else 1
    by_rank = standard.scale_allowed | (firm & (rule.percentile is not None))
    judged = np.rint(per_day * np.where(by_rank, covered, spanned * period.days_a_year))
    tolerated = [rule.tolerated(int(count), period.days_a_year * per_day) for count in judged]
    return Basis(
        counted=counted,
        years=spanned,
        coverage=np.minimum(covered / (period.days_a_year * spanned), 1),
        tolerated=np.array(tolerated, dtype=int),
        indicative=~firm,
    )


def measured_compliance(
    observations: Observations,
    rules: Sequence[tuple[Standard, Rule]],
    period: Period,
    *,
    rounding: bool | None = None,
) -> pd.DataFrame:
    """One row for each rule and each station that has a value for it.

    ``value`` is the annual mean or the count of exceedances a year, and ``threshold`` is the most
    that keeps the rule. Beside a count stands the ``percentile`` that answers to it, in µg/m³.
    ``cut`` is the share by which all readings of a station that is over would have to fall.
    """
    stations, tables = observations.stations, []

    @cache
    def averaged(average: str, hours: int, span: Period) -> tuple[pd.DatetimeIndex, Floats, Floats]:
        averages = _averages(observations, average, hours / 24)
        averages = averages.during(span.holds(averages.timeline))
        return averages.timeline.local, *weighed(averages)

    for standard, rule in rules:
        span = period.of_rule(rule, observations)
        average = rule.average if rule.average in ("day", "8-hour") else ""
        dates, values, lengths = averaged(average, standard.hours_a_day, span)
        basis = basis_of(standard, rule, span, dates, lengths)
        values, edge = np.where(basis.counted, values, 0), standard.edge(rule, rounding)
        days = (basis.counted * lengths).sum(axis=1)
        if rule.counts:
            count = (above := values > edge).sum(axis=1)
            value, threshold = count / basis.years, basis.tolerated / basis.years
            broken = count > basis.tolerated
            indicative = basis.indicative & ~_settled(rule, span, dates, above)
            percentile, deciding = _ranked(rule, span, values, basis)
        else:
            value = deciding = (values * lengths).sum(axis=1) / np.where(days > 0, days, np.nan)
            threshold, broken = np.full(len(value), float(rule.limit)), value > edge
            indicative, percentile = basis.indicative, np.full(len(value), np.nan)
        cut = np.where(broken, 1 - rule.limit / np.where(broken, deciding, 1), 0)
        provisional = standard.verified_only & unverified(observations, span)
        columns = (stations.ids, stations.names, stations.types, standard.name, rule.name)
        figures = (value, threshold, basis.coverage, broken, indicative)
        named = zip(_COLUMNS, (*columns, *figures, percentile, cut, provisional), strict=True)
        tables.append(pd.DataFrame(dict(named))[days > 0])
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_COLUMNS)


def unverified(observations: Observations, period: Period) -> Flags:
    """The stations with a reading in the period that its publisher has not yet verified."""
    return observations.unverified @ period.holds(observations.timeline)


def _valid_year(
    standard: Standard, rule: Rule, year: int, dates: pd.DatetimeIndex, days: Floats
) -> Flags:
    own, length = np.asarray(dates.year == year), pd.Timestamp(year, 12, 31).day_of_year
    if not (rule.summer_coverage or rule.winter_coverage):
        return days @ own >= standard.coverage * length - 1e-9
    summer = dates.month.isin(_SUMMER)
    return (days @ (own & summer) >= rule.summer_coverage * _SUMMER_DAYS - 1e-9) & (
        days @ (own & ~summer) >= rule.winter_coverage * (length - _SUMMER_DAYS) - 1e-9
    )


def _settled(rule: Rule, period: Period, dates: pd.DatetimeIndex, above: Flags) -> Flags:
    """Breaches that no missing reading can undo: more exceedances than whole years allow."""
    per_year = period.days_a_year * (24 if rule.average == "hour" else 1)
    most = rule.tolerated(round(per_year * rule.years), per_year)
    if period.in_calendar:
        return above.sum(axis=1) > most
    return np.any([above[:, dates.year == y].sum(axis=1) > most for y in set(dates.year)], axis=0)


def _ranked(rule: Rule, period: Period, values: Floats, basis: Basis) -> tuple[Floats, Floats]:
    """Each series' percentile, and its highest value that the allowance does not cover."""
    falling = np.pad(-np.sort(-values, axis=1), ((0, 0), (0, 1)))
    per_year = period.days_a_year * (24 if rule.average == "hour" else 1)
    valid, rows = basis.counted.sum(axis=1), np.arange(len(values))
    ranks = [min(rule.tolerated(count, per_year), count - 1) for count in valid]
    return falling[rows, ranks], falling[rows, basis.tolerated.clip(max=values.shape[1])]


def _averages(observations: Observations, average: str, coverage: float) -> Observations:
    """The readings as the values that a rule compares or averages."""
    if average == "day":
        return observations.aggregate("day", coverage=coverage)
    if average == "8-hour":
        # A running mean belongs to the day of its last hour.
        running = observations.to_frame().rolling(8, min_periods=HOURS_FOR_8).mean().clip(lower=0)
        return Observations(
            pollutant=observations.pollutant,
            stations=observations.stations,
            timeline=observations.timeline,
            values=running.to_numpy().T,
        ).aggregate("daily-max", coverage=coverage)
    return observations
