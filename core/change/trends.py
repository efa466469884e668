"""The change per year: at stations, over the network, in zones and on the map."""

import json
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from core import progress
from core.assessment import standard_named
from core.assessment.support import AT_SOURCES
from core.change.annual import FEWEST_MONTHS, Network, Years
from core.change.mapping import Levels
from core.change.normalising import in_usual_weather
from core.change.outlook import outlook
from core.change.records import LEVEL, Z, record_of
from core.change.slopes import FEWEST_YEARS, Line, fit_line
from core.change.surface import ChangeSurface
from core.data import UNIT, Grid, Observations
from core.data.screening import cautions
from core.errors import InputError
from core.reprs import Brief
from core.study import Study
from core.threads import one_blas_thread
from core.wording import Note, listed

_FEWEST_TO_MAP = 4
_COLUMNS = (
    *("kind", "name", "station", "first_year", "last_year", "years", "latest"),
    *("slope", "lower", "upper", "percent", "direction", "outlook", "earliest_year", "latest_year"),
)


class TooShortError(InputError):
    """The record has too few years for a trend."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Trend(Brief):
    """The change per year in µg/m³, with 90% intervals. `trend` makes it.

    Attributes
    ----------
    rows
        One for each ``kind``: the "network", each "type" of station, the whole "area", each "zone"
        and each "station". ``slope`` lies from ``lower`` to ``upper``; ``percent`` is the slope
        against the record's mean; ``direction`` is "falling", "rising" or "unclear". ``latest`` is
        the last year's mean. ``outlook`` is "met", "would be met" (from ``earliest_year`` to
        ``latest_year``, by extrapolation), "not at this pace" or "cannot tell".
    annual, network
        The stations' annual means as (years, stations), and their mean as if all had been open.
    maps, grid
        ``slope``, ``lower``, ``upper`` and ``extrapolation`` over (y, x), or None.
    by_people
        Whether the area and the zones are weighted by their people, and not by area.
    limit
        The annual limit in µg/m³ that the outlook is for, or None.
    without_weather
        The same in the usual weather of each season, or None if the study has no weather.
    observations, notes
        The readings, and what the reader must know.

    Examples
    --------
    >>> import core
    >>> no2 = core.Study.open("example:city-years").observations().subset(slice(1))
    >>> trend(no2).table()["kind"].tolist()
    ['network', 'station']
    """

    rows: pd.DataFrame
    annual: pd.DataFrame
    network: pd.Series
    maps: xr.Dataset | None
    grid: Grid | None
    by_people: bool
    limit: float | None
    without_weather: "Trend | None" = None
    observations: Observations
    notes: tuple[str, ...] = ()

    @property
    def overall(self) -> pd.Series:
        """The network's row."""
        return self.rows.iloc[0]

    def of_kind(self, kind: str) -> pd.DataFrame:
        """The rows of one ``kind``."""
        return self.rows[self.rows["kind"] == kind]

    @property
    def highest(self) -> pd.Series | None:
        """The row of the station with the highest mean in the last year, if it has a trend."""
        stations = self.of_kind("station")
        current = stations[stations["last_year"] == self.overall["last_year"]]
        return current.loc[current["latest"].idxmax()] if len(current) else None

    def line(self) -> pd.DataFrame:
        """The network's fitted line by year, in µg/m³: ``fit``, and its ``lower`` and ``upper``."""
        years, row = self.network.dropna().index.to_numpy(), self.overall
        fit = self.network.mean() + row["slope"] * (years - years.mean())
        band = (row["upper"] - row["slope"]) * np.hypot(years.std(), years - years.mean())
        return pd.DataFrame({"fit": fit, "lower": fit - band, "upper": fit + band}, years)

    def table(self) -> pd.DataFrame:
        """`rows`, and beside them any slopes with the weather taken out."""
        if self.without_weather is None:
            return self.rows
        calm = self.without_weather.rows[["slope", "lower", "upper"]]
        return self.rows.join(calm.add_suffix("_without_weather"))

    def record(self) -> dict[str, Any]:
        """Everything but the maps, as values that JSON can hold. The network's row is on top."""
        rows = json.loads(self.table().to_json(orient="records"))
        return {
            "format": 1,
            "pollutant": self.observations.pollutant,
            "unit": f"{UNIT} a year",
            "level": LEVEL,
            "limit": self.limit,
            **{key: value for key, value in rows[0].items() if key not in _COLUMNS[:3]},
            "annual_means": {str(year): mean for year, mean in self.network.dropna().items()},
            "weighted_by": "people" if self.by_people else "area",
            "area": next((row for row in rows if row["kind"] == "area"), None),
            **{f"{k}s": [r for r in rows if r["kind"] == k] for k in ("type", "zone", "station")},
            "notes": list(self.notes),
        }


