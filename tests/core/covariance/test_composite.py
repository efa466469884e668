from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from core.covariance.composite import CutOff, composite_likelihood, fit_composite
from core.covariance.differences import Differences
from core.covariance.space_time import FAMILIES, SpaceTimeCovariance
from core.errors import InputError

TRUTH = SpaceTimeCovariance(
    family="gneiting",
    variance=1.0,
    nugget=0.15,
    memory=0.4,
    a=0.5,
    c=0.15,
    alpha=0.75,
    delta=0.6,
    beta=0.6,
)
XY = np.random.default_rng(0).uniform(0, 15_000, (14, 2))


def records(covariance, steps, count, seed):
    """Simulated records at XY with a tenth missing, by circulant embedding in time."""
    rng = np.random.default_rng(seed)
    lags = np.minimum(np.arange(2 * steps), np.arange(2 * steps, 0, -1))[:, None, None]
    blocks = covariance.shared(cdist(XY, XY), lags) + covariance.own(lags) * np.eye(len(XY))
    roots = np.linalg.cholesky(np.fft.rfft(blocks, axis=0).real)
    for _ in range(count):
        noise = np.fft.rfft(rng.normal(size=(2 * steps, len(XY), 1)), axis=0)
        values = np.fft.irfft(roots @ noise, axis=0)[:steps, :, 0].T
        yield np.where(rng.random(values.shape) < 0.1, np.nan, values)


@pytest.fixture(scope="module")
def fits():
    simulated = records(TRUTH, steps=4000, count=100, seed=1)
    return [fit_composite(Differences.of(XY, values, 8), "gneiting") for values in simulated]


@pytest.mark.parametrize("name", FAMILIES["gneiting"])
def test_known_gneiting_parameters_are_recovered(fits, name):
    estimates = np.array([getattr(fit.covariance, name) for fit in fits])
    assert estimates.mean() == pytest.approx(getattr(TRUTH, name), rel=0.04)
    assert estimates.std() < 0.3 * getattr(TRUTH, name)


@pytest.mark.parametrize("name", FAMILIES["gneiting"])
def test_standard_errors_match_the_spread_over_simulations(fits, name):
    estimates = np.array([getattr(fit.covariance, name) for fit in fits])
    errors = np.array([fit.standard_errors[name] for fit in fits])
    # A hundred records fix the ratio to about 7%, and choosing the cut-offs lowers it a little.
    assert 0.75 < errors.mean() / estimates.std(ddof=1) < 1.2


def test_the_chosen_cut_offs_have_the_least_godambe_criterion(fits):
    fit = fits[0]
    assert fit.converged
    assert len({(one.metres, one.lags) for one in fit.candidates}) > 10
    assert fit.cut_off.criterion == min(one.criterion for one in fit.candidates)


def test_a_separable_field_shows_no_interaction():
    simulated = records(replace(TRUTH, beta=0), steps=4000, count=6, seed=2)
    found = [fit_composite(Differences.of(XY, values, 8), "gneiting") for values in simulated]
    assert np.mean([fit.covariance.beta for fit in found]) < 0.1
    bounded = [fit for fit in found if "beta" in fit.on_bound]
    assert bounded
    assert all("beta" not in fit.standard_errors for fit in bounded)


def test_the_likelihood_equals_the_plain_sum_over_all_pairs_of_readings():
    (values,) = records(TRUTH, steps=30, count=1, seed=3)
    terms = []
    for (i, s), (j, t) in combinations(np.argwhere(~np.isnan(values[:6])), 2):
        metres = np.hypot(*(XY[i] - XY[j]))
        if abs(s - t) <= 2 and metres <= 9000:
            gamma = TRUTH.variogram(metres, s - t, i == j)
            terms.append(np.log(gamma) + (values[i, s] - values[j, t]) ** 2 / (2 * gamma))
    pairs = Differences.of(XY[:6], values[:6], 3).within(9000, 2)
    assert pairs.counts.sum() == len(terms)
    assert composite_likelihood(TRUTH, pairs) == pytest.approx(np.mean(terms), rel=1e-10)


def test_the_fit_is_a_minimum_of_the_likelihood():
    (values,) = records(TRUTH, steps=2000, count=1, seed=4)
    pairs = Differences.of(XY, values, 4)
    best = fit_composite(pairs, "gneiting", CutOff(metres=1e9, lags=4)).covariance
    for name in FAMILIES["gneiting"]:
        for factor in (0.99, 1.01):
            moved = replace(best, **{name: getattr(best, name) * factor})
            assert composite_likelihood(moved, pairs) > composite_likelihood(best, pairs)


def test_the_sums_keep_their_size_as_the_record_grows():
    (values,) = records(TRUTH, steps=6000, count=1, seed=5)
    short, long = Differences.of(XY, values[:, :600], 4), Differences.of(XY, values, 4)
    assert short.block_squares.shape == long.block_squares.shape


def test_a_large_network_pools_distances_and_loses_no_pair():
    rng = np.random.default_rng(6)
    pairs = Differences.of(rng.uniform(0, 1e5, (120, 2)), rng.normal(size=(120, 10)), 1)
    assert len(pairs.metres) < 120 * 119 / 2
    assert pairs.counts.sum(axis=0).tolist() == [120 * 119 / 2 * 10, 120 * 120 * 9]


@pytest.mark.parametrize("family", FAMILIES)
def test_the_gradient_matches_finite_differences(family):
    model = replace(TRUTH, family=family)
    axes = np.array([0, 0, 3e3, 3e3, 2e4]), np.array([2, 0, 0, 1, 5.0]), np.array([1, 0, 0, 0, 0])
    for name, slope in zip(FAMILIES[family], model.gradient(*axes).T, strict=True):
        moved = replace(model, **{name: getattr(model, name) + 1e-7})
        expected = (moved.variogram(*axes) - model.variogram(*axes)) / 1e-7
        np.testing.assert_allclose(slope, expected, atol=1e-5)


def test_the_papers_alpha_above_one_is_refused():
    with pytest.raises(InputError, match="not a valid covariance"):
        replace(TRUTH, alpha=1.37)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    family=st.sampled_from(list(FAMILIES)),
    seed=st.integers(0, 10_000),
    stations=st.integers(3, 9),
    steps=st.integers(1, 150),
    shape=st.sampled_from(["noise", "walk", "wave", "same", "constant"]),
    missing=st.sampled_from([0, 0.2, 0.7]),
    together=st.booleans(),
)
def test_every_fitted_covariance_is_positive_definite(
    family, seed, stations, steps, shape, missing, together
):
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 10 ** rng.uniform(2, 6), (stations, 2))
    if together:
        xy[1] = xy[0]
    noise = rng.normal(size=(stations, steps))
    values = {
        "noise": noise,
        "walk": noise.cumsum(axis=1),
        "wave": np.sin(np.arange(steps) / 3 + xy[:, :1] / xy.max()),
        "same": np.tile(noise[0], (stations, 1)),
        "constant": np.zeros_like(noise),
    }[shape]
    values = np.where(rng.random(values.shape) < missing, np.nan, values)
    fitted = fit_composite(Differences.of(xy, values, 4), family).covariance
    places = np.vstack([xy, rng.uniform(0, 2 * xy.max(), (6, 2))])
    assert np.linalg.eigvalsh(fitted.matrix(cdist(places, places), 9) / fitted.sill).min() > 1e-13
