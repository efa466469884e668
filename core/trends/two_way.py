"""Split transformed readings into network, levels, profiles and anomalies.

Arrays are (times, stations), with NaN for a gap.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from core.data import Timeline
from core.data.arrays import Flags, Floats, Integers, present_and_filled
from core.threads import by_rows, remembered

_REPEATS = 4  # times that each slot must recur for a profile to be told from chance


@dataclass(frozen=True, kw_only=True, eq=False)
class Split:
    """values = network + levels + profiles[slot] + anomalies. Profiles are (slots, stations)."""

    network: Floats
    levels: Floats
    calendar: str
    slot: Integers
    profiles: Floats
    anomalies: Floats

    @remembered
    def persistence(self) -> float:
        return lag_one(self.anomalies)

    @property
    def level_noise(self) -> Floats:
        """The variance of each station's level that comes from the steps that it missed."""

        def sums(rows: slice) -> Floats:
            present, filled = present_and_filled(self.anomalies[rows])
            return np.append(np.vdot(filled, filled), present.sum(axis=0))

        totals = np.sum(by_rows(sums, self.anomalies.shape), axis=0)
        squares, counts = totals[0], totals[1:]
        inflation = np.minimum((1 + self.persistence) / (1 - self.persistence), counts)
        return squares / counts.sum() * inflation * (1 / counts - 1 / len(self.anomalies))


def split(values: Floats, timeline: Timeline) -> Split:
    values = np.ascontiguousarray(values)
    network, levels = two_way_means(values)
    calendar = calendar_for(timeline)
    slot, count = slots(timeline, calendar)
    rest = np.empty(values.shape)
    by_rows(
        lambda at: np.subtract(values[at] - network[at, None], levels, out=rest[at]), rest.shape
    )
    profiles = slot_means(rest, slot, count)
    by_rows(lambda at: np.subtract(rest[at], profiles[slot[at]], out=rest[at]), rest.shape)
    return Split(
        network=network,
        levels=levels,
        calendar=calendar,
        slot=slot,
        profiles=profiles,
        anomalies=rest,
    )


def two_way_means(values: Floats) -> tuple[Floats, Floats]:
    """The network's series and the stations' levels, by alternating means.

    A station that was open only in clean weeks does not look clean. The levels sum to zero.

    >>> two_way_means(np.array([[1.0, 3.0], [11.0, np.nan]]))[1].round(6)
    array([-1.,  1.])
    """
    present, filled = present_and_filled(values)
    by_time, by_station = present.sum(axis=1), present.sum(axis=0).clip(1)
    time_sums, station_sums = filled.sum(axis=1), filled.sum(axis=0)
    levels = np.zeros(values.shape[1])
    for _ in range(500):
        network = (time_sums - present @ levels) / by_time.clip(1)
        levels, before = (station_sums - network @ present) / by_station, levels
        if np.abs(levels - before).max() < 1e-8:
            break
    levels -= levels.mean()
    return (time_sums - present @ levels) / np.where(by_time > 0, by_time, np.nan), levels


def linked_groups(present: Flags) -> int:
    """How many groups the stations form that never read at the same time as each other.

    >>> linked_groups(np.array([[True, True, False], [False, False, True]]))
    2
    """
    if present.all(axis=1).any():
        return 1
    first = present.argmax(axis=1)
    graph = sparse.lil_array((present.shape[1],) * 2, dtype=bool)
    for station in np.unique(first):
        graph[station, np.flatnonzero(present[first == station].any(axis=0))] = True
    return int(connected_components(graph, directed=False)[0])


def calendar_for(timeline: Timeline) -> str:
    """The finest recurring pattern that a record of this length can show."""
    options = ("hour and kind of day", "hour") if timeline.hourly else ("kind of day",)
    if timeline.hourly or timeline.rule.frequency == "D":
        for calendar in options:
            slot, count = slots(timeline, calendar)
            if np.bincount(slot, minlength=count).min() >= _REPEATS:
                return calendar
    return "none"


def slots(timeline: Timeline, calendar: str) -> tuple[Integers, int]:
    """Each time's slot in the calendar, and the count of slots. Working days come first."""
    slot, count = np.zeros(len(timeline), dtype=int), 1
    if "hour" in calendar:
        slot, count = timeline._hours, 24
    if "kind of day" in calendar:
        slot, count = slot + count * ~timeline.working_days, 2 * count
    return slot, count


def slot_means(values: Floats, slot: Integers, count: int) -> Floats:
    """(slots, stations), and NaN where a station has no reading in a slot."""

    def totals(rows: slice) -> list[Floats]:
        own = slot[rows]
        layout = np.ones(len(own)), own, np.arange(len(own) + 1)
        membership = sparse.csc_array(layout, (count, len(own)))
        return [membership @ part for part in present_and_filled(values[rows])]

    readings, sums = np.sum(by_rows(totals, values.shape), axis=0)
    return sums / np.where(readings > 0, readings, np.nan)


def lag_one(values: Floats) -> float:
    """The pooled autocorrelation about zero from one step to the next."""

    def sums(rows: slice) -> Floats:
        present, filled = present_and_filled(values[rows.start : rows.stop + 1])
        squares = filled * filled
        pairs = (squares, present), (present, squares), (filled, filled)
        return np.array([np.vdot(earlier[:-1], later[1:]) for earlier, later in pairs])

    before, after, shared = np.sum(by_rows(sums, values.shape), axis=0)
    size = np.sqrt(before * after)
    return float(np.clip(shared / size, 0, 0.99)) if size > 0 else 0.0
