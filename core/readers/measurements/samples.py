"""Readings that last longer than a day, such as diffusion tubes, as weeks, months and years.

A sample counts towards each step by the time that it spends in it. It never becomes a step much
shorter than itself, so that no daily rule is judged on a month's mean.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from core.data import Observations, Sites, Timeline
from core.data.arrays import Floats, Integers
from core.data.origin import Exclusion, Origin
from core.data.stretches import DAY, Stretches, edges
from core.readers.measurements.assembly import check_size, origin_of
from core.readers.measurements.merging import merged
from core.readers.measurements.readings import Readings
from core.readers.notes import Notes
from core.readers.tables.spans import SAMPLE

#: For each step: the longest sample that it can show, in days, and the share of it that is needed.
_STEPS = {"week": (10, 0.5), "month": (273, 0.5), "year": (np.inf, 0.75)}
_PERIODS = {"day": "D", "week": "W", "month": "M", "year": "Y"}
_DAY_COVERAGE = 0.75


def is_long(part: Readings) -> bool:
    return part.step in (SAMPLE, "month", "year")


def short_as_days(part: Readings, notes: Notes) -> list[Readings]:
    """A part's samples of some hours as daily means, and the others as they are."""
    if part.ends is None or not (brief := part.ends - part.seconds < DAY).any():
        return [part]
    own, codes = part[brief], [str(number) for number in range(len(part.labels))]
    stretches = Stretches(
        codes=own.station.astype(str).astype(object),
        starts=own.seconds,
        ends=part.ends[brief],
        values=own.values,
    )
    starts = np.arange(own.seconds.min() // DAY, stretches.ends.max() // DAY + 1) * DAY
    check_size([own], len(codes), len(starts))
    means, covered = stretches.means(codes, starts, starts + DAY)
    stations, days = np.nonzero(covered >= _DAY_COVERAGE * DAY)
    unverified = own.unverified
    if unverified is not None:
        unverified = stretches[unverified].means(codes, starts, starts + DAY)[1][stations, days] > 0
    notes.add(
        "{n} reading(s) of several hours are too long for hourly maps, and became the means of "
        f"the days that they cover for {_DAY_COVERAGE:.0%}",
        file=part.file,
        count=brief.sum(),
    )
    daily = replace(
        own,
        step="day",
        station=stations,
        seconds=starts[days],
        values=means[stations, days],
        ends=None,
        unverified=unverified,
    )
    return [piece for piece in (daily, part[~brief]) if len(piece.values)]


def sampled_observations(
    parts: Sequence[Readings],
    codes: Mapping[str, str],
    stations: Sites,
    calendar: Timeline,
    excluded: Sequence[Exclusion],
    notes: Notes,
) -> dict[str, Observations]:
    """One pollutant's samples, at each step that some of them can be shown at."""
    numbers = {code: at for at, code in enumerate(stations.ids)}
    places = {label: numbers[code] for label, code in codes.items()}
    if (found := merged([_with_ends(p) for p in parts], places, stations.ids, notes)) is None:
        return {}
    assert found.ends is not None
    ids = np.array(stations.ids, dtype=object)
    every = Stretches(
        codes=ids[found.station], starts=found.seconds, ends=found.ends, values=found.values
    )
    kept = np.ones(len(every), dtype=bool)
    for own in excluded:
        start, end = own.seconds
        kept &= (every.codes != own.station) | (every.ends <= start) | (every.starts >= end)
    origin = origin_of(parts)
    if found.unverified is not None:
        origin = replace(origin, unverified=every[found.unverified & kept])
    rank = np.searchsorted([own[0] for own in _STEPS.values()], (every.ends - every.starts) / DAY)
    by_step = {}
    for at, step in enumerate(_STEPS):
        if (chosen := kept & (rank <= at)).any():
            used = stations.subset(np.unique(found.station[chosen]))
            timeline = _spanning(every[chosen], replace(calendar, step=step))
            check_size(parts, len(used), len(timeline))
            samples, values = _at_step(every[chosen], at - rank[chosen], used.ids, timeline)
            if not np.isnan(values).all():
                by_step[step] = _trimmed(
                    parts[0].quantity, used, timeline, values, replace(origin, samples=samples)
                )
    _note_spread(parts, every[kept], next(iter(by_step), ""), notes)
    return by_step


def _with_ends(part: Readings) -> Readings:
    if part.ends is not None:
        return part
    starts = part.seconds.astype("M8[s]").astype(f"M8[{_PERIODS[part.step]}]")
    return replace(part, step=SAMPLE, ends=(starts + 1).astype("M8[s]").astype(np.int64))


def _spanning(samples: Stretches, calendar: Timeline) -> Timeline:
    ends = pd.to_datetime([samples.starts.min(), samples.ends.max() - 1], unit="s")
    return calendar.between(*ends.to_period(_PERIODS[calendar.step]).start_time)


def _at_step(
    samples: Stretches, finer: Integers, codes: list[str], timeline: Timeline
) -> tuple[Stretches, Floats]:
    """The samples that count, and their means. ``finer`` is 0 for those that have no finer step.

    Each of those counts at least in the step that holds its middle, and there it wins over shorter
    ones, as a published annual mean does over the months that it was made of.
    """
    starts, ends = edges(timeline)
    middles = np.searchsorted(ends, (samples.starts + samples.ends) // 2, side="right")
    cells = pd.Index(codes, dtype=object).get_indexer(samples.codes), middles
    held = np.zeros((len(codes), len(timeline)), dtype=bool)
    held[cells[0][finer == 0], middles[finer == 0]] = True
    counted = (finer == 0) | ~held[cells]
    shown = samples = samples[counted]
    if timeline.step == "week":  # Seven days from any weekday keep their value.
        whole, own = abs(samples.ends - samples.starts - 7 * DAY) < DAY, middles[counted]
        shown = replace(
            samples,
            starts=np.where(whole, starts[own], samples.starts),
            ends=np.where(whole, ends[own], samples.ends),
        )
    means, covered = shown.means(codes, starts, ends)
    enough = held | (covered >= _STEPS[timeline.step][1] * (ends - starts))
    return samples, np.where(enough, means, np.nan)


def _trimmed(
    pollutant: str, stations: Sites, timeline: Timeline, values: Floats, origin: Origin
) -> Observations:
    rows, steps = (np.flatnonzero(~np.isnan(values).all(axis=axis)) for axis in (1, 0))
    span = slice(steps[0], steps[-1] + 1)
    return Observations(
        pollutant=pollutant,
        stations=stations.subset(rows),
        timeline=timeline[span],
        values=values[rows, span],
        origin=origin,
    )


def _note_spread(parts: Sequence[Readings], samples: Stretches, step: str, notes: Notes) -> None:
    if step and any(part.step == SAMPLE for part in parts):
        days = (samples.ends - samples.starts) / DAY
        lengths = " to ".join(dict.fromkeys(f"{own:,.0f}" for own in (days.min(), days.max())))
        notes.add(
            f"{parts[0].quantity}: {len(samples):,} samples of {lengths} days are mapped by the "
            f"{step} or longer. Each counts by its length, and none in a daily or hourly rule"
        )
