import numpy as np
import pytest
from scipy.signal import lfilter

from core.errors import Cancelled
from core.progress import listen
from core.state_space.convergence import effective_size, r_hat
from core.state_space.dynamics import autoregression_by_aic
from core.state_space.evidence import Residuals
from core.state_space.sampler import sample


@pytest.fixture(scope="module")
def readings(truth, simulate):
    values, fields = simulate(truth, 1000, 12, seed=4)
    return Residuals(values[None], fields)


def test_the_sampler_recovers_simulated_parameters(truth, readings):
    posterior = sample(readings, longest_order=2, most_draws=600, seed=0)
    assert posterior.r_hat.max() < 1.05
    assert posterior.effective_size.min() > 50
    np.testing.assert_allclose(posterior.mean.autoregression, truth.autoregression, atol=0.08)
    np.testing.assert_allclose(posterior.mean.innovation, truth.innovation, atol=0.03)
    true = [truth.noise, truth.noise_memory, *np.diag(truth.innovation), 1.1, -0.3, 0.7]
    draws = posterior.draws[..., : len(true)]
    assert (np.abs(draws.mean(axis=(0, 1)) - true) < 3 * draws.std(axis=(0, 1))).all()


def test_a_seed_fixes_the_draws(readings):
    first, again, other = (
        sample(readings, longest_order=1, most_draws=10, seed=seed).draws for seed in (1, 1, 2)
    )
    assert (first == again).all()
    assert (first != other).any()


def test_sampling_can_be_cancelled(readings):
    def cancel(_, done):
        if done > 0.005:
            raise Cancelled

    with listen(cancel), pytest.raises(Cancelled):
        sample(readings, longest_order=1, most_draws=1000, seed=0)


def test_aic_mostly_finds_the_order_and_never_too_low():
    shocks = np.random.default_rng(3).normal(size=(40, 1, 2000))
    fits = [autoregression_by_aic(series, 5) for series in lfilter([1], [1, -0.9, 0.4], shocks)]
    orders = [len(coefficients) for coefficients, _ in fits]
    assert min(orders) == np.median(orders) == 2
    estimates = [(*coefficients[:2], variance) for coefficients, variance in fits]
    np.testing.assert_allclose(np.mean(estimates, axis=0), [0.9, -0.4, 1], atol=0.02)


def test_r_hat_flags_chains_that_differ_in_level_spread_or_drift():
    draws = np.random.default_rng(0).normal(size=(2, 500, 4))
    draws[0, :, 1] += 1
    draws[0, :, 2] *= 3
    draws[:, :, 3] += np.linspace(0, 2, 500)
    assert (r_hat(draws) > 1.05).tolist() == [False, True, True, True]


def test_effective_size_matches_the_theory_of_an_autoregression():
    draws = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(2, 5000, 20)), axis=1)
    assert effective_size(draws).mean() == pytest.approx(10000 * 0.2 / 1.8, rel=0.08)
