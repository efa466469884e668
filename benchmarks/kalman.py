"""The kriged Kalman filter

A default fit to Madrid's hourly NOx of 2019, sampled until R-hat is under 1.05. Then one draw of a
state path with that fit's dynamics and white noise, against statsmodels' simulation smoother.
"""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from statsmodels.tsa.statespace.simulation_smoother import SimulationSmoother

import core
from benchmarks.harness import Result, best_time, reference
from core.methods import Kalman
from core.methods.kalman.method import STRETCH, STRETCHES
from core.state_space.evidence import Readings
from core.state_space.paths import draw_path


def run() -> Iterator[Result]:
    nox = core.Study.open(reference() / "madrid-2019" / "study.toml").observations("NOx")
    start = time.perf_counter()
    fit = Kalman().fit(nox).parameters
    seconds = time.perf_counter() - start
    assert fit.posterior.converged
    yield Result(
        "Fitting a year of hours at 24 stations",
        seconds,
        "s",
        at_most=60,
        detail=f"R-hat {fit.posterior.r_hat.max():.3f}, {fit.fields.count} principal fields",
    )

    dynamics, fields = replace(fit.posterior.mean, noise_memory=0.0), fit.fields.at(nox.stations.xy)
    values = fit.trend.removed(nox)[: STRETCHES * STRETCH]
    values -= np.nanmean(values, axis=0)
    readings = Readings(values[None], fields)
    transition, disturbance = dynamics.companion()
    size, count = len(transition), fields.shape[1]
    peer = SimulationSmoother(len(fields), size, count)
    peer.bind(np.ascontiguousarray(values))
    peer["design"], peer["obs_cov"] = (
        fields @ np.eye(count, size),
        dynamics.noise * np.eye(len(fields)),
    )
    peer["transition"], peer["selection"] = transition, np.eye(size, count)
    peer["state_cov"] = disturbance[:count, :count]
    peer.initialize_stationary()
    zeros = np.zeros((1, len(values), count))
    mean = draw_path(dynamics, readings, zeros)[0]
    np.testing.assert_allclose(mean[100:], peer.smooth().smoothed_state[:count, 100:].T, atol=1e-6)
    ours = best_time(lambda: draw_path(dynamics, readings, zeros), 5)
    theirs = best_time(peer.simulation_smoother().simulate, 5)
    yield Result(
        "Drawing a state path, against statsmodels",
        theirs / ours,
        at_least=1,
        detail=f"{1000 * ours:.1f} ms against {1000 * theirs:.1f} ms, {len(values):,} hours",
    )
