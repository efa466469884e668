"""The transform, the tails and the widening that a fit chooses for itself."""

import numpy as np
import pytest
from scipy import stats

from core import Study
from core.methods import Hierarchical
from core.model.distributions import Normal
from core.model.pilot import POWERS, Pilot
from core.model.rehearsal import Rehearsal, Sample
from core.trends.tails import Tails
from core.trends.transforms import BoxCox
from core.validation import leave_one_out
from tests.simulated import field, observed, scattered

TAILS = Tails(weight=0.6, skew=0.3)


def test_the_tails_are_johnsons_with_no_mean_and_a_variance_of_one():
    exact, levels = stats.johnsonsu(-0.3 / 0.6, 1 / 0.6), np.array([0.001, 0.2, 0.5, 0.99])
    errors = TAILS.widened(stats.norm.ppf(levels))
    np.testing.assert_allclose(errors, (exact.ppf(levels) - exact.mean()) / exact.std())
    np.testing.assert_allclose(TAILS.score(errors), stats.norm.ppf(levels), atol=1e-12)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_risk_and_quantiles_agree_under_heavy_tails(dtype):
    found = Normal(np.full((1, 1), 9, dtype), np.full((1, 1), 2, dtype), BoxCox(power=0.5), TAILS)
    upper = found.quantile(0.995)
    assert upper.dtype == dtype
    assert found.exceedance(upper.item()) == pytest.approx(0.005, abs=1e-5)
    assert upper > Normal(found.location, found.variance, found.transform).quantile(0.995)


def test_known_tails_are_recovered():
    random, transform = np.random.default_rng(0), BoxCox(power=0.5)
    errors = 1.2 * TAILS.widened(random.standard_normal((400, 40)))
    readings = transform.inverse(random.normal(14, 2, (400, 1)) + errors)
    tails, scale = Rehearsal.of(transform, readings, np.ones(400), errors, 0 * errors + 1).tails()
    assert (tails.weight, tails.skew, scale) == pytest.approx((0.6, 0.3, 1.2), abs=0.1)


def test_a_sample_keeps_the_peaks_and_stands_for_the_record():
    readings = np.exp(np.random.default_rng(0).normal(3, 0.7, (9000, 1)) + np.zeros(20))
    sample = Sample.of(readings)
    assert len(sample.frames) < 900
    assert sample.weights.sum() == 9000
    assert set(np.argsort(-readings[:, 0])[:20]) <= set(sample.frames)
    assert np.average(readings[sample.frames, 0], weights=sample.weights) == pytest.approx(
        readings.mean(), rel=0.002
    )


@pytest.mark.parametrize("power", [0, 0.5, 1])
def test_the_power_that_made_the_readings_is_chosen(power):
    sites, transform = scattered(20), BoxCox(power=power)
    network = transform.forward(np.geomspace(15, 300, 300)[:, None])
    values = transform.inverse(network + field(sites, 300) * network.std() / 60)
    assert Pilot.of(observed(sites, values), POWERS, "exponential").power == power


def test_networks_of_four_stations_have_intervals_that_hold():
    inside = []
    for seed in range(24):
        sites = scattered(24, seed)
        values = (45 + field(sites, 1, seed) + 0.4 * field(sites, 12, seed + 100)).clip(0)
        model = Hierarchical(power=1).fit(observed(sites.subset(slice(4)), values[:, :4]))
        scores = model.predict(sites.subset(slice(4, None))).distribution().to_scores(values[:, 4:])
        inside.append(np.abs(scores) < 1.645)
    assert 0.85 < np.mean(inside) < 0.95


def test_a_left_out_level_is_that_of_a_dense_solve_without_the_station():
    sites = scattered(12)
    site = Hierarchical().fit(observed(sites, 40 + field(sites, 1))).trend.site
    matrix = np.pad(site.level.covariance.among(sites.xy), (0, 1), constant_values=1)
    matrix[-1, -1] = 0
    weights = np.linalg.solve(matrix[1:, 1:], matrix[1:, 0])
    mean, variance = site.left_out()
    assert mean[0] == pytest.approx(weights[:-1] @ site.levels[1:])
    assert variance[0] == pytest.approx(matrix[0, 0] - weights @ matrix[1:, 0])


def test_bavarias_hours_over_100_are_counted(reference):
    readings = Study.open(reference / "bavaria-2020").observations()
    rows = leave_one_out(Hierarchical(), readings, threshold=100, folds=8).rows
    assert rows["exceedance"].sum() == pytest.approx((rows["observed"] > 100).sum(), rel=0.25)
