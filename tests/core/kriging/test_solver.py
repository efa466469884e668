from dataclasses import replace

import numpy as np
import pytest

from core.covariance.families import FAMILIES, Covariance
from core.errors import InputError
from core.kriging import Kriging, Points
from tests.simulated import COVARIANCE, field, scattered, with_gaps


def dense(stations, values, target):
    """One frame at one target, by solving the textbook system of the stations that are present."""
    stations, values = stations[~np.isnan(values)], values[~np.isnan(values)]
    drift = np.column_stack([np.ones(len(stations)), stations.drift])
    matrix = COVARIANCE.among(stations.xy) + stations.features @ stations.features.T
    system = np.block([[matrix + np.diag(stations.noise), drift], [drift.T, np.zeros((2, 2))]])
    near = COVARIANCE.between(stations.xy, target.xy) + stations.features @ target.features.T
    right = np.r_[near[:, 0], 1, target.drift[0]]
    weights = np.linalg.solve(system, right)
    prior = COVARIANCE.total + (target.features**2).sum() + target.noise[0]
    return weights[:-2] @ values, prior - weights @ right


def described(count, seed):
    random = np.random.default_rng(seed)
    return Points(
        scattered(count, seed).xy,
        features=random.normal(size=(count, 3)),
        drift=random.uniform(0, 900, (count, 1)),
        noise=random.uniform(0, 5, count),
    )


@pytest.mark.parametrize("gaps", [0, 0.1, 0.6])
def test_every_pattern_of_gaps_matches_a_dense_solve(gaps):
    stations, targets = described(20, 1), described(6, 2)
    values = with_gaps(30 + field(scattered(20, 1), 12), gaps)
    expected = np.array(
        [[dense(stations, frame, targets[[j]]) for j in range(6)] for frame in values]
    )
    for dtype, tolerance in ((np.float64, 1e-9), (np.float32, 1e-4)):
        weights = Kriging(COVARIANCE, stations).at(targets, dtype)
        assert weights.mean(values).dtype == dtype
        np.testing.assert_allclose(weights.mean(values), expected[..., 0], rtol=tolerance)
        variance = weights.variance(~np.isnan(values))
        np.testing.assert_allclose(variance, expected[..., 1], rtol=tolerance)


def test_frames_that_share_some_gaps_match_a_dense_solve_at_many_targets():
    stations, targets = described(20, 1), described(200, 2)
    values = with_gaps(30 + field(scattered(20, 1), 40), 0.08)
    values[5:30, 7], values[10:, 3], values[0], values[1] = np.nan, np.nan, 30, np.nan
    values[20:23] = values[20]
    found = Kriging(COVARIANCE, stations).at(targets).variance(~np.isnan(values))
    assert np.isnan(found[1]).all()
    for j in (0, 199):
        expected = [dense(stations, frame, targets[[j]])[1] for frame in np.delete(values, 1, 0)]
        np.testing.assert_allclose(np.delete(found[:, j], 1), expected, rtol=1e-9)


def test_leave_one_out_with_gaps_matches_a_dense_solve():
    stations = described(12, 1)
    values = with_gaps(30 + field(scattered(12, 1), 5), 0.25)
    found = np.dstack(Kriging(COVARIANCE, stations).leave_one_out(values))
    assert np.isnan(found[np.isnan(values)]).all()
    for frame, station in np.argwhere(~np.isnan(values)):
        others = np.where(np.arange(12) == station, np.nan, values[frame])
        np.testing.assert_allclose(
            found[frame, station], dense(stations, others, stations[[station]])
        )


def test_one_station_gives_its_value_and_none_gives_nan():
    xy = scattered(5).xy
    values = np.full((2, 5), np.nan)
    values[0, 3] = 17
    weights = Kriging(COVARIANCE, Points(xy)).at(Points(xy[:1] + 500))
    np.testing.assert_allclose(weights.mean(values), [[17], [np.nan]])
    expected = 2 * COVARIANCE.semivariance(np.linalg.norm(xy[0] + 500 - xy[3]))
    np.testing.assert_allclose(weights.variance(~np.isnan(values)), [[expected], [np.nan]])


def test_too_few_stations_for_the_drift_give_nan():
    values = np.array([[1.0, np.nan, np.nan, np.nan], [1, 2, np.nan, np.nan]])
    mean = Kriging(COVARIANCE, described(4, 1)).at(described(1, 2)).mean(values)
    assert np.isnan(mean[:, 0]).tolist() == [True, False]


