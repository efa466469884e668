"""One draw of the simulated city: what a study would see, and the truth beside it."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from core.data.arrays import Floats
from core.data.grid import Grid
from core.data.observations import Observations
from core.data.sites import Sites
from core.data.surroundings import Surroundings
from core.data.timeline import Timeline
from core.errors import InputError
from core.reprs import Brief
from core.simulation.canvas import CITY_CRS, SHAPE, pixels_at
from core.simulation.drivers import draw_drivers
from core.simulation.field import TrueField
from core.simulation.network import draw_homes, draw_stations, measure
from core.simulation.townscape import townscape

_SITES_AT_ONCE = 256


@dataclass(frozen=True, kw_only=True, eq=False)
class City(Brief):
    """The ``stations``, ``timeline`` and true ``field`` of one ``seed``, from `simulate_city`.

    >>> city = simulate_city(days=2)
    >>> city.truth("NO2", city.stations).shape  # stations by hours, in µg/m³
    (30, 48)
    """

    seed: int
    timeline: Timeline
    stations: Sites
    field: TrueField

    @property
    def surroundings(self) -> Surroundings:
        """The land cover, the roads and the population, which are the same for every seed."""
        return townscape().surroundings

    @property
    def zones(self) -> gpd.GeoDataFrame:
        """The districts, with ``name`` and ``population``."""
        return townscape().zones.copy()

    def grid(self, cell_size: float | None = None, *, site_type: str = "background") -> Grid:
        """Cells of ``cell_size`` metres over the districts, as places of ``site_type``."""
        return Grid.covering(
            self.zones.union_all(),
            crs=CITY_CRS,
            cell_size=cell_size,
            site_type=site_type,
            surroundings=self.surroundings,
        )

    def homes(self, count: int) -> Sites:
        """The house fronts of ``count`` residents drawn at random, the same for every seed."""
        return draw_homes(np.random.default_rng(0), count)

    def observations(
        self, pollutant: str, *, step: str = "hour", stations: Sites | None = None
    ) -> Observations:
        """What the network, or other ``stations``, would read of a ``pollutant`` at a ``step``.

        A monitor's noise and gaps depend on its place alone, so adding one leaves the rest as they
        were. One analyser measures NO2 and NOx, so these two share their noise and gaps.
        """
        sites = self.stations if stations is None else stations.like(self.stations)
        pixels = np.ravel_multi_index(pixels_at(sites.x, sites.y), SHAPE)
        readings = [
            measure(np.random.default_rng([self.seed, pixel, pollutant == "PM10", 1]), truth)
            for pixel, truth in zip(pixels, self.truth(pollutant, sites), strict=True)
        ]
        return Observations(
            pollutant=pollutant,
            stations=sites,
            timeline=self.timeline,
            values=np.array(readings),
            weather=self.field.drivers.weather,
        ).aggregate(step)

    def truth(self, pollutant: str, sites: Sites) -> Floats:
        """A ``pollutant``'s true µg/m³ as (``sites``, hours). A traffic site stands at the kerb."""
        return self.field.at(pollutant, sites.like(self.stations))

    def true_mean(self, pollutant: str, sites: Sites) -> Floats:
        """A ``pollutant``'s true mean at ``sites``, in µg/m³. A cell counts as its centre."""
        blocks = (
            sites.subset(slice(first, first + _SITES_AT_ONCE))
            for first in range(0, len(sites), _SITES_AT_ONCE)
        )
        means = [self.truth(pollutant, block).mean(axis=1, dtype=float) for block in blocks]
        return np.concatenate(means)


def simulate_city(seed: int = 0, *, days: int = 365) -> City:
    """Draw the weather, the pollution and the stations from 1 January 2025 on.

    Land cover, streets, districts and population are the same for every seed.

    >>> city = simulate_city(seed=1, days=7)
    >>> city.observations("NO2", step="day").values.shape
    (30, 7)
    """
    if seed < 0 or days < 1:
        raise InputError("A city needs a seed of 0 or more and at least one day")
    hours = pd.date_range("2025-01-01", periods=24 * days, freq="h", tz="Europe/Berlin")
    timeline = Timeline(times=hours, step="hour", timezone="Europe/Berlin", country="DE")
    network, weather, air = np.random.default_rng(seed).spawn(3)
    field = TrueField.draw(air, draw_drivers(weather, timeline))
    return City(seed=seed, timeline=timeline, stations=draw_stations(network), field=field)
