"""Readings that look like a monitor's fault, and steps with no reading at all.

Nothing is dropped: a fire beside a station looks the same as a fault, and only its owner can tell.
"""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from core.data.arrays import Flags
from core.data.departures import Departures, Shift, median
from core.data.observations import UNIT, Observations
from core.data.origin import Exclusion
from core.threads import by_rows
from core.wording import Note, listed, short

_STUCK_HOURS, _STUCK_STEPS = 72, 7
_NEAR_FLOOR = 4  # times a lowest value, under which the network is too clean to move a monitor
_GRAINS = 1.5  # steps of its last digit, by which a sound monitor would have scattered
_SPIKE = 10  # times a high reading, both of the network at that time and over the period
# A level is off past so many of the network's standard deviations, within bounds on the factor.
# Streets make a station high by nature. Hills and parks make one low, but not in a uniform network.
_HIGH, _LOW = (3.5, 3.0, 6.0), (6.0, 1.75, 5.0)
_SMALL_NETWORK, _ASSUMED_SD = 10, 0.25
_OTHER_UNITS = {1e-3: "mg/m³", 1e3: "ng/m³"}
_GASES_IN_PPB = {"NO2": 0.523, "NOx": 0.523, "O3": 0.501, "SO2": 0.375}
#: Medians in µg/m³ under which a whole network must be in another unit.
_CLEANEST = {"NO2": 0.15, "NOx": 0.15, "PM10": 0.3, "PM2.5": 0.15, "O3": 1, "CO": 20}
_SHOWN = 3
_HEADINGS = {
    "high": "a monitor seems always too high",
    "low": "a monitor seems always too low",
    "step": "a monitor changed abruptly",
    "stuck": "a monitor seems stuck",
    "spike": "lone spike",
}
_REMEDY = (
    "A fault distorts the whole map: check the monitor, and leave out what is wrong, on the "
    "Data tab or with exclude in the study file."
)


@dataclass(frozen=True, kw_only=True)
class Fault:
    """What seems wrong at a station. ``kind`` is high, low, step, stuck or spike.

    ``factor`` is its readings over what they should be, if known. ``start`` and ``end`` are as in
    an `Exclusion`, and None where the fault runs to that end of the readings.
    """

    station: str
    pollutant: str
    kind: str
    text: str
    factor: float | None = None
    start: dt.date | None = None
    end: dt.date | None = None

    @property
    def exclusion(self) -> Exclusion:
        """What to leave out, if it is a fault."""
        return Exclusion(
            station=self.station, pollutant=self.pollutant, start=self.start, end=self.end
        )


def faults(readings: Observations) -> list[Fault]:
    """Of each kind, the worst first."""
    if len(readings.stations) < 3 or not readings.present.any():
        return []
    stuck = list(_stuck(readings))
    runs = {fault.station: fault.exclusion.seconds for fault in stuck}

    def is_stuck(fault: Fault) -> bool:
        (start, end), (first, last) = fault.exclusion.seconds, runs.get(fault.station, (0, 0))
        return fault.kind == "step" and min(end, last) - max(start, first) > (end - start) / 2

    found = [fault for fault in _departing(readings) if not is_stuck(fault)] + stuck
    named = {fault.station for fault in found if fault.kind != "stuck" and (fault.factor or 0) > 1}
    return found + [fault for fault in _spikes(readings) if fault.station not in named]


class _Suspicion(Note):
    stations: tuple[str, ...] = ()


def suspects(readings: Observations) -> tuple[str, ...]:
    """A note for each kind of fault that some station seems to have."""
    found, notes = faults(readings), []
    for kind, what in _HEADINGS.items():
        if own := [fault for fault in found if fault.kind == kind]:
            more = [f"and {len(own) - _SHOWN:,} more"] * (len(own) > _SHOWN)
            cases = "; ".join([*(fault.text for fault in own[:_SHOWN]), *more])
            text = f"{readings.pollutant}: {what} ({cases})."
            notes.append(note := _Suspicion(text, kind="suspect", remedy=_REMEDY))
            note.stations = tuple(fault.station for fault in own)
    return tuple(notes)


def suspected(readings: Observations) -> list[str]:
    """The stations that the readings' own notes name. Nothing is screened anew."""
    notes = (note for note in readings.notes if isinstance(note, _Suspicion))
    named = dict.fromkeys(code for note in notes for code in note.stations)
    return [code for code in named if code in readings.stations.table.index]


