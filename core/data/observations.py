"""One pollutant's readings: stations by time."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from core.data.arrays import Flags, Floats, Integers
from core.data.fields import Field
from core.data.origin import Origin
from core.data.projection import crs_around, project, seem_degrees
from core.data.sites import Sites
from core.data.steps import step_named, steps_from
from core.data.timeline import Timeline
from core.errors import InputError
from core.reprs import Brief

if TYPE_CHECKING:
    import xarray as xr

UNIT = "µg/m³"


@dataclass(frozen=True, kw_only=True, eq=False)
class Observations(Brief):
    """One pollutant's readings. `Study.observations` gives them, and every method takes them.

    Attributes
    ----------
    values
        (stations, times) in µg/m³, with NaN for a gap and no time step left out. Read-only.
    pollutant, stations, timeline
        What was measured, where and when. Stations that are given in degrees are projected.
    weather
        One row per time step, with any of ``temperature``, ``humidity`` and ``wind_speed``. It may
        run past the last reading.
    notes
        What was dropped on the way, or looks suspect.
    origin
        What the files and the study say beyond the values, such as what is ``excluded``.

    Examples
    --------
    >>> stations = Sites.at([0, 4000], [0, 0], crs="EPSG:25832", ids=["A", "B"])
    >>> days = Timeline(times=pd.date_range("2025-01-01", periods=2), step="day")
    >>> values = np.array([[20, 31], [24, np.nan]])
    >>> no2 = Observations(pollutant="NO2", stations=stations, timeline=days, values=values)
    >>> no2.coverage.tolist()
    [1.0, 0.5]
    >>> no2.without("B").between("2025-01-02").values.tolist()
    [[31.0]]
    """

    pollutant: str
    stations: Sites
    timeline: Timeline
    values: Floats
    weather: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()
    origin: Origin = field(default_factory=Origin)

    def __post_init__(self) -> None:
        # Those of other observations, as `replace` hands them on, are frozen and need no copy.
        frozen = isinstance(self.values, np.ndarray) and self.values.base is None
        frozen = frozen and not self.values.flags.writeable
        values = np.array(self.values, dtype=float, order="C", copy=None if frozen else True)
        if values.shape != (expected := (len(self.stations), len(self.timeline))):
            raise InputError(f"The readings have the shape {values.shape}, not {expected}")
        if (values < 0).any() or np.isinf(values).any():
            raise InputError("Some readings are negative or infinite", "Mark a gap with NaN")
        values.flags.writeable = False
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "stations", _in_metres(self.stations))

    @property
    def times(self) -> pd.DatetimeIndex:
        """The start of each time step: hours in UTC, longer steps as local dates."""
        return self.timeline.times

    @property
    def fields(self) -> dict[str, Field]:
        """The model fields that their study offers to this pollutant, by name."""
        around = self.stations.surroundings
        return around.fields_for(self.pollutant) if around else {}

    @property
    def step(self) -> str:
        """The name of the time step, such as "hour" or "day"."""
        return self.timeline.step

    @property
    def present(self) -> Flags:
        """(stations, times), true where there is a reading."""
        return ~np.isnan(self.values)

    @property
    def unverified(self) -> Flags:
        """(stations, times), true where a value rests on a reading marked as not yet verified."""
        return self.origin.unverified.touch(self.stations.ids, self.timeline) & self.present

    @property
    def coverage(self) -> Floats:
        """Each station's share of the time steps that have a reading."""
        return np.count_nonzero(self.present, axis=1) / len(self.timeline)

    def to_xarray(self) -> "xr.DataArray":
        """The readings over (station, time), in µg/m³."""
        import xarray as xr

        coords = {"station": self.stations.ids, "time": self.times}
        return xr.DataArray(
            self.values, coords, ("station", "time"), name=self.pollutant, attrs={"units": UNIT}
        )

    def to_frame(self) -> pd.DataFrame:
        """Times down, stations across."""
        return pd.DataFrame(self.values.T, index=self.times, columns=self.stations.ids)

    def subset(self, chosen: slice | Integers | Flags) -> Self:
        """The ``chosen`` stations: a slice, positions or flags."""
        return replace(self, stations=self.stations.subset(chosen), values=self.values[chosen])

    def without(self, station: str) -> Self:
        """All stations but the one whose code is ``station``."""
        if station not in self.stations.ids:
            raise InputError(f"There is no station '{station}' with {self.pollutant} readings")
        return self.subset(np.array(self.stations.ids) != station)

    def during(self, chosen: slice | Flags) -> Self:
        """A ``chosen`` run of the time steps: a slice or flags."""
        everything = np.ones(len(self.timeline), dtype=bool)
        flags = isinstance(chosen, np.ndarray) and chosen.dtype == bool
        if flags and np.array_equal(np.asarray(chosen), everything):
            return self
        return replace(self, timeline=self.timeline[chosen], values=self.values[:, chosen])

    def between(self, start: Any = None, end: Any = None) -> Self:
        """The readings from the local date ``start`` to ``end``, both included."""
        chosen = self.timeline.within(start, end)
        if not chosen.any():
            first, last = self.timeline.local[[0, -1]].strftime("%Y-%m-%d")
            raise InputError(
                f"There are no {self.pollutant} readings from {start or first} to {end or last}",
                f"They run from {first} to {last}",
            )
        return self.during(chosen)

    def covered(self, share: float = 0) -> Self:
        """The stations that have readings, and for at least this share of the time steps."""
        coverage = self.coverage
        kept = (coverage > 0) & (coverage >= share)
        if kept.all():
            return self
        reason = f"under {share:.0%} of the period" if share else "no readings in the period"
        codes = ", ".join(self.stations.subset(~kept).ids)
        note = f"{self.pollutant}: left out {(~kept).sum()} station(s) with {reason}: {codes}."
        return replace(self.subset(kept), notes=(*self.notes, note))

    def aggregate(self, step: str, *, coverage: float = 0.75) -> Self:
        """Gather into a longer step. One with less than ``coverage`` of its parts is a gap.

        A day is a local day, and by default needs 18 hours. Longer steps are made of days.
        """
        rule = step_named(step)
        if step == self.step:
            return self
        if step not in (possible := steps_from(self.step)) or rule.source is None:
            raise InputError(
                f"{self.pollutant} is measured by the {self.step}, so it has no step '{step}'",
                f"Use one of {', '.join(possible)}",
            )
        parts = self.aggregate(rule.source, coverage=coverage)
        margin = pd.Timedelta(days=8 if parts.timeline.hourly else 366)
        whole = parts.timeline.between(parts.times[0] - margin, parts.times[-1] + margin)
        stamps = rule.gather(parts.timeline)
        if stamps.isna().all():
            raise InputError(f"The period holds no {rule.label.lower()}", "Choose a longer period")
        timeline = replace(self.timeline, step=step).between(stamps.min(), stamps.max())
        groups = parts.to_frame().groupby(stamps)
        counts = groups.count()
        size = rule.size or rule.gather(whole).value_counts()[counts.index].to_numpy()[:, None]
        enough = counts >= coverage * size - 1e-9
        values = groups.agg(rule.statistic).where(enough).reindex(timeline.times)
        notes = parts.notes
        if thin := int(((counts > 0) & ~enough).to_numpy().sum()):
            notes += (
                f"{self.pollutant}: {thin:,} value(s) at the step '{step}' had under "
                f"{coverage:.0%} of their {rule.source}s and became gaps.",
            )
        weather = parts.weather
        if weather is not None:
            weather = weather.groupby(rule.gather(parts.timeline.at(weather.index))).mean()
        return replace(
            self, timeline=timeline, values=values.to_numpy().T, weather=weather, notes=notes
        )


def _in_metres(stations: Sites) -> Sites:
    """Methods measure distances in x and y, so stations in degrees are projected."""
    x, y = stations.x, stations.y
    if not len(x) or not abs(y).max() <= 90:
        return stations
    if stations.crs.is_geographic:
        crs = crs_around(x, y)
        x, y = project(x, y, stations.crs, crs)
        return replace(stations, table=stations.table.assign(x=x, y=y), crs=crs)
    if len(x) > 1 and (x % 1).any() and seem_degrees(x, y, stations.crs):
        raise InputError(
            f"The stations' x and y seem to be degrees, and {stations.crs.name} is in metres",
            'Give them with crs="EPSG:4326"',
        )
    return stations
