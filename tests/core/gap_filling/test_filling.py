from dataclasses import replace

import numpy as np
import pytest

from core.errors import InputError
from core.gap_filling import IMPUTATIONS, compare_imputations, fill_gaps
from core.gap_filling.comparison import equal_covariances
from core.gap_filling.imputations import expectation_maximisation
from core.simulation import simulate_city


@pytest.fixture(scope="module")
def no2():
    return simulate_city(0, days=21).observations("NO2").covered(0.9).subset(slice(8))


@pytest.fixture(scope="module")
def gappy(no2):
    values = no2.values.copy()
    values[0, :30] = values[1, 100:160] = values[2] = values[:, 200] = np.nan
    values[3, np.isfinite(values[3])] = 0
    return replace(no2, values=values)


@pytest.mark.parametrize("name", IMPUTATIONS)
def test_gaps_are_filled_and_marked_and_readings_kept(gappy, name):
    filled = fill_gaps(gappy, name)
    assert (filled.values[gappy.present] == gappy.values[gappy.present]).all()
    assert filled.imputed[1, 100:160].all()
    assert filled.imputed[0, 200]
    assert (filled.values[filled.imputed] >= 0).all()
    assert filled.values[3, 200] == pytest.approx(0, abs=0.1)
    assert filled.to_frame()["imputed"].sum() == filled.imputed.sum()
    np.testing.assert_array_equal(filled.values, fill_gaps(gappy, name).values)


def test_a_station_that_is_not_open_stays_empty(gappy):
    filled = fill_gaps(gappy)
    assert np.isnan(filled.values[0, :30]).all()
    assert np.isnan(filled.values[2]).all()
    assert "before a station's first reading" in " ".join(filled.notes)


def test_long_gaps_can_be_left_open(gappy):
    filled = fill_gaps(gappy, longest=24)
    assert np.isnan(filled.values[1, 100:160]).all()
    assert filled.imputed[1, 200]


@pytest.mark.parametrize(
    ("arguments", "message"), [({"imputation": "x"}, "Use one of"), ({"longest": 0}, "1 or more")]
)
def test_bad_arguments_are_explained(no2, arguments, message):
    with pytest.raises(InputError, match=message):
        fill_gaps(no2, **arguments)


def test_other_stations_fill_best_and_random_readings_worst(no2):
    table = compare_imputations(no2)
    assert table["rmse"].idxmin() == "stations"
    assert table["rmse"].idxmax() == table["chi_square"].idxmax() == "random"


@pytest.mark.parametrize("steps", [1, 5])
def test_a_record_too_short_to_test_gives_no_statistic(no2, steps):
    table = compare_imputations(no2.during(slice(steps)))
    assert len(table) == 4
    assert (table["stations"] <= 1).all()


def test_em_recovers_moments_when_gaps_depend_on_another_station():
    covariance = np.array([[1, 0.8], [0.8, 1.5]])
    values = np.random.default_rng(0).multivariate_normal([2, 3], covariance, 8000).T
    values[1, values[0] > 2.3] = np.nan
    mean, estimate = expectation_maximisation(values)
    assert np.nanmean(values[1]) < 2.6
    np.testing.assert_allclose(mean, [2, 3], atol=0.06)
    np.testing.assert_allclose(estimate, covariance, atol=0.08)


def test_the_normal_draw_keeps_the_spread_that_a_regression_loses(no2):
    truth = np.random.default_rng(1).normal(3, 0.5, no2.values.shape)
    values = np.expm1(truth)
    values[0, 50:450] = np.nan
    thinned = replace(no2, values=values)
    drawn, regressed = (fill_gaps(thinned, n).values[0, 50:450] for n in ("normal", "stations"))
    assert np.log1p(drawn).std() == pytest.approx(0.5, abs=0.1)
    assert np.log1p(regressed).std() < 0.25


def test_the_covariance_test_matches_statsmodels():
    from statsmodels.stats.multivariate import test_cov_oneway as box_test

    generator = np.random.default_rng(0)
    first, second = generator.normal(size=(4, 60)), generator.normal(0, 1.3, (4, 90))
    oracle = box_test([np.cov(first), np.cov(second)], [60, 90])
    assert equal_covariances(first, second) == pytest.approx((oracle.statistic_chi2, 10))
