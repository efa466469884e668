import numpy as np
import pandas as pd
import pytest

from core.data import Observations, Sites, Timeline
from core.data.summary import coverage_over_time, describe

GAP = np.nan


@pytest.fixture
def readings():
    return Observations(
        pollutant="NO2",
        stations=Sites.at([0, 1, 2], [0, 0, 0], crs=3035, ids=["whole", "gappy", "silent"]),
        timeline=Timeline(times=pd.date_range("2020-01-01", periods=5), step="day"),
        values=np.array([[0, 10, 20, 30, 40], [GAP, 4, GAP, GAP, 8], [GAP] * 5]),
    )


def test_statistics_skip_the_gaps(readings):
    table = describe(readings)
    expected = {"count": 5, "coverage": 1, "mean": 20, "sd": 250**0.5, "minimum": 0, "p5": 2}
    expected |= {"p25": 10, "median": 20, "p75": 30, "p95": 38, "maximum": 40}
    assert table.loc["whole"].to_dict() == pytest.approx(expected)
    assert table.loc["gappy", ["count", "coverage", "mean", "minimum"]].tolist() == [2, 0.4, 6, 4]
    assert table.loc["silent"].dropna().to_dict() == {"count": 0, "coverage": 0}


def test_a_short_last_stretch_is_judged_by_its_own_length(readings):
    starts, shares = coverage_over_time(readings, 3)
    assert starts.tolist() == [0, 2, 4]
    assert shares.tolist() == [[1, 1, 1], [0.5, 0, 1], [0, 0, 0]]


def test_a_short_period_keeps_every_step(readings):
    np.testing.assert_array_equal(coverage_over_time(readings, 500)[1], readings.present)
