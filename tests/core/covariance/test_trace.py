import numpy as np
import pytest
from scipy.integrate import simpson
from scipy.interpolate import BSpline

from core.covariance.families import Covariance
from core.covariance.trace import fit_trace_variogram, integrated_differences, trace_variogram
from core.trends.splines import SplineBasis
from tests.simulated import field, scattered

BASIS = SplineBasis(length=401, spacing=2)


def test_the_gram_form_equals_the_integral_of_the_squared_difference():
    coefficients = np.random.default_rng(0).normal(5, 1, (3, BASIS.size))
    squares, spans = integrated_differences(coefficients, coefficients < np.inf, BASIS.gram)
    fine = np.linspace(0, 400, 16001)
    curves = BSpline(BASIS.knots, coefficients.T, 3)(fine).T
    expected = simpson((curves[:, None] - curves) ** 2, x=fine)
    np.testing.assert_allclose(squares, expected, rtol=1e-6, atol=1e-9)
    np.testing.assert_allclose(spans, 400)


def test_the_time_that_a_station_is_closed_does_not_count():
    coefficients = np.array([[1.0], [4.0]]).repeat(BASIS.size, axis=1)
    coefficients[1, 100:] = 99
    squares, spans = integrated_differences(coefficients, coefficients < 99, BASIS.gram)
    assert spans[0, 1] == pytest.approx(197, abs=1)
    assert squares[0, 1] / spans[0, 1] == pytest.approx(9)


@pytest.mark.parametrize("family", ["exponential", "spherical"])
def test_a_known_trace_variogram_is_recovered(family):
    truth = Covariance(family=family, sill=3, range=40_000, nugget=1)
    sites, basis = scattered(60), SplineBasis(length=4001, spacing=2)
    coefficients = field(sites, basis.size, covariance=truth).T
    found = trace_variogram(sites.xy, coefficients, coefficients < np.inf, basis.gram)
    fitted, notes = fit_trace_variogram(found, sites.xy, family)
    # A cubic spline with independent coefficients keeps 151/315 of their variance.
    distances = np.array([15_000, 40_000, 90_000])
    expected = truth.semivariance(distances) * 151 / 315
    np.testing.assert_allclose(fitted.semivariance(distances), expected, rtol=0.05)
    assert fitted.range == pytest.approx(truth.range, rel=0.15)
    assert not notes


def test_unrelated_curves_are_called_a_pure_nugget():
    xy = scattered(30).xy
    coefficients = np.random.default_rng(0).normal(size=(30, BASIS.size))
    found = trace_variogram(xy, coefficients, coefficients < np.inf, BASIS.gram)
    assert "pure nugget" in fit_trace_variogram(found, xy, "exponential")[1][0]
