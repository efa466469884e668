import numpy as np
import pytest

from core.trends.class_weights import START, land_use_index
from core.trends.land_use import SPECIFICATIONS, LandUse, fit_trends
from core.trends.polynomial import PolynomialRegression

TRUE = np.array([3.0, 1, 0.5, 6.0, 0.8, 2.5, 0, 0.1, 0.6, 0, 0])
FIRST = np.array([0])


def stations(count, seed=0):
    rng = np.random.default_rng(seed)
    return LandUse(shares=rng.dirichlet(np.full(11, 0.25), count), types=np.arange(count) % 3)


def fitted(name, sites, means, **settings):
    return fit_trends(name, sites, means[:, None], means[:, None] / 2, **settings)


@pytest.mark.parametrize("name", ["QL", "LL", "TypeQL", "TypeLL", "NP"])
def test_known_class_weights_are_recovered(name):
    sites, form = stations(300), SPECIFICATIONS[name]
    index = land_use_index(sites.shares, TRUE)
    means = 10 + 20 * index + (form.degree != 1) * 6 * index**2
    means += form.by_type * (sites.types == 1) * (8 + 5 * index)
    means += np.random.default_rng(1).normal(0, 0.3, 300)

    trends = fitted(name, sites, means)

    assert trends.converged
    assert trends.mean.weights == pytest.approx(TRUE, rel=0.08, abs=0.04)
    assert trends.mean.weights[[1, 9, 10]].tolist() == [1, 0, 0]
    assert trends.mean.weights.min() >= 0


def test_a_class_near_no_station_keeps_its_published_weight():
    sites = stations(60)
    sites.shares[:, 4] = 0
    trends = fitted("LL", sites, 10 + 20 * land_use_index(sites.shares, TRUE))
    assert trends.mean.weights[4] == pytest.approx(START[4])


def test_without_an_index_the_regressors_are_the_two_main_classes_and_their_share():
    sites = stations(30)
    trend = fitted("NPnoBeta", sites, np.linspace(10, 40, 30)).mean
    shares = np.array([[0.1, 0.3, 0, 0, 0, 0, 0, 0.6, 0, 0, 0]])
    x, categories = trend.regressors(LandUse(shares=shares, types=np.array([1])))
    assert (x.tolist(), categories.tolist()) == ([pytest.approx(0.9)], [[1, 7, 1]])


@pytest.mark.parametrize("name", ["QL", "TypeQL", "NP"])
def test_a_trend_stays_level_beyond_the_stations_range(name):
    sites = stations(60)
    trend = fitted(name, sites, 5 + 30 * land_use_index(sites.shares, TRUE) ** 2).mean
    motorways = LandUse(shares=np.eye(11)[[3]] * [[3], [30]], types=np.array([0, 0]))
    near, far = trend.at(motorways).values(FIRST)[0]
    assert near == far == pytest.approx(trend.curve(FIRST)[1][-1, 0])


@pytest.mark.parametrize("name", ["QL", "NP"])
def test_a_monotone_trend_never_falls(name):
    sites = stations(90)
    means = 50 - 40 * (land_use_index(sites.shares, START) - 0.9) ** 2
    free, held = (fitted(name, sites, means, monotone=m).mean for m in (False, True))
    assert np.diff(free.curve(FIRST)[1][:, 0]).min() < 0
    assert np.diff(held.curve(FIRST)[1][:, 0]).min() >= 0


@pytest.mark.parametrize("name", SPECIFICATIONS)
@pytest.mark.parametrize("alike", [False, True])
def test_three_stations_give_a_finite_positive_trend(name, alike):
    sites = stations(3)
    if alike:
        sites.shares[:] = sites.shares[0]
    trends = fitted(name, sites, np.array([1.0, 20, 60]))
    for trend in (trends.mean, trends.sd):
        assert (trend.at(stations(50, seed=2)).values(FIRST) > 0).all()
        assert np.isfinite(trend.errors()).all()


def test_a_lone_station_of_a_type_gets_no_curve_of_its_own():
    types = np.array([0] * 10 + [1] * 3 + [2])
    terms = PolynomialRegression(x=np.arange(14.0), types=types, degree=2).terms
    assert terms == [(None, 0), (None, 1), (None, 2), (1, 0)]


def test_left_out_estimates_equal_a_refit():
    x, y = np.random.default_rng(0).normal(size=(2, 12))
    regression = PolynomialRegression(x=x, types=np.zeros(12, dtype=int), degree=2)
    refit = np.polyval(np.polyfit(x[1:], y[1:], 2), x[0])
    assert (regression.left_out() @ y)[0] == pytest.approx(refit)
