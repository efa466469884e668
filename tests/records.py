"""Simulated records of several years, whose trend is known."""

import numpy as np
import pandas as pd

from core.data import Observations, Timeline
from core.simulation.drivers import persistent_noise
from tests.simulated import scattered


def long_record(seed=0, *, years=8, count=12, pace=0.0, step="day", turnover=0.0):
    """Readings with seasons, spells of weather, gaps, and monitors that wander for years.

    Each station's expected annual mean changes by the share ``pace`` of its level a year, in a
    straight line. The share ``turnover`` of them opens or closes. Returns the readings and levels.
    """
    rng, days = np.random.default_rng(seed), {"day": 1, "month": 30.4}[step]
    times = pd.date_range("2010", str(2010 + years), freq="D" if days == 1 else "MS")[:-1]
    age = np.arange(len(times)) * days / 365.25

    def noise(rows, sd, memory):
        return sd * persistent_noise(rng, (rows, len(times)), memory / days) - sd**2 / 2

    levels = np.sort(rng.uniform(15, 55, count))
    logs = noise(1, 0.35 / days**0.3, 3) + noise(1, 0.06, 90)
    logs = logs + noise(count, 0.15 / days**0.5, 2) + noise(count, 0.04, 300)
    values = levels[:, None] * (1 + pace * (age - age.mean())) * np.exp(logs)
    values *= 1 + 0.3 * np.cos(2 * np.pi * age)
    values[rng.random(values.shape) < 0.04] = np.nan
    for station in rng.permutation(count)[: round(turnover * count)]:
        values[station, (age > rng.uniform(0.3, 0.7) * years) == rng.integers(2)] = np.nan
    readings = Observations(
        pollutant="NO2",
        stations=scattered(count, seed, size=30_000),
        timeline=Timeline(times=times, step=step),
        values=values,
    )
    return readings, levels
