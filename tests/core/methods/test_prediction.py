import numpy as np
import pytest
import shapely
from scipy import stats

from core import Grid
from core.methods import InverseDistance, Ordinary
from core.model import lazy_frames, prediction
from core.model.distributions import Normal
from tests.simulated import network, scattered

READINGS = network()
OUTLINE = shapely.Point(4_350_000, 3_050_000).buffer(120_000)
GRID = Grid.covering(OUTLINE, crs=READINGS.stations.crs, cell_size=6000)


@pytest.fixture(scope="module")
def model():
    return Ordinary().fit(READINGS)


def test_results_are_labelled_and_masked(model):
    maps = model.predict(GRID, slice("2021-03-05", "2021-03-06"))
    assert maps.mean.sizes == {"time": 2, "y": GRID.shape[0], "x": GRID.shape[1]}
    assert maps.mean.attrs["units"] == "µg/m³"
    np.testing.assert_array_equal(maps.sd.notnull()[0], GRID.mask)
    assert not maps.extrapolation.sel(x=4_350_000, y=3_050_000, method="nearest")
    assert maps.extrapolation.sel(x=4_460_000, y=3_050_000, method="nearest")


def test_a_large_result_computes_only_the_frames_asked_for(model, monkeypatch):
    whole = model.predict(GRID).mean
    monkeypatch.setattr(lazy_frames, "_EAGER", 10_000)
    asked, distribution = [], prediction.Prediction.distribution
    monkeypatch.setattr(
        prediction.Prediction,
        "distribution",
        lambda self, frames: asked.extend(frames) or distribution(self, frames),
    )
    lazy = model.predict(GRID).mean
    np.testing.assert_allclose(lazy[7], whole[7], rtol=1e-6)
    assert asked == [7]
    for key in (np.s_[[9, 2], 20, [18, 5]], np.s_[::-7, 3:30:2], np.s_[:, 20, 20], np.s_[:]):
        np.testing.assert_allclose(lazy[key], whole[key], rtol=1e-6)


def test_tiles_join_into_the_whole_map(model):
    maps = model.predict(GRID)
    joined = np.full(maps.mean.shape, np.nan)
    for rows, columns, tile in maps.tiles(7):
        joined[:, rows, columns] = tile.mean
    np.testing.assert_allclose(joined, maps.mean, rtol=1e-6)


def test_the_crps_matches_the_closed_form():
    observed, z = np.array([[100.0, 104, 88]]), np.array([0, 1, -3])
    expected = 4 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    found = Normal(np.full((1, 3), 100.0), np.full((1, 3), 16.0)).crps(observed)
    np.testing.assert_allclose(found[0], expected, rtol=0.005)


def test_risk_in_single_precision_is_accurate_and_ordered():
    location = np.linspace(0, 100, 2001, dtype=np.float32)[None]
    risk = Normal(location, np.full_like(location, 25)).exceedance(50)[0]
    np.testing.assert_allclose(risk, stats.norm.sf(50, location[0], 5), rtol=0, atol=1e-6)
    assert (np.diff(risk) >= 0).all()
    assert (risk[0], risk[-1]) == (0, 1)


def test_inverse_distance_is_the_weighted_mean_of_the_stations_present():
    site = scattered(1, seed=9)
    weights = np.linalg.norm(READINGS.stations.xy - site.xy, axis=1)[:, None] ** -3.0
    expected = np.nansum(weights * READINGS.values, 0) / (weights * READINGS.present).sum(0)
    found = InverseDistance(power=3).fit(READINGS).predict(site).mean
    np.testing.assert_allclose(found[:, 0], expected)
