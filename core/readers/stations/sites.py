"""Places to predict at, from a file or a DataFrame in the form of a stations table."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from core.data import Sites
from core.readers.crs import kilometres
from core.readers.entry import Entry
from core.readers.files.folder import Folder
from core.readers.files.source import TABLES, VECTORS, Source
from core.readers.stations.lists import StationList, has_codes, read_stations, station_list
from core.readers.stations.network import sites_of
from core.readers.tables.numbers import is_gap
from core.readers.tables.sheets import frame_table
from core.readers.words import site_type
from core.wording import listed, short


def read_sites(given: str | PathLike[str] | pd.DataFrame, stations: Sites, crs: str) -> Sites:
    """Sites in the CRS and surroundings of ``stations``. ``crs`` is that of plain x and y."""
    covariates = list(stations.surroundings.covariates) if stations.surroundings else []
    with Folder(Path.cwd()) as folder:
        if isinstance(given, pd.DataFrame):
            entry = Entry(path="sites", decimal=".", coordinate_unit="m")
            source = Source(
                path=Path(), label="The sites", entry=entry, notes=folder.notes, crs=crs
            )
            found = station_list(frame_table(source, _plain(given)).headed(0), covariates)
        else:
            sources = folder.sources(Entry(path=str(given)))
            source = min(sources, key=lambda s: (s.kind not in VECTORS, s.kind not in TABLES))
            found = read_stations(replace(source, crs=crs), covariates)
    found = _every_site(found)
    rows = found.select(found.rows["code"])
    if len(lacking := found.rows.index[~found.rows["code"].isin(rows.index)]):
        code = short(found.rows.at[lacking[0], "code"])
        raise found.table.error(f"site {code} has no position", "Give its coordinates", lacking[0])
    _check_near(rows, stations, source)
    return sites_of(rows, stations.crs).like(stations)


def _plain(frame: pd.DataFrame) -> pd.DataFrame:
    if hasattr(frame, "crs") and hasattr(frame, "to_crs"):
        points = frame.to_crs(4326).geometry
        frame = pd.DataFrame(frame).drop(columns=points.name).assign(lon=points.x, lat=points.y)
    coded = frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index)
    return frame.assign(station=frame.index) if coded and "station" not in frame else frame


def _every_site(found: StationList) -> StationList:
    """Each row is a site that the user wants, so nothing about it may be dropped or guessed."""
    table, rows = found.table, found.rows
    remark = rows["lon"].isna() & (np.count_nonzero(table.cells, axis=1) == 1) & (rows.index > 0)
    rows = rows[~(remark & rows["code"].str.contains(r"\s|^$|^End$"))]
    numbers = (rows.index + 1).astype(str)
    rows = rows.assign(code=rows["code"].where((rows["code"] != "") & has_codes(table), numbers))
    if (repeated := rows["code"].duplicated()).any():
        cause = f"site {listed(rows['code'][repeated].unique())} is listed twice"
        raise table.error(cause, "Give each site a code of its own", repeated.idxmax())
    if (column := table.column("type")) is not None:
        for row, text in zip(rows.index, table.texts(column)[rows.index], strict=True):
            if not is_gap(text) and not site_type(text):
                cause = f"'{short(text)}' is not a site type"
                raise table.error(cause, "Use background, traffic, industrial or home", row, column)
    return replace(found, rows=rows)


def _check_near(rows: pd.DataFrame, stations: Sites, source: Source) -> None:
    middle = np.median(stations.lon_lat, axis=0)
    lon, lat = rows["lon"].to_numpy(), rows["lat"].to_numpy()
    reach = 3 * kilometres(*stations.lon_lat.T, *middle).max() + 100
    away = kilometres(lon, lat, *middle)
    swapped = (away > reach) & (kilometres(lat, lon.clip(-90, 90), *middle) <= reach)
    if swapped.any():
        cause = f"longitude and latitude of site {listed(rows.index[swapped], 3)} seem swapped"
        raise source.error(cause, "Swap them: lon is east, lat is north")
    if (far := (away > reach) & (rows["x"] != rows["lon"]).to_numpy()).any():
        raise source.error(
            f"site {listed(rows.index[far], 3)} would lie {away[far].min():,.0f} km from the "
            "stations, so its x and y seem to be in another CRS",
            "Add a column crs with a code such as EPSG:25832, or give lon and lat",
        )
