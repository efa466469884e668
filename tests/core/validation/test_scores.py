import numpy as np
import pandas as pd
import pytest

from core.validation.fairmode import modelling_quality, percentile_90
from core.validation.scores import reliability, score, scores_by

ROWS = pd.DataFrame(
    {
        "station": ["A", "A", "B", "B", "B"],
        "observed": [10, 20, 30, 40, np.nan],
        "mean": [13, 16, 30, 45, 99],
        "lower": [10, 10, 20, 41, 0],
        "upper": [20, 19, 40, 50, 200],
        "exceedance": [0, 0.2, 0.25, 1, 0.5],
        "crps": [1, 2, 3, 6, 50],
    }
)


def test_scores_equal_a_calculation_by_hand():
    scores = score(ROWS, threshold=30)
    assert (scores.count, scores.mae, scores.bias, scores.crps) == (4, 3, 1, 3)
    assert (scores.coverage, scores.width) == (0.5, 12)
    assert scores.rmse == pytest.approx((50 / 4) ** 0.5)
    assert scores.correlation == pytest.approx(550 / (500 * 646) ** 0.5)
    # A reading of exactly 30 is not an exceedance.
    assert scores.brier == pytest.approx((0.2**2 + 0.25**2) / 4)


def test_a_map_of_risk_alone_gets_a_brier_score_alone():
    scores = score(ROWS[["observed", "exceedance"]], threshold=30)
    assert (scores.count, scores.brier) == (4, score(ROWS, threshold=30).brier)
    assert np.isnan([scores.rmse, scores.coverage, scores.correlation, scores.crps]).all()


def test_groups_are_scored_apart():
    assert scores_by(ROWS, "station")["bias"].to_dict() == {"A": -0.5, "B": 2.5}


def test_reliability_sets_the_predicted_chance_against_the_share_that_exceeded():
    assert reliability(ROWS, 25).to_numpy().tolist() == [[0, 0, 1], [0.225, 0.5, 2], [1, 1, 1]]


def test_fairmodes_indicator_counts_only_stations_with_three_quarters_of_their_data():
    rows = pd.DataFrame({"station": list("AAAB"), "observed": 50.0, "mean": [64, 36, 64, 500]})
    quality = modelling_quality(rows, pollutant="PM10", step="day", steps=4)
    # At the reference value the uncertainty is 0.28 × 50 = 14.
    assert quality.value == pytest.approx(0.5)
    assert quality.by_station["B"] == pytest.approx(450 / 28)


def test_fairmodes_indicator_for_annual_means_uses_their_smaller_uncertainty():
    rows = pd.DataFrame({"station": ["A"], "observed": [40.0], "mean": [30.0]})
    allowed = 2 * 0.24 * (0.96 * 40**2 / 5.2 + 0.04 * 200**2 / 5.5) ** 0.5
    quality = modelling_quality(rows, pollutant="NO2", step="year", steps=1)
    assert quality.value == pytest.approx(10 / allowed)


@pytest.mark.parametrize(("pollutant", "step"), [("NOx", "hour"), ("NO2", "day")])
def test_fairmodes_indicator_says_where_it_is_not_defined(pollutant, step):
    quality = modelling_quality(ROWS, pollutant=pollutant, step=step, steps=3)
    assert np.isnan(quality.value)
    assert f"not defined for {pollutant}" in quality.description


def test_fairmodes_percentile_of_ten_values_is_the_ninth():
    assert percentile_90(np.arange(10.0, 0, -1)) == 9
