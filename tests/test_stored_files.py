"""Files in every released format still open, and mean what they meant.

The folders in ``stored`` are simulated data. They are never rewritten: a new format gets a new one.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from core import Sites, Study, load_model, save_model
from core.assessment import standard_named

FIRST = Path(__file__).parent / "stored" / "format-1"
SECOND = FIRST.with_name("format-2")  # models alone, fitted to the same study


@pytest.fixture(scope="module")
def study():
    return Study.open(FIRST)


def predictions(model):
    """Between stations at two times, or for a forecaster at stations in the next two hours."""
    stations, timeline = model.observations.stations, model.observations.timeline
    if "maps" in model.method.offers:
        between = Sites.at(*(stations.xy[:3] + stations.xy[3:6]).T / 2, crs=stations.crs)
        found = model.predict(between, timeline.times[[33, 180]])
    else:
        found = model.predict(stations.subset(slice(3)), timeline.following(2))
    if "concentrations" in model.method.offers:
        return np.ravel([found.mean, found.sd])
    return np.ravel([found.exceedance(20), found.exceedance(30)])


def test_a_study_file_gives_its_readings_and_layers(study):
    readings = study.observations("NO2")
    assert readings.times[0] == pd.Timestamp("2024-12-31 23:00")
    assert (readings.present.sum(), np.nansum(readings.values)) == (1884, 50586)
    assert readings.weather.shape == (240, 3)
    assert (study.title, study.simulated, study.min_coverage) == ("A simulated town", True, 0.5)
    around = study.surroundings
    assert around.land_cover and around.population and list(around.covariates) == ["homes"]
    assert len(study.zones) == 12


def test_a_standard_keeps_its_rule():
    standard = standard_named(FIRST / "standards" / "town.toml")
    (rule,) = standard.rules
    assert (standard.coverage, rule.average, rule.limit, rule.allowed) == (0.75, "day", 40, 10)


@pytest.mark.parametrize(
    ("folder", "name"),
    [
        pytest.param(folder, name, id=f"{folder.name}-{name}")
        for folder in (FIRST, SECOND)
        for name in pd.read_csv(folder / "predictions.csv").columns
    ],
)
def test_a_model_predicts_what_it_did_when_it_was_saved(study, folder, name):
    model = load_model(folder / "models" / f"{name}.json", study.observations())
    expected = pd.read_csv(folder / "predictions.csv")[name]
    np.testing.assert_allclose(predictions(model), expected, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("hierarchical", {"features": True, "power": 0.25}),
        ("space-time", {"features": False, "power": 0}),
        ("kalman", {"features": False, "power": 0}),
        ("functional", {"features": False, "power": 0, "form": "paper"}),
    ],
)
def test_a_first_format_model_keeps_its_meaning_when_saved_again(study, tmp_path, name, settings):
    model = load_model(FIRST / "models" / f"{name}.json", study.observations())
    assert {key: getattr(model.method, key) for key in settings} == settings
    save_model(model, tmp_path / "again.json")
    again = load_model(tmp_path / "again.json", study.observations())
    np.testing.assert_array_equal(predictions(again), predictions(model))
