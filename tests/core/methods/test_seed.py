import numpy as np

import core
from core.methods import Hierarchical, method_named


def test_the_seed_reaches_the_default_methods_sampler():
    readings = core.Study.open("example:germany").observations().during(slice(10))
    usual, again, other = (
        method.fit(readings).trend.site.level.effects
        for method in (Hierarchical(), Hierarchical(seed=0), method_named(None, {"seed": "7"}))
    )
    np.testing.assert_array_equal(usual, again)
    assert not np.array_equal(usual, other)
    np.testing.assert_allclose(usual, other, rtol=0.1)
