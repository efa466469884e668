import numpy as np
import pytest
from statsmodels.tsa.seasonal import STL

from core.trends.stl import Spans, stl

TIME = np.arange(3000)
TREND = np.sin(TIME / 400)


def noise(seed=0):
    return np.random.default_rng(seed).normal(0, 0.2, len(TIME))


@pytest.mark.parametrize("period", [7, 24])
def test_a_complete_series_matches_statsmodels_away_from_its_ends(period):
    series = TREND + (1 + TIME / 3000) * np.sin(2 * np.pi * TIME / period) + noise()
    expected = STL(series, period=period, seasonal=11, trend=101).fit(inner_iter=2, outer_iter=0)
    trend, season = stl(series[None], Spans(trend=101, period=period, season=11))
    middle = slice(800, -800)
    np.testing.assert_allclose(trend[0, middle], expected.trend[middle], atol=1e-3)
    np.testing.assert_allclose(season[0, middle], expected.seasonal[middle], atol=1e-3)


def test_trend_and_season_are_recovered_despite_gaps():
    daily = np.sin(2 * np.pi * TIME / 24)
    series = TREND + daily + noise()
    series[np.random.default_rng(1).random(len(TIME)) < 0.2] = np.nan
    parts = stl(series[None], Spans(trend=241, period=24, season=31))
    for found, truth in zip(parts, (TREND, daily), strict=True):
        assert np.sqrt(np.mean((found[0] - truth) ** 2)) < 0.08


def test_in_a_long_gap_the_trend_fades_to_zero_and_does_not_swing():
    series = TREND + noise()
    series[1000:2000] = np.nan
    trend, _ = stl(series[None], Spans(trend=201))
    assert trend[0, 1500] == pytest.approx(0, abs=1e-9)
    assert np.abs(trend).max() < 1.1
