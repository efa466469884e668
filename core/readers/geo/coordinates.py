"""The positions in a table: degrees, degrees with minutes, projected, or WKT points."""

import re

import numpy as np
import pandas as pd
from pyproj import CRS

from core.data.arrays import Floats
from core.data.projection import LON_LAT, NEAR_AREA, outside_area, project, seem_degrees
from core.errors import InputError
from core.readers.crs import crs_named
from core.readers.geo.systems import crs_remedy
from core.readers.notes import Unrecognised
from core.readers.tables.numbers import read_numbers
from core.readers.tables.table import Table
from core.readers.words import fold
from core.wording import short

_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"([NSEWO-])?\s*({_NUMBER})\s*(?:[°º]\s*(?:({_NUMBER})\s*['′’]\s*(?:({_NUMBER})\s*[\"'″”’]*)?)?)?"
    r"\s*([NSEWO])?"
)
_PAIR = re.compile(r"[(\[]?\s*(-?\d+(?:[.,]\d+)?)\s*[,;/ ]\s*(-?\d+(?:[.,]\d+)?)\s*[)\]]?")
_POINT = re.compile(
    r"(?:MULTI)?POINT\s*Z?\s*\(+\s*(-?[\d.]+(?:e-?\d+)?)\s+(-?[\d.]+(?:e-?\d+)?)", re.I
)


def position_columns(table: Table) -> list[int]:
    """The columns that give positions: longitude and latitude where the table has a choice."""
    chosen = table.source.entry.columns or {}
    options = [("lon", "lat"), ("x", "y"), ("position",)]
    for roles in sorted(options, key=lambda roles: roles[0] not in chosen):
        columns = [at for role in roles if (at := table.column(role)) is not None]
        if len(columns) == len(roles):
            return columns
    how = "Call them lon and lat, or x and y; or name them:"
    raise table.error(
        "no columns of coordinates were found",
        table.source.remedy(how, columns={"lon": "...", "lat": "..."}),
        kind=Unrecognised,
    )


def read_positions(table: Table) -> pd.DataFrame:
    """``x``, ``y`` and ``crs`` as given, and ``lon`` and ``lat``; NaN where a row has none."""
    columns, entry = position_columns(table), table.source.entry
    in_degrees = columns[0] == table.column("lon")
    if len(columns) == 1:
        x, y, in_degrees = _points(table, columns[0])
    else:
        x, y = (_numbers(table, column) for column in columns)
    unset = (x == 0) & (y == 0) & (in_degrees or not (entry.crs or table.source.crs))
    x, y = (np.where(unset | np.isin(v, (-999, -9999)), np.nan, v) for v in (x, y))
    if entry.swap_coordinates:
        x, y = y, x
        table.source.note("swapped the coordinates, as set")
    frame = pd.DataFrame({"x": x, "y": y, "lon": np.nan, "lat": np.nan, "crs": None})
    names = np.full(len(table), "", dtype=object)
    if not entry.crs and (column := table.column("crs")) is not None:
        names = table.texts(column)
    for name in pd.unique(names):
        if (rows := (names == name) & ~np.isnan(x + y)).any():
            crs = _crs(table, name, x[rows], y[rows], in_degrees, int(np.argmax(rows)))
            factor = _to_metres(table, columns[0], crs, x[rows], y[rows])
            east, north = x[rows] * factor, y[rows] * factor
            _check_area(table, crs, east, north)
            frame.loc[rows, ["x", "y"]] = np.column_stack([east, north])
            frame.loc[rows, ["lon", "lat"]] = np.column_stack(project(east, north, crs, LON_LAT))
            frame.loc[rows, "crs"] = crs.srs
    return frame


def _points(table: Table, column: int) -> tuple[Floats, Floats, bool]:
    """From WKT or pairs. Degrees in pairs have the latitude first, unless their name differs."""
    texts = table.texts(column)
    points = [_POINT.match(text) for text in texts]
    found = points if any(points) else [_PAIR.fullmatch(text) for text in texts]
    pairs = [[part.replace(",", ".") for part in p.groups()] if p else ["", ""] for p in found]
    x, y = pd.to_numeric(np.ravel(pairs), errors="coerce").astype(float).reshape(-1, 2).T
    if any(points) or not (abs(x) <= 180).any():
        return x, y, False
    name = fold(table.names[column])
    if re.search(r"(lon|lng).*lat", name) or (abs(x) > 90).any():
        return x, y, True
    text = (
        "took the first of each pair of coordinates for the latitude; set swap_coordinates if not"
    )
    table.source.note(text, "lat" not in name)
    return y, x, True


