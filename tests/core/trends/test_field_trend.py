"""Fields in the shared trend: they earn their weight, give way in a gap, and carry a forecast."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core import load_model, save_model
from core.errors import InputError
from core.methods import Hierarchical, Kalman, method_named
from tests import plumes
from tests.plumes import DAYS

X, Y = np.random.default_rng(5).uniform(5000, 95_000, (2, 60))
SITES, TRUTH = plumes.places(X, Y), plumes.truth(X, Y)


def error(prediction, steps=slice(DAYS)):
    return float(np.sqrt(np.mean((prediction.mean.values - TRUTH[steps]) ** 2)))


@pytest.fixture(scope="module")
def readings(tmp_path_factory):
    return plumes.write(tmp_path_factory.mktemp("plume"), ctm=plumes.modelled()).observations()


@pytest.fixture(scope="module")
def fused(readings):
    return Hierarchical().fit(readings)


@pytest.fixture(scope="module")
def alone(readings):
    return Hierarchical(fields=False).fit(readings).predict(SITES)


@pytest.mark.parametrize("name", ["hierarchical", "space-time", "kalman", "functional"])
def test_every_method_on_the_trend_finds_the_plume_and_forecasts_it(readings, alone, name):
    model = method_named(name, {"draws": 60} if name == "kalman" else {}).fit(readings)
    assert error(model.predict(SITES)) < 0.4 * error(alone)
    forecast = model.predict(SITES, readings.timeline.following(4))
    raw = np.sqrt(np.mean((TRUTH[DAYS:] / 2 + 2) ** 2))
    assert error(forecast, slice(DAYS, None)) < 0.2 * raw


def test_kalman_keeps_its_count_of_patterns_beside_the_switch():
    assert not method_named("kalman", {"fields": "false"}).uses_fields
    assert Kalman(fields=False).fields == 0
    assert (Kalman(fields=1).fields, Kalman(fields="0").uses_fields) == (1, True)


def test_a_shuffled_field_and_a_noise_earn_no_weight(tmp_path, alone):
    field, random = plumes.modelled(), np.random.default_rng(0)
    shuffled = field.copy(data=random.permutation(field.values))
    noise = field.copy(data=random.random(field.shape)).rename("blh").assign_attrs(units="m")
    model = Hierarchical().fit(plumes.write(tmp_path, ctm=shuffled, blh=noise).observations())
    assert [abs(term.slope) < 0.05 for term in model.trend.fields.terms] == [True, True]
    assert error(model.predict(SITES)) < 1.01 * error(alone)


def test_a_field_of_another_quantity_may_have_a_negative_slope(tmp_path, alone):
    height = (20_000 / (plumes.modelled() + 10)).rename("blh").assign_attrs(units="m")
    model = Hierarchical().fit(plumes.write(tmp_path, blh=height).observations())
    assert model.trend.fields.terms[0].slope < 0
    assert error(model.predict(SITES)) < 0.6 * error(alone)


def test_known_slopes_are_recovered(readings):
    modelled = readings.fields["ctm"].at(readings.stations, readings.timeline).astype(float)
    mean, random = modelled.mean(axis=0), np.random.default_rng(0)
    episodes = random.normal(0, 10, (DAYS, 1))
    anomalies = modelled - mean - (modelled - mean).mean(axis=1, keepdims=True)
    values = 60 + 0.7 * anomalies + episodes * (1 + 0.1 * (mean - mean.mean()))
    values += random.normal(0, 0.5, values.shape)
    (term,) = Hierarchical(power=1).fit(replace(readings, values=values.T)).trend.fields.terms
    assert (term.slope, term.sharpening) == pytest.approx((0.7, 0.1), rel=0.1)


def test_a_field_of_one_day_earns_no_slope(tmp_path):
    model = Hierarchical().fit(plumes.write(tmp_path, ctm=plumes.modelled()[3:4]).observations())
    assert model.trend.fields.terms[0].slope == 0


def test_a_missing_day_falls_back_to_the_stations_and_is_less_sure(tmp_path, fused, alone):
    gappy = plumes.modelled().drop_isel(time=range(10, 20))
    model = fused.on(plumes.write(tmp_path, ctm=gappy).observations())
    found, whole = model.predict(SITES), fused.predict(SITES)
    np.testing.assert_allclose(found.mean[:10], whole.mean[:10], rtol=1e-6)
    assert (found.sd[10:20] > 1.5 * whole.sd[10:20]).mean() > 0.95
    misses = [np.std(own.mean.values[10:20] - TRUTH[10:20]) for own in (found, alone)]
    assert misses[0] < 1.15 * misses[1]
    held = (found.quantile(0.05) < TRUTH[:DAYS]) & (found.quantile(0.95) > TRUTH[:DAYS])
    assert held[10:20].mean() > 0.85
    assert any("lacks 10 of 40" in note for note in model.notes)


@pytest.mark.parametrize("gap", ["cloud", "edge"])
def test_a_gap_leaves_no_seam_and_widens_the_interval(tmp_path, gap):
    field = plumes.modelled()
    west = field.x < plumes.EAST + 70_000
    field = field.where(west | (field.time.dt.day % 2 == 0)) if gap == "cloud" else field[..., west]
    model = Hierarchical().fit(plumes.write(tmp_path, ctm=field).observations())
    x = np.arange(50_000, 95_000, 100.0)
    across = model.predict(plumes.places(x, np.full(len(x), 50_000)))
    assert np.abs(np.diff(across.mean.values)).max() < 0.5  # in 100 m; the plume's own is 0.15
    sd = across.sd.values[:31:2].mean(axis=0)
    assert sd[x > 82_000].min() > 1.3 * sd[x < 62_000].max()


def test_a_table_helps_at_its_stations_and_says_that_it_cannot_between(tmp_path, readings, alone):
    at_stations = readings.fields["ctm"].at(readings.stations, readings.timeline)
    table = pd.DataFrame(at_stations, readings.times, readings.stations.ids)
    pm10 = plumes.write(tmp_path, ctm=table).observations()
    model = Hierarchical().fit(pm10.subset(slice(3, None)))
    held = pm10.subset(slice(3))
    assert np.std(model.predict(held.stations).mean.values - held.values.T) < 2
    assert error(Hierarchical().fit(pm10).predict(SITES)) < 1.1 * error(alone)
    assert any("at the stations only" in note for note in model.notes)


def test_a_field_that_misses_the_period_is_named_and_changes_nothing(tmp_path):
    early = plumes.write(tmp_path, ctm=plumes.modelled()[20:]).observations(end="2021-03-10")
    model, bare = (Hierarchical(fields=used).fit(early) for used in (True, False))
    assert any("ctm is not used" in note for note in model.notes)
    np.testing.assert_array_equal(model.predict(SITES).mean, bare.predict(SITES).mean)


def test_a_forecast_grows_less_sure_and_ends_with_its_field(fused, readings):
    assert fused.horizon == 4
    both = fused.predict(SITES, readings.timeline.extended(4)).distribution()
    np.testing.assert_allclose(both.mean[:DAYS], fused.predict(SITES).mean)
    assert (np.diff(both.variance[DAYS:], axis=0) > 0).all()
    assert (both.variance[DAYS] > both.variance[:DAYS].mean(axis=0)).all()
    with pytest.raises(InputError, match="ends with its model field, after 4"):
        fused.predict(SITES, readings.timeline.following(5))
    assert Hierarchical(fields=False).fit(readings).horizon == 0


def test_a_saved_model_maps_and_forecasts_from_a_new_file(tmp_path, fused, readings):
    save_model(fused, path := tmp_path / "model.json")
    timeline = readings.timeline.extended(4)
    expected = fused.predict(SITES, timeline)
    np.testing.assert_array_equal(
        load_model(path, readings).predict(SITES, timeline).sd, expected.sd
    )
    # The new study has the last days only, on a smaller grid.
    later = plumes.write(tmp_path / "new", ctm=plumes.modelled()[DAYS - 3 :, 1:-1, 1:-1])
    model = load_model(path, later.observations(start="2021-04-07"))
    found = model.predict(SITES, timeline[DAYS - 3 :])
    np.testing.assert_allclose(found.mean[:3], expected.mean[DAYS - 3 : DAYS], atol=0.05)
    np.testing.assert_allclose(found.mean[3:], expected.mean[DAYS:], rtol=0.1)
    bare = load_model(path, plumes.write(tmp_path / "bare").observations())
    assert any("has no field ctm" in note for note in bare.notes)
    assert bare.predict(SITES).sd.mean() > 1.5 * expected.sd.mean()


def test_a_saved_mean_that_is_damaged_is_refused(tmp_path, fused, readings):
    save_model(fused, path := tmp_path / "model.json")
    document = json.loads(path.read_text("utf-8"))
    document["parameters"]["trend"]["fields"]["terms"][0]["mean"]["values"]["shape"] = [-1]
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match="damaged"):
        load_model(path, readings)