def in_brief(readings: Observations) -> str:
    """What `cautions` says, short enough to end a line of facts. It starts with a space."""
    named = {"Suspect": suspected(readings), "Left out": readings.origin.excluded}
    said = "".join(f" {what}: {listed(own, _SHOWN)}." for what, own in named.items() if own)
    return said + " The year is made up." * readings.origin.undated


def cautions(readings: Observations) -> tuple[str, ...]:
    """All that must stand beside a result: the suspects, what was left out, and a made-up date."""
    notes, origin = list(suspects(readings)), readings.origin
    cleanest, count = _CLEANEST.get(readings.pollutant, 0), np.count_nonzero(readings.present)
    low = np.count_nonzero(readings.values < cleanest) >= count / 2 > 0  # quicker than a median
    if low and 0 < (middle := np.nanmedian(readings.values)) < cleanest:
        text = f"{readings.pollutant}: half of all readings are under {middle:.2g} {UNIT}"
        remedy = "If they are in ppm or mg/m³, set unit for their file."
        notes.append(Note(f"{text}, too low to be true.", kind="suspect", remedy=remedy))
    if origin.excluded:
        text = f"{readings.pollutant}: left out, as the study asks: {listed(origin.excluded, 20)}."
        notes.append(Note(text, kind="excluded"))
    if origin.undated:
        text = f"{readings.pollutant}: the readings have no date, and the year shown is made up."
        notes.append(Note(text, kind="undated", remedy="Set period for their file."))
    return tuple(notes)


def silences(readings: Observations) -> tuple[str, ...]:
    """A note on the steps at which no station has a reading."""
    silent = np.flatnonzero(~readings.present.any(axis=0))
    if not 0 < len(silent) < len(readings.timeline):
        return ()
    return (
        f"{readings.pollutant}: no station has a reading in {len(silent):,} of "
        f"{len(readings.timeline):,} steps (first: {_when(readings, silent[0])}). Estimates for "
        "those rest on other times, and are much less sure.",
    )


def _departing(readings: Observations) -> list[Fault]:
    departures = Departures.of(readings)
    levels, codes = departures.levels, readings.stations.ids
    sd = 1.48 * float(median(abs(levels - median(levels))))
    if np.count_nonzero(~np.isnan(levels)) < _SMALL_NETWORK:
        sd = max(sd, _ASSUMED_SD)
    high, low = (np.clip(times * sd, *np.log(bounds)) for times, *bounds in (_HIGH, _LOW))
    floors = readings.origin.floors
    censored = np.isin(median(readings.values), floors) if floors else np.zeros(len(codes), bool)
    off = (levels > high) | ((levels < -low) & ~censored)
    found = []
    for shift in departures.shifts():
        level = levels[shift.station]
        if any(-low <= level + part <= high for part in (shift.inside, shift.outside)):
            off[shift.station] = False
            found += _step(readings, shift, level, departures.size) * (not censored[shift.station])
    for at in np.flatnonzero(off):
        factor = float(np.exp(levels[at]))
        text = f"{short(codes[at])} reads {_times(factor)} what its neighbours predict"
        found.append(
            Fault(
                station=codes[at],
                pollutant=readings.pollutant,
                kind="high" if factor > 1 else "low",
                factor=factor,
                text=text + _unit_hint(readings.pollutant, factor),
            )
        )
    return sorted(found, key=lambda fault: -abs(np.log(fault.factor or 1)))


def _step(readings: Observations, shift: Shift, level: float, size: int) -> list[Fault]:
    """Of the two sides of a lasting change, the one further from the neighbours is the suspect."""
    present = np.flatnonzero(readings.present[shift.station])
    inside = (present >= shift.start * size) & (present < shift.stop * size)
    factor = float(np.exp(shift.size))
    if (inside[0] or inside[-1]) and abs(level + shift.outside) > abs(level + shift.inside):
        inside, factor = ~inside, 1 / factor
    first, last = readings.timeline.local[present[inside][[0, -1]]]
    start, end = None if inside[0] else first.date(), None if inside[-1] else last.date()
    span = f"from {start} to {end}" if start and end else f"from {start}" if start else f"to {end}"
    code = readings.stations.ids[shift.station]
    text = f"{short(code)} reads {_times(factor)} its level at other times, {span}"
    return [
        Fault(
            station=code,
            pollutant=readings.pollutant,
            kind="step",
            factor=factor,
            start=start,
            end=end,
            text=text + _unit_hint(readings.pollutant, factor),
        )
    ]


