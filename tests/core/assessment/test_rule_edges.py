"""All stations read the same here, so the map and the measurements must give one verdict."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from core import InputError, Observations, Timeline
from core.assessment import assess, period_of, period_to_fit, standard_named
from core.assessment.measured import measured_compliance
from core.methods import method_named
from tests.simulated import scattered


def alike(series, start="2021-01-01", step="day", pollutant="PM10"):
    hourly = step == "hour"
    frequency = {"hour": "h", "day": "D", "month": "MS", "week": "W-MON"}[step]
    zone = "Europe/Berlin" if hourly else None
    times = pd.date_range(start, periods=len(series), freq=frequency, tz=zone)
    return Observations(
        pollutant=pollutant,
        stations=scattered(4),
        timeline=Timeline(times=times, step=step, timezone="Europe/Berlin"),
        values=np.tile(series, (4, 1)),
    )


def assessed(readings, standard="eu-2008", **options):
    return assess(method_named().fit(readings), scattered(1, seed=9), standard, **options)


def verdict(readings, rule, standard="eu-2008", **options):
    """The value, whether the rule is broken, and whether that is only indicative."""
    result = assessed(readings, standard, **options)
    mapped = result.outcome(standard, rule)
    measured = result.measured[result.measured["rule"] == rule].iloc[0]
    assert mapped.estimate.item() == pytest.approx(measured["value"], abs=1e-3)
    assert mapped.probability.item() == measured["broken"]
    assert mapped.threshold == measured["threshold"]
    assert mapped.indicative == measured["indicative"]
    return round(measured["value"], 3), measured["broken"], measured["indicative"]


def year_with(count, value, steps=365):
    return np.r_[np.full(steps - count, 20.0), np.full(count, value)]


def test_exactly_at_the_limit_is_within():
    assert verdict(alike(np.full(365, 50.0)), "daily") == (0, False, False)
    assert verdict(alike(np.r_[np.tile([39.9, 40.1], 182), 40]), "annual") == (40, False, False)
    assert verdict(alike(np.full(365, 40.01)), "annual", rounding=False) == (40.01, True, False)


@pytest.mark.parametrize("standard", ["eu-2008", "eu-2030"])
def test_the_eus_standards_round_so_that_50_49_is_within_and_50_50_is_over(standard):
    def days(value, **options):
        readings = alike(year_with(40, value), pollutant="PM10" if "2008" in standard else "NO2")
        return verdict(readings, "daily", standard, **options)[0]

    assert (days(50.49), days(50.50), days(50.49, rounding=False)) == (0, 40, 40)


@pytest.mark.parametrize(
    ("mean", "rounding", "broken"),
    [(5.4, None, True), (5.4, True, True), (5.04, True, False), (5.04, None, True)],
)
def test_below_10_a_value_keeps_one_decimal(mean, rounding, broken):
    readings = alike(np.full(365, mean), pollutant="PM2.5")
    assert verdict(readings, "annual", "who-2021", rounding=rounding)[1] == broken


@pytest.mark.parametrize(("days", "broken"), [(35, False), (36, True)])
def test_the_36th_day_breaks_the_rule(days, broken):
    assert verdict(alike(year_with(days, 50.5)), "daily") == (days, broken, False)


@pytest.mark.parametrize(("hours", "broken"), [(18, False), (19, True)])
def test_the_19th_hour_breaks_the_rule(hours, broken):
    readings = alike(year_with(hours, 201, 8760), step="hour", pollutant="NO2")
    assert verdict(readings, "hourly") == (hours, broken, False)


@pytest.mark.parametrize(("days", "broken"), [(35, False), (36, True)])
def test_a_leap_year_counts_its_366th_day_and_allows_no_more(days, broken):
    assert verdict(alike(year_with(days, 60, 366), "2020-01-01"), "daily") == (days, broken, False)


@pytest.mark.parametrize(
    ("year", "days", "indicative"),
    [("2021", 310, True), ("2021", 311, False), ("2020", 311, True), ("2020", 312, False)],
)
def test_a_year_needs_85_percent_of_its_days(year, days, indicative):
    assert verdict(alike(np.full(days, 20.0), year), "annual") == (20, False, indicative)


@pytest.mark.parametrize(("hours", "counted"), [(17, 0), (18, 1)])
def test_a_day_needs_18_hours(hours, counted):
    series = np.r_[np.full(48, 20.0), np.full(hours, 90.0), np.full(24 - hours, np.nan)]
    assert verdict(alike(series, step="hour"), "daily")[0] == counted


def test_a_day_is_the_local_day_through_both_changes_of_the_clock():
    readings = alike(np.zeros(8760), step="hour")
    changes = readings.timeline.local.normalize().isin(pd.to_datetime(["2021-03-28", "2021-10-31"]))
    assert changes.sum() == 23 + 25
    assert verdict(alike(np.where(changes, 50.5, 0), step="hour"), "daily") == (2, False, False)


def test_35_days_of_359_keep_the_rule_and_the_percentile_stands_beside_the_count():
    series = year_with(35, 60)
    series[100:106] = np.nan
    assert verdict(alike(series), "daily") == (35, False, False)
    row = assessed(alike(series)).measured.set_index("rule").loc["daily"].iloc[0]
    assert (row["threshold"], row["percentile"], row["cut"]) == (35, 60, 0)


def test_a_standard_may_shrink_the_allowance_with_the_gaps():
    series = year_with(33, 60)
    series[100:135] = np.nan
    sampled = replace(standard_named("eu-2008"), scale_allowed=True)
    rows = assessed(alike(series), sampled).measured.query("rule == 'daily'")
    assert rows["broken"].all() and (rows["threshold"] == 32).all()


def test_a_standard_that_states_no_arithmetic_is_unrounded_and_scales_its_allowance():
    town = standard_named(Path(__file__).parents[2] / "stored/format-1/standards/town.toml")
    series = year_with(9, 40.2)
    series[100:180] = np.nan
    row = assessed(alike(series, pollutant="NO2"), town).measured.iloc[0]
    assert (row["value"], row["threshold"], row["broken"], row["indicative"]) == (9, 8, True, False)


def test_the_cut_is_what_brings_a_station_to_the_limit():
    series = np.r_[np.full(346, 20.0), 60, np.full(18, 300)]
    cuts = assessed(alike(series), "eu-2030").measured.groupby("rule")["cut"].first()
    assert cuts["daily"] == pytest.approx(1 - 45 / 60)
    assert cuts["annual"] == pytest.approx(1 - 20 / series.mean())
    assert verdict(alike(series * (1 - cuts["daily"])), "daily", "eu-2030") == (18, False, False)


def test_a_part_of_a_year_has_its_count_so_far_and_is_labelled_indicative():
    january = alike(year_with(4, 60, 31))
    assert verdict(january, "daily") == (4, False, True)
    result = assessed(january)
    assert result.period.label == "1 Jan 2021 to 31 Jan 2021"
    assert result.notes[0].startswith("Indicative")
    assert result.table()["indicative"].all()


def test_two_standards_share_one_warning_on_too_little_data():
    notes = assessed(alike(year_with(4, 60, 31)), ["eu-2008", "eu-2030"]).notes
    (warning,) = [note for note in notes if note.startswith("Indicative")]
    assert "the 85% of a year" in warning


def test_twelve_months_across_new_year_are_no_calendar_year():
    assert verdict(alike(np.full(365, 20.0), "2020-07-01"), "annual") == (20, False, True)


def test_a_breach_that_was_measured_stands_whatever_is_missing():
    measured = assessed(alike(year_with(36, 60, 90))).measured.set_index("rule")
    assert not measured.loc["daily", "indicative"].any()
    assert measured.loc["annual", "indicative"].all()


@pytest.mark.parametrize(("start", "firm"), [("2020-12-15", False), ("2020-12-28", True)])
def test_a_winter_breaks_a_rule_only_within_one_calendar_year(start, firm):
    rows = assessed(alike(np.full(40, 60.0), start)).measured.query("rule == 'daily'")
    assert (rows["indicative"] != firm).all()


def test_nox_is_never_held_against_a_health_limit():
    readings = alike(np.full(48, 300.0), step="hour", pollutant="NOx")
    result = assessed(readings, ["eu-2008", "who-2021"])
    assert [(found.rule.limit, found.rule.protects) for found in result.outcomes] == [
        (30, "vegetation")
    ]
    assert "no health limit" in " ".join(result.notes)
    assert "no rule on NOx" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("mean", "rounding", "broken"), [(40.4, False, True), (40.4, True, False), (40.5, True, True)]
)
def test_rounding_is_a_setting(mean, rounding, broken):
    assert verdict(alike(np.full(365, mean)), "annual", rounding=rounding)[1] == broken


def test_daily_readings_leave_the_hourly_rule_out_and_say_so():
    result = assessed(alike(np.full(30, 20.0), pollutant="NO2"))
    assert [found.rule.name for found in result.outcomes] == ["annual"]
    assert "hourly limit on NO2 is not assessed" in " ".join(result.notes)


def test_months_count_by_their_length():
    assert verdict(alike(np.r_[0, 365.0, np.zeros(10)], step="month"), "annual")[0] == 28


def test_an_8_hour_mean_belongs_to_the_day_on_which_it_ends():
    series = np.zeros(96)
    series[41:49] = 121  # from 17:00 to 01:00
    assert verdict(alike(series, step="hour", pollutant="O3"), "daily")[0] == 1
    series[40] = 121
    assert verdict(alike(series, step="hour", pollutant="O3"), "daily")[0] == 2


def test_the_ozone_target_is_averaged_over_three_years():
    series = np.zeros(3 * 8760)
    series[: 60 * 24] = np.tile(np.r_[np.zeros(8), np.full(8, 130.0), np.zeros(8)], 60)
    readings = alike(series, step="hour", pollutant="O3")
    assert period_to_fit(readings, "eu-2008").label == "2021 to 2023"
    assert verdict(readings, "daily") == (20, False, False)
    assert verdict(readings.between("2021", "2021"), "daily") == (60, True, False)


@pytest.mark.parametrize(
    ("start", "days", "indicative"),
    [(120, 17, False), (120, 19, True), (5, 44, False), (5, 46, True)],
)
def test_a_year_of_ozone_needs_90_percent_of_summer_and_75_of_winter(start, days, indicative):
    series = np.zeros(8760)
    series[start * 24 : (start + days) * 24] = np.nan
    assert verdict(alike(series, step="hour", pollutant="O3"), "daily")[2] == indicative


def test_a_stations_invalid_year_of_ozone_is_left_out_of_its_average():
    readings = alike(np.zeros(2 * 8760), step="hour", pollutant="O3")
    values = readings.values.copy()
    values[:, 8760 : 8760 + 30 * 24] = np.tile(np.r_[np.zeros(8), np.full(8, 130), np.zeros(8)], 30)
    values[0, 3000:6000] = np.nan
    law = standard_named("eu-2008")
    rules = [(law, *law.rules_for("O3"))]
    rows = measured_compliance(replace(readings, values=values), rules, period_of(readings))
    assert rows["value"].tolist() == [30, 15, 15, 15]
    assert rows["broken"].tolist() == [True, False, False, False] and not rows["indicative"].any()


def test_the_latest_year_that_is_mostly_there_is_assessed():
    readings = alike(np.r_[np.full(365, 45.0), np.full(365, 30.0), np.full(40, 90.0)])
    assert verdict(readings, "annual") == (30, False, False)
    assert verdict(readings, "annual", year=2021) == (45, True, False)
    assert "fitted to more than 2022" in " ".join(assessed(readings).notes)
    with pytest.raises(InputError, match=r"no PM10 readings in 2019.*2021, 2022, 2023"):
        period_of(readings, 2019)


def test_weeks_are_refused():
    with pytest.raises(InputError, match="cannot be assessed at the step 'week'"):
        period_of(alike(np.ones(52), step="week"))
