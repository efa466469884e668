import numpy as np
import pytest
from scipy import stats

from core.errors import InputError
from core.trends.transforms import BoxCox

POWERS = [0, 0.25, 0.5, 1]


@pytest.mark.parametrize("power", POWERS)
def test_the_inverse_returns_the_readings_zero_included(power):
    values, transform = np.array([0, 0.3, 40, 900]), BoxCox(power=power)
    np.testing.assert_allclose(transform.inverse(transform.forward(values)), values, atol=1e-10)


@pytest.mark.parametrize("power", POWERS)
def test_the_moments_are_those_of_the_distribution_taken_back(power):
    transform, location = BoxCox(power=power), np.array([-6, -0.5, 0, 0.4, 1.7, 2.2, 5])
    scores = np.linspace(-9, 9, 40_001)
    weights = stats.norm.pdf(scores) / stats.norm.pdf(scores).sum()
    values = transform.inverse(location[:, None] + 0.6 * scores)
    mean, sd = transform.moments(location, np.full(7, 0.36))
    np.testing.assert_allclose(mean, values @ weights, atol=1e-3)
    np.testing.assert_allclose(sd**2, values**2 @ weights - (values @ weights) ** 2, atol=2e-3)


def test_a_power_without_a_closed_form_is_refused():
    with pytest.raises(InputError, match=r"0\.3"):
        BoxCox(power=0.3)
