import numpy as np
import pandas as pd
import pytest

from core.assessment import series
from core.assessment.series import Noise, Statistic, simulate
from core.data import Timeline
from core.model.distributions import Normal
from core.model.error_structure import autocorrelation
from core.trends.transforms import BoxCox


def test_the_noise_has_unit_variance_and_the_autocorrelation_asked_for():
    wanted = 0.5 * 0.6 ** np.arange(200) + 0.5 * 0.97 ** np.arange(200)
    noise = Noise.drawn(wanted, 2000, 200, seed=1)
    assert noise.anomaly.var() == pytest.approx(1, abs=0.03)
    assert autocorrelation(noise.anomaly.T)[:40] == pytest.approx(wanted[:40], abs=0.02)


@pytest.mark.parametrize(("power", "tolerance"), [(0.25, 1e-5), (0, 2e-3)])
def test_the_fast_path_equals_simulating_every_reading(monkeypatch, power, tolerance):
    monkeypatch.setattr(series, "_BLOCK_VALUES", 9 * 24 * 4)
    monkeypatch.setattr(series, "_STRIP", 2)
    random, hours = np.random.default_rng(0), 24 * 14
    times = pd.date_range("2021-03-20", periods=hours, freq="h", tz="Europe/Berlin")
    timeline = Timeline(times=times, step="hour", timezone="Europe/Berlin")
    transform, counted = BoxCox(power=power), random.random(hours) > 0.12
    location = transform.forward(random.uniform(25, 70, (hours, 9)))
    variance = random.uniform(0.5, 1, (hours, 9)) * (0.6 if power else 0.1)
    lasting = np.repeat([0.1, 0.4, 0.9], 3)
    noise = Noise.drawn(0.8 ** np.arange(50), hours, 50, seed=0)
    edges = {"year": np.inf, "hour": 90, "day": 50, "8-hour": 60}

    fast = simulate(
        lambda at: Normal(location[at], variance[at], transform),
        timeline,
        lasting,
        noise,
        [Statistic(average=name, times=counted, edge=edge) for name, edge in edges.items()],
    )

    scores = np.sqrt(lasting) * noise.level[:, None]
    scores = scores + np.sqrt(1 - lasting) * noise.anomaly.T[:, :, None]
    values = transform.inverse(location[:, None] + np.sqrt(variance)[:, None] * scores)
    values[~counted] = np.nan
    table, day = pd.DataFrame(values.reshape(hours, -1)), timeline.local.normalize()
    days = table.groupby(day)
    running = table.rolling(8, min_periods=6).mean()
    running[~counted] = np.nan
    running = running.groupby(day)
    plain = [
        table.mean(),
        (table > 90).sum(),
        ((days.mean() > 50) & (days.count() >= 18)).sum(),
        ((running.max() > 60) & (running.count() >= 18)).sum(),
    ]
    assert fast[0].ravel() == pytest.approx(plain[0].to_numpy(), rel=tolerance)
    for found, expected in zip(fast[1:], plain[1:], strict=True):
        assert expected.std() > 1
        assert np.abs(found.ravel() - expected).mean() <= 10 * tolerance
