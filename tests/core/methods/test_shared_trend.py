"""The papers' methods on the shared trend, and without it."""

import numpy as np
import pytest

from core import Sites
from core.covariance.composite import CompositeFit, CutOff
from core.covariance.space_time import SpaceTimeCovariance
from core.methods import Functional, Kalman, SpaceTime
from core.methods.space_time.anchoring import anchored
from tests.simulated import COVARIANCE, field, observed, scattered

TYPES = np.where(np.arange(18) % 3 == 0, "traffic", "background")
STATIONS = scattered(18, type=TYPES)
READINGS = observed(STATIONS, 30 + 20 * (TYPES == "traffic") + 0.3 * field(STATIONS, 30))
PAIR = Sites.at([4_350_000] * 2, [3_050_000] * 2, crs=STATIONS.crs, type=["background", "traffic"])


@pytest.mark.parametrize("method", [SpaceTime, Functional, lambda **s: Kalman(draws=20, **s)])
def test_maps_and_forecasts_know_a_busy_road_unless_the_papers_form_is_set(method):
    for features, adds in ((True, 20), (False, 0)):
        model = method(features=features).fit(READINGS)
        times = READINGS.timeline.extended(2 if "forecasts" in model.method.offers else 0)
        quiet, busy = model.predict(PAIR, times).mean.values.T
        np.testing.assert_allclose(busy - quiet, adds, atol=4 if features else 1e-9)
        assert model.method.uses_types == features
        assert ("Beside a busy road: raises" in model.diagnostics()[0].caption) == features


def test_a_site_has_much_of_a_stations_level_within_some_tens_of_metres_and_none_beyond():
    x, y = STATIONS.xy[0]
    sites = Sites.at(x + np.array([20, 60, 200]), [y] * 3, crs=STATIONS.crs)
    found = Functional().fit(READINGS).predict(sites).period_mean()
    assert found["mean"][0] > 43 > found["mean"][1] > found["mean"][2]
    assert found["mean"][2] == pytest.approx(30, abs=2)
    assert found["upper"][1] > 43


def test_a_space_time_fit_that_sees_no_likeness_by_distance_takes_the_likelihoods():
    sites = scattered(25)
    remainder, metres = field(sites, 200), np.array([5_000, 20_000, 50_000])
    blind = SpaceTimeCovariance(family="gneiting", variance=100, nugget=55, a=0.4, c=1e-6)
    fit = CompositeFit(
        covariance=blind,
        cut_off=CutOff(metres=1e5, lags=3),
        candidates=(),
        standard_errors={"a": 0.1, "nugget": 1},
        on_bound=("c",),
        converged=True,
    )
    mended = anchored(fit, sites.xy, remainder)
    found = mended.covariance
    np.testing.assert_allclose(found.variogram(metres, 0), COVARIANCE.semivariance(metres), 0.15)
    assert (found.sill, found.a, mended.standard_errors) == (pytest.approx(155), 0.4, {"a": 0.1})
    assert anchored(mended, sites.xy, remainder) is None
