import numpy as np
import pytest

from core.covariance.families import FAMILIES, Covariance
from core.covariance.variogram import empirical_variogram
from core.kriging import Kriging, Points


@pytest.fixture(scope="module")
def day(gstat):
    return gstat("input").query("date == '2005-02-07'").dropna()


def kriging(family, stations):
    reach = 100e3 if family == "matern" else 300e3
    return Kriging(Covariance(family=family, sill=80, nugget=20, range=reach), stations)


def points(table, drift="none"):
    altitude = None if drift == "none" else table[[drift]].to_numpy(float)
    return Points(table[["x", "y"]].to_numpy(float), drift=altitude)


def close(ours, theirs):
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-6)


@pytest.mark.parametrize("drift", ["none", "altitude"])
@pytest.mark.parametrize("family", FAMILIES)
def test_ordinary_and_external_drift_kriging_match(gstat, day, family, drift):
    expected = gstat("spatial").query("model == @family and drift == @drift")
    assert len(expected) == 30
    weights = kriging(family, points(day, drift)).at(points(expected, drift))
    values = day["PM10"].to_numpy()[None]
    close(weights.mean(values)[0], expected["prediction"])
    close(weights.variance(np.isfinite(values))[0], expected["variance"])


@pytest.mark.parametrize("family", FAMILIES)
def test_leave_one_out_matches(gstat, day, family):
    expected = gstat("leave_one_out").query("model == @family").set_index("station")
    mean, variance = kriging(family, points(day)).leave_one_out(day["PM10"].to_numpy()[None])
    close(mean[0], expected.loc[day["station"], "prediction"])
    close(variance[0], expected.loc[day["station"], "variance"])


def test_the_variogram_matches(gstat, day):
    found = empirical_variogram(points(day).xy, day["PM10"].to_numpy(), np.arange(9) * 50e3)
    for name, expected in gstat("variogram").items():
        close(getattr(found, name), expected)
