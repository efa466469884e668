"""Annual means that gaps do not bias, and a network's mean that openings and closures do not."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from core.change.records import completed, step_ends
from core.data import Observations
from core.data.arrays import Flags, Floats, known_mean

FEWEST_MONTHS = 9
_SHARE_OF_A_MONTH = 0.25  # which every third day still meets


@dataclass(frozen=True, kw_only=True, eq=False)
class Years:
    """``means`` as (stations, years), and ``months`` as (stations, years, 12), with NaN for none.

    Readings by the year have one "month".
    """

    years: Floats
    means: Floats
    months: Floats

    @classmethod
    def of(cls, record: Observations) -> Self:
        """A year needs nine months. The others are made up from the network and the season."""
        lengths = step_ends(record) - record.times
        middles = record.times + lengths / 2
        years = np.arange(middles.year.min(), middles.year.max() + 1)
        frame = record.to_frame().set_axis(middles)
        if record.step == "year":
            means = frame.to_numpy().T
            return cls(years=years.astype(float), means=means, months=means[..., None])
        calendar = pd.period_range(f"{years[0]}-01", f"{years[-1]}-12", freq="M")
        days, month = calendar.days_in_month.to_numpy(), middles.to_period("M")
        counted = frame.notna().mul(lengths.days, axis=0).groupby(month).sum().reindex(calendar)
        enough = counted.to_numpy() >= _SHARE_OF_A_MONTH * days[:, None]
        months = frame.groupby(month).mean().reindex(calendar).where(enough).to_numpy()
        months = months.reshape(len(years), 12, -1)
        valid = (~np.isnan(months)).sum(axis=1) >= FEWEST_MONTHS
        filled = np.array([completed(year) for year in months])
        for station in np.flatnonzero((np.isnan(filled).any(axis=1) & valid).any(axis=0)):
            # No station has the month, so the station's other years say what it is like.
            own = np.where(valid[:, station, None], filled[..., station], np.nan)
            seen = ~np.isnan(own).all(axis=0)
            filled[:, seen, station] = completed(own[:, seen])
        weights = days.reshape(-1, 12, 1) * ~np.isnan(filled)
        means = np.nansum(filled * weights, axis=1) / weights.sum(axis=1).clip(min=1)
        return cls(
            years=years.astype(float),
            means=np.where(valid, means, np.nan).T,
            months=np.where(valid[:, None], months, np.nan).transpose(2, 0, 1),
        )

    def subset(self, stations: Flags) -> Self:
        return replace(self, means=self.means[stations], months=self.months[stations])

    def linked(self) -> Flags:
        """The most stations whose years chain together. Across a break, no change can be known."""
        present = ~np.isnan(self.means)
        present &= present.sum(axis=1, keepdims=True) > 1
        _, chain = connected_components(present.T.astype(int) @ present)
        longest = np.bincount(chain, present.any(axis=0) + 1e-6 * present.sum(axis=0)).argmax()
        return present[:, chain == longest].sum(axis=1) > 0


@dataclass(frozen=True, kw_only=True, eq=False)
class Network:
    """The mean of a fixed set of stations, as if all had been open throughout.

    A station's annual mean is its ``level`` plus its `loading` times the network's departure. With
    a ``proportion`` of 1, all change by the same per cent; with 0, by the same µg/m³.
    """

    means: Floats
    months: Floats
    levels: Floats
    proportion: float
    missing: float

    @classmethod
    def of(cls, stations: Years) -> Self:
        """The stations must be `linked`."""
        values, present = stations.means, ~np.isnan(stations.means)
        fits = [_two_way(values, proportion) for proportion in (1, 0.75, 0.5, 0.25, 0)]
        proportion, levels, fitted = min(fits, key=lambda fit: np.nansum((values - fit[2]) ** 2))
        measured = present.any(axis=0)
        means = np.where(measured, np.where(present, values, fitted).mean(axis=0), np.nan)
        # Each month stands to its year as it does at the stations that have it.
        own = np.where(np.isnan(stations.months), np.nan, values[..., None])
        ratios = known_mean(stations.months) / known_mean(own).clip(min=1e-9)
        return cls(
            means=means,
            months=means[:, None] * ratios,
            levels=levels,
            proportion=proportion,
            missing=float(1 - present[:, measured].mean()),
        )

    def loading(self, levels: Floats) -> Floats:
        """How strongly places with these long-term levels follow the network."""
        return _loading(levels, self.levels, self.proportion)


def _loading(levels: Floats, stations: Floats, proportion: float) -> Floats:
    return 1 + proportion * (levels / max(stations.mean(), 1e-9) - 1)


def _two_way(values: Floats, proportion: float) -> tuple[float, Floats, Floats]:
    """Least squares for the levels and the network's departures, solved outright."""
    present = ~np.isnan(values)
    counts, levels = present.sum(axis=1), np.nanmean(values, axis=1)
    centred = np.nan_to_num(values - levels[:, None])
    for _ in range(8):
        loading = _loading(levels, levels, proportion)
        weighted = present * loading[:, None] ** 2
        normal = np.diag(weighted.sum(axis=0)) - (weighted / counts[:, None]).T @ present
        departures = np.linalg.lstsq(normal, loading @ centred, rcond=1e-10)[0]
        levels = np.nanmean(values - np.outer(loading, departures), axis=1).clip(min=0)
    return proportion, levels, levels[:, None] + np.outer(loading, departures)
