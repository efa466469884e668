"""Readings that fall on one station and time: which wins, which are averaged, which are refused."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.data.arrays import Flags, Floats, Integers
from core.errors import InputError
from core.readers.measurements.readings import Readings
from core.readers.notes import Notes
from core.wording import short

#: Instruments side by side agree within this factor, in the median. Pollutants and places may not.
AGREEING = 1.35
_FEWEST_CONFLICTS, _MANY = 3, 0.3


@dataclass(frozen=True, kw_only=True, eq=False)
class Merged:
    """Each station's readings together and in order of time, with one value for each time."""

    station: Integers
    seconds: Integers
    values: Floats
    ends: Integers | None
    unverified: Flags | None


def latest(parts: Sequence[Readings], notes: Notes) -> list[Readings]:
    """Of two reports by one sampling point on one time, the later. It may withdraw the reading."""
    groups = defaultdict(list)
    for at, part in enumerate(parts):
        if part.reported is not None:
            for number in pd.unique(part.station):
                point = re.sub(r"^[A-Z]{2}/", "", part.labels[number])
                groups[part.quantity, part.step, point].append((at, number))
    outdated: dict[int, list[Integers]] = defaultdict(list)
    for (quantity, *_), members in groups.items():
        rows = [np.flatnonzero(parts[at].station == number) for at, number in members]
        pieces = [parts[at][own] for (at, _), own in zip(members, rows, strict=True)]
        seconds = np.concatenate([piece.seconds for piece in pieces])
        if (np.diff(seconds) > 0).all():
            continue
        reported = pd.Series(np.concatenate([piece.reported for piece in pieces]))
        old = (reported < reported.groupby(seconds).transform("max")).to_numpy()
        valid = ~np.isnan(np.concatenate([piece.values for piece in pieces]))
        text = f"{quantity}: dropped {{n}} reading(s) that a later report replaced or withdrew"
        notes.add(text, count=(old & valid).sum())
        splits = np.split(old, np.cumsum([len(own) for own in rows])[:-1])
        for (at, _), own, flags in zip(members, rows, splits, strict=True):
            outdated[at].append(own[flags])
    current = []
    for at, part in enumerate(parts):
        if part.reported is not None:
            kept = ~np.isnan(part.values)
            kept[np.concatenate([np.zeros(0, dtype=int), *outdated[at]])] = False
            part = replace(part if kept.all() else part[kept], reported=None)
        current += [part] * bool(len(part.values))
    return current


def merged(
    parts: Sequence[Readings], places: Mapping[str, int], names: Sequence[str], notes: Notes
) -> Merged | None:
    """Of one quantity and step. A verified reading wins; others that differ get their mean."""
    numbers = [np.array([places.get(label, -1) for label in p.labels], np.int32) for p in parts]
    station = np.concatenate([own[p.station] for own, p in zip(numbers, parts, strict=True)])
    marked = any(part.unverified is not None for part in parts)
    found = Merged(
        station=station,
        seconds=_joined([part.seconds for part in parts]),
        values=_joined([part.values for part in parts]),
        ends=None if parts[0].ends is None else _joined([part.ends for part in parts]),
        unverified=_joined([_flags(part) for part in parts]) if marked else None,
    )
    if not (placed := station >= 0).any():
        return None
    same = station[1:] == station[:-1]
    in_runs = len(same) - same.sum() < np.count_nonzero(np.bincount(station + 1))
    if in_runs and (found.seconds[1:] > found.seconds[:-1]).all(where=same):
        return found if placed.all() else _taken(found, placed)
    key = (station.astype(np.int64) << 34) + (found.seconds - found.seconds.min())
    order = np.argsort(key, kind="stable") if found.ends is None else np.lexsort((found.ends, key))
    order = order[np.count_nonzero(~placed) :]
    first = np.diff(key[order], prepend=-1) != 0
    del key
    if found.ends is not None:
        first |= np.diff(found.ends[order], prepend=0) != 0
    if first.all():
        return _taken(found, order)
    quantity = parts[0].quantity
    if found.unverified is not None:
        doubtful, group = found.unverified[order], np.cumsum(first) - 1
        beaten = doubtful & (np.bincount(group, ~doubtful) > 0)[group]
        text = f"{quantity}: dropped {{n}} unverified reading(s) for which a verified one is given"
        notes.add(text, count=beaten.sum())
        order, first = order[~beaten], np.diff(group[~beaten], prepend=-1) != 0
    starts, values = np.flatnonzero(first), found.values[order]
    counts, one = np.diff(starts, append=len(values)), _taken(found, order[starts])
    low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    differ = low != high
    notes.add(f"{quantity}: dropped {{n}} duplicate reading(s)", count=(counts - 1)[~differ].sum())
    if differ.any():
        at = _worst(one.station, counts > 1, low, high)
        own = order[starts[at] : starts[at] + counts[at]]
        sources = _sources(parts, own[np.argsort(found.values[own])[[0, -1]]])
        when = np.datetime64(int(one.seconds[at]), "s").astype("M8[m]")
        example = f"{short(names[one.station[at]])} at {when}, {low[at]:g} and {high[at]:g}"
        if _disagree(one.station == one.station[at], counts > 1, low, high):
            raise _not_one_series(quantity, example, sources)
        origin = " and ".join(dict.fromkeys(f"'{short(a)}' in {file}" for a, file in sources))
        notes.add(
            f"{quantity}: {{n}} time(s) had duplicate readings that differ, and got their mean",
            count=differ.sum(),
            example=example + f", from {origin}" * (sources[0] != sources[1]),
        )
    return replace(one, values=np.where(differ, np.add.reduceat(values, starts) / counts, low))


