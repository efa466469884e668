"""The true concentrations: emissions carried downwind, and what no inventory would explain.

None of the mapping methods has this form, so a check against it does not flatter them.
"""

from dataclasses import dataclass
from functools import cache, partial
from typing import Self

import numpy as np

from core.data.arrays import Floats
from core.data.sites import Sites
from core.errors import InputError
from core.simulation.canvas import EAST, NORTH, SHAPE, blur, disperse, pixels_at, smooth_noise
from core.simulation.drivers import Drivers, persistent_noise
from core.simulation.streets import exhaust
from core.simulation.townscape import AIRPORT, INDUSTRY, PORT, QUARRY, townscape

POLLUTANTS = ("NO2", "NOx", "PM10")
_WINDS = np.arange(8) * np.pi / 4
_WAVES = 48
_BUSY = 10_000  # vehicles a day that pass a traffic site, at the least


@dataclass(frozen=True, kw_only=True, eq=False)
class TrueField:
    """The first axis of ``level`` and ``amplitudes`` is gases, then particles."""

    drivers: Drivers
    level: Floats  # log factor that stays all year, by pixel
    kerb: Floats  # µg/m³ of NOx that a vehicle a day adds at a house front, by pixel
    traffic: Floats  # vehicles a day, by road
    waves: Floats  # wave vectors of the passing anomaly, per km
    amplitudes: Floats  # their sines' and cosines' weights, by hour

    @classmethod
    def draw(cls, rng: np.random.Generator, drivers: Drivers) -> Self:
        def lasting() -> Floats:
            wide, close = smooth_noise(rng, 2.0), smooth_noise(rng, 0.5)
            return 0.07 * wide + 0.05 * close + 0.03 * rng.normal(size=SHAPE)

        gases = lasting()
        town = townscape()
        enclosed = 0.0013 + 0.0011 * (blur(town.people, 0.2) / 100).clip(0, 1)
        # Cauchy wave vectors give an exponential covariance, here with a range of 6 km.
        waves = rng.normal(size=(2, _WAVES)) / abs(rng.normal(size=_WAVES)) / 6
        amplitudes = persistent_noise(rng, (2, 2 * _WAVES, len(drivers.traffic)), hours=7)
        level = np.stack([gases, 0.4 * gases + 0.6 * lasting()])
        kerb = enclosed * np.exp(0.25 * smooth_noise(rng, 0.2))
        street = np.unique(town.roads.name, return_inverse=True)[1]
        return cls(
            drivers=drivers,
            level=level,
            kerb=kerb,
            traffic=town.roads.traffic * np.exp(rng.normal(0, 0.3, street.max() + 1))[street],
            waves=waves,
            amplitudes=(amplitudes / np.sqrt(_WAVES)).astype(np.float32),
        )

    def at(self, pollutant: str, sites: Sites) -> Floats:
        """Concentrations in µg/m³ as (sites, hours). Sites are in the city's CRS."""
        if pollutant not in POLLUTANTS:
            raise InputError(
                f"The simulated city has no {pollutant}", f"Use one of {', '.join(POLLUTANTS)}"
            )
        now, particles = self.drivers, pollutant == "PM10"
        row, column = pixels_at(sites.x, sites.y)
        passing = exhaust(townscape().roads, self.traffic, sites.xy)
        kerb = self.kerb[row, column] * np.maximum(passing, _BUSY * (sites.types == "traffic"))
        exposure = np.vstack([_plumes()[:, :, row, column].reshape(-1, len(sites)), kerb])
        concentration = exposure.T.astype(np.float32) @ self._emitted(particles).astype(np.float32)
        concentration += now.regional_pm10 if particles else now.regional_nox

        phase = np.column_stack([EAST[row, column], NORTH[row, column]]) @ self.waves
        pattern = np.hstack([np.sin(phase), np.cos(phase)]).astype(np.float32)
        anomaly = (0.14 if particles else 0.22) * pattern @ self.amplitudes[int(particles)]
        anomaly += self.level[int(particles), row, column, None]
        concentration *= np.exp(anomaly, out=anomaly)
        if pollutant != "NO2":
            return concentration
        # A tenth is emitted as NO2. The rest turns into it until the oxidant runs out.
        rest, oxidant = 0.9 * concentration, now.oxidant.astype(np.float32)
        return 0.1 * concentration + rest * oxidant / (rest + oxidant)

    def _emitted(self, particles: bool) -> Floats:
        """The weight of each source's plume in each wind, then of the kerb, by hour."""
        now = self.drivers
        traffic, homes, works = now.traffic, now.heating, now.works
        if particles:
            traffic, homes, works = 0.1 * traffic, 0.3 * homes + 12 * now.fireworks, 0.24 * works
        winds = np.exp(4 * np.cos(_WINDS[:, None] - now.wind_towards))
        plumes = np.stack([traffic, homes, works])[:, None] * winds / winds.sum(axis=0)
        return np.vstack([plumes.reshape(-1, len(traffic)), traffic]) * now.trapping


@cache
def _plumes() -> Floats:
    """µg/m³ of NOx from traffic, homes and works: (sources, winds, rows, columns)."""
    town = townscape()
    homes = town.people / 100
    works = np.select(
        [town.cover == code for code in (INDUSTRY, PORT, AIRPORT, QUARRY)], [1, 1.6, 0.7, 0.5]
    )
    sources = 260 * town.traffic + 32 * homes, 16 * homes, 42 * works
    return np.array(
        [[disperse(source, partial(_plume, wind)) for wind in _WINDS] for source in sources],
        dtype=np.float32,
    )


def _plume(towards: float, east: Floats, north: Floats) -> Floats:
    distance = np.hypot(east, north)
    downwind = (east * np.cos(towards) + north * np.sin(towards)) / (distance + 0.2)
    return np.exp(1.5 * downwind - distance / 4) / (distance + 0.15) ** 1.5
