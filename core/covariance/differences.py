"""Squared differences of readings by station pair and time lag: all that a pairwise fit needs."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
from scipy.spatial.distance import pdist

from core.data.arrays import Flags, Floats
from core.progress import track
from core.threads import remembered

_MOST_DISTANCES = 3000
_MOST_BLOCKS = 40


@dataclass(frozen=True, kw_only=True, eq=False)
class Differences:
    """Counts and sums of squares as (blocks of time, distances, lags), lag 0 first.

    Row 0 pairs each station with itself. The others are the pairs of stations, nearest first; in a
    large network, pairs at nearly the same distance share a row. No size depends on the record's
    length, once it fills the blocks.
    """

    metres: Floats
    block_counts: Floats
    block_squares: Floats

    @classmethod
    def of(cls, xy: Floats, values: Floats, lags: int) -> Self:
        """From (stations, times) with NaN for a gap, up to a lag of ``lags`` steps."""
        stations, times = values.shape
        distances = pdist(xy)
        order = np.argsort(distances, kind="stable")
        first, second = (index[order] for index in np.triu_indices(stations, 1))
        rows = np.linspace(0, len(order), min(len(order), _MOST_DISTANCES) + 1).astype(int)

        def by_distance(table: Floats, lag: int) -> Floats:
            both = table[first, second] + table[second, first]
            pooled = np.r_[np.trace(table), np.add.reduceat(both, rows[:-1])]
            return pooled if lag else np.r_[0, pooled[1:] / 2]

        seen = (~np.isnan(values)).astype(float)
        filled = np.nan_to_num(values)
        squared = filled**2
        # Blocks several times the longest lag are close to independent.
        blocks = int(np.clip(times // (3 * max(lags, 1)), 1, _MOST_BLOCKS))
        edges = np.linspace(0, times, blocks + 1).astype(int)
        counts, squares = np.zeros((2, blocks, len(rows), lags + 1))
        for block, (start, stop) in enumerate(track(list(pairwise(edges)), "Pairing readings")):
            for lag in range(min(lags + 1, times - start)):
                end = min(stop, times - lag)
                now, later = slice(start, end), slice(start + lag, end + lag)
                total = (
                    squared[:, now] @ seen[:, later].T
                    + seen[:, now] @ squared[:, later].T
                    - 2 * filled[:, now] @ filled[:, later].T
                )
                counts[block, :, lag] = by_distance(seen[:, now] @ seen[:, later].T, lag)
                squares[block, :, lag] = by_distance(np.maximum(total, 0), lag)
        metres = np.r_[0, np.add.reduceat(distances[order], rows[:-1]) / np.diff(rows)]
        return cls(metres=metres, block_counts=counts, block_squares=squares)

    @remembered
    def counts(self) -> Floats:
        return self.block_counts.sum(axis=0)

    @remembered
    def semivariances(self) -> Floats:
        """Half the mean squared difference, (distances, lags); 0 where there is no pair."""
        return self.block_squares.sum(axis=0) / np.maximum(2 * self.counts, 1)

    @property
    def lags(self) -> Floats:
        return np.arange(self.block_counts.shape[2], dtype=float)

    @property
    def axes(self) -> tuple[Floats, Floats, Floats]:
        """Distance, lag and "same station", shaped to broadcast to (distances, lags)."""
        same = (np.arange(len(self.metres)) == 0).astype(float)
        return self.metres[:, None], self.lags[None, :], same[:, None]

    def rows_within(self, metres: float) -> int:
        return int(np.searchsorted(self.metres, metres, side="right"))

    def within(self, metres: float, lags: int) -> Self:
        """The pairs inside both cut-offs."""
        rows = self.rows_within(metres)
        return replace(
            self,
            metres=self.metres[:rows],
            block_counts=self.block_counts[:, :rows, : lags + 1],
            block_squares=self.block_squares[:, :rows, : lags + 1],
        )

    def binned(self, bins: int) -> tuple[Floats, Floats]:
        """The empirical variogram: distances, and semivariances as (distances, lags).

        The first row is a station with itself; the others hold equally many pairs of stations.
        """
        pairs = len(self.metres) - 1
        starts = np.r_[0, 1 + np.unique(np.arange(bins) * pairs // bins)]
        counts = np.add.reduceat(self.counts, starts)
        filled: Flags = counts > 0
        sums = np.add.reduceat(self.counts * self.semivariances, starts)
        metres = np.add.reduceat(self.metres, starts) / np.diff(np.r_[starts, pairs + 1])
        return metres, np.where(filled, sums / np.maximum(counts, 1), np.nan)