def _numbers(table: Table, column: int) -> Floats:
    values = read_numbers(table, [column], lenient=True, small=True)[:, 0]
    if np.isnan(values).any():
        values = np.where(
            np.isnan(values), read_numbers(table, [column], lenient=True)[:, 0], values
        )
    # O is west in Spanish, French and Italian, and east in German.
    west = "SW-" + "O" * fold(table.names[column]).startswith("lon")
    for row in np.flatnonzero(np.isnan(values) & (table.cells[:, column] != 0)):
        if found := _ANGLE.fullmatch(table.cell(row, column).upper()):
            parts = [float((part or "0").replace(",", ".")) for part in found.groups()[1:4]]
            side = found[1] or found[5] or "+"
            values[row] = (parts[0] + parts[1] / 60 + parts[2] / 3600) * (-1 if side in west else 1)
    return values


def _crs(table: Table, name: str, x: Floats, y: Floats, in_degrees: bool, row: int) -> CRS:
    source = table.source
    small = np.median(np.maximum(abs(x), abs(y))) <= 180
    try:
        stated = source.entry.crs or name or source.crs
        crs = crs_named(stated) if stated else None
    except InputError as error:
        if not (in_degrees and small):
            raise table.error(error.cause, error.remedy, row) from None
        crs = None
    if small and in_degrees and not (crs and crs.is_geographic):
        return LON_LAT
    if crs and small and not source.entry.coordinate_unit and seem_degrees(x, y, crs):
        source.note(
            f"x and y are too small for {short(crs.name)}, and were taken for longitude and "
            'latitude; set coordinate_unit = "m" if they are metres'
        )
        return LON_LAT
    if crs and (small or crs.is_projected):
        return crs
    if small:
        source.note(
            "took x and y for longitude and latitude; set crs if they are not", not in_degrees
        )
        return LON_LAT
    raise table.error(
        f"the coordinates ({x[0]:.10g}, {y[0]:.10g}) are projected, and their CRS is not stated",
        crs_remedy(source, x, y),
        row,
    )


def _check_area(table: Table, crs: CRS, x: Floats, y: Floats) -> None:
    """Refuse coordinates that are far from where their CRS is used, if a slip explains it."""
    source, entry = table.source, table.source.entry
    if not crs.is_projected or not outside_area(*project(x, y, crs, LON_LAT), crs) > NEAR_AREA:
        return
    cause = f"the coordinates ({x[0]:.10g}, {y[0]:.10g}) lie far outside the area of {crs.name}"
    if entry.swap_coordinates is None and outside_area(*project(y, x, crs, LON_LAT), crs) <= 1:
        remedy = source.remedy("They seem swapped. Set", ", or false", swap_coordinates=True)
        raise table.error(cause, remedy)
    if not entry.coordinate_unit and max(abs(x).max(), abs(y).max()) <= 180:
        remedy = source.remedy("If they are degrees, set", crs="EPSG:4326")
        raise table.error(cause, remedy)
    source.note(f"{cause}; check the crs")


def _to_metres(table: Table, column: int, crs: CRS, x: Floats, y: Floats) -> float:
    """1000 for kilometres: so set, so labelled, or only so inside the area that the CRS is for."""
    source, area = table.source, crs.area_of_use
    if not crs.is_projected or crs.axis_info[0].unit_name != "metre":
        return 1
    if source.entry.coordinate_unit:
        return 1000 if source.entry.coordinate_unit == "km" else 1

    def inside(factor: float) -> bool:
        lon, lat = map(np.median, project(x * factor, y * factor, crs, LON_LAT))
        return bool(
            area and area.west - 3 < lon < area.east + 3 and area.south + 1 < lat < area.north
        )

    tiny = max(abs(x).max(), abs(y).max()) < 10_000
    if tiny and (fold(table.names[column]).endswith("km") or (inside(1000) and not inside(1))):
        source.note(
            'took the coordinates for kilometres; set coordinate_unit = "m" if they are not'
        )
        return 1000
    return 1
