"""The grid of a NetCDF variable, and its part around a study's region."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
import xarray as xr
from pyproj import CRS
from pyproj.exceptions import ProjError

from core.data.arrays import Floats
from core.data.fields import Axes, Curved, Mesh, Window
from core.data.projection import LON_LAT, project
from core.readers import limits
from core.readers.crs import crs_named
from core.readers.files.source import Source
from core.readers.geo.region import Region
from core.wording import short

_LONGITUDE = ("longitude", "lon", "long", "xlong", "nav_lon"), "degree_e", "degrees_e"
_LATITUDE = ("latitude", "lat", "xlat", "nav_lat"), "degree_n", "degrees_n"
_EAST = ("x", "rlon", "easting", "i", "projection_x_coordinate", "grid_longitude")
_NORTH = ("y", "rlat", "northing", "j", "projection_y_coordinate", "grid_latitude")
_WORDS = ("grid_mapping_name", "sweep_angle_axis", "fixed_angle_axis")


@dataclass(frozen=True, kw_only=True, eq=False)
class Lattice:
    """Cell centres as a file has them: one value along each axis, or one for each cell."""

    rows: str
    columns: str
    x: Floats
    y: Floats
    crs: CRS

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.y), self.x.shape[-1]

    def same_as(self, other: "Lattice") -> bool:
        pairs = (self.x, other.x), (self.y, other.y)
        return all(a.shape == b.shape and np.allclose(a, b, 0, 1e-3) for a, b in pairs)

    def extent(self) -> str:
        """For a message."""
        x, y = (
            (self.x, self.y) if self.x.ndim == 2 else np.meshgrid(self.x[[0, -1]], self.y[[0, -1]])
        )
        lon, lat = project(
            x[[0, 0, -1, -1], [0, -1] * 2], y[[0, 0, -1, -1], [0, -1] * 2], self.crs, LON_LAT
        )
        lon = (lon + 180) % 360 - 180
        across, up = (f"{own.min():.1f} to {own.max():.1f}" for own in (lon, lat))
        return f"longitude {across}, latitude {up}"

    def around(self, region: Region) -> tuple[Mesh, Window, float]:
        """The mesh, its window over the region, and the size of a cell there in metres."""
        crs = region.stations.crs
        west, south, east, north = region.window(crs)
        x, y = (
            a.ravel()
            for a in np.meshgrid(np.linspace(west, east, 25), np.linspace(south, north, 25))
        )
        whole = Window(0, self.shape[0], 0, self.shape[1])
        if self.x.ndim == 2:
            mesh: Mesh = self._curved(shapely.box(west, south, east, north), crs)
            assert isinstance(mesh, Curved)
            rows, columns = mesh.x.shape
            whole = Window(mesh.top, mesh.top + rows, mesh.left, mesh.left + columns)
        else:
            meridian = float(self.x[[0, -1]].mean()) if self.crs.is_geographic else None
            if meridian is not None and np.ptp(self.x) + 1.5 * abs(self.x[1] - self.x[0]) > 360:
                centre = float(np.median(project(x, y, crs, self.crs)[0]))
                meridian = (centre - meridian + 180) % 360 + meridian - 180
                whole = whole._replace(left=-whole.right, right=2 * whole.right)
            mesh = Axes(x=self.x, y=self.y, crs=self.crs, meridian=meridian)
        middle = np.median(region.stations.xy, axis=0) + np.array([[0, 0], [100, 0], [0, 100]])
        moves = np.array(mesh.position(middle[:, 0], middle[:, 1], crs))
        spacing = 100 / np.sqrt(abs(np.linalg.det(moves[:, 1:] - moves[:, :1])) + 1e-30)
        return mesh, whole.around(*mesh.position(x, y, crs), 1), float(spacing)

    def _curved(self, box: shapely.Geometry, crs: CRS) -> Curved:
        """Only the cells near the region, since a study's CRS may not reach the others."""
        centre = project(np.array([box.centroid.x]), np.array([box.centroid.y]), crs, LON_LAT)
        lon, lat = np.radians(self.x - centre[0]), np.radians(self.y)
        cosine = np.sin(lat) * np.sin(np.radians(centre[1]))
        cosine += np.cos(lat) * np.cos(np.radians(centre[1])) * np.cos(lon)
        metres = 6_371_000 * np.arccos(cosine.clip(-1, 1))
        near = 1.0 * np.argwhere(metres <= max(shapely.minimum_bounding_radius(box), metres.min()))
        whole = Window(0, self.shape[0], 0, self.shape[1])
        top, bottom, left, right = whole.around(near[:, 0], near[:, 1], 2)
        part = self.x[top:bottom, left:right], self.y[top:bottom, left:right]
        x, y = (
            np.nan_to_num(own, posinf=1e9, neginf=-1e9).reshape(part[0].shape)
            for own in project(part[0].ravel(), part[1].ravel(), self.crs, crs)
        )
        return Curved(x=x, y=y, crs=crs, top=top, left=left)


def lattice_of(dataset: xr.Dataset, variable: xr.DataArray, source: Source) -> Lattice:
    found = _models3(dataset, variable, source) or _stated(dataset, variable, source)
    lone = min(found.shape) < 2
    steps = [np.diff(axis) for axis in (found.x, found.y) if axis.ndim == 1]
    if lone or not (np.isfinite(found.x).all() and np.isfinite(found.y).all()):
        raise source.error(
            "its grid has under two rows or columns, or cells with no position",
            "Download a larger area, on a complete grid",
        )
    if not all((step > 0).all() or (step < 0).all() for step in steps):
        raise source.error("its coordinates are not in order", "Sort the file along each axis")
    return found


