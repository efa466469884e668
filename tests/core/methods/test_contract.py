"""What holds for every method that maps."""

from dataclasses import replace

import numpy as np
import pytest

from core import InputError, Sites, load_model, save_model
from core.methods import METHODS, method_named
from core.simulation import simulate_city
from core.validation.held_out import predict_without

QUICK = {"kalman": {"draws": 100}}
MAPPING = [name for name, method in METHODS.items() if "maps" in method.offers]
CITY = simulate_city(1, days=40)
READINGS = CITY.observations("NO2", step="day").subset(slice(0, 12))


@pytest.fixture(scope="module", params=MAPPING)
def method(request):
    return method_named(request.param, QUICK.get(request.param))


@pytest.fixture(scope="module")
def model(method):
    return method.fit(READINGS)


def results(prediction):
    """Whatever the method offers, stacked."""
    found = [prediction.exceedance(25)]
    if "concentrations" in prediction.model.method.offers:
        found += [prediction.mean, prediction.sd, prediction.quantile(0.05)]
    return np.array(found)


def assert_sensible(prediction):
    found = results(prediction)
    assert np.isfinite(found).all()
    assert found.min() >= 0
    assert found[0].max() <= 1
    return found


def test_risk_does_not_rise_with_the_threshold(model):
    prediction = model.predict(CITY.stations)
    risks = np.array([prediction.exceedance(threshold) for threshold in range(0, 90, 3)])
    assert (np.diff(risks, axis=0) <= 1e-12).all()
    assert risks[0].mean() > 0.9 > 0.1 > risks[-1].mean()


def test_a_cell_has_the_value_of_a_site_of_its_size(model):
    grid, times = CITY.grid(4000), READINGS.times[[20, 3]]
    centres = replace(Sites.at(grid.sites.x, grid.sites.y, crs=grid.crs), cell_size=4000)
    on_grid = results(model.predict(grid, times))[..., grid.mask]
    np.testing.assert_allclose(on_grid, results(model.predict(centres))[:, [20, 3]], atol=2e-3)


def test_a_held_out_station_cannot_move_its_own_prediction(method):
    values = READINGS.values.copy()
    values[4] = values[4, ::-1] * 3 + 50
    code = READINGS.stations.ids[4]
    before = results(predict_without(method, READINGS, code))
    changed = replace(READINGS, values=values)
    np.testing.assert_array_equal(results(predict_without(method, changed, code)), before)


def test_shared_positions_zeros_and_thin_steps_give_sensible_answers(method):
    table, values = READINGS.stations.table.copy(), READINGS.values.copy()
    table.iloc[1, table.columns.get_indexer(["x", "y"])] = READINGS.stations.xy[0]
    values[:, 10], values[1:, 11], values[:, 12], values[2] = np.nan, np.nan, 0, 30
    awkward = replace(READINGS, stations=replace(READINGS.stations, table=table), values=values)
    assert_sensible(method.fit(awkward).predict(awkward.stations))


def test_constant_readings_give_that_constant(method):
    constant = replace(READINGS, values=np.full(READINGS.values.shape, 12.0))
    found = assert_sensible(method.fit(constant).predict(CITY.stations))
    assert found[0].max() < 0.01
    np.testing.assert_allclose(found[1:2], 12, rtol=0.01)


def test_three_stations_are_enough_and_two_are_not(method):
    assert_sensible(method.fit(READINGS.subset(slice(0, 3))).predict(CITY.stations))
    with pytest.raises(InputError, match="at least three stations"):
        method.fit(READINGS.subset(slice(0, 2)))


def test_a_saved_model_predicts_exactly_the_same(model, tmp_path):
    save_model(model, tmp_path / "model.json")
    loaded = load_model(tmp_path / "model.json", READINGS)
    np.testing.assert_array_equal(*(results(m.predict(CITY.stations)) for m in (model, loaded)))


def test_a_model_maps_an_unseen_step_with_one_station_missing_and_one_new(model):
    later = simulate_city(1, days=45).observations("NO2", step="day").during(slice(44, 45))
    assert_sensible(model.on(later.subset(slice(1, 13))).predict(CITY.stations))


def test_a_time_outside_the_readings_is_refused(model):
    with pytest.raises(InputError, match="1999-01-01"):
        model.predict(CITY.stations, "1999-01-01")


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("kriging", {}, "not a method"),
        ("ordinary", {"power": 2}, "no setting 'power'"),
        ("ordinary", {"covariance": "cubic"}, "exponential, spherical"),
        ("idw", {"power": "nan"}, "a number from 0.5 to 6"),
        ("hierarchical", {"features": "perhaps"}, "true or false"),
    ],
)
def test_a_bad_setting_is_named_with_what_is_allowed(name, settings, cause):
    with pytest.raises(InputError, match=cause):
        method_named(name, settings)
