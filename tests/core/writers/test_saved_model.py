import json
from dataclasses import replace
from pathlib import Path

import pytest

from core import InputError, Study, load_model, save_model
from core.methods import Indicator

FIRST = Path(__file__).parents[2] / "stored" / "format-1"
NAMED = ["hierarchical", "ordinary", "kalman", "space-time", "rio", "arima"]
#: Their lengths are their own, so no other array can disagree.
FREE = {"usual", "thresholds", "squared_change", "ar", "ma", "calendar"}


@pytest.fixture(scope="module")
def readings():
    return Study.open(FIRST).observations()


def changed(readings, change):
    stations = readings.stations
    return replace(readings, stations=replace(stations, table=change(stations.table)))


def arrays(node, name=""):
    if isinstance(node, dict) and "dtype" in node:
        yield name, node
    elif isinstance(node, dict):
        for key, value in node.items():
            yield from arrays(value, key)


@pytest.mark.parametrize("name", NAMED)
def test_a_model_of_other_stations_is_refused(readings, name):
    others = changed(readings, lambda table: table.rename(index="X{}".format))
    with pytest.raises(InputError, match="none of the saved model's stations"):
        load_model(FIRST / "models" / f"{name}.json", others)


def test_the_same_codes_in_another_town_are_other_stations(readings, tmp_path):
    save_model(Indicator().fit(readings.during(slice(5))), tmp_path / "model.json")
    elsewhere = changed(readings, lambda table: table.assign(x=table["x"] + 90_000))
    with pytest.raises(InputError, match="with that code and at that place"):
        load_model(tmp_path / "model.json", elsewhere)
    assert (
        len(load_model(tmp_path / "model.json", readings.subset(slice(3))).observations.stations)
        == 3
    )


@pytest.mark.parametrize("name", ["hierarchical", "kalman", "space-time", "rio", "functional"])
def test_any_array_that_has_lost_a_row_is_damage(readings, tmp_path, name):
    document, path = (
        json.loads((FIRST / "models" / f"{name}.json").read_text()),
        tmp_path / "m.json",
    )
    found = [array for key, array in arrays(document["parameters"]) if key not in FREE]
    assert found
    for array in found:
        whole, (rows, *rest) = dict(array), array["shape"]
        if len(rest) == 2:  # the sampler's chains
            continue
        array.update(
            shape=[rows - 1, *rest], values=array["values"][len(array["values"]) // rows :]
        )
        path.write_text(json.dumps(document))
        with pytest.raises(InputError, match="damaged"):
            load_model(path, readings)
        array.update(whole)


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("hierarchical", lambda p: p["levels"]["values"].__setitem__(0, "nan")),
        ("hierarchical", lambda p: p["record"]["stations"].pop()),
        ("hierarchical", lambda p: p["features"]["features"][0].update(kind="unheard of")),
        ("hierarchical", lambda p: p.pop("level")),
        ("kalman", lambda p: p["regressors"].update(calendar=[])),
    ],
)
def test_other_damage_is_named_and_raises_nothing_else(readings, tmp_path, name, damage):
    document = json.loads((FIRST / "models" / f"{name}.json").read_text())
    damage(document["parameters"])
    (tmp_path / "m.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=r"m\.json.*damaged"):
        load_model(tmp_path / "m.json", readings)
