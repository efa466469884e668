import numpy as np
import pandas as pd
import pytest

from core.covariance.space_time import FAMILIES, SpaceTimeCovariance
from core.kriging import windowed
from core.kriging.windowed import Window, windows

RNG = np.random.default_rng(0)
XY = RNG.uniform(0, 20_000, (8, 2))
XY[1] = XY[0]
TARGETS = np.vstack([RNG.uniform(0, 20_000, (4, 2)), XY[[0, 3]]])
OWN = np.array([-1, -1, -1, -1, -1, 3])
VALUES = np.where(RNG.random((12, 8)) < 0.25, np.nan, RNG.normal(1, 1, (12, 8)))
VALUES[6] = np.nan


def model(family="gneiting"):
    return SpaceTimeCovariance(
        family=family, variance=2, nugget=0.3, memory=0.5, a=0.4, c=0.1, alpha=0.8, beta=0.7
    )


def dense(covariance, start, steps, time, ordinary):
    """One plain solve over the readings that are in the window."""
    t, s = np.nonzero(~np.isnan(VALUES))
    t, s = (index[(t >= start) & (t < start + steps)] for index in (t, s))

    def between(xy, station, times):
        metres, lag = np.linalg.norm(XY[s, None] - xy, axis=2), t[:, None] - times
        return covariance.shared(metres, lag) + (s[:, None] == station) * covariance.own(lag)

    left, right = between(XY[s], s, t), between(TARGETS, OWN, time)
    if ordinary:
        left = np.pad(left, (0, 1), constant_values=1)
        left[-1, -1] = 0
        right = np.vstack([right, np.ones(len(TARGETS))])
    weights = np.linalg.solve(left, right)
    return VALUES[t, s] @ weights[: len(t)], covariance.sill - (weights * right).sum(axis=0)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("ordinary", [True, False])
@pytest.mark.parametrize("step", [2, 7], ids=["centre", "forecast"])
def test_the_windowed_solver_matches_a_dense_one(family, ordinary, step):
    starts = np.arange(-2, 10)
    rows = windows(VALUES, starts, 5)
    weights = Window(model(family), XY, 5, ordinary=ordinary).at(TARGETS, step, OWN)
    expected = np.array([dense(model(family), s, 5, s + step, ordinary) for s in starts])
    np.testing.assert_allclose(weights.mean(rows), expected[:, 0], atol=1e-9)
    np.testing.assert_allclose(weights.variance(~np.isnan(rows)), expected[:, 1], atol=1e-9)


def test_targets_beyond_the_memory_limit_get_the_same_answer(monkeypatch):
    rows, window = windows(VALUES, np.arange(5), 3), Window(model(), XY, 3)
    whole = window.at(TARGETS, 1, OWN)
    expected = whole.mean(rows), whole.variance(~np.isnan(rows))
    monkeypatch.setattr(windowed, "_CHUNK", 48)
    monkeypatch.setattr(windowed, "_KEPT", 48)
    chunked = window.at(TARGETS, 1, OWN, np.float32)
    found = chunked.mean(rows), chunked.variance(~np.isnan(rows))
    np.testing.assert_allclose(found, expected, atol=1e-5)
    assert len(chunked._kept) == 1


def test_an_empty_window_gives_the_prior_or_nothing():
    empty = np.full((1, 24), np.nan)
    simple, ordinary = (Window(model(), XY, 3, ordinary=o).at(TARGETS, 1) for o in (False, True))
    assert (simple.mean(empty) == 0).all()
    assert (simple.variance(~np.isnan(empty)) == model().sill).all()
    assert np.isnan([ordinary.mean(empty), ordinary.variance(~np.isnan(empty))]).all()


def test_space_time_kriging_matches_gstat(gstat):
    readings, expected = gstat("input"), gstat("space_time")
    table = readings.pivot(index="date", columns="station", values="PM10")
    # The stations that gstat left out stay in the system, and go through the gap correction.
    table.loc[:, table.isna().any()] = np.nan
    xy = readings.groupby("station")[["x", "y"]].first().loc[table.columns].to_numpy()
    covariance = SpaceTimeCovariance(family="exponential", variance=100, c=1 / 300, a=1 / 2)
    rows = windows(table.to_numpy(), np.array([0]), 5)
    for date, targets in expected.groupby("date"):
        step = (pd.Timestamp(date) - pd.Timestamp(table.index[0])).days
        weights = Window(covariance, xy, 5).at(targets[["x", "y"]].to_numpy(), step)
        found = weights.mean(rows)[0], weights.variance(~np.isnan(rows))[0]
        np.testing.assert_allclose(found, targets[["prediction", "variance"]].T, rtol=0, atol=1e-6)
