"""The stations' long-term statistics, and the filter that takes a trend out and puts it back."""

from dataclasses import dataclass

import numpy as np

from core.data.arrays import Flags, Floats, Integers, known_mean
from core.data.timeline import Timeline

#: Fewer readings than this say too little about a station in one period.
LEAST_READINGS = 4
_EPISODE_SDS, _EPISODE_FACTOR = 4, 3  # above the usual step: robust sds of the log, and a factor


def periods_of(timeline: Timeline) -> Integers:
    """Each time's period: working day or day off, and for hourly data the local hour as well."""
    if timeline.rule.frequency not in ("h", "D"):
        return np.zeros(len(timeline), dtype=int)
    off = (~timeline.working_days).astype(int)
    return off * 24 + timeline.local.hour.to_numpy() if timeline.hourly else off


def period_count(timeline: Timeline) -> int:
    return {"h": 48, "D": 2}.get(timeline.rule.frequency, 1)


@dataclass(frozen=True, kw_only=True, eq=False)
class Statistics:
    """Means and standard deviations as (stations, periods), and the time steps in each period."""

    means: Floats
    sds: Floats
    durations: Floats


def episodes(values: Floats) -> Flags:
    """Which steps of (stations, times) are out of all proportion to the rest, as in a wildfire.

    A few such steps would decide every station's long-term mean and sd.

    >>> episodes(np.array([[8.0, 6.0, 300.0, 9.0, 11.0]])).tolist()
    [False, False, True, False, False]
    """
    size = np.log1p(np.sqrt(known_mean(values**2)))
    low, middle, high = np.nanquantile(size, [0.25, 0.5, 0.75])
    # An episode of many steps stretches the upper quartile, so the lower one counts too.
    spread = min(high - low, 3 * (middle - low)) / 1.35
    return size > middle + max(_EPISODE_SDS * spread, np.log(_EPISODE_FACTOR))


def statistics(values: Floats, timeline: Timeline) -> Statistics:
    """Each station's mean and standard deviation in each period, as if it had had no gaps.

    A station that ran only in winter is scaled by how the others' winter compares with their whole
    record. Where a period has too few readings, the station's overall figure stands in, scaled
    by the network's profile. Every station needs at least one reading.
    """
    periods = periods_of(timeline)
    member = (periods[:, None] == np.arange(period_count(timeline))).astype(float)
    present, filled = (~np.isnan(values)).astype(float), np.nan_to_num(values)
    floor = max(0.01 * filled.sum() / present.sum(), 1e-6)

    level: Floats = np.ones(len(values))
    for _ in range(20):
        network = _ratio(filled.sum(axis=0), level @ present, 0)
        level = _ratio(filled.sum(axis=1), present @ network, 1)
    network = np.where(present.any(axis=0), network, np.nan)[None]

    def summarise(member: Floats) -> tuple[Floats, ...]:
        count, mean, sd = _moments(filled, present, member)
        steps, whole_mean, whole_sd = _moments(np.nan_to_num(network), 1.0 * (network >= 0), member)
        _, part_mean, part_sd = _moments(np.nan_to_num(network) * present, present, member)
        mean = mean * _ratio(whole_mean, part_mean, 1).clip(0.25, 4)
        sd = sd * _ratio(whole_sd, part_sd, 1).clip(0.5, 2)
        return count, mean, sd, steps, whole_mean, whole_sd

    total, mean, sd, _, whole_mean, whole_sd = summarise(np.ones((len(periods), 1)))
    enough = total >= LEAST_READINGS
    # Too short a record has no spread over time; that between the stations sets the scale.
    typical = np.median(sd[enough]) if enough.any() else np.nanstd(values)
    sd = np.where(enough, sd, typical)
    count, means, sds, steps, period_mean, period_sd = summarise(member)
    seen, own = steps >= LEAST_READINGS, count >= LEAST_READINGS
    means = np.where(own, means, mean * np.where(seen, _ratio(period_mean, whole_mean, 1), 1))
    sds = np.where(own, sds, sd * np.where(seen, _ratio(period_sd, whole_sd, 1), 1))
    return Statistics(means=means, sds=np.maximum(sds, floor), durations=steps[0])


@dataclass(frozen=True, kw_only=True, eq=False)
class Filter:
    """Equations (5) and (8) of Behm et al. (2018) at some places and times; the arrays broadcast.

    ``mean`` and ``sd`` are the trends there. ``level`` is the long-term mean of the detrended
    series: a station's own, or the interpolated one.

    >>> here = Filter(mean=40, sd=20, level=27, reference_mean=25, reference_sd=10)
    >>> here.detrend(62), here.retrend(37)
    (37.0, 62.0)
    """

    mean: Floats
    sd: Floats
    level: Floats
    reference_mean: float
    reference_sd: float

    def detrend(self, values: Floats) -> Floats:
        shifted = values + (self.reference_mean - self.mean)
        return (shifted - self.level) * self.reference_sd / self.sd + self.level

    def retrend(self, values: Floats) -> Floats:
        scaled = (values - self.level) * self.sd / self.reference_sd + self.level
        return scaled - (self.reference_mean - self.mean)


def _moments(values: Floats, present: Floats, member: Floats) -> tuple[Floats, Floats, Floats]:
    count, total = present @ member, values @ member
    mean = _ratio(total, count, 0)
    squares = values**2 @ member - total * mean
    squares[squares < 1e-12 * total * mean] = 0  # what rounding leaves of a constant series
    return count, mean, np.sqrt(_ratio(squares, count - 1, 0))


def _ratio(top: Floats, bottom: Floats, otherwise: float) -> Floats:
    shape = np.broadcast_shapes(top.shape, bottom.shape)
    return np.divide(top, bottom, out=np.full(shape, float(otherwise)), where=bottom > 0)
