import numpy as np
import pytest

from core.covariance.variogram import pair_differences


@pytest.mark.parametrize("gaps", [0, 0.1, 0.9])
def test_pairs_are_summed_over_the_frames_that_they_share(gaps):
    random = np.random.default_rng(0)
    values = np.where(random.random((40, 7)) < gaps, np.nan, random.normal(500, 5, (40, 7)))
    differences = values[:, :, None] - values[:, None]
    count, squares = pair_differences(values)
    np.testing.assert_array_equal(count, (~np.isnan(differences)).sum(axis=0))
    np.testing.assert_allclose(squares, np.nansum(differences**2, axis=0), atol=1e-9)
