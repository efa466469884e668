from dataclasses import replace

import numpy as np
import pytest

from core.covariance.families import FAMILIES, Covariance
from core.covariance.likelihood import fit_covariance
from core.covariance.selection import select_features
from tests.simulated import COVARIANCE, field, scattered, with_gaps


def assert_recovered(found, true, tolerance):
    for name in ("sill", "range", "nugget"):
        assert getattr(found, name) == pytest.approx(getattr(true, name), rel=tolerance), name


@pytest.mark.parametrize("family", FAMILIES)
def test_known_parameters_are_recovered_through_gaps_and_a_moving_mean(family):
    sites, true = scattered(60), replace(COVARIANCE, family=family, range=20_000)
    values = field(sites, 600, covariance=true) + 100 * np.sin(np.arange(600))[:, None]
    fit = fit_covariance(sites.xy, with_gaps(values, 0.3), family=family, repeats=600)
    assert_recovered(fit.covariance, true, 0.15)
    assert not fit.notes


def test_a_large_network_is_fitted_in_blocks():
    sites = scattered(700, size=500_000)
    assert_recovered(fit_covariance(sites.xy, field(sites, 40)).covariance, COVARIANCE, 0.15)


def test_the_variance_of_an_effect_and_the_scale_of_height_are_recovered():
    sites, random = scattered(70), np.random.default_rng(4)
    features, heights = random.normal(size=(70, 2)), random.normal(size=70)
    matrix = COVARIANCE.among(np.column_stack([sites.xy, 9000 * heights]))
    values = random.multivariate_normal(np.zeros(70), matrix, 500)
    values += np.outer(random.normal(0, 3, 500), features[:, 0])
    fit = fit_covariance(sites.xy, values, features=features, heights=heights, repeats=500)
    assert fit.effects[0] == pytest.approx(9, rel=0.2)
    assert fit.effects[1] < 0.2
    assert fit.anisotropy == pytest.approx(9000, rel=0.15)


def test_white_noise_is_reported_as_a_pure_nugget():
    values = np.random.default_rng(0).normal(size=(300, 40))
    assert "pure nugget" in " ".join(fit_covariance(scattered(40).xy, values).notes)


def test_any_smoothness_agrees_with_the_closed_forms():
    distance = np.linspace(0, 5000, 20)
    for smoothness in (0.5, 1.5, 2.5):
        closed = Covariance(family="matern", sill=1, range=900, smoothness=smoothness)
        general = replace(closed, smoothness=smoothness + 1e-9)
        np.testing.assert_allclose(general(distance), closed(distance), atol=1e-6)


def test_selection_finds_the_one_feature_that_matters():
    sites = scattered(80)
    features = np.random.default_rng(3).normal(size=(80, 8))
    found = select_features(
        sites.xy,
        field(sites, 1)[0] - 4 * features[:, 2],
        features,
        chances=np.full(8, 0.2),
        signs=np.zeros(8),
        noise=np.zeros(80),
    )
    assert found.effects[2] == pytest.approx(-4, abs=3 * found.effect_covariance[2, 2] ** 0.5)
    assert found.inclusion[2] > 0.99
    assert np.abs(np.delete(found.effects, 2)).max() < 0.4
