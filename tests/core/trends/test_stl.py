import numpy as np
import pytest
from statsmodels.tsa.seasonal import STL

from core.trends.stl import Cycle, stl

TIME = np.arange(3000)
TREND = 3 + np.sin(TIME / 400)


def noise(seed=0):
    return np.random.default_rng(seed).normal(0, 0.2, len(TIME))


@pytest.mark.parametrize("period", [7, 24])
def test_a_complete_series_matches_statsmodels_away_from_its_ends(period):
    series = TREND + (1 + TIME / 3000) * np.sin(2 * np.pi * TIME / period) + noise()
    expected = STL(series, period=period, seasonal=11, trend=101).fit(inner_iter=2, outer_iter=0)
    parts = stl(series[None], (Cycle(period, 11),), 101)
    middle = slice(800, -800)
    np.testing.assert_allclose(parts.trend[0, middle], expected.trend[middle], atol=1e-3)
    np.testing.assert_allclose(parts.seasonal[0, middle], expected.seasonal[middle], atol=1e-3)


def test_a_daily_and_a_weekly_cycle_are_told_apart_despite_gaps():
    daily = np.sin(2 * np.pi * TIME / 24)
    weekly = np.where(TIME % 168 >= 120, -0.5, 0.2)
    series = TREND + daily + weekly + noise()
    series[np.random.default_rng(1).random(len(TIME)) < 0.2] = np.nan
    parts = stl(series[None], (Cycle(24, 61), Cycle(168, 105)), 505)
    for found, truth in zip((*parts.seasons, parts.trend), (daily, weekly, TREND), strict=True):
        assert np.sqrt(np.mean((found[0] - truth) ** 2)) < 0.07


def test_in_a_long_gap_the_trend_rests_at_the_mean_and_says_so():
    series = TREND + noise()
    series[1000:2000] = np.nan
    parts = stl(series[None], (), 201)
    assert parts.trend[0, 1500] == pytest.approx(np.nanmean(series))
    assert parts.support[0, [0, 500, 1500]] == pytest.approx([1, 1, 0], abs=1e-9)
    assert np.nanmin(series) < parts.trend.min() < parts.trend.max() < np.nanmax(series)


def test_a_constant_a_single_reading_and_an_empty_series_have_no_season():
    values = np.full((3, 60), np.nan)
    values[0], values[1, 9] = 5, 2
    parts = stl(values, (Cycle(7, 11),), 21)
    np.testing.assert_allclose(parts.trend, np.tile([[5], [2], [0]], 60), atol=1e-9)
    np.testing.assert_allclose(parts.seasonal, 0, atol=1e-9)
