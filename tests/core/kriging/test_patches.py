import numpy as np
import pytest

from core.kriging import Kriging, Points
from tests.simulated import COVARIANCE, field, scattered, with_gaps

SITES = scattered(600, size=400_000)
STATIONS = Points(SITES.xy)
VALUES = with_gaps(field(SITES, 3), 0.1)


@pytest.fixture(scope="module")
def local():
    kriging = Kriging(COVARIANCE, STATIONS)
    assert kriging.local
    return kriging


def test_the_local_solve_is_close_to_the_exact_one(local):
    targets, exact = (
        Points(scattered(500, 5, size=400_000).xy),
        Kriging(COVARIANCE, STATIONS, local=False),
    )
    ours, theirs = local.at(targets), exact.at(targets)
    sd = np.sqrt(theirs.variance(~np.isnan(VALUES)))
    assert np.sqrt(np.mean(((ours.mean(VALUES) - theirs.mean(VALUES)) / sd) ** 2)) < 0.05
    np.testing.assert_allclose(np.sqrt(ours.variance(~np.isnan(VALUES))), sd, rtol=0.05)
    left_out = local.leave_one_out(VALUES)[0] - exact.leave_one_out(VALUES)[0]
    assert np.sqrt(np.nanmean(left_out**2)) < 0.05 * sd.mean()


def test_no_seam_shows_along_a_line_across_many_patches(local):
    line = Points(np.linspace(SITES.xy.min(0), SITES.xy.max(0), 20_000))
    exact = Kriging(COVARIANCE, STATIONS, local=False).at(line).mean(VALUES)
    error = local.at(line).mean(VALUES) - exact
    # A seam would be a jump as large as the error itself.
    assert np.abs(np.diff(error)).max() < 0.01 * np.abs(error).max()


def test_a_value_does_not_depend_on_the_other_targets(local):
    targets = Points(scattered(200, 5, size=400_000).xy)
    np.testing.assert_allclose(
        local.at(targets[50:60]).mean(VALUES), local.at(targets).mean(VALUES)[:, 50:60]
    )


def test_a_silent_region_is_mapped_from_afar_and_says_so(local):
    values = np.where(SITES.x < SITES.x.min() + 300_000, np.nan, VALUES[:1])
    weights = local.at(Points(SITES.xy.min(0)[None]))
    assert np.nanmin(values) < weights.mean(values).item() < np.nanmax(values)
    assert weights.variance(~np.isnan(values)).item() > COVARIANCE.total
