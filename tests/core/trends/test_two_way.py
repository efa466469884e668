import numpy as np
import pandas as pd
import pytest

from core import Timeline
from core.trends.two_way import split


def test_a_split_is_the_same_in_runs_of_any_length(monkeypatch):
    random = np.random.default_rng(0)
    values = random.normal(size=(200, 6)).cumsum(axis=0)
    values[random.random(values.shape) < 0.1] = np.nan
    timeline = Timeline(times=pd.date_range("2025-01-01", periods=200), step="day")
    whole = split(values, timeline)
    persistence, noise = whole.persistence, whole.level_noise
    monkeypatch.setattr("core.threads._CACHED", 45)
    pieces = split(values, timeline)
    np.testing.assert_allclose(pieces.anomalies, whole.anomalies, atol=1e-12)
    np.testing.assert_allclose(pieces.level_noise, noise)
    assert 0.5 < pieces.persistence == pytest.approx(persistence)