def test_stations_at_one_place_are_averaged_or_refused_without_a_nugget():
    stations = Points(np.zeros((2, 2)))
    assert Kriging(COVARIANCE, stations).at(stations).mean(np.array([[10.0, 20]]))[
        0, 0
    ] == pytest.approx(15)
    with pytest.raises(InputError, match="share a position"):
        Kriging(replace(COVARIANCE, sill=64, nugget=0), stations).at(stations)


def test_convex_weights_are_the_kriging_weights_without_the_negative_ones():
    covariance = replace(COVARIANCE, family="matern", nugget=0.5)
    xy, targets = scattered(15).xy, Points(scattered(40, 3).xy)
    present = np.arange(15) % 4 > 0
    plain = Kriging(covariance, Points(xy[present])).exact.at(targets, float).matrix
    assert plain.min() < -0.02
    values = np.where(present, np.random.default_rng(0).random(15), np.nan)
    found = Kriging(covariance, Points(xy)).exact.at(targets, float).convex_mean(values[None])
    np.testing.assert_allclose(found[0], values[present] @ plain.clip(0) / plain.clip(0).sum(0))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("nugget", [1e-3, 3, 15])
@pytest.mark.parametrize("stations", [8, 70, 200])
def test_a_map_in_single_precision_keeps_four_digits(family, nugget, stations):
    random = np.random.default_rng(3)
    xy, cells = (random.uniform(4e6, 4.5e6, (count, 2)) for count in (stations, 300))
    covariance = Covariance(family=family, sill=80, range=90_000, nugget=nugget)
    values = 30 + random.normal(size=(3, stations)) @ np.linalg.cholesky(covariance.among(xy)).T
    values[random.random(values.shape) < 0.05] = np.nan
    kriging, targets = Kriging(covariance, Points(xy)), Points(np.vstack([cells, xy[:5]]))
    single, double = (kriging.at(targets, dtype) for dtype in (np.float32, np.float64))
    np.testing.assert_allclose(single.mean(values), double.mean(values), atol=5e-4)
    present = ~np.isnan(values)
    np.testing.assert_allclose(single.variance(present), double.variance(present), rtol=2e-4)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("nugget", [1e-3, 3])
@pytest.mark.parametrize("gap", [0, np.nan])
def test_a_few_frames_of_a_large_network_are_those_of_its_weights(family, nugget, gap):
    random = np.random.default_rng(4)
    xy, cells = (random.uniform(4e6, 4.5e6, (count, 2)) for count in (200, 700))
    covariance = Covariance(family=family, sill=80, range=90_000, nugget=nugget)
    values = 30 + random.normal(size=(3, 200)) @ np.linalg.cholesky(covariance.among(xy)).T
    values[1, 7] += gap
    stations, targets = (Points(at, random.normal(size=(len(at), 2))) for at in (xy, cells))
    kriging = Kriging(covariance, stations)
    mean, variance = kriging._estimates(targets, values, np.float32)
    weights = kriging.at(targets)
    np.testing.assert_allclose(mean, weights.mean(values), atol=5e-4)
    np.testing.assert_allclose(variance, weights.variance(~np.isnan(values)), rtol=2e-4)


def test_leaving_out_is_the_same_whether_or_not_frames_share_their_gaps():
    random = np.random.default_rng(5)
    values = np.where(random.random((9, 20)) < 0.2, np.nan, random.normal(30, 5, (9, 20)))
    covariance = Covariance(sill=80, range=9000, nugget=5)
    kriging = Kriging(covariance, Points(random.uniform(0, 30_000, (20, 2))))
    apart, shared = (kriging.leave_one_out(np.tile(values, (times, 1))) for times in (1, 3))
    np.testing.assert_allclose(apart, np.array(shared)[:, :9])


@pytest.mark.parametrize("nugget", [1e-3, 15])
@pytest.mark.parametrize("gaps", [0.01, 0.2])
def test_leaving_out_in_single_precision_keeps_four_digits(nugget, gaps):
    random = np.random.default_rng(6)
    xy = random.uniform(0, 300_000, (40, 2))
    covariance = Covariance(sill=80, range=90_000, nugget=nugget)
    values = random.normal(size=(60, 40)) @ np.linalg.cholesky(covariance.among(xy)).T
    values[random.random(values.shape) < gaps] = np.nan
    kriging = Kriging(covariance, Points(xy))
    single, double = kriging._left_out(values, np.float32), kriging.leave_one_out(values)
    assert single[0].dtype == np.float32 or nugget < 1
    np.testing.assert_allclose(single, double, rtol=1e-4, atol=1e-4)
