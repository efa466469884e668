"""Two periods of one pollutant: their difference, and how far it can be trusted.

Much of a map's error is the same in both periods and cancels, so the interval is not built from the
two maps' own. It comes from kriging the stations' measured differences, and widens where the maps'
difference departs from that. To this it adds what spells of weather do to any two such periods.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from core.change.records import Z, completed
from core.change.spells import chance_sd, same_seasons
from core.change.surface import ChangeSurface
from core.data import UNIT, Grid, Observations, Sites, Timeline
from core.data.arrays import Floats, known_mean
from core.errors import InputError
from core.methods import Prediction
from core.model.averages import average
from core.reprs import Brief
from core.threads import one_blas_thread
from core.wording import Note

_FEWEST_STATIONS = 3
_COVERAGE = 0.5  # of the typical station's readings


@dataclass(frozen=True, kw_only=True, eq=False)
class Difference(Brief):
    """The second period's mean less the first's, in µg/m³. `difference` makes it.

    Attributes
    ----------
    estimate, lower, upper, first, second
        The difference, its 90% interval and the two means: over (y, x) or (station), as ``where``.
    overall
        ``estimate``, ``lower`` and ``upper`` for the mean of the stations that both periods have.
    same_seasons, notes
        Whether the periods cover the same part of the year, and what the reader must know.

    Examples
    --------
    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations()
    >>> maps = core.methods.InverseDistance().fit(pm10).predict
    >>> winter, summer = (maps(pm10.stations, slice(m, m)) for m in ("2005-02", "2005-07"))
    >>> difference(winter, summer).same_seasons
    False
    """

    where: Grid | Sites
    first: xr.DataArray
    second: xr.DataArray
    estimate: xr.DataArray
    lower: xr.DataArray
    upper: xr.DataArray
    overall: dict[str, float]
    same_seasons: bool
    notes: tuple[str, ...]

    @property
    def unclear(self) -> xr.DataArray:
        """True where the difference cannot be told from none."""
        return ((self.lower <= 0) & (self.upper >= 0)).rename("unclear")


@dataclass(frozen=True, kw_only=True, eq=False)
class Periods:
    """What the ``stations`` that both periods have say. ``chance`` is each period's `chance_sd`."""

    stations: Sites
    means: Floats
    chance: Floats
    surface: ChangeSurface
    same_seasons: bool

    @classmethod
    def of(cls, *periods: tuple[Observations, Timeline], weather: bool = True) -> Self:
        """Each of the two is its readings, and the steps of them that count."""
        tables = [_filled(*period) for period in periods]
        codes = tables[0].columns.intersection(tables[1].columns)
        if len(codes) < _FEWEST_STATIONS:
            raise InputError(
                f"{len(codes)} station(s) have enough readings in both periods, and their "
                f"difference needs {_FEWEST_STATIONS}",
                "Choose other periods",
            )
        stations = periods[0][0].stations
        stations = stations.subset(pd.Index(stations.ids).get_indexer(codes))
        means = np.array([known_mean(table[codes].to_numpy()) for table in tables])
        with one_blas_thread():
            changes, levels = means[1] - means[0], means.mean(axis=0)
            surface = ChangeSurface.fit(stations, changes, np.zeros(len(codes)), levels)
        chance = [
            chance_sd(table[codes].mean(axis=1), _days(timeline))
            for table, (_, timeline) in zip(tables, periods, strict=True)
        ]
        return cls(
            stations=stations,
            means=means,
            chance=np.array(chance) * weather,
            surface=surface,
            same_seasons=same_seasons(*(_middles(timeline) for _, timeline in periods)),
        )

    @property
    def overall(self) -> dict[str, float]:
        first, second = self.means.mean(axis=1).tolist()
        change, margin = second - first, Z * float(np.hypot(*self.chance)) * (first + second) / 2
        return {"estimate": change, "lower": change - margin, "upper": change + margin}

    def margin(self, sites: Sites, averages: Sequence[dict[str, Floats]]) -> Floats:
        """Half the interval, from each period's mapped ``mean`` and ``sd`` at the sites."""
        before, after = averages
        level, level_sd = ((before[name] + after[name]) / 2 for name in ("mean", "sd"))
        with one_blas_thread():
            kriged, variance, per_level = self.surface.at(sites, level)
        variance = variance + (after["mean"] - before["mean"] - kriged) ** 2
        return Z * np.sqrt(
            variance + (per_level * level_sd) ** 2 + (self.chance**2).sum() * level**2
        )


