from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

import core
from core.errors import InputError
from core.methods import Arima, Persistence
from core.methods.arima import TRANSFORM
from tests.simulated import observed, scattered


@pytest.fixture(scope="module")
def readings():
    shocks = np.random.default_rng(0).normal(0, 0.3, (600, 2))
    values = TRANSFORM.inverse(6 + lfilter([1], [1, -0.7], shocks, axis=0))
    values[100:110, 0] = np.nan
    return observed(scattered(3), np.column_stack([values, np.full(600, 5.0)]))


@pytest.fixture(scope="module")
def arima(readings):
    return Arima().fit(readings)


def test_persistence_repeats_the_last_reading_before_each_step():
    readings = observed(scattered(1), np.array([[1.0], [4], [np.nan], [7], [np.nan]]))
    model = Persistence().fit(readings)
    assert model.predict(readings.stations).mean.values[:, 0].tolist() == [4, 1, 4, 4, 7]
    ahead = model.predict(readings.stations, readings.timeline.following(2))
    assert ahead.mean.values[:, 0].tolist() == [7, 7]
    assert ahead.sd.values[:, 0].tolist() == [3, 6]


def test_arima_forecasts_as_statsmodels_does(arima, readings):
    from statsmodels.tsa.arima.model import ARIMA

    fit, future = arima.parameters.stations["S0"], readings.timeline.following(5)
    past, ahead = (
        arima.parameters.regressors.matrix(timeline, None) @ fit.calendar
        for timeline in (readings.timeline, future)
    )
    order = len(fit.ar), fit.differences, len(fit.ma)
    oracle = ARIMA(TRANSFORM.forward(readings.values[0]) - past, order=order, trend="n").fit()
    ours, theirs = arima.predict(readings.stations, future).distribution(), oracle.get_forecast(5)
    np.testing.assert_allclose(ours.location[:, 0] - ahead, theirs.predicted_mean, atol=0.02)
    np.testing.assert_allclose(ours.variance[:, 0], theirs.var_pred_mean, rtol=0.03)
    assert ours.variance[0, 0] == pytest.approx(0.3**2, rel=0.15)
    assert ours.mean[:, 2] == pytest.approx(5)


def test_arima_is_least_sure_in_the_middle_of_a_gap(arima, readings):
    variance = arima.predict(readings.stations).distribution().variance[:, 0]
    assert variance[99] < 1e-9 < variance[100] < variance[104] > variance[109]


def test_arima_differences_a_random_walk():
    walk = 100 + np.random.default_rng(1).normal(size=(300, 1)).cumsum(axis=0)
    assert Arima().fit(observed(scattered(1), walk)).parameters.stations["S0"].differences == 1


@pytest.mark.parametrize("method", [Arima(), Persistence()])
def test_baselines_save_and_refuse_places_without_a_station(method, readings, tmp_path):
    model, future = method.fit(readings), readings.timeline.following(2)
    core.save_model(model, tmp_path / "model.json")
    loaded = core.load_model(tmp_path / "model.json", readings)
    np.testing.assert_allclose(*(m.predict(readings.stations, future).sd for m in (model, loaded)))
    with pytest.raises(InputError, match="only at stations"):
        model.predict(scattered(2, seed=9)).distribution()
    with pytest.raises(InputError, match="readings"):
        method.fit(replace(readings, values=readings.values * np.nan))