def _stated(dataset: xr.Dataset, variable: xr.DataArray, source: Source) -> Lattice:
    lon, lat = (_degrees(dataset, variable, *marks) for marks in (_LONGITUDE, _LATITUDE))
    east, north = (_axis(dataset, variable, names) for names in (_EAST, _NORTH))
    crs: CRS | None
    both = lon is not None and lat is not None
    if lon is not None and lat is not None and lon.ndim == lat.ndim == 1 and lon.dims != lat.dims:
        east, north, crs = lon, lat, LON_LAT
    elif east is None or north is None or not (crs := _crs(dataset, variable, source, both)):
        if lon is None or lat is None or lon.ndim < 2 or lon.dims != lat.dims:
            raise source.error(
                f"'{short(str(variable.name))}' lies on no grid with coordinates",
                "Give it longitude and latitude, or x and y with a coordinate system",
            )
        first = dict.fromkeys(lon.dims[:-2], 0)  # WRF repeats them at every time.
        rows, columns = map(str, lon.dims[-2:])
        cells = lon.sizes[rows] * lon.sizes[columns]
        limits.enforce(cells, limits.MAX_FIELD_CELLS, "cells", "Cut it to the region", source.label)
        x, y = (own.isel(first).to_numpy().astype(float) for own in (lon, lat))
        return Lattice(rows=rows, columns=columns, x=x, y=y, crs=LON_LAT)
    x, y = (own.to_numpy().astype(float) for own in (east, north))
    if crs.is_geographic:
        x = np.unwrap(x, period=360)
    elif str(east.attrs.get("units", "")).lower().startswith(("km", "kilom")):
        x, y = (own * 1000 / crs.axis_info[0].unit_conversion_factor for own in (x, y))
    return Lattice(rows=str(north.dims[0]), columns=str(east.dims[0]), x=x, y=y, crs=crs)


def _degrees(
    dataset: xr.Dataset, variable: xr.DataArray, names: tuple[str, ...], *units: str
) -> xr.DataArray | None:
    for name, own in dataset.variables.items():
        said = {str(name).lower(), str(own.attrs.get("standard_name", ""))}
        marked = said & set(names) or str(own.attrs.get("units", "")).lower().startswith(units)
        turned = said & {*_EAST[1::4], *_NORTH[1::4]}
        if marked and not turned and own.ndim and set(own.dims) <= set(variable.dims):
            return dataset[name]
    return None


def _axis(
    dataset: xr.Dataset, variable: xr.DataArray, names: tuple[str, ...]
) -> xr.DataArray | None:
    for name in (name for name in variable.dims if name in dataset.variables):
        said = str(name), *(str(dataset[name].attrs.get(key)) for key in ("standard_name", "axis"))
        if dataset[name].ndim == 1 and any(word.lower() in names for word in said):
            return dataset[name]
    return None


def _crs(dataset: xr.Dataset, variable: xr.DataArray, source: Source, spare: bool) -> CRS | None:
    """Longitudes and latitudes to ``spare`` win: mappings often omit the earth's shape."""
    if source.entry.crs:
        return crs_named(source.entry.crs)
    if spare:
        return None
    named = [str(variable.attrs.get("grid_mapping", "")), "crs", "spatial_ref"]
    said: dict[str, Any] = next((dataset[n].attrs for n in named if n in dataset.variables), {})
    for key in ("crs_wkt", "spatial_ref", "proj4", "proj4_params", "epsg_code"):
        if key in said:
            return crs_named(str(said[key]))
    # Of a mapping's texts only the name is passed on, as others could name a file.
    plain = {k: v for k, v in said.items() if not isinstance(v, str | list) or k in _WORDS}
    try:
        return crs_named(CRS.from_cf(plain).to_wkt())
    except (ProjError, KeyError, ValueError):
        remedy = source.remedy("State it:", 'crs = "EPSG:3035"')
        raise source.error("it does not say what its x and y are", remedy) from None


def _models3(dataset: xr.Dataset, variable: xr.DataArray, source: Source) -> Lattice | None:
    """CMAQ describes its grid in the file's attributes, on a sphere."""
    if not {"ROW", "COL"} <= set(variable.dims) or "GDTYP" not in dataset.attrs:
        return None
    keys = ("P_ALP", "P_BET", "P_GAM", "XCENT", "YCENT", "XORIG", "YORIG", "XCELL", "YCELL")
    at = {key: float(dataset.attrs[key]) for key in keys}
    sphere = f"+lon_0={at['P_GAM']} +R=6370000"
    known = {
        1: "EPSG:4326",
        2: f"+proj=lcc +lat_1={at['P_ALP']} +lat_2={at['P_BET']} +lat_0={at['YCENT']} {sphere}",
        6: f"+proj=stere +lat_0={90 * at['P_ALP']} +lat_ts={at['P_BET']} {sphere}",
    }
    if not (name := source.entry.crs or known.get(int(dataset.attrs["GDTYP"]))):
        remedy = source.remedy("State it:", 'crs = "+proj=..."')
        raise source.error(f"its kind of grid, {dataset.attrs['GDTYP']}, is not known", remedy)
    crs, shift = crs_named(name), np.zeros((2, 1))
    if crs.is_projected and not source.entry.crs:
        shift = np.array(project(np.array([at["XCENT"]]), np.array([at["YCENT"]]), LON_LAT, crs))
    x, y = (
        at[f"{axis}ORIG"] + own + at[f"{axis}CELL"] * (np.arange(variable.sizes[along]) + 0.5)
        for axis, along, own in zip("XY", ("COL", "ROW"), shift, strict=True)
    )
    return Lattice(rows="ROW", columns="COL", x=x, y=y, crs=crs)
