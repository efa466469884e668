import numpy as np

from core.trends.smoothing import choose_smoothing
from core.trends.splines import SplineBasis

TIME = np.arange(600)


def noisy(period, seed):
    return np.sin(2 * np.pi * TIME / period) + np.random.default_rng(seed).normal(0, 0.3, (4, 600))


def test_cross_validation_follows_fast_and_slow_signals():
    for period, most in ((10, 0.2), (300, 0.06)):
        values = noisy(period, 0)
        chosen = choose_smoothing(values)
        basis = SplineBasis(600, chosen.spacing)
        curves = basis.curves(basis.smooth(values, chosen.penalty))
        assert np.std(curves - np.sin(2 * np.pi * TIME / period)) < most


def test_a_remembered_score_belongs_to_one_series_alone(monkeypatch):
    values = noisy(40, 1)
    alone = choose_smoothing(values[:1], 3).scores
    whole = choose_smoothing(values, 3).scores
    scored = []
    original = SplineBasis.cross_validate
    monkeypatch.setattr(
        SplineBasis,
        "cross_validate",
        lambda self, rows, *rest: scored.append(len(rows)) or original(self, rows, *rest),
    )
    np.testing.assert_array_equal(choose_smoothing(values[:1], 3).scores, alone)
    values[2, 7] += 5
    assert (choose_smoothing(values, 3).scores > whole).all()
    assert scored == [1]
