"""The trend away from the stations: on a grid, in zones and where people live.

A place's slope is its share of the network's, plus the kriged departures of the stations' own.
Its level comes from the default method, fitted to the annual means.
"""

from dataclasses import dataclass, replace
from typing import Self

import geopandas as gpd
import numpy as np
import pandas as pd

from core.assessment.population import Zoning, zoning_of
from core.change.annual import Network, Years
from core.change.records import Z
from core.change.slopes import Line
from core.change.surface import ChangeSurface
from core.data import Grid, Observations
from core.data.arrays import Flags, Floats, Integers
from core.methods import method_named
from core.model.averages import average

_SAMPLE = 60  # cells that stand for a zone


@dataclass(frozen=True, kw_only=True, eq=False)
class Levels:
    """The record's mean in each mapped cell and zone, with its sd. ``weights`` is by zone."""

    grid: Grid
    zoning: Zoning
    by_people: bool
    mean: Floats
    sd: Floats
    extrapolation: Flags
    samples: list[Integers]
    weights: list[tuple[Integers, Floats]]
    zone_sd: list[float]

    @classmethod
    def of(
        cls,
        record: Observations,
        years: Years,
        grid: Grid,
        zones: gpd.GeoDataFrame | None,
        *,
        people: bool,
    ) -> Self:
        stamps = pd.to_datetime([f"{year:.0f}-01-01" for year in years.years])
        timeline = replace(record.timeline, times=stamps, step="year")
        annual = Observations(
            pollutant=record.pollutant,
            stations=record.stations,
            timeline=timeline,
            values=years.means,
        )
        model = method_named().fit(annual)
        prediction = model.predict(grid, timeline[annual.present.sum(axis=0) > 0])
        found = average(prediction, ("mean", "sd"))
        zoning = zoning_of(grid, zones)
        by_people = people and zoning.people is not None
        weights, samples = [], []
        for row in range(len(zoning.names)):
            amounts = zoning.area[[row]]
            if by_people and zoning.people is not None and zoning.people[[row]].sum() > 0:
                amounts = zoning.people[[row]]
            cells, shares = amounts.indices, amounts.data / amounts.data.sum()
            weights.append((cells, shares))
            samples.append(np.random.default_rng(row).choice(cells, _SAMPLE, p=shares))
        lasting, _ = model.errors(prediction.sites.subset(np.concatenate(samples))).fields()
        zone_sd = []
        for row, sample in enumerate(samples):
            own = row * _SAMPLE + np.arange(_SAMPLE)
            correlation = lasting.correlation(own, own)
            np.fill_diagonal(correlation, 1)
            sd = found["sd"][sample] / _SAMPLE
            zone_sd.append(float(np.sqrt(max(sd @ correlation @ sd, 0))))
        return cls(
            grid=grid,
            zoning=zoning,
            by_people=by_people,
            mean=found["mean"],
            sd=found["sd"],
            extrapolation=model.extrapolation(prediction.sites),
            samples=samples,
            weights=weights,
            zone_sd=zone_sd,
        )

    def slopes(
        self, network: Network, line: Line, surface: ChangeSurface
    ) -> tuple[Floats, Floats, list[Line]]:
        """Each cell's slope and margin, and each zone's line."""
        sites, loading = self.grid.sites, network.loading(self.mean)
        departure, variance, per_level = surface.at(sites, self.mean)
        per_level += line.slope * float(np.diff(network.loading(np.array([0.0, 1.0]))).item())
        slope = loading * line.slope + departure
        margin = Z * np.sqrt(loading**2 * line.variance + variance + (per_level * self.sd) ** 2)
        lines = []
        for (cells, shares), sample, sd in zip(
            self.weights, self.samples, self.zone_sd, strict=True
        ):
            shared = (shares @ loading[cells]) ** 2 * line.variance + (per_level * sd) ** 2
            own = surface.variance_of_mean(sites.subset(sample), self.mean[sample])
            lines.append(
                replace(
                    line,
                    slope=float(shares @ slope[cells]),
                    margin=Z * float(np.sqrt(shared + own)),
                    level=float(shares @ self.mean[cells]),
                )
            )
        return slope, margin, lines
