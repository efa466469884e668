from dataclasses import replace

import numpy as np
import pytest
from statsmodels.nonparametric.kernel_regression import KernelReg

from core.trends.kernel_regression import Bandwidths, KernelRegression

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


@pytest.fixture(scope="module")
def sample():
    rng = np.random.default_rng(1)
    x = rng.uniform(0, 2, 60)
    categories = np.column_stack([rng.integers(0, 3, 60), rng.integers(0, 4, 60)])
    return x, categories, np.sin(3 * x) + (categories[:, 0] == 1) + rng.normal(0, 0.2, 60)


def borrowing(bandwidth, levels):
    return bandwidth / ((levels - 1) * (1 - bandwidth))


@pytest.mark.parametrize("count", [0, 1, 2])
@pytest.mark.parametrize("fixed", [(0.2, 0.1, 0.5), (1.5, 0.6, 0.05)])
def test_estimates_and_score_match_statsmodels_at_fixed_bandwidths(sample, count, fixed):
    x, categories, y = sample
    categories = categories[:, :count]
    peer = KernelReg(y, np.column_stack([x, categories]), "c" + "u" * count, bw=fixed[: count + 1])
    # statsmodels also gives the local line a slope in each category's code.
    ours = KernelRegression(x=x, categories=categories, linear=categories)
    mixed = (borrowing(fixed[1], 3), borrowing(fixed[2], 4))
    bandwidths = Bandwidths(width=fixed[0], borrowing=mixed[:count])
    at = np.linspace(-0.1, 2.1, 60)

    estimates = ours.weights(bandwidths, at, categories, categories) @ y

    assert estimates == pytest.approx(peer.fit(np.column_stack([at, categories]))[0], abs=1e-7)
    assert ours.score(bandwidths, y).value == pytest.approx(peer.cv_loo(peer.bw, peer.est["ll"])[0])


def test_an_estimate_is_the_intercept_of_the_papers_weighted_line(sample):
    x, categories, y = sample
    kernel = np.exp(-0.5 * ((x - 0.7) / 0.3) ** 2) * np.where(categories[:, 0] == 2, 0.8, 0.1)
    intercept = np.polyfit(x - 0.7, y, 1, w=np.sqrt(kernel))[1]
    weights = KernelRegression(x=x, categories=categories[:, :1]).weights(
        Bandwidths(width=0.3, borrowing=(borrowing(0.2, 3),)), np.array([0.7]), np.array([[2]])
    )
    assert weights @ y == pytest.approx([intercept])


@pytest.mark.parametrize("ridge", [1e-12, 0.01])
def test_the_slopes_of_the_score_match_finite_differences(sample, ridge):
    x, categories, y = sample
    regression = KernelRegression(x=x, categories=categories, ridge=ridge)
    at = Bandwidths(width=0.25, borrowing=(0.1, 0.4))
    score = regression.score(at, y)

    by_logs = [regression.score(Bandwidths.from_logs(at.logs + h), y) for h in 1e-6 * np.eye(3)]
    by_x = [replace(regression, x=x + h).score(at, y) for h in 1e-6 * np.eye(60)]

    for moved, slopes in ((by_logs, score.by_bandwidths), (by_x, score.by_x)):
        assert [(m.value - score.value) / 1e-6 for m in moved] == pytest.approx(slopes, abs=2e-6)


def test_the_search_is_as_good_as_that_of_statsmodels(sample):
    x, categories, y = sample
    peer = KernelReg(y, np.column_stack([x, categories[:, 0]]), "cu")
    ours = KernelRegression(x=x, categories=categories[:, :1], linear=categories[:, :1])
    assert ours.score(ours.search(y), y).value <= peer.cv_loo(peer.bw, peer.est["ll"]) * 1.00001


def test_the_search_smooths_an_irrelevant_category_away(sample):
    x, categories, y = sample
    relevant, irrelevant = KernelRegression(x=x, categories=categories).search(y).borrowing
    assert relevant < 0.1 < 0.5 < irrelevant


def test_a_far_point_of_an_unseen_level_still_gets_weights_that_sum_to_one(sample):
    x, categories, _ = sample
    weights = KernelRegression(x=x, categories=categories, ridge=1e-3).weights(
        Bandwidths(width=0.01, borrowing=(0, 0)), np.array([50.0]), np.array([[9, 9]])
    )
    assert weights.sum() == pytest.approx(1)
