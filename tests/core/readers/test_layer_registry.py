"""A kind of layer that the product has never heard of, added from this one file."""

import numpy as np
import pandas as pd
import pytest

from core import Sites, Study, load_model, save_model
from core.data.features import Feature
from core.methods import Hierarchical
from core.readers.layers.registry import LAYERS, Evidence, LayerKind, Sampler, register
from core.readers.study.survey import survey

CHIMNEY = np.array([4_440_000.0, 2_780_000.0])


def smoke(xy, chimneys):
    return np.exp(-np.linalg.norm(xy[:, None] - chimneys, axis=2) / 8000).sum(axis=1)


CHIMNEYS = LayerKind(
    key="chimneys",
    role="chimneys",
    label="Chimneys",
    files=("text",),
    evidence=lambda source: Evidence(2 * source.path.read_text().startswith("# chimneys")),
    describe=lambda source: f"{len(np.loadtxt(source.path, ndmin=2))} chimney(s)",
    read=lambda source, region, name: [*np.loadtxt(source.path, ndmin=2)],
    sampler=Sampler(
        kind="smoke",
        offers=lambda layer: [Feature(kind="smoke", name="Smoke", chance=0.5, sign=1)],
        at=lambda feature, sites: smoke(sites.xy, sites.surroundings.layer("chimneys")),
    ),
)


@pytest.fixture
def chimneys():
    register(CHIMNEYS)
    yield
    del LAYERS["chimneys"]


def test_a_new_kind_is_recognised_loaded_and_used_as_a_feature(chimneys, tmp_path):
    random = np.random.default_rng(0)
    xy = CHIMNEY + random.uniform(-20_000, 20_000, (30, 2))
    stations = Sites.at(*xy.T, crs=3035, ids=[f"S{n}" for n in range(30)])
    stations.table.assign(crs="EPSG:3035").to_csv(tmp_path / "stations.csv")
    values = 10 + 50 * smoke(xy, CHIMNEY[None]) + random.normal(0, 1, (5, 30))
    days = pd.date_range("2025-01-13", periods=5, name="time")
    pd.DataFrame(values, days, stations.ids).to_csv(tmp_path / "no2.csv")
    np.savetxt(tmp_path / "list.txt", CHIMNEY[None], header="chimneys")

    found = survey(tmp_path)
    assert ("list.txt", "chimneys", "1 chimney(s)") in [
        (f.path, f.role, f.summary) for f in found.findings
    ]
    assert 'chimneys = "list.txt"' in found.text()
    (tmp_path / "study.toml").write_text('crs = "EPSG:3035"\n' + found.text())
    readings = Study.open(tmp_path).observations()
    save_model(Hierarchical().fit(readings), tmp_path / "model.json")
    model = load_model(tmp_path / "model.json", readings)
    assert [feature.label for feature in model.trend.site.features.features] == ["Smoke"]
    assert model.trend.site.level.inclusion[0] > 0.99