def _times(factor: float) -> str:
    """
    >>> _times(9.73), _times(0.52), _times(0.00104)
    ('9.7 times', '52% of', '1/960 of')
    """
    if factor > 0.1:
        return f"{float(f'{factor:.2g}'):,g} times" if factor > 1 else f"{factor:.0%} of"
    return f"1/{float(f'{1 / factor:.2g}'):,g} of" if factor > 1e-4 else "next to nothing of"


def _unit_hint(pollutant: str, factor: float) -> str:
    near = [unit for own, unit in _OTHER_UNITS.items() if 1 / 3 < factor / own < 3]
    near += ["ppb"] * (0.85 < factor / _GASES_IN_PPB.get(pollutant, np.nan) < 1.15)
    return f", as if in {near[0]}" if near else ""


def _stuck(readings: Observations) -> Iterator[Fault]:
    """Each station's longest run of one value, if the network moved meanwhile.

    A run at a detection limit is none. Where the files mark no limit, a station's lowest value is
    taken for one if the whole network is nearly as low.
    """
    least = _STUCK_HOURS if readings.timeline.hourly else _STUCK_STEPS
    # A run holds a whole piece of half its length in which no reading differs from the last.
    half = (least - 1) // 2

    def may_be(rows: slice) -> Flags:
        present = ~np.isnan(readings.values[rows])
        read = readings.values[rows][present]
        same = (read[1:] == read[:-1])[: (len(read) - 1) // half * half]
        starts = np.flatnonzero(same.reshape(-1, half).all(axis=1)) * half
        owners = np.searchsorted(np.count_nonzero(present, axis=1).cumsum(), starts, side="right")
        return np.isin(np.arange(len(present)), owners)

    some = np.concatenate(by_rows(may_be, readings.values.shape))
    codes = np.array(readings.stations.ids, dtype=object)
    for code, values in zip(codes[some], readings.values[some], strict=True):
        times = np.flatnonzero(~np.isnan(values))
        edges = np.flatnonzero(np.diff(values[times], prepend=np.nan, append=np.nan))
        lengths = np.diff(edges) * ~np.isin(values[times[edges[:-1]]], readings.origin.floors)
        if lengths.max() < least:
            continue
        run = times[edges[lengths.argmax()] :][: lengths.max()]
        value, network = values[run[0]], median(readings.values[:, run], 0)
        floor = value == np.nanmin(values) and np.median(network) <= _NEAR_FLOOR * value
        grain = np.diff(np.unique(values[times])).min(initial=1) if value else 0
        if (
            np.ptp(network) > 0
            and network.std() * value >= _GRAINS * grain * network.mean()
            and not floor
        ):
            yield Fault(
                station=code,
                pollutant=readings.pollutant,
                kind="stuck",
                start=_moment(readings, run[0]),
                end=_moment(readings, run[-1]),
                text=f"{short(code)} reads {value:g} {UNIT} {len(run):,} times in a row "
                f"from {_when(readings, run[0])}",
            )


def _spikes(readings: Observations) -> list[Fault]:
    """Readings far above all the others of their time, and above what the network often has."""
    values, highest = readings.values, np.fmax.reduce(readings.values, axis=0, initial=0)
    lone = np.flatnonzero(np.count_nonzero(values >= highest / _SPIKE, axis=0) == 1)
    if len(lone):
        usual = max(float(np.quantile(values[readings.present], 0.95)), 1.0)
        lone = lone[highest[lone] > _SPIKE * usual]
    ids = readings.stations.ids
    return [
        Fault(
            station=(code := ids[np.nanargmax(values[:, time])]),
            pollutant=readings.pollutant,
            kind="spike",
            start=_moment(readings, time),
            end=_moment(readings, time),
            text=f"{short(code)} reads {highest[time]:,.0f} {UNIT} at {_when(readings, time)}",
        )
        for time in lone[np.argsort(-highest[lone], kind="stable")]
    ]


def _moment(readings: Observations, position: int) -> dt.date:
    time = readings.timeline.local[position]
    return time.to_pydatetime() if readings.timeline.hourly else time.date()


def _when(readings: Observations, position: int) -> str:
    """On the local clock, to the minute."""
    return readings.timeline[position : position + 1].stamps()[0].replace("T", " ")[:16]
