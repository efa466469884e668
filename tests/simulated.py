"""Small simulated networks for tests."""

import numpy as np
import pandas as pd

from core.covariance.families import Covariance
from core.data import Observations, Sites, Timeline

COVARIANCE = Covariance(sill=60, range=30_000, nugget=10)


def scattered(count, seed=0, size=100_000, **columns):
    x, y = np.random.default_rng(seed).uniform(0, size, (2, count))
    ids = [f"S{n}" for n in range(count)]
    return Sites.at(x + 4_300_000, y + 3_000_000, crs="EPSG:3035", ids=ids, **columns)


def field(sites, frames, seed=0, covariance=COVARIANCE):
    """Independent draws with zero mean, as (frames, sites)."""
    noise = np.random.default_rng(seed).standard_normal((frames, len(sites)))
    return noise @ np.linalg.cholesky(covariance.among(sites.xy)).T


def with_gaps(values, share, seed=0):
    return np.where(np.random.default_rng(seed + 1).random(values.shape) < share, np.nan, values)


def observed(sites, values, step="day", pollutant="PM10"):
    """Observations from (frames, sites)."""
    times = pd.date_range("2021-03-01", periods=len(values), freq="h" if step == "hour" else "D")
    timeline = Timeline(times=times, step=step, timezone="Europe/Berlin")
    return Observations(pollutant=pollutant, stations=sites, timeline=timeline, values=values.T)


def network(count=15, frames=60, seed=0, gaps=0.1, step="day"):
    """Readings around 40 µg/m³, with a level for each station and a swing for the whole network."""
    sites = scattered(count, seed)
    swing = 10 * np.sin(np.arange(frames) / 4)[:, None]
    values = 40 + swing + field(sites, 1, seed + 7) + 0.6 * field(sites, frames, seed)
    return observed(sites, with_gaps(values.clip(0), gaps, seed), step)
