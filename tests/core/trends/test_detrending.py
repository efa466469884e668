import numpy as np
import pandas as pd
import pytest

from core.data import Timeline
from core.trends.detrending import periods_of, statistics


def timeline(step, count, start="2021-03-01"):
    times = pd.date_range(start, periods=count, freq="h" if step == "hour" else "D")
    return Timeline(times=times, step=step, timezone="Europe/Berlin", country="DE")


def test_periods_follow_the_local_hour_and_count_a_holiday_as_a_day_off():
    # Maundy Thursday 23:00 in Berlin, then Good Friday.
    assert periods_of(timeline("hour", 3, "2021-04-01 21:00")).tolist() == [23, 24, 25]


def test_without_gaps_the_statistics_are_the_plain_ones():
    values, days = np.random.default_rng(0).gamma(4, 8, (5, 28)), timeline("day", 28)
    found = statistics(values, days)
    for period, chosen in enumerate([days.working_days, ~days.working_days]):
        assert found.means[:, period] == pytest.approx(values[:, chosen].mean(axis=1))
        assert found.sds[:, period] == pytest.approx(values[:, chosen].std(axis=1, ddof=1))
    assert found.durations.tolist() == [20, 8]


def test_a_station_that_ran_only_in_the_dirty_season_is_not_taken_for_a_dirty_place():
    values = np.tile(np.linspace(60, 20, 56), (4, 1))
    values[0, 28:] = np.nan
    found = statistics(values, timeline("day", 56))
    assert found.means[0] == pytest.approx(found.means[1])


def test_a_period_that_the_record_lacks_takes_the_overall_figures():
    values = np.random.default_rng(0).gamma(4, 8, (3, 5))
    found = statistics(values, timeline("day", 5))
    assert found.means[:, 1] == pytest.approx(values.mean(axis=1))
