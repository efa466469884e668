"""Readings that look like a monitor's fault, and steps with no reading at all.

Nothing is dropped: a fire beside a station looks the same as a fault, and only its owner can tell.
"""

import numpy as np

from core.data.observations import UNIT, Observations

_STUCK_HOURS, _STUCK_STEPS = 72, 7
_SPIKE = 10  # times a high reading, both of the network at that time and over the period
_SHOWN = 3
_REMEDY = "A fault distorts the whole map: check the monitor, and remove what is wrong."


def suspects(readings: Observations) -> tuple[str, ...]:
    """Notes on monitors that seem stuck, and on lone spikes."""
    if len(readings.stations) < 3 or not readings.present.any():
        return ()
    found = {"a monitor seems stuck": _stuck(readings), "lone spike": _spikes(readings)}
    return tuple(
        f"{readings.pollutant}: {what} ({'; '.join(cases[:_SHOWN])}"
        + (f"; and {len(cases) - _SHOWN:,} more" if len(cases) > _SHOWN else "")
        + f"). {_REMEDY}"
        for what, cases in found.items()
        if cases
    )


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


def _stuck(readings: Observations) -> list[str]:
    """Each station's longest run of one value, if the network moved meanwhile."""
    least, cases = _STUCK_HOURS if readings.timeline.hourly else _STUCK_STEPS, []
    for code, values in zip(readings.stations.ids, readings.values, strict=True):
        times = np.flatnonzero(~np.isnan(values))
        edges = np.flatnonzero(np.diff(values[times], prepend=np.nan, append=np.nan))
        if len(times) < least or (lengths := np.diff(edges)).max() < least:
            continue
        run = times[edges[lengths.argmax()] :][: lengths.max()]
        if np.ptp(np.nanmedian(readings.values[:, run], axis=0)) > 0:
            cases.append(
                f"{code} reads {values[run[0]]:g} {UNIT} {len(run):,} times in a row "
                f"from {_when(readings, run[0])}"
            )
    return cases


def _spikes(readings: Observations) -> list[str]:
    """Readings far above all the others of their time, and above what the network often has."""
    values = np.nan_to_num(readings.values)
    highest = values.max(axis=0)
    usual = max(float(np.quantile(readings.values[readings.present], 0.95)), 1.0)
    high = np.flatnonzero(highest > _SPIKE * usual)
    lone = high[highest[high] > _SPIKE * np.sort(values[:, high], axis=0)[-2]]
    ids = readings.stations.ids
    return [
        f"{ids[values[:, time].argmax()]} reads {highest[time]:,.0f} {UNIT} at "
        f"{_when(readings, time)}"
        for time in lone[np.argsort(-highest[lone], kind="stable")]
    ]


def _when(readings: Observations, position: int) -> str:
    return readings.timeline[position : position + 1].stamps()[0]