def trend(
    source: Study | Observations,
    pollutant: str | None = None,
    *,
    step: str | None = None,
    start: Any = None,
    end: Any = None,
    grid: Grid | None = None,
    limit: float | None = None,
) -> Trend:
    """The change per year of the annual mean, and when a limit would be met at that pace.

    Slopes are Theil and Sen's. Their intervals allow for seasons, and for spells of weather and
    drift that last months. Stations that open or close do not make a trend, as each is compared
    only with itself. It takes three calendar years of at least nine months each.

    Parameters
    ----------
    source, pollutant
        A study and one of its pollutants, or readings at any step.
    step, start, end
        A study's time step, such as "daily-max", and local dates that bound the record.
    grid
        Where to map the trend. A study brings its own, and its zones.
    limit
        In µg/m³. By default, the annual limit that applies in the EU from 2030.

    References
    ----------
    Sen (1968), "Estimates of the regression coefficient based on Kendall's tau".

    Examples
    --------
    >>> import core
    >>> no2 = core.Study.open("example:city-years").observations().subset(slice(3))
    >>> trend(no2).overall["direction"]
    'falling'
    """
    record = record_of(source, pollutant, step=step, start=start, end=end)
    if limit is not None and not 0 < limit < np.inf:
        raise InputError(f"A limit of {limit:g} is not possible", f"Give a positive one, in {UNIT}")
    if limit is None and record.step != "daily-max":
        rules = standard_named("eu-2030").rules_for(record.pollutant)
        limit = next((r.limit for r in rules if not r.counts and r.protects == "health"), None)
    years = Years.of(record)
    linked = years.linked()
    counted = years.years[~np.isnan(years.means[linked]).all(axis=0)]
    if len(counted) < FEWEST_YEARS:
        whole = years.years[~np.isnan(years.means).all(axis=0)].astype(int)
        raise TooShortError(
            f"The record is too short for a trend: that takes {FEWEST_YEARS} calendar years of "
            f"{record.pollutant}, each with {FEWEST_MONTHS} months of readings, and it has "
            + (f"{len(whole)} ({listed(whole)})" if len(whole) else "none")
            + (", with no stations to link them" if len(whole) >= FEWEST_YEARS else ""),
            "Add earlier years to the study. To see a trend, open example:city-years",
        )
    notes = [*cautions(record), *_notes(record, years, linked, counted)]
    record, years = record.subset(linked), years.subset(linked)

    zones = source.zones if isinstance(source, Study) else None
    grid = source.grid() if grid is None and isinstance(source, Study) else grid
    areas = (
        record.stations.table.get("area", pd.Series("", record.stations.ids))
        .astype(str)
        .str.lower()
    )
    away = areas.to_numpy(dtype=str)[~np.isin(record.stations.types, AT_SOURCES)]
    levels, rural = None, bool(np.char.startswith(away, "rural").all())
    if grid is not None and (reason := _unmappable(record, years, grid)):
        notes.append(Note(f"There is no map and no trend by zone: {reason}.", kind="no map"))
    elif grid is not None:
        levels = Levels.of(record, years, grid, zones, people=not rural)
        if rural:
            text = "No background station is in a town, so the map and zones say nothing of towns."
            notes.append(Note(text, kind="rural"))
    with one_blas_thread():
        found, calm = _trend(record, years, levels, limit), in_usual_weather(record)
        without = None if calm is None else _trend(calm, Years.of(calm), levels, limit)
    return replace(found, without_weather=without, notes=tuple(notes))


