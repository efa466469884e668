"""The stations of a study: found for each label in the measurements, and checked for sense."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from pyproj import CRS

from core.data import Sites
from core.data.projection import project
from core.errors import InputError
from core.readers import limits
from core.readers.crs import crs_named, kilometres
from core.readers.files.source import Source
from core.readers.notes import Notes
from core.readers.stations.lists import StationList
from core.readers.stations.matching import match
from core.readers.timezones import distance_to
from core.wording import listed, short

_FAR_KM = 1500
_MOVED_METRES = 100


@dataclass(frozen=True, kw_only=True, eq=False)
class Network:
    """``rows`` are the stations by code, ``codes`` the code of each label that has a position."""

    rows: pd.DataFrame
    codes: dict[str, str]
    source: Source

    @property
    def names(self) -> dict[str, str]:
        """By code, for the stations that have one."""
        return self.rows["name"].dropna().to_dict() if "name" in self.rows else {}

    def without(self, codes: set[str]) -> Self:
        kept = {label: code for label, code in self.codes.items() if code not in codes}
        if not kept:
            raise InputError("it leaves no station", "Leave out less", place="exclude")
        return replace(self, rows=self.rows[~self.rows.index.isin(codes)], codes=kept)

    @property
    def swap(self) -> str:
        return self._swap()

    def _swap(self, after: str = "") -> str:
        return self.source.remedy("Swap the two columns, or set", after, swap_coordinates=True)

    def check_orientation(self, timezone: str | None, country: str | None) -> None:
        """Refuse stations that lie far from the study's country, and would lie in it if swapped."""
        lon, lat = self.rows["lon"].median(), self.rows["lat"].median()
        if self.source.entry.swap_coordinates is None and abs(lon) <= 90:
            given, swapped = (
                distance_to(*at, timezone, country) for at in ((lon, lat), (lat, lon))
            )
            if given > _FAR_KM > swapped and given > 2 * swapped:
                raise self.source.error(
                    f"longitude and latitude seem swapped: at longitude {lon:.1f}, latitude "
                    f"{lat:.1f} the stations lie {given:,.0f} km from {country or timezone}",
                    self._swap("; set it to false if they are right"),
                )


def locate(labels: Iterable[str], lists: Iterable[StationList], notes: Notes) -> Network:
    """Find each label in the first list that places it. Say where a later one disagrees."""
    waiting = list(dict.fromkeys(labels))
    remedy = "Split the study by region"
    codes: dict[str, str] = {}
    found: list[tuple[Source, pd.DataFrame]] = []
    seen, first = [], None
    for stations in lists:
        matched = match(waiting, stations)
        rows = _selected(stations, {*matched.values(), *codes.values()}, needed=bool(matched))
        _note_moves(found, rows, stations.table.source)
        matched = {label: code for label, code in matched.items() if code in rows.index}
        seen += stations.rows["code"].iloc[:3].tolist()
        first = first if codes else stations.table.source
        codes |= matched
        found += [(stations.table.source, rows)] * bool(len(rows))
        waiting = [label for label in waiting if label not in matched]
        stations.table.source.enforce(
            len(set(codes.values())), limits.MAX_STATIONS, "stations", remedy
        )
    if first is None:
        raise InputError(
            "The study names no stations, and its measurements carry no coordinates",
            "Add a table with the columns station, lon and lat. In a study file, name it as "
            'stations = "stations.csv"',
        )
    if not codes:
        raise first.error(
            f"none of the measurements' stations ({listed(waiting, 3)}) is among its stations "
            f"with a position ({listed(seen, 3)})",
            "Use the same codes or names in both, or correct the setting station or columns",
        )
    text = f"Left out {{n}} station(s) with readings but no position: {listed(waiting)}"
    notes.add(text, count=len(waiting))
    renamed = [label for label, code in codes.items() if label != code]
    if renamed:
        example = f"'{short(renamed[0])}' is {short(codes[renamed[0]])}"
        text = "Matched {n} station label(s) by name or by another form of the code"
        notes.add(text, count=len(renamed), example=example)
    rows = pd.concat([own for _, own in found]).groupby(level=0, sort=False).first()
    network = Network(rows=rows, codes=codes, source=first)
    _check_strays(network)
    return network


def _selected(stations: StationList, codes: set[str], *, needed: bool) -> pd.DataFrame:
    """A fault in a list that places no station does not stop the study."""
    try:
        return stations.select(codes)
    except InputError as error:
        if needed:
            raise
        stations.table.source.note(f"it was not used, since {error.cause}")
        return stations.select(())


def _note_moves(
    found: list[tuple[Source, pd.DataFrame]], rows: pd.DataFrame, source: Source
) -> None:
    """Against the first lists and the last: files of one station each come in thousands."""
    waiting = rows.index
    for earlier, placed in found[:3] + found[3:][-3:]:
        if len(both := waiting.intersection(placed.index)):
            waiting = waiting.difference(both)
            ends = (
                own.loc[both, key].to_numpy() for own in (rows, placed) for key in ("lon", "lat")
            )
            away = 1000 * kilometres(*ends)
            code = both[away.argmax()]
            name = placed["name"].get(code) if "name" in placed else None
            named = f"{short(code)} ({short(name)})" if isinstance(name, str) else short(code)
            source.note(
                f"it puts {{n}} station(s) elsewhere than {earlier.label}, which was followed",
                (away > _MOVED_METRES).sum(),
                f"{named}, {away.max():,.0f} m away",
            )


def sites_of(rows: pd.DataFrame, crs: CRS) -> Sites:
    """Rows of a station list as sites in one CRS."""
    table = rows.drop(columns=["lon", "lat", "crs"]).rename_axis("station")
    for name, own in rows.groupby("crs"):
        placed = project(own["x"].to_numpy(), own["y"].to_numpy(), crs_named(str(name)), crs)
        table.loc[own.index, ["x", "y"]] = np.column_stack(placed)
    return Sites(table=table.dropna(axis=1, how="all"), crs=crs)


def _check_strays(network: Network) -> None:
    rows, source = network.rows, network.source
    lon, lat = rows["lon"].to_numpy(), rows["lat"].to_numpy()
    middle = float(np.median(lon)), float(np.median(lat))
    away = kilometres(lon, lat, *middle)
    usual = float(np.quantile(away, 0.75, method="lower"))
    far = away > max(10 * usual, 100)
    swapped = far & (kilometres(lat, lon.clip(-90, 90), *middle) < max(3 * usual, 50))
    if swapped.any() and source.entry.swap_coordinates is not False:
        raise source.error(
            f"longitude and latitude of station {listed(rows.index[swapped])} seem swapped",
            source.remedy("Correct the row, or set", " if it is right", swap_coordinates=False),
        )
    text = (
        f"check the position of {listed(rows.index[far])}, up to {away.max():,.0f} km from the rest"
    )
    source.note(text, far.sum())
    shared = rows.index[rows[["lon", "lat"]].round(5).duplicated(keep=False)]
    source.note(
        f"{{n}} stations share a position, and all were kept: {listed(shared)}", len(shared)
    )
