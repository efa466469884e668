"""Lists of stations, from tables, agencies' metadata or files of points."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import shapely

from core.readers import limits
from core.readers.crs import kilometres
from core.readers.files.source import VECTORS, Source
from core.readers.geo.coordinates import position_columns, read_positions
from core.readers.geo.vectors import POINTS, read_features
from core.readers.notes import Incomplete, Unrecognised
from core.readers.stations.sensors import is_sensor, pollutant_column
from core.readers.tables.numbers import holds_numbers, is_gap, is_number, read_numbers
from core.readers.tables.sheets import frame_table, read_tables
from core.readers.tables.table import Table, header_roles
from core.readers.words import fold, roles_of, site_area, site_type
from core.wording import listed, short

_TOTAL = re.compile(r"(total|totale|sum|summe|suma|gesamt|mean|average)$")
_SAME_PLACE_KM = 0.2


@dataclass(frozen=True, kw_only=True, eq=False)
class StationList:
    """``rows`` has a row for each of ``table``: code, position, and what else is known.

    A code may repeat, and a row may lack a position: a list of all Europe is judged only on
    the stations that a study uses. ``aliases`` are the columns of other codes, such as sampling
    points.
    """

    table: Table
    rows: pd.DataFrame
    aliases: list[int]
    indexes: dict[object, dict[str, set[str]]] = field(default_factory=dict, repr=False)

    def select(self, codes: Iterable[str]) -> pd.DataFrame:
        """One row for each of these stations that has a position, indexed by code."""
        rows = self.rows[self.rows["code"].isin(list(codes))]
        for row in rows.index[~((rows["lon"].abs() <= 180) & (rows["lat"].abs() <= 90))]:
            self._check_unplaced(row)
        rows = rows.dropna(subset=["lon", "lat"])
        for _, repeats in rows[rows["code"].duplicated(keep=False)].groupby("code"):
            self._check_repeats(repeats)
        return rows.groupby("code", sort=False).last()

    def describe(self, row: int) -> str:
        return ", ".join(short(self.table.cell(row, at)) for at in position_columns(self.table))

    def _check_unplaced(self, row: int) -> None:
        """A position may be missing, but not unreadable or impossible."""
        table, (code, lon, lat) = self.table, self.rows.loc[row, ["code", "lon", "lat"]]
        texts = [table.cell(row, at) for at in position_columns(table)]
        if np.isnan(lon + lat) and (any(map(is_gap, texts)) or all(map(is_number, texts))):
            return
        remedy = "Correct it, or check the setting crs"
        if abs(lon) <= 90 < abs(lat) <= 180:
            how = "If longitude and latitude are swapped, correct them or set"
            remedy = table.source.remedy(how, swap_coordinates=True)
        cause = f"the position of station {short(code)} ({self.describe(row)}) is not on the map"
        raise table.error(cause, remedy, row)

    def _check_repeats(self, rows: pd.DataFrame) -> None:
        last = rows.iloc[-1]
        away = kilometres(rows["lon"].to_numpy(), rows["lat"].to_numpy(), last["lon"], last["lat"])
        if away.max() <= _SAME_PLACE_KM:
            return
        if any("samplingpoint" in fold(name) for name in self.table.names):
            text = "{n} station(s) have sampling points at different places; the last was taken"
            self.table.source.note(text, example=last["code"])
            return
        raise self.table.error(
            f"station {short(last['code'])} is listed twice, {away.max():,.1f} km apart "
            f"(also in {self.table.place(rows.index[np.argmax(away)])})",
            "Give each place a code of its own, or delete one row",
            rows.index[-1],
        )


def read_stations(
    source: Source, covariates: Iterable[str] = (), tables: list[Table] | None = None
) -> StationList:
    """The stations of a file; of a workbook, those of the first sheet that has coordinates."""
    if source.kind in VECTORS:
        return station_list(_points(source), covariates)
    errors = []
    for table in tables or read_tables(source):
        try:
            return station_list(_with_header(table), covariates)
        except (Unrecognised, Incomplete) as error:
            errors.append(error)
    raise errors[0]


def station_list(table: Table, covariates: Iterable[str] = ()) -> StationList:
    """From a table whose header is known. Columns of the ``covariates`` are kept."""
    if not len(table):
        raise table.error("it has a header but no stations", "Export it again", kind=Incomplete)
    if _TOTAL.match(fold(next(text for text in table.row(len(table) - 1) if text))):
        table = table.rows(slice(-1))
    remedy = "List only the stations of the study's region"
    table.source.enforce(len(table), limits.MAX_LISTED_STATIONS, "rows", remedy)
    position_columns(table)  # Prose is not a broken list of stations, but no list at all.
    table.check_widths()
    rows = read_positions(table)
    code = table.column("station")
    if code is not None and is_sensor(table.names[code]) and pollutant_column(table) is not None:
        # The sensors of several pollutants make one station.
        others = (at for at in table.candidates("station") if not is_sensor(table.names[at]))
        code = next((at for at in others if table.cells[:, at].all()), code)
    name = table.column("name", besides=code)
    if code is not None and name is None and "name" in roles_of(table.names[code]):
        # "Station" beside "ID" is the name, if it reads like one.
        other = table.column("station", besides=code)
        if other is not None and not re.search(r"\d", "".join(table.texts(code)[:20])):
            code, name = other, code
    if code is None:
        code = name if name is not None else _unnamed_codes(table)
    if code is None:
        places = [table.texts(at) for at in position_columns(table)]
        rows["code"] = [" ".join(parts) for parts in zip(*places, strict=True)]
    else:
        rows["code"] = codes_in(table, code)
    if name is not None:
        rows["name"] = [text or None for text in table.texts(name)]
        rows["code"] = rows["code"].where(rows["code"] != "", table.texts(name))
    rows = rows.assign(**_kinds(table), **_numbers(table, covariates))
    aliases = {*table.candidates("alias"), *table.candidates("station")} - {code, name}
    return StationList(table=table, rows=rows, aliases=sorted(aliases))


def codes_in(table: Table, column: int) -> np.ndarray:
    """A column of codes, without the '.0' that a spreadsheet gives to whole numbers."""
    positions, texts = table.distinct(column)
    if all(re.fullmatch(r"(\d+[.,]0)?", text) for text in texts):
        texts = [text[:-2] for text in texts]
    return np.array(texts, dtype=object)[positions]


def has_codes(table: Table) -> bool:
    found = (table.column("station"), table.column("name"), _unnamed_codes(table))
    return any(column is not None for column in found)


def _unnamed_codes(table: Table) -> int | None:
    """A first column of no known meaning whose texts all differ is the code."""
    cells = table.cells[:, 0]
    unique = cells.all() and len(np.unique(cells)) == len(cells)
    return 0 if unique and not roles_of(table.names[0]) and not holds_numbers(table, 0) else None


def _with_header(table: Table) -> Table:
    chosen = set((table.source.entry.columns or {}).values())
    for row in range(min(len(table), 60)):
        texts = table.row(row)[:300]
        roles = {role for own in header_roles(texts) for role in own}
        located = {"lon", "lat"} <= roles or {"x", "y"} <= roles or "position" in roles
        if located or chosen & set(texts):
            return table.headed(row)
    return table.headed(0)


def _points(source: Source) -> Table:
    features = read_features(source, POINTS)
    centres = shapely.centroid(features.geometry.to_numpy())
    centres[shapely.is_empty(centres)] = None
    frame = pd.DataFrame(features.drop(columns=features.geometry.name))
    located = [name for name in frame if roles_of(name).keys() & {"lon", "lat", "x", "y", "crs"}]
    frame = frame.drop(columns=located).assign(x=shapely.get_x(centres), y=shapely.get_y(centres))
    entry = replace(source.entry, crs=features.crs.srs, coordinate_unit="m", decimal=None)
    return frame_table(replace(source, entry=entry), frame).headed(0)


def _kinds(table: Table) -> dict[str, np.ndarray]:
    """Each station's type and area, from the first columns whose words are known."""
    found = {}
    types = table.candidates("type")
    for key, columns, meaning in (
        ("type", types, site_type),
        ("area", table.candidates("area") + types, site_area),
    ):
        for column in columns:
            positions, texts = table.distinct(column)
            meanings = [meaning(text) for text in texts]
            unknown = [t for t, m in zip(texts, meanings, strict=True) if not m and not is_gap(t)]
            if key == "type" and unknown:
                text = "are not background, traffic or industrial, and count as unknown"
                table.source.note(f"the station type(s) {listed(unknown, 4)} {text}")
            if any(meanings):
                found[key] = np.array(meanings, dtype=object)[positions]
                break
    return found


def _numbers(table: Table, covariates: Iterable[str]) -> dict[str, np.ndarray]:
    columns = {"altitude": table.column("altitude")}
    columns |= {name: at for name in covariates if (at := table.named(name)) is not None}
    found = {}
    for name, column in columns.items():
        if column is not None:
            # The coordinates show which is the decimal mark.
            values = read_numbers(table, [column, *position_columns(table)], lenient=True)[:, 0]
            positions, texts = table.distinct(column)
            unread = np.isnan(values) & ~np.array(list(map(is_gap, texts)))[positions]
            if unread.any():
                place = table.place(np.argmax(unread), column)
                table.source.note(
                    f"{{n}} value(s) of {name} are not a clear number, and count as unknown",
                    unread.sum(),
                    place,
                )
            found[name] = np.where(np.isin(values, (-999, -9999)), np.nan, values)
    return found
