import numpy as np
import pytest

from core.methods import Rio
from core.methods.kalman.stations import station_diagnostics
from core.model.diagnostics import Boxes
from core.simulation import simulate_city


def test_rio_has_boxes_of_the_stations_on_working_days_and_days_off():
    readings = simulate_city(1, days=40).observations("NO2", step="day")
    boxes = next(item for item in Rio().fit(readings).diagnostics() if isinstance(item, Boxes))
    working, frame = readings.timeline.working_days, readings.to_frame()
    measured = [frame[days].agg(name) for name in ("mean", "std") for days in (working, ~working)]
    np.testing.assert_allclose(boxes.summary()["median"], np.median(measured, axis=1), rtol=0.1)
    assert list(boxes.names) == readings.stations.ids


def test_a_whisker_ends_at_the_last_value_near_the_box():
    boxes = Boxes(title="", value_label="", groups={"a": np.array([1, 2, 3, 4, 40])}, names="abcde")
    assert boxes.summary().loc["a"].tolist() == [1, 2, 3, 4, 4]


def test_the_stations_correlations_and_components_are_numpys():
    random = np.random.default_rng(0)
    residuals = random.normal(size=(200, 4)) + random.normal(size=(200, 1))
    values = residuals + 3 * np.sin(np.arange(200))[:, None]
    table, scree, weights = station_diagnostics(list("ABCD"), values, residuals)
    shown = table.frame[list("ABCD")].to_numpy()
    assert shown[2, 0] == pytest.approx(np.corrcoef(values.T)[2, 0], abs=0.005)
    assert shown[0, 2] == pytest.approx(np.corrcoef(residuals.T)[2, 0], abs=0.005)
    np.testing.assert_allclose(np.diag(shown), values.var(axis=0, ddof=1), atol=0.005)
    _, sizes, vectors = np.linalg.svd(residuals - residuals.mean(axis=0), full_matrices=False)
    np.testing.assert_allclose(scree.series[0].y, 100 * sizes**2 / (sizes**2).sum())
    np.testing.assert_allclose(weights.frame["Component 1"], np.abs(vectors[0]), atol=0.005)
