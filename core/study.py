"""A study file, and everything that one region has."""

import hashlib
import tomllib
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from pyproj import CRS

from core.data import Grid, LandCover, Observations, Raster, Sites, Surroundings, Timeline
from core.data.projection import LON_LAT, project
from core.data.steps import steps_from
from core.errors import InputError

_EXAMPLES = Path(__file__).parent.parent / "assets" / "examples"
_NAMES = {"no2": "NO2", "nox": "NOx", "pm10": "PM10"}


@dataclass(frozen=True, kw_only=True, eq=False)
class Study:
    """Stations, readings and surroundings of one region."""

    path: Path
    title: str
    timezone: str
    country: str | None
    credits: str
    simulated: bool
    min_coverage: float
    crs: CRS
    stations: Sites
    surroundings: Surroundings
    zones: gpd.GeoDataFrame | None
    outline: shapely.Geometry
    notes: tuple[str, ...]
    fingerprint: str
    _readings: dict[str, Observations]

    @classmethod
    def open(cls, source: str | PathLike[str]) -> Self:
        """Read a study file, a folder that holds ``study.toml``, or ``example:NAME``."""
        text = str(source)
        path = _EXAMPLES / text[8:] if text.startswith("example:") else Path(source)
        path = (path / "study.toml" if path.is_dir() else path).resolve()
        if not path.is_file():
            raise InputError("there is no such file", "Check the path", file=source)
        keys, folder = tomllib.loads(path.read_text("utf-8")), path.parent
        table = pd.read_csv(folder / keys["stations"], dtype={"station": str}, index_col="station")
        zone = int((table["lon"].mean() + 180) // 6) + 1
        crs, cover, people, zones = CRS.from_epsg(32600 + zone), None, None, None
        if "land_cover" in keys:
            with rasterio.open(folder / keys["land_cover"]) as file:
                crs = CRS.from_user_input(file.crs)
                cover = LandCover(values=file.read(1), transform=file.transform, crs=crs)
        if "population" in keys:
            people = _raster(folder / keys["population"])
        covariates = {k: _raster(folder / v) for k, v in keys.get("covariates", {}).items()}
        around = Surroundings(land_cover=cover, population=people, covariates=covariates)
        stations = _sites(table, crs, around)
        outline = shapely.MultiPoint(stations.xy).convex_hull.buffer(10_000)
        if "zones" in keys:
            zones = gpd.read_file(folder / keys["zones"]).to_crs(crs)
            zones.geometry = zones.make_valid(method="structure", keep_collapsed=False)
            outline = zones.union_all()
        weather = _wide(folder / keys["weather"]) if "weather" in keys else None
        timezone, readings = keys.get("timezone", "UTC"), {}
        for name in keys["measurements"]:
            frame = _wide(folder / name)
            step = "hour" if frame.index.hour.any() else "day"
            timeline = Timeline(
                times=frame.index, step=step, timezone=timezone, country=keys.get("country")
            )
            pollutant = _NAMES[name.split(".")[0]]
            readings[pollutant] = Observations(
                pollutant=pollutant,
                stations=stations.subset(table.index.get_indexer(frame.columns)),
                timeline=timeline,
                values=frame.to_numpy(dtype=float).T.clip(0),
                weather=weather,
            )
        return cls(
            path=path,
            title=keys.get("title", folder.name),
            timezone=timezone,
            country=keys.get("country"),
            credits=keys.get("credits", ""),
            simulated=keys.get("simulated", False),
            min_coverage=keys.get("min_coverage", 0),
            crs=crs,
            stations=stations,
            surroundings=around,
            zones=zones,
            outline=outline,
            notes=(),
            fingerprint=hashlib.sha256(str(path).encode()).hexdigest()[:16],
            _readings=readings,
        )

    @property
    def pollutants(self) -> list[str]:
        return list(self._readings)

    def steps(self, pollutant: str | None = None) -> list[str]:
        return steps_from(self._measured(pollutant).step)

    def observations(
        self,
        pollutant: str | None = None,
        *,
        step: str | None = None,
        start: Any = None,
        end: Any = None,
    ) -> Observations:
        found = self._measured(pollutant).between(start, end)
        return found.aggregate(step or found.step).covered(self.min_coverage)

    def grid(self, cell_size: float | None = None, *, site_type: str = "background") -> Grid:
        return Grid.covering(
            self.outline,
            crs=self.crs,
            cell_size=cell_size,
            site_type=site_type,
            surroundings=self.surroundings,
        )

    def sites(self, source: str | PathLike[str] | pd.DataFrame) -> Sites:
        if not isinstance(source, pd.DataFrame):
            source = pd.read_csv(source, dtype={"station": str})
        table = source.set_index("station") if "station" in source else source
        return _sites(table, self.crs, self.surroundings)

    def changed(self) -> bool:
        return False

    def _measured(self, pollutant: str | None) -> Observations:
        for name, found in self._readings.items():
            if pollutant is None or name.lower() == pollutant.lower():
                return found
        raise InputError(f"There is no {pollutant}", f"Use one of {', '.join(self.pollutants)}")


def _sites(table: pd.DataFrame, crs: CRS, around: Surroundings) -> Sites:
    if "lon" in table:
        x, y = project(table["lon"].to_numpy(), table["lat"].to_numpy(), LON_LAT, crs)
        table = table.drop(columns=["lon", "lat"]).assign(x=x, y=y)
    return Sites(table=table, crs=crs, surroundings=around)


def _wide(path: Path) -> pd.DataFrame:
    parquet = path.suffix == ".parquet"
    frame = pd.read_parquet(path).set_index("time") if parquet else pd.read_csv(path, index_col=0)
    frame.index = pd.to_datetime(frame.index, utc=True).tz_localize(None).as_unit("ns")
    return frame


def _raster(path: Path) -> Raster:
    with rasterio.open(path) as file:
        values = file.read(1, masked=True).astype(np.float32).filled(np.nan)
        return Raster(values=values, transform=file.transform, crs=CRS.from_user_input(file.crs))
