import numpy as np
import pytest

from core.covariance.families import Covariance
from core.methods.kalman.fields import PrincipalFields
from tests.simulated import field, scattered

SMOOTH = Covariance(sill=2, range=60_000)
STATIONS = scattered(12)
TARGETS = scattered(5, seed=1).xy


def fields(count, covariance=SMOOTH, truth=SMOOTH):
    return PrincipalFields.of(covariance, STATIONS.xy, field(STATIONS, 400, 0, truth), count)


def test_fields_are_the_kriging_functions_of_the_bending_energys_eigenvectors():
    inverse = np.linalg.inv(SMOOTH.among(STATIONS.xy))
    drift = inverse.sum(axis=0) / inverse.sum()
    values, vectors = np.linalg.eigh(inverse - np.outer(inverse.sum(axis=0), drift))
    ours = fields(4)
    values, vectors = values[1:5], vectors[:, 1:5]
    vectors = vectors * np.sign((vectors * ours.vectors).sum(axis=0))
    expected = values * (SMOOTH.between(TARGETS, STATIONS.xy) @ vectors) + drift @ vectors
    np.testing.assert_allclose(ours.variances[:4], 1 / values)
    np.testing.assert_allclose(ours.at(TARGETS)[:, 1:], np.sqrt(12) * expected, atol=1e-9)
    np.testing.assert_allclose(ours.at(STATIONS.xy)[:, 1:], np.sqrt(12) * vectors, atol=1e-9)


@pytest.mark.parametrize("count", [0, 3, 10])
def test_kept_and_dropped_fields_add_up_to_the_whole_variance(count):
    ours = fields(count)
    joint = SMOOTH.among(np.vstack([TARGETS, STATIONS.xy]))
    contrasts = np.hstack([np.eye(5), np.full((5, 12), -1 / 12)])
    kept = ours.at(TARGETS)[:, 1:] ** 2 @ ours.variances[:count] / 12
    dropped, _ = ours.dropped(TARGETS, STATIONS.xy)
    np.testing.assert_allclose(kept + dropped, np.diag(contrasts @ joint @ contrasts.T))


def test_only_fields_that_stand_clear_of_the_noise_are_kept():
    assert fields(None).count >= 2
    assert fields(None, truth=Covariance(sill=0, range=1, nugget=1)).count == 0
