"""How each station departs from what its neighbours predict, with no model and on a log scale.

Everything is a median, so that a faulty monitor does not move what it is held against. A fault of
calibration or of unit is a factor, which logarithms turn into a shift.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from core.data.arrays import Floats, Integers, present_and_filled
from core.data.observations import Observations
from core.data.sites import Sites
from core.threads import by_rows

_NEIGHBOURS = 6
_MOST_CELLS, _LEAST_BLOCKS = 200_000, 60  # stations times blocks of time
_GROSS = np.log(8)  # A station this far from the network's level predicts no other.
_LEAST_SHIFT = np.log(1.8)  # Just under the factor between ppb and µg/m³.
# A long record has odd weeks by nature. One under this share of it must be off by much more.
_LASTING, _BRIEF_SHIFT = 0.05, np.log(5)
_SHORTEST = 7  # blocks in a stretch, and beside it
_ABRUPT = 0.5  # the share of a shift that must be there at once
_FEW = 3  # other stations of a kind, from which that kind has a level of its own


@dataclass(frozen=True, kw_only=True)
class Shift:
    """The blocks ``start:stop`` of a station, and its series' median in and outside them."""

    station: int
    start: int
    stop: int
    inside: float
    outside: float

    @property
    def size(self) -> float:
        return self.inside - self.outside


@dataclass(frozen=True, kw_only=True, eq=False)
class Departures:
    """``levels`` is each station's lasting log ratio to the level that its neighbours predict.

    ``series`` is (stations, blocks): its log ratio to them in each block of ``size`` steps, less
    the usual one. A block of hours is at least a day.
    """

    levels: Floats
    series: Floats
    size: int

    @classmethod
    def of(cls, readings: Observations) -> Self:
        blocks = max(_MOST_CELLS // len(readings.stations), _LEAST_BLOCKS)
        least = 24 if readings.timeline.hourly and len(readings.timeline) >= 48 else 1
        size = least * -(-len(readings.timeline) // (least * blocks))
        logs = _logs(readings.values, size)
        logs[:, np.count_nonzero(~np.isnan(logs), axis=0) < _FEW] = np.nan
        own = median(logs - median(logs, 0), 1)
        logs -= median(logs - own[:, None], 0)
        own = median(logs, 1)
        logs -= own[:, None]
        sound = np.where(abs(own - median(own)) < _GROSS, own, np.nan)
        near = _neighbours(readings.stations, np.flatnonzero(~np.isnan(sound)))
        around = np.nan_to_num(median(logs[near], 1))
        kind = _kind_levels(readings.stations, sound)
        levels = own - kind - median((own - kind)[near], 1)
        return cls(levels=levels, series=logs - around, size=size)

    def shifts(self) -> Iterator[Shift]:
        """For each station that has one, the stretch that stands apart from its other readings."""
        least = min(_SHORTEST, max(self.series.shape[1] // 4, _FEW))
        best: dict[int, Shift] = {}
        for sign in (1, -1):
            gains = _gains(sign * self.series - _LEAST_SHIFT / 2).max(axis=1)
            for station in np.flatnonzero(gains > least * _LEAST_SHIFT / 4).tolist():
                found = _shift(station, self.series[station], sign, least)
                if found and abs(found.size) > abs(best[station].size if station in best else 0):
                    best[station] = found
        yield from best.values()


def _gains(scores: Floats) -> Floats:
    """For each block, the greatest sum of a run that ends before it. No one block counts much."""
    clipped = np.nan_to_num(scores.clip(-0.5, 0.5))
    sums = np.insert(clipped, 0, 0, axis=-1).cumsum(axis=-1)
    return sums - np.minimum.accumulate(sums, axis=-1)


def _shift(station: int, series: Floats, sign: int, least: int) -> Shift | None:
    """A fault is abrupt, and large against the station's own scatter. Seasons are not abrupt."""
    divide = sign * _LEAST_SHIFT / 2
    for _ in range(2):  # The second time, the line is halfway between the two levels.
        gains = _gains(sign * (series - divide))
        stop = int(gains.argmax())
        start = stop - int(gains[stop::-1].argmin())
        before, inside, after = (part[~np.isnan(part)] for part in np.split(series, [start, stop]))
        outside = np.concatenate([before, after])
        if (shorter := min(len(inside), len(outside))) < least:
            return None
        level, usual = float(np.median(inside)), float(np.median(outside))
        divide = (level + usual) / 2
    scatter = 1.48 * np.median(abs(np.concatenate([inside - level, outside - usual])))
    sides = [(before[-least:], inside[:least]), (after[:least], inside[-least:])]
    jumps = [np.median(own) - np.median(other) for other, own in sides if len(other) >= _FEW]
    size = level - usual
    enough = _LEAST_SHIFT if shorter >= _LASTING * len(series) else _BRIEF_SHIFT
    if abs(size) < max(enough, scatter * (2.5 + 12 / np.sqrt(shorter))):
        return None
    if min((jump / size for jump in jumps), default=0) < _ABRUPT:
        return None
    return Shift(station=station, start=start, stop=stop, inside=level, outside=usual)


def median(values: Floats, axis: int = -1) -> Floats:
    """The median of the values that are not NaN; NaN, with no warning, where all are.

    >>> median(np.array([[1.0, np.nan, 3.0], [np.nan] * 3]))
    array([ 2., nan])
    """
    ordered = np.sort(values, axis)
    count = np.count_nonzero(~np.isnan(values), axis=axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, at // 2, axis) for at in ((count - 1).clip(0), count))
    return ((low + high) / 2).squeeze(axis)


def _logs(values: Floats, size: int) -> Floats:
    """Of each block's mean. A zero counts as far below any reading, yet has a logarithm."""
    starts = np.arange(0, values.shape[1], size)

    def totals(rows: slice) -> list[Floats]:
        return [np.add.reduceat(part, starts, axis=1) for part in present_and_filled(values[rows])]

    counts, sums = np.concatenate(by_rows(totals, values.shape), axis=1)
    means = sums / counts.clip(1)
    usual = np.median(means[means > 0]) if means.any() else 1
    return np.where(counts > 0, np.log(means + usual * 1e-5), np.nan)


def _neighbours(stations: Sites, known: Integers) -> Integers:
    """(stations, neighbours): the nearest others among the ``known``."""
    count, everyone = min(_NEIGHBOURS + 1, len(known)), np.arange(len(stations))[:, None]
    if count < 2:
        return everyone
    near = known[KDTree(stations.xy[known]).query(stations.xy, count)[1]]
    return np.take_along_axis(near, np.argsort(near == everyone, kind="stable"), 1)[:, :-1]


def _kind_levels(stations: Sites, own: Floats) -> Floats:
    """The usual level of the other stations of each one's type and area, or else of its type."""
    areas = stations.table.reindex(columns=["area"])["area"].astype(object).fillna("")
    table = pd.DataFrame({"own": own, "type": stations.types, "area": areas.to_numpy()})
    found = np.full(len(own), median(own))
    for keys in (["type"], ["type", "area"]):
        for _, group in table.groupby(keys)["own"]:
            if len(known := group.dropna()) > _FEW:
                found[group.index] = known.median()
                found[known.index] = _median_of_others(known.to_numpy())
    return found


def _median_of_others(values: Floats) -> Floats:
    ordered, rank = np.sort(values), np.argsort(np.argsort(values))
    middles = (len(values) - 2) // 2, (len(values) - 1) // 2
    return np.mean([ordered[at + (rank <= at)] for at in middles], axis=0)
