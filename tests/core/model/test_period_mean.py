from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy import signal, stats

from core import Grid, InputError
from core.methods import Hierarchical, Indicator, Ordinary
from core.model.averages import average
from core.model.period import Gamma, _mean_correlation
from tests.simulated import field, network, observed, scattered

SITES = scattered(150)
PASSING = signal.lfilter([0.8], [1, -0.6], field(SITES, 120, seed=1), axis=0)
VALUES = (50 + 0.5 * field(SITES, 1, seed=2) + PASSING).clip(0)
READINGS, OTHERS = observed(SITES.subset(slice(30)), VALUES[:, :30]), SITES.subset(slice(30, None))


@pytest.fixture(scope="module", params=[Hierarchical(), Ordinary()])
def prediction(request):
    return request.param.fit(READINGS).predict(OTHERS)


@pytest.mark.parametrize("steps", [slice(None), slice(10), slice(None, None, 12)])
def test_the_sd_of_a_mean_is_its_real_error_at_unseen_places(prediction, steps):
    part = replace(prediction, timeline=prediction.timeline[steps])
    found, truth = part.period_mean(), VALUES[steps, 30:].mean(axis=0)
    np.testing.assert_allclose(found["mean"], part.mean.mean("time"))
    error = np.sqrt(np.mean((found["mean"].values - truth) ** 2))
    assert float(found["sd"].mean()) == pytest.approx(error, rel=0.25)
    assert found["sd"].mean() < 0.75 * part.sd.mean()
    assert 0.8 < ((found["lower"] < truth) & (truth < found["upper"])).mean() < 0.98


def test_the_chance_that_the_mean_is_over_is_not_the_share_of_steps(prediction):
    found = average(prediction, ("sd", "exceedance", "mean_exceedance"), 60)
    np.testing.assert_allclose(found["exceedance"], prediction.exceedance(60).mean("time"))
    np.testing.assert_allclose(found["mean_exceedance"], prediction.period_mean(60)["exceedance"])
    assert found["mean_exceedance"].mean() < found["exceedance"].mean() / 2


def test_one_step_is_its_own_mean_and_a_grid_keeps_its_shape(prediction):
    grid = Grid.covering(shapely.MultiPoint(SITES.xy).envelope, crs=SITES.crs, cell_size=25_000)
    step = prediction.model.predict(grid, READINGS.times[3])
    np.testing.assert_allclose(step.period_mean()["upper"], step.quantile(0.95)[0])


def test_the_mean_correlation_is_that_of_the_dense_matrix():
    steps, correlation = np.array([9, 3, 4, 20, 21, 22]), 0.8 ** np.arange(12)
    dense = np.append(correlation, np.zeros(20))[np.abs(steps - steps[:, None])]
    assert _mean_correlation(steps, correlation) == pytest.approx(dense.mean())


def test_the_distribution_of_a_mean_is_the_gamma():
    found, exact = Gamma(np.array(20.0), np.array(5.0)), stats.gamma(16, scale=20 / 16)
    assert found.quantile(0.05) == pytest.approx(exact.ppf(0.05), abs=0.02)
    assert found.exceedance(30) == pytest.approx(exact.sf(30), abs=0.001)


def test_a_method_without_concentrations_has_no_mean():
    with pytest.raises(InputError, match="no concentrations to average"):
        Indicator().fit(network(frames=3)).predict(OTHERS).period_mean()