def _ratios(low: Floats, high: Floats) -> Floats:
    """Differences of a unit or two among low readings are no disagreement."""
    return (abs(high) + 2) / (abs(low) + 2)


def _worst(station: Integers, repeated: Flags, low: Floats, high: Floats) -> int:
    """The first conflict of the station whose repeats most often disagree."""
    apart = repeated & (_ratios(low, high) > AGREEING)
    chosen = apart if apart.any() else low != high
    return int(np.argmax(chosen & (station == np.bincount(station[chosen]).argmax())))


def _disagree(own: Flags, repeated: Flags, low: Floats, high: Floats) -> bool:
    """Whether much of a station's record is doubled, with values that are not of the same air."""
    doubled = own & repeated
    many = doubled.sum() >= max(_FEWEST_CONFLICTS, _MANY * own.sum())
    return bool(many and np.median(_ratios(low[doubled], high[doubled])) > AGREEING)


def _sources(parts: Sequence[Readings], positions: Integers) -> list[tuple[str, str]]:
    """The label and the file of readings, by their position among those of all parts."""
    ends = np.cumsum([len(part.values) for part in parts])
    owners = np.searchsorted(ends, positions, side="right")
    return [
        (parts[own].labels[parts[own].station[at - ends[own]]], parts[own].file)
        for own, at in zip(owners, positions, strict=True)
    ]


def _not_one_series(quantity: str, example: str, sources: list[tuple[str, str]]) -> InputError:
    (label, file), (other_label, other_file) = sources
    cause = f"two series of {quantity} that disagree would become one station (first: {example})"
    if label != other_label:
        return InputError(
            f"{cause}. They are '{short(label)}' and '{short(other_label)}'",
            "If they are two places, give each a row of its own among the stations. If they are "
            "two pollutants, add a column that says so. If one is faulty, name it in exclude",
            file=", ".join(dict.fromkeys([file, other_file])),
        )
    if file != other_file:
        return InputError(
            f"{cause}. Both files call it '{short(label)}'",
            "Set station, pollutant, unit or stamps for the file in which it is wrong, or take "
            "the outdated file out",
            file=f"{file}, {other_file}",
        )
    remedy = "Name the column that tells them apart in columns, or choose a sheet, or rows by where"
    return InputError(cause, remedy, file=file)


def _flags(part: Readings) -> Flags:
    return np.zeros(len(part.values), dtype=bool) if part.unverified is None else part.unverified


def _joined(arrays: list) -> np.ndarray:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _taken(found: Merged, chosen: Flags | Integers) -> Merged:
    return replace(found, **{k: v[chosen] for k, v in vars(found).items() if v is not None})
