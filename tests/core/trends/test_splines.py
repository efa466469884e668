import numpy as np
import pytest
from scipy.integrate import simpson
from scipy.interpolate import BSpline

from core.trends.splines import SplineBasis

BASIS = SplineBasis(length=61, spacing=4)


@pytest.fixture
def series():
    values = np.sin(np.arange(61) / 5) + np.random.default_rng(0).normal(0, 0.2, 61)
    values[[7, 30, 31]] = np.nan
    return values


def dense_fit(values, penalty):
    splines = BSpline(BASIS.knots, np.eye(BASIS.size), 3)
    fine = np.linspace(0, 60, 601)
    bends = splines(fine, nu=2)
    roughness = simpson(bends[:, :, None] * bends[:, None], x=fine, axis=0) * BASIS.spacing**3
    seen = ~np.isnan(values)
    design = splines(np.arange(61))[seen]
    return np.linalg.solve(design.T @ design + penalty * roughness, design.T @ values[seen])


@pytest.mark.parametrize("penalty", [0.01, 10])
def test_banded_smoothing_matches_a_dense_solve(series, penalty):
    found = BASIS.smooth(series[None], penalty)[0]
    np.testing.assert_allclose(found, dense_fit(series, penalty), atol=1e-5)


def test_cross_validation_equals_leaving_out_each_reading(series):
    expected = np.zeros(2)
    for step in np.flatnonzero(~np.isnan(series)):
        rest = np.where(np.arange(61) == step, np.nan, series)
        curves = BASIS.curves(np.array([dense_fit(rest, penalty) for penalty in (0.1, 5)]))
        expected += (curves[:, step] - series[step]) ** 2
    np.testing.assert_allclose(BASIS.cross_validate(series[None], [0.1, 5])[0], expected, rtol=1e-5)


def test_the_gram_matrix_integrates_a_squared_curve():
    basis = SplineBasis(length=59, spacing=4)
    weights = np.random.default_rng(1).normal(size=basis.size)
    total = sum(
        (2 if k else 1) * (band * weights * np.roll(weights, -k)).sum()
        for k, band in enumerate(basis.gram)
    )
    fine = np.linspace(0, 58, 5801)
    assert total == pytest.approx(simpson(BSpline(basis.knots, weights, 3)(fine) ** 2, x=fine))


def test_a_long_gap_does_not_let_the_curve_swing():
    values = np.zeros(400)
    values[95:100], values[300:305] = np.arange(5), np.arange(5)[::-1]
    values[100:300] = values[380:] = np.nan
    values[375:380] = np.arange(5)
    basis = SplineBasis(length=400, spacing=2)
    curve = basis.curves(basis.smooth(values[None], 0.01))
    assert -1 < curve.min() < curve.max() < 6


def test_a_short_gap_is_bridged_and_a_closed_station_is_not_observed():
    present = np.ones((1, 61), dtype=bool)
    present[0, [0, 10, 11]] = present[0, 20:40] = present[0, 55:] = False
    assert np.flatnonzero(~BASIS.observed(present)).tolist() == [0, *range(20, 40), *range(55, 61)]
