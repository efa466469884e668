"""What roads do to a map, on the simulated city and on real records."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from benchmarks.studies.streets import at_homes, at_other_samplers, with_roads
from core import Sites, Study, load_model, save_model
from core.methods import method_named
from core.simulation import simulate_city
from core.validation.held_out import predict_without


@pytest.fixture(scope="module")
def city():
    return simulate_city(4, days=10)


@pytest.fixture(scope="module")
def model(city):
    return method_named().fit(city.observations("NO2", step="day"))


def test_a_place_with_no_type_gets_its_roadside_part_from_the_roads(city, model):
    roads = city.surroundings.roads
    main = roads.pieces[roads.traffic[roads.pieces.road] == 16000][np.arange(0, 1000, 25)]
    kerb, back = (Sites.at(*main.beside(0, metres).T, crs=roads.crs) for metres in (8, 120))
    found = float((model.predict(kerb).mean - model.predict(back).mean.values).mean())
    true = (city.true_mean("NO2", kerb) - city.true_mean("NO2", back)).mean()
    assert found == pytest.approx(true, rel=0.3)


def test_validation_hides_the_type_as_the_map_must(model):
    readings = model.observations
    code = readings.stations.ids[list(readings.stations.types).index("traffic")]
    assert predict_without(model.method, readings, code).sites.types.tolist() == [""]


def test_roads_in_the_wrong_place_are_named_and_hardly_used(city, model):
    roads = city.surroundings.roads
    moved = replace(roads, geometry=shapely.transform(roads.geometry, lambda xy: xy + 1400))
    fits = [method_named().fit(with_roads(model.observations, layer)) for layer in (moved, None)]
    assert any("not clearly nearer" in note for note in fits[0].notes)
    assert not any("not clearly nearer" in note for note in model.notes)
    places = Sites.at(*city.homes(100).xy.T, crs=roads.crs)
    wrong, without = (fit.predict(places).mean.values for fit in fits)
    assert np.abs(wrong / without - 1).mean() < 0.04


def test_a_saved_model_keeps_its_roads_effect(city, model, tmp_path):
    save_model(model, tmp_path / "model.json")
    homes, again = city.homes(20), load_model(tmp_path / "model.json", model.observations)
    np.testing.assert_allclose(again.predict(homes).mean, model.predict(homes).mean)


def test_gent_from_25_samplers(reference):
    found = at_other_samplers(Study.open(reference / "gent-2018").observations(), 25)
    assert found["RMSE"] <= 4.9
    assert 0.86 <= found["in the 90% interval"] <= 0.94


def test_flanders_homes_from_its_stations_with_no_roads(reference):
    found = at_homes("home")
    assert found["RMSE"] <= 4.8 and abs(found["bias"]) <= 1
    assert 0.87 <= found["in the 90% interval"] <= 0.96
    assert 1 / 1.5 <= found["over 30"] / found["measured over 30"] <= 1.5
    assert 1 / 2 <= found["over 40"] / found["measured over 40"] <= 2