def difference(first: Prediction, second: Prediction, *, weather: bool = True) -> Difference:
    """The mean of a ``second`` prediction less that of a ``first`` for the same places.

    The interval allows for the map's error, and for the spells of ``weather`` by which any two such
    periods differ. Without that, it is the interval of what a monitor there would have measured.
    Neither allows for the seasons, or says anything about a cause.

    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations()
    >>> kassel = core.Sites.at([9.49], [51.31], crs="EPSG:4326")
    >>> maps = core.methods.InverseDistance().fit(pm10).predict
    >>> june, july = (maps(kassel, slice(m, m)) for m in ("2005-06", "2005-07"))
    >>> difference(june, july).unclear.item()
    True
    """
    pair = first, second
    pollutants = {one.model.observations.pollutant for one in pair}
    if len(pollutants) > 1 or not np.array_equal(first.sites.xy, second.sites.xy):
        raise InputError("The two predictions must be of one pollutant at the same places")
    periods = Periods.of(*((one.model.observations, one.timeline) for one in pair), weather=weather)
    before, after = (average(one, ("mean", "sd")) for one in pair)
    estimate, margin = after["mean"] - before["mean"], periods.margin(first.sites, (before, after))

    def layer(name: str, cells: Floats) -> xr.DataArray:
        like = first.extrapolation
        laid = first.where.spread(cells) if isinstance(first.where, Grid) else cells
        return xr.DataArray(laid, like.coords, like.dims, name=name, attrs={"units": UNIT})

    return Difference(
        where=first.where,
        first=layer("first", before["mean"]),
        second=layer("second", after["mean"]),
        estimate=layer("difference", estimate),
        lower=layer("lower", estimate - margin),
        upper=layer("upper", estimate + margin),
        overall=periods.overall,
        same_seasons=periods.same_seasons,
        notes=(caution(periods.same_seasons),),
    )


def caution(alike: bool) -> Note:
    """What a reader of any two periods must know."""
    if alike:
        text = "The interval allows for the weather. It does not say what caused a difference."
        return Note(text, kind="weather")
    text = (
        "The periods cover different seasons, so the difference may be all season and weather. "
        "It does not show that the air got better or worse."
    )
    return Note(text, kind="seasons", remedy="Compare the same months of two years.")


def _filled(readings: Observations, timeline: Timeline) -> pd.DataFrame:
    """The stations with enough readings, by local time, with gaps made up from the others."""
    chosen = readings.times.isin(timeline.times)
    values = readings.values.T[chosen]
    counts = (~np.isnan(values)).sum(axis=0)
    enough = counts >= max(_COVERAGE * np.median(counts), 1)
    codes = np.array(readings.stations.ids)[enough]
    return pd.DataFrame(completed(values[:, enough]), readings.timeline.local[chosen], codes)


def _step_days(timeline: Timeline) -> float:
    if timeline.step == "working-day":
        return 5 / 24
    return (timeline.following(1).times[0] - timeline.times[-1]) / pd.Timedelta(days=1)


def _days(timeline: Timeline) -> float:
    return len(timeline) * _step_days(timeline)


def _middles(timeline: Timeline) -> pd.DatetimeIndex:
    return timeline.local + pd.Timedelta(days=_step_days(timeline) / 2)