def _trend(record: Observations, years: Years, levels: Levels | None, limit: float | None) -> Trend:
    stations, network = record.stations, Network.of(years)
    last = int(years.years[~np.isnan(network.means)][-1])

    def row(kind: str, name: str, line: Line, means: Any, **more: Any) -> dict[str, Any]:
        known = years.years[~np.isnan(means)].astype(int)
        latest = more.pop("latest", means[~np.isnan(means)][-1])
        ends = line.slope - line.margin, line.slope + line.margin
        ahead = (None,) * 3
        if limit is not None and known[-1] >= last - 1:
            ahead = outlook(line, limit, known[-1], latest, more.pop("margin", 0))  # type: ignore[assignment]
        direction = "falling" if ends[1] < 0 else "rising" if ends[0] > 0 else "unclear"
        span, percent = (known[0], known[-1], len(known)), 100 * line.slope / max(line.level, 1e-9)
        values = (kind, name, more.get("station"), *span, latest, line.slope, *ends, percent)
        return dict(zip(_COLUMNS, (*values, direction, *ahead), strict=True))

    own, departures = {}, {}
    loadings = network.loading(network.levels)
    for at in progress.track(range(len(stations)), "Fitting trends"):
        means, months = years.means[at], years.months[at]
        if line := fit_line(years.years, means, months):
            apart = means - loadings[at] * network.means, months - loadings[at] * network.months
            own[at], departures[at] = line, fit_line(years.years, *apart) or line
    scatter = float(np.mean([line.slope**2 for line in departures.values()] or [0]))

    def line_of(group: Network) -> Line | None:
        """Stations that were not there might have gone another way."""
        line = fit_line(years.years, group.means, group.months)
        unseen = scatter / len(group.levels) * group.missing / (1 - group.missing)
        return line and replace(line, margin=Z * float(np.sqrt(line.variance + unseen)))

    whole = line_of(network)
    assert whole is not None
    rows = [row("network", "All stations", whole, network.means)]
    for kind in sorted(set(stations.types) - {""}):
        alike = years.subset(stations.types == kind)
        if (linked := alike.linked()).sum() > 1 and len(linked) < len(stations):
            group = Network.of(alike.subset(linked))
            if line := line_of(group):
                rows.append(row("type", f"{kind.capitalize()} stations", line, group.means))

    maps = None
    if levels is not None:
        known, grid = np.array(list(departures)), levels.grid
        slopes, noise = np.array([(one.slope, one.variance) for one in departures.values()]).T
        surface = ChangeSurface.fit(stations.subset(known), slopes, noise, network.levels[known])
        slope, margin, lines = levels.slopes(network, whole, surface)
        layers = {"slope": slope, "lower": slope - margin, "upper": slope + margin}
        maps = xr.Dataset(
            {name: (("y", "x"), grid.spread(values)) for name, values in layers.items()}
            | {"extrapolation": (("y", "x"), grid.spread(levels.extrapolation, fill=False))},
            {"y": grid.y, "x": grid.x},
            {"units": f"{UNIT} a year"},
        )
        names = ["Where people live" if levels.by_people else "Whole area"]
        names += levels.zoning.names[1:]
        for at, (name, line, sd) in enumerate(zip(names, lines, levels.zone_sd, strict=True)):
            now = {"latest": line.level + line.slope * (last - line.middle), "margin": Z * sd}
            rows.append(row("zone" if at else "area", name, line, network.means, **now))
    for at, line in own.items():
        code = stations.ids[at]
        rows.append(row("station", stations.names[at], line, years.means[at], station=code))
    index = pd.Index(years.years.astype(int), name="year")
    return Trend(
        rows=pd.DataFrame(rows).astype({"earliest_year": "Int64", "latest_year": "Int64"}),
        annual=pd.DataFrame(years.means.T, index, stations.ids),
        network=pd.Series(network.means, index, name="mean"),
        maps=maps,
        grid=levels.grid if levels else None,
        by_people=bool(levels and levels.by_people),
        limit=limit,
        observations=record,
    )


def _unmappable(record: Observations, years: Years, grid: Grid) -> str | None:
    lasting = (~np.isnan(years.means)).sum(axis=1) >= FEWEST_YEARS
    if lasting.sum() < _FEWEST_TO_MAP:
        return f"that takes {_FEWEST_TO_MAP} stations with {FEWEST_YEARS} years each"
    if grid.site_type != "traffic" and np.isin(record.stations.types[lasting], AT_SOURCES).all():
        return "all stations stand by busy roads or works, and say little about other places"
    return None


def _notes(record: Observations, years: Years, linked: Any, counted: Any) -> list[str]:
    names, notes = np.array(record.stations.names), []
    present = ~np.isnan(years.means[:, np.isin(years.years, counted)])
    if not linked.all():
        text = f"Left out, for want of two years alongside the others: {listed(names[~linked])}."
        notes.append(Note(text, kind="left out"))
    if partial := int((linked & ~present.all(axis=1)).sum()):
        text = (
            f"Years are missing at {partial} of {linked.sum()} stations. The network's mean "
            "allows for that, so an opening or a closure makes no trend."
        )
        notes.append(Note(text, kind="partial"))
    if len(counted) < 5:
        text = f"{len(counted)} years are few: one unusual winter can make or hide a trend."
        notes.append(Note(text, kind="short record"))
    return list(notes)
