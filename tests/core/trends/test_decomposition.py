import numpy as np
import pandas as pd
import pytest

from core.data import Timeline
from core.trends.decomposition import UsualPattern

IDS = list("ABCD")
LEVELS = np.array([[2.0], [3.0], [3.5], [4.0]])
HOURS = Timeline(
    times=pd.date_range("2019-01-01", periods=24 * 150, freq="h"),
    step="hour",
    timezone="Europe/Madrid",
)


def cycle(timeline):
    return (timeline.local.hour == 8) - 0.5 * (timeline.local.day_of_week == 6)


@pytest.fixture(scope="module")
def truth():
    return LEVELS + np.linspace(0.5, -0.5, len(HOURS)) + cycle(HOURS)


@pytest.fixture(scope="module")
def values(truth):
    values = truth + np.random.default_rng(0).normal(0, 0.1, truth.shape)
    values[3, 1800:] = np.nan
    return values


@pytest.fixture(scope="module")
def usual(values):
    return UsualPattern.of(IDS, HOURS, values)


def test_the_rush_hour_and_the_weekend_follow_the_local_clock(usual, values, truth):
    parts = usual.decompose(IDS, HOURS, values)
    assert np.abs(parts.trend + parts.season - truth)[:3].max() < 0.2


def test_a_closed_station_keeps_its_level_and_does_not_count_as_running(usual, values):
    np.testing.assert_allclose(usual.levels - usual.levels[0], LEVELS[:, 0] - 2, atol=0.01)
    running = usual.decompose(IDS, HOURS, values).running
    assert running[:3].all()
    assert running[3, [0, 1900, -1]].tolist() == [True, True, False]


def test_a_forecast_continues_the_cycles_from_the_latest_trend(usual, values):
    trend, season, _ = usual.decompose(IDS, HOURS, values).at(len(HOURS) + np.arange(200))
    expected = LEVELS - 0.5 + cycle(HOURS.following(200))
    assert np.abs(trend + season - expected.T)[:, :3].max() < 0.25


def test_one_new_hour_keeps_the_usual_pattern_and_a_new_station_gets_its_own_level(usual, truth):
    hour = slice(1807, 1808)
    parts = usual.decompose(["B", "new", "A"], HOURS[hour], truth[[1, 3, 0], hour] + 1)
    np.testing.assert_allclose(parts.trend + parts.season, truth[[1, 3, 0], hour], atol=0.2)
