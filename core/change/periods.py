"""Two periods of one pollutant: their difference, and how far it can be trusted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from core.change.mapping import Z
from core.change.records import completed
from core.change.surface import ChangeSurface
from core.data import UNIT, Grid, Observations, Sites
from core.data.arrays import Floats, known_mean
from core.errors import InputError
from core.methods import Prediction
from core.model.averages import average
from core.reprs import Brief
from core.threads import one_blas_thread
from core.wording import Note

_FEWEST_STATIONS = 3
_COVERAGE = 0.5  # of the typical station's readings
_SAME_SEASON = 0.2  # the distance between two periods' mean points on the year's unit circle


@dataclass(frozen=True, kw_only=True, eq=False)
class Difference(Brief):
    """The second period's mean less the first's, in µg/m³. `difference` makes it.

    ``estimate``, its 90% interval from ``lower`` to ``upper``, and the means ``first`` and
    ``second`` are over (y, x) or (station), as ``where`` is. The interval is that of what a monitor
    there would have measured: it says nothing about the cause. ``same_seasons`` is false where the
    periods cover different parts of the year, and ``notes`` then warn of it.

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
    same_seasons: bool
    notes: tuple[str, ...]

    @property
    def unclear(self) -> xr.DataArray:
        """True where the difference cannot be told from none."""
        return ((self.lower <= 0) & (self.upper >= 0)).rename("unclear")


def difference(
    first: Prediction, second: Prediction, averages: list[dict[str, Floats]] | None = None
) -> Difference:
    """The mean of a ``second`` prediction less that of a ``first`` for the same places.

    Much of a map's error is the same in both periods and cancels, so the interval is not built
    from the two maps' own. It comes from kriging the stations' measured differences, and widens
    where the maps' difference departs from that. ``averages`` saves work: each prediction's
    ``mean`` and ``sd`` by site, if they are at hand.

    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations()
    >>> kassel = core.Sites.at([9.49], [51.31], crs="EPSG:4326")
    >>> maps = core.methods.InverseDistance().fit(pm10).predict
    >>> march, july = (maps(kassel, slice(m, m)) for m in ("2005-03", "2005-07"))
    >>> found = difference(march, july)
    >>> found.estimate.dims, found.same_seasons
    (('station',), False)
    """
    pair = first, second
    if len({one.model.observations.pollutant for one in pair}) > 1 or not np.array_equal(
        first.sites.xy, second.sites.xy
    ):
        raise InputError("The two predictions must be of one pollutant at the same places")
    means = pd.concat([_station_means(one) for one in pair], axis=1, join="inner").dropna()
    if len(means) < _FEWEST_STATIONS:
        raise InputError(
            f"{len(means)} station(s) have enough readings in both periods, and their difference "
            f"needs {_FEWEST_STATIONS}",
            "Choose other periods",
        )
    stations = first.model.observations.stations
    stations = stations.subset(pd.Index(stations.ids).get_indexer(means.index))
    before, after = averages or [average(one, ("mean", "sd")) for one in pair]
    estimate, values = after["mean"] - before["mean"], means.to_numpy()
    with one_blas_thread():
        changes = values[:, 1] - values[:, 0]
        surface = ChangeSurface.fit(stations, changes, np.zeros(len(means)), values.mean(axis=1))
        kriged, variance, per_level = surface.at(first.sites, (before["mean"] + after["mean"]) / 2)
    level_error = per_level * (before["sd"] + after["sd"]) / 2
    margin = Z * np.sqrt(variance + level_error**2 + (estimate - kriged) ** 2)

    def layer(name: str, cells: Floats) -> xr.DataArray:
        like = first.extrapolation
        laid = first.where.spread(cells) if isinstance(first.where, Grid) else cells
        return xr.DataArray(laid, like.coords, like.dims, name=name, attrs={"units": UNIT})

    alike = same_seasons(first.timeline.local, second.timeline.local)
    return Difference(
        where=first.where,
        first=layer("first", before["mean"]),
        second=layer("second", after["mean"]),
        estimate=layer("difference", estimate),
        lower=layer("lower", estimate - margin),
        upper=layer("upper", estimate + margin),
        same_seasons=alike,
        notes=(caution(alike),),
    )


def same_seasons(first: pd.DatetimeIndex, second: pd.DatetimeIndex) -> bool:
    """Whether a yearly or half-yearly cycle would average about the same over both.

    >>> year, next_year = pd.date_range("2019", "2020"), pd.date_range("2020", "2021")
    >>> same_seasons(year, next_year), same_seasons(year[:181], year[181:])
    (True, False)
    """
    turns = [2j * np.pi * days.day_of_year.to_numpy() / 365.25 for days in (first, second)]
    return all(
        abs(np.exp(n * turns[0]).mean() - np.exp(n * turns[1]).mean()) <= n * _SAME_SEASON
        for n in (1, 2)
    )


def caution(alike: bool) -> Note:
    """What a reader of any two periods must know."""
    if alike:
        text = "Weather differs from year to year, so this difference is no measure's effect."
        return Note(text, kind="weather")
    text = (
        "The periods cover different seasons, so the difference may be all season and weather. "
        "It does not show that the air is getting better or worse."
    )
    return Note(text, kind="seasons", remedy="Compare the same months of two years.")


def _station_means(prediction: Prediction) -> pd.Series:
    """Over the predicted steps, with gaps made up from the other stations."""
    readings: Observations = prediction.model.observations
    values = readings.values.T[readings.times.isin(prediction.timeline.times)]
    counts = (~np.isnan(values)).sum(axis=0)
    enough = counts >= max(_COVERAGE * np.median(counts), 1)
    codes = np.array(readings.stations.ids)[enough]
    return pd.Series(known_mean(completed(values[:, enough])), codes)
