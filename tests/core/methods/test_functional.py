from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from core.data import Sites
from core.errors import InputError
from core.methods import Functional, Ordinary
from core.methods.functional.comparison import compare_sites
from tests.simulated import network, observed, scattered

SITES = scattered(4, seed=5)


@pytest.fixture(scope="module")
def model():
    return Functional(power=1, features=False, form="paper").fit(
        network(count=12, frames=120, gaps=0)
    )


def test_one_set_of_weights_and_the_trace_variance_match_the_papers_equations(model):
    gamma, xy = model.parameters.covariance.semivariance, model.observations.stations.xy
    left = np.pad(120 * gamma(cdist(xy, xy)) * (1 - np.eye(12)), (0, 1), constant_values=1)
    left[-1, -1] = 0
    right = np.vstack([120 * gamma(cdist(xy, SITES.xy)), np.ones(4)])
    weights = np.linalg.solve(left, right)
    np.testing.assert_allclose(model.predict(SITES).median, model.curves @ weights[:12])
    np.testing.assert_allclose(model.trace_variance(SITES), (weights * right).sum(axis=0))


def test_bands_and_risk_add_back_the_peaks_that_smoothing_removes():
    rng = np.random.default_rng(0)
    values = 40 + rng.normal(0, 8, (400, 1)) + rng.normal(0, 1, (400, 9))
    readings = observed(scattered(9), values)
    model = Functional(knot_spacing=40, form="paper").fit(readings.subset(slice(8)))
    maps, truth = model.predict(readings.stations.subset(slice(8, 9))), values[:, 8:]
    assert maps.median.max() < 50
    assert float(maps.exceedance(50).mean()) == pytest.approx((truth > 50).mean(), abs=0.04)
    assert ((maps.quantile(0.05) < truth) & (truth < maps.quantile(0.95))).mean() > 0.88


def test_a_closed_station_has_no_say(model):
    readings = model.observations
    values = readings.values.copy()
    values[0, :60], values[0, 60:] = 500, np.nan
    closed = model.on(replace(readings, values=values)).predict(SITES)
    without = model.on(readings.without("S0")).predict(SITES)
    np.testing.assert_allclose(closed.mean[60:], without.mean[60:])
    assert (closed.mean[:60] != without.mean[:60]).all()


def test_the_stations_are_compared_by_their_leave_one_out_curves(model):
    readings = model.observations
    alone = model.on(readings.without("S3")).predict(readings.stations.subset(slice(3, 4)))
    np.testing.assert_allclose(compare_sites(model, SITES).stations["S3"], alone.mean[:, 0], 1e-4)


def test_the_verdict_tells_a_polluted_place_from_a_typical_and_a_clean_one():
    stations = scattered(25)
    slope = (stations.x - 4_300_000) / 2500
    swing = 1 + 0.3 * np.sin(np.arange(90) / 5)[:, None]
    noise = np.random.default_rng(0).normal(0, 1, (90, 25))
    model = Functional().fit(observed(stations, (15 + slope) * swing + noise))
    x = [4_399_000, np.median(stations.x), 4_301_000]
    sites = Sites.at(x, [3_050_000] * 3, crs=stations.crs, ids=["East", "Middle", "West"])
    found = compare_sites(model, sites)
    starts = ("East is probably worse", "Middle cannot be told apart", "West is probably better")
    assert all(map(str.startswith, found.verdicts, starts))
    table = found.table.set_index("Place")
    assert table["Mean"].is_monotonic_decreasing
    assert table.loc["East", "Spread"] == pytest.approx(found.sites["East"].std(ddof=0), abs=0.01)
    assert table.loc["East", "Mean rank"] <= 3 < 22 <= table.loc["West", "Mean rank"]
    assert table.loc[table["Kind"] == "Station", "Mean rank"].tolist() == list(range(1, 26))


def test_it_is_scored_on_its_smooth_curves_and_on_the_readings(model):
    on_curves, on_readings = model.diagnostics()[-1].frame["RMSE (µg/m³)"]
    errors = compare_sites(model, SITES).stations - model.observations.to_frame()
    assert on_readings == pytest.approx(np.sqrt((errors**2).mean(axis=None)), abs=0.01)
    assert on_curves < on_readings


def test_another_method_cannot_be_compared(model):
    with pytest.raises(InputError, match="Use the method functional"):
        compare_sites(Ordinary().fit(model.observations), SITES)


@pytest.mark.parametrize("frames", [1, 2, 3])
def test_a_very_short_period_still_gives_a_map(frames):
    readings = network(frames=frames, gaps=0)
    model = Functional().fit(readings)
    maps = model.predict(SITES)
    assert readings.values.min() < maps.median.min() < maps.median.max() < readings.values.max()
    assert len(model.diagnostics()) == 4
    assert len(compare_sites(model, SITES).verdicts) == 4
