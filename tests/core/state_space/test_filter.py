from dataclasses import replace

import numpy as np
import pytest
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from core.state_space import paths
from core.state_space.dynamics import bridge
from core.state_space.evidence import Residuals
from core.state_space.filter import smooth_states


def by_statsmodels(dynamics, values, fields):
    """The same model, with each station's noise as a state that restarts after a gap."""
    length, stations = values.shape
    count, lags = dynamics.autoregression.shape
    size = count * lags + stations
    noise = np.arange(count * lags, size)
    transition, disturbance = np.zeros((2, size, size, length))
    for field in range(count):
        transition[field, field : count * lags : count] = dynamics.autoregression[field, :, None]
    for state in range(count, count * lags):
        transition[state, state - count] = 1
    transition[noise, noise] = dynamics.noise_memory * np.isfinite(values.T)
    disturbance[:count, :count] = dynamics.innovation[..., None]
    disturbance[noise, noise] = np.where(
        np.isnan(values.T), dynamics.noise_variance, dynamics.noise
    )
    model = KalmanSmoother(stations, size, size, tolerance=0)
    model.bind(values.copy())
    model["design"] = np.hstack(
        [fields, np.zeros((stations, count * (lags - 1))), np.eye(stations)]
    )
    model["transition"], model["state_cov"] = transition, disturbance
    model["selection"] = np.eye(size)
    model.initialize_stationary()
    return model.smooth()


@pytest.mark.parametrize(("memory", "lags"), [(0, 2), (0.5, 2), (0.8, 1)])
def test_the_smoother_matches_statsmodels_with_gaps(truth, simulate, memory, lags):
    autoregression = truth.autoregression if lags == 2 else np.array([[0.9], [0.5], [-0.2]])
    dynamics = replace(truth, noise_memory=memory, autoregression=autoregression)
    values, fields = simulate(dynamics, 80, 6, seed=1)
    evidence = Residuals(values[None], fields).evidence(dynamics.noise, memory)
    oracle = by_statsmodels(dynamics, values, fields)
    ours, covariance = smooth_states(dynamics, evidence), oracle.smoothed_state_cov
    np.testing.assert_allclose(ours.mean, oracle.smoothed_state[:3].T, rtol=0, atol=1e-10)
    np.testing.assert_allclose(ours.covariance, covariance[:3, :3].T, rtol=0, atol=1e-10)


def test_drawn_paths_have_the_smoothers_mean_and_covariance(truth, simulate):
    values, fields = simulate(truth, 70, 6, seed=2)
    readings = Residuals(values[None], fields)
    smoothed = smooth_states(truth, readings.evidence(truth.noise, truth.noise_memory))
    mean = paths.draw_path(truth, readings, np.zeros((1, 70, 3)))[0]
    units = np.eye(210).reshape(210, 1, 70, 3)
    root = np.array([paths.draw_path(truth, readings, unit)[0] - mean for unit in units])
    late = slice(35, None)  # the two start from different priors, which is forgotten by now
    np.testing.assert_allclose(mean[late], smoothed.mean[late], atol=1e-8)
    covariance = np.einsum("ntj,ntk->tjk", root, root)
    np.testing.assert_allclose(covariance[late], smoothed.covariance[late], atol=1e-8)


def test_stretches_are_drawn_independently(truth, simulate):
    values, fields = simulate(truth, 60, 6, seed=3)
    stretches = values.reshape(2, 30, 6)
    normals = np.random.default_rng(0).normal(size=(2, 30, 3))
    together = paths.draw_path(truth, Residuals(stretches, fields), normals)
    alone = paths.draw_path(truth, Residuals(stretches[1:], fields), normals[1:])
    np.testing.assert_allclose(together[1:], alone, atol=1e-10)


def test_a_bridge_matches_dense_conditioning():
    series = np.array([np.nan, 1, np.nan, np.nan, -2, 0.5, np.nan, np.nan])
    known = np.isfinite(series)
    covariance = 0.7 ** np.abs(np.subtract.outer(range(8), range(8)))
    weights = np.linalg.solve(covariance[known][:, known], covariance[known])
    mean, share = bridge(series[None], 0.7)
    np.testing.assert_allclose(mean[0], series[known] @ weights, atol=1e-12)
    np.testing.assert_allclose(share[0], 1 - (weights * covariance[known]).sum(0), atol=1e-12)
