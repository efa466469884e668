"""What changes by the hour: weather, traffic, heating and pollution from afar."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import signal

from core.data.arrays import Floats
from core.data.timeline import Timeline


@dataclass(frozen=True, kw_only=True, eq=False)
class Drivers:
    """One value an hour. Those without a unit are factors near 1."""

    weather: pd.DataFrame
    wind_towards: Floats  # radians anticlockwise from east
    trapping: Floats
    traffic: Floats
    heating: Floats
    works: Floats
    oxidant: Floats  # µg/m³ of NO2 that the ozone at hand can make
    regional_nox: Floats
    regional_pm10: Floats
    fireworks: Floats


def persistent_noise(
    rng: np.random.Generator, shape: int | tuple[int, ...], hours: float
) -> Floats:
    """A stationary AR(1) of variance 1 along the last axis, with a memory of ``hours``."""
    memory = np.exp(-1 / hours)
    shocks = rng.normal(size=shape)
    shocks[..., 1:] *= np.sqrt(1 - memory**2)
    return signal.lfilter([1], [1, -memory], shocks)


def draw_drivers(rng: np.random.Generator, timeline: Timeline) -> Drivers:
    hour = timeline.local.hour.to_numpy() + 0.5
    day = timeline.local.day_of_year.to_numpy() - 1 + hour / 24
    winter = np.cos(2 * np.pi * (day - 18) / 365)
    afternoon = np.cos(2 * np.pi * (hour - 14.5) / 24)
    sunshine = afternoon.clip(0) * (0.65 - 0.35 * winter)

    def noise(hours: float) -> Floats:
        return persistent_noise(rng, len(timeline), hours)

    def spells(*seasons: tuple[int, int], days: float) -> Floats:
        """One spell in each range of days of the year, peaking at 0.7 to 1."""
        peaks = [(rng.uniform(*season), rng.uniform(0.7, 1)) for season in seasons]
        return np.max([top * np.exp(-(((day - at) / days) ** 4)) for at, top in peaks], axis=0)

    inversion = spells((12, 25), (36, 55), (68, 85), (305, 325), (338, 355), days=3.2)
    dust = spells((95, 130), (170, 230), days=1.6)
    wind = 3.2 * np.exp(0.4 * noise(30) + 0.12 * noise(2) + 0.2 * afternoon + 0.1 * winter)
    wind *= 1 - 0.7 * inversion
    temperature = 10.5 - 8.5 * winter + (3.2 - 1.5 * winter) * afternoon + 2.8 * noise(90)
    temperature += 5 * dust - 6 * inversion
    humidity = 76 + 8 * winter - (12 - 6 * winter) * afternoon + 7 * noise(20) - 15 * dust
    mixing = (1 + 1.0 * sunshine) * (1 - 0.2 * inversion) * (1 - 0.08 * winter)

    def peak(at: float, width: float) -> Floats:
        return np.exp(-0.5 * ((hour - at) / width) ** 2)

    working = timeline.working_days
    rush_hours = 0.18 + 1.6 * peak(8, 1.3) + 1.0 * peak(13, 3.2) + 1.5 * peak(18, 1.9)
    traffic = np.where(working, rush_hours, 0.25 + 0.7 * peak(15.5, 4.2))
    summer_break = 1 - 0.2 * np.exp(-(((day - 215) / 20) ** 2))
    weather = {
        "temperature": temperature.round(1),
        "humidity": humidity.clip(20, 100).round(),
        "wind_speed": wind.round(1),
    }
    return Drivers(
        weather=pd.DataFrame(weather, index=timeline.times),
        wind_towards=0.5 + 1.4 * noise(60),
        trapping=5.0 / ((wind + 1.0) * mixing),
        traffic=traffic * summer_break,
        heating=(0.2 + (16 - temperature).clip(0) / 8) * (0.6 + peak(7, 2) + peak(20, 2.5)),
        works=np.where(working, 0.8 + 0.6 * peak(12, 4), 0.7),
        oxidant=62 - 8 * winter + 18 * sunshine + 5 * noise(40),
        regional_nox=8 * np.exp(0.3 * winter + 0.3 * noise(40) + 0.6 * inversion),
        regional_pm10=12 * np.exp(0.12 * winter + 0.4 * noise(55)) + 30 * inversion + 55 * dust,
        fireworks=np.exp(-day * 24 / 2),
    )
