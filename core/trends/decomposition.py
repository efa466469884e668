"""Each station's trend and season on the local clock, for any stretch of a network's readings.

A fit learns each station's usual level and cycle. STL then follows the changes from that pattern,
so one new hour is decomposed as soundly as a year.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import scipy

from core.data import Timeline
from core.data.arrays import Flags, Floats, Integers, known_mean
from core.trends.stl import Spans, stl

_MONDAY = pd.Timestamp("1970-01-05")
_DAILY = Spans(trend=121, period=7, season=105)
_SPANS = {
    "hour": Spans(trend=24 * 42 + 1, period=24, season=61),
    "working-day": Spans(trend=24 * 12 + 1, period=24, season=15),
    "day": _DAILY,
    "daily-max": _DAILY,
    "week": Spans(trend=27),
    "month": Spans(trend=37, period=12, season=15),
}
_OTHER_SPANS = Spans(trend=15)
# The usual cycle is the longest that the record repeats often enough: (period, fewest repeats).
_CYCLES = {
    "hour": ((168, 12), (24, 4)),
    "working-day": ((24, 4),),
    "day": ((7, 12),),
    "daily-max": ((7, 12),),
    "month": ((12, 4),),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Components:
    """``trend``, ``season`` and ``running`` are (stations, times).

    ``running`` is false where a station has no reading within the trend's window.
    """

    trend: Floats
    season: Floats
    running: Flags
    timeline: Timeline
    usual_cycles: Floats
    spans: Spans

    def at(self, frames: Integers) -> tuple[Floats, Floats, Flags]:
        """The three as (frames, stations). Past the end, trend and season hold their last state."""
        last = len(self.timeline) - 1
        held = np.minimum(frames, last)
        season = self.season.T[held]
        if (ahead := frames > last).any():
            known = _slots(self.timeline)
            future = _slots(self.timeline.following(int(frames.max()) - last))
            future = future[frames[ahead] - last - 1]
            # The latest step at the same phase gives the season's change from the usual one.
            echo = np.searchsorted(known, known[-1] - (known[-1] - future) % self.spans.period)
            usual = self.usual_cycles.T
            change = self.season.T[echo] - usual[known[echo] % len(usual)]
            season[ahead] = usual[future % len(usual)] + change
        return self.trend.T[held], season, self.running.T[held]


@dataclass(frozen=True, kw_only=True, eq=False)
class UsualPattern:
    """Each station's long-term level, its mean cycle as (stations, phases), and STL's windows."""

    stations: tuple[str, ...]
    levels: Floats
    cycles: Floats
    spans: Spans

    @classmethod
    def of(cls, stations: list[str], timeline: Timeline, values: Floats) -> Self:
        """From (stations, times). Alternating means keep gaps from shifting a level."""
        levels: Floats = np.zeros(len(values))
        for _ in range(10):
            network = known_mean(values - levels[:, None])
            levels = known_mean(values - network, axis=1, empty=0)
        centre = np.nanmean(network)
        cycles = _CYCLES.get(timeline.step, ())
        period = next((size for size, fewest in cycles if len(timeline) >= size * fewest), 1)
        rows = np.vstack([network - centre, values - network - levels[:, None]])
        phases = pd.DataFrame(rows.T).groupby(_slots(timeline) % period)
        # The extra count shrinks a phase that has few readings.
        means = (phases.sum() / (phases.count() + 1)).reindex(range(period), fill_value=0)
        shared, own = np.split(means.to_numpy().T, [1])
        return cls(
            stations=tuple(stations),
            levels=levels + centre,
            cycles=shared + own,
            spans=_SPANS.get(timeline.step, _OTHER_SPANS),
        )

    def decompose(self, stations: list[str], timeline: Timeline, values: Floats) -> Components:
        """Split readings, which need not be those of the fit."""
        slots = _slots(timeline)
        index = pd.Index(self.stations).get_indexer(pd.Index(stations))
        new = index < 0
        levels = np.where(new, self.levels.mean(), self.levels[index])
        cycles = np.where(new[:, None], self.cycles.mean(axis=0), self.cycles[index])
        usual = cycles[:, slots % cycles.shape[1]]
        changes = values - usual - levels[:, None]
        if new.any():
            offsets = new * known_mean(changes - known_mean(changes[~new], empty=0), 1, empty=0)
            levels, changes = levels + offsets, changes - offsets[:, None]

        # STL is linear, so the network's series and the stations' departures from it can be split
        # apart. Through a station's gap its parts then follow the network's.
        present = ~np.isnan(values)
        network = known_mean(changes)
        places = slots - slots.min()
        clock = np.full((len(values) + 1, places.max() + 1), np.nan)
        clock[:, places] = np.vstack([network, changes - network])
        trend, season = ((part[1:] + part[0])[:, places] for part in stl(clock, self.spans))
        running = scipy.ndimage.maximum_filter1d(present, self.spans.trend, axis=1, mode="constant")
        return Components(
            trend=levels[:, None] + trend,
            season=usual + season,
            running=running,
            timeline=timeline,
            usual_cycles=cycles,
            spans=self.spans,
        )


def _slots(timeline: Timeline) -> Integers:
    """Steps on the wall clock from a fixed Monday, so that a phase means the same in any record."""
    local = timeline.local
    if timeline.step in ("month", "year"):
        return np.asarray(
            local.year * 12 + local.month - 1 if timeline.step == "month" else local.year
        )
    hours = np.asarray((local - _MONDAY) // pd.Timedelta(hours=1))
    if timeline.step == "working-day":
        return hours // 168 * 24 + hours % 24
    return hours // {"hour": 1, "week": 168}.get(timeline.step, 24)
