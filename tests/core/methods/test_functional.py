import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from core import Study
from core.data import Sites
from core.errors import InputError
from core.methods import Functional, Ordinary
from core.methods.functional.comparison import _verdict, compare_sites
from core.methods.functional.smooth import spacings, usual_spacing
from tests.simulated import field, network, observed, scattered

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
    assert len(model.diagnostics()) == 7
    assert len(compare_sites(model, SITES).verdicts) == 4


def test_a_clean_day_among_episodes_stays_clean():
    stations = scattered(10)
    values = 55 + 0.4 * field(stations, 90)
    values[45] = np.linspace(5, 16, 10)
    found = Functional(knot_spacing=13).fit(observed(stations, values)).predict(SITES)
    assert 5 < found.mean[45].min() < found.mean[45].max() < 18
    assert found.exceedance(50)[45].max() < 0.01


def test_madrids_clean_day_in_august_is_no_episode(reference):
    study = Study.open(reference / "madrid-2001-2009")
    model = Functional(knot_spacing=13).fit(study.observations("PM10", start="2005", end="2005"))
    sol = model.predict(Sites.at([-3.7035], [40.4169], crs=4326), "2005-08-21")
    assert 5 < sol.mean.item() < 16
    assert sol.exceedance(50).item() < 0.01


@pytest.mark.parametrize(("features", "least"), [(True, 55), (False, 48)])
def test_a_pin_beside_bavarias_dirtiest_station_is_worse_than_most(reference, features, least):
    readings = Study.open(reference / "bavaria-2020").observations()
    x, y = readings.stations.xy[np.nanmean(readings.values, axis=1).argmax()]
    pin = Sites.at([x + 20], [y], crs=readings.stations.crs, ids=["Pin"])
    found = compare_sites(Functional(features=features).fit(readings), pin)
    assert least < found.sites["Pin"].mean() < 66
    assert found.verdicts[0].startswith("Pin is probably worse")


@pytest.mark.parametrize("sd", [0.1, 3, 9, 30])
def test_a_verdict_and_its_rank_never_disagree(sd):
    stations = pd.DataFrame({"Mean": np.linspace(20, 30, 46), "Spread": 1})
    verdict = _verdict(pd.Series({"Place": "A", "Mean": 31, "Spread": 1}), stations, sd)
    fewest = int(re.search(r"above (?:between )?(\d+)", verdict)[1])
    assert ("probably worse" in verdict) == (fewest > 23) == (sd < 6)


def test_a_smooth_curve_follows_the_season_and_not_the_days():
    stations, season = scattered(10), 40 + 15 * np.sin(np.arange(260) / 30)
    days = season + np.random.default_rng(0).normal(0, 8, 260)
    model = Functional().fit(
        observed(stations, (days[:, None] + 0.3 * field(stations, 260)).clip(0))
    )
    assert (usual_spacing(model), spacings(model)) == (13, [3, 6, 13, 26, 52, 104])
    rough, usual, smooth = (model.smooth_curves(SITES, spacing) for spacing in (3, 13, 52))
    assert np.std(usual.values[:, 0] - season) < 3 < np.std(rough.values[:, 0] - season)
    np.testing.assert_allclose(usual.values.mean(0), model.predict(SITES).mean.mean("time"), 0.01)
    np.testing.assert_allclose(usual.trace_variance, 260 * usual.sd**2)
    assert (smooth.trace_variance < rough.trace_variance).all()


def test_the_residual_curves_are_the_readings_less_the_left_out_curves(model):
    *stations, mean, sd = model.diagnostics()[-2].series
    residuals = model.observations.to_frame() - compare_sites(model, SITES).stations
    assert len(stations) == 12
    np.testing.assert_allclose(mean.y, residuals.mean(axis=1), atol=0.01)
    np.testing.assert_allclose(sd.y, residuals.std(axis=1), atol=0.01)
