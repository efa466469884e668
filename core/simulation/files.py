"""Write a simulated city as an ordinary study."""

from pathlib import Path
from typing import Any

import pandas as pd
import rasterio

from core.atomic import replacing
from core.data.raster import Layer
from core.simulation.city import City
from core.simulation.field import POLLUTANTS
from core.simulation.model_field import model_field
from core.simulation.townscape import townscape

_STUDY = """\
format = 1
title = "Simulated city, 2025"
timezone = "{timezone}"
country = "{country}"
simulated = true
credits = "Simulated by AirKrige from the seed {seed}: no real place and no real measurements."
stations = "stations.csv"
measurements = ["no2.parquet", "nox.parquet", "pm10.parquet"]
land_cover = "corine.tif"
zones = "districts.geojson"
population = "population.tif"
roads = "roads.geojson"
death_rate = 950
weather = "weather.csv"
fields.simulated = "model.nc"
"""


def write_city(city: City, folder: Path) -> Path:
    """Write the study into ``folder``, and return the path of its study file."""
    folder.mkdir(parents=True, exist_ok=True)
    stations = city.stations.table.drop(columns=["x", "y"])
    stations[["lon", "lat"]] = city.stations.lon_lat.round(6)
    _write_text(folder / "stations.csv", stations.to_csv(lineterminator="\n"))
    weather = city.field.drivers.weather.to_csv(
        date_format="%Y-%m-%dT%H:%MZ", float_format="%g", lineterminator="\n"
    )
    _write_text(folder / "weather.csv", weather)
    for pollutant in POLLUTANTS:
        readings = city.observations(pollutant).to_frame()
        _write_readings(folder / f"{pollutant.lower()}.parquet", readings)

    zones = city.zones.to_crs(4326)
    zones.geometry = zones.geometry.set_precision(1e-6).orient_polygons()
    _write_text(folder / "districts.geojson", zones.to_json(drop_id=True) + "\n")
    streets = townscape().streets.to_crs(4326)
    streets.geometry = streets.geometry.set_precision(1e-6, mode="pointwise")
    _write_text(folder / "roads.geojson", streets.to_json(drop_id=True, separators=",:") + "\n")
    cover, people = city.surroundings.land_cover, city.surroundings.population
    assert cover and people
    _write_layer(folder / "corine.tif", cover, "uint8")
    _write_layer(folder / "population.tif", people, "uint16")

    with replacing(folder / "model.nc") as draft:
        model = model_field(city)
        packed: dict[str, Any] = {"zlib": True, "complevel": 9, "shuffle": True}
        chunks = {"chunksizes": (model.sizes["time"], 1, 1)}  # A cell's series packs best.
        encoding = {"time": packed, "no2": packed | chunks, "pm10": packed | chunks}
        model.to_netcdf(draft, engine="netcdf4", encoding=encoding)

    calendar = {"timezone": city.timeline.timezone, "country": city.timeline.country}
    _write_text(folder / "study.toml", _STUDY.format(seed=city.seed, **calendar))
    return folder / "study.toml"


def _write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def _write_readings(path: Path, readings: pd.DataFrame) -> None:
    table = readings.astype("Int16").tz_localize("UTC").reset_index()
    with replacing(path) as draft:
        table.to_parquet(
            draft,
            index=False,
            compression="zstd",
            compression_level=19,
            use_dictionary=False,
            column_encoding={"time": "DELTA_BINARY_PACKED"}
            | dict.fromkeys(readings.columns, "BYTE_STREAM_SPLIT"),
        )


def _write_layer(path: Path, layer: Layer, dtype: str) -> None:
    height, width = layer.values.shape
    place = {"width": width, "height": height, "crs": layer.crs, "transform": layer.transform}
    with (
        replacing(path) as draft,
        rasterio.open(
            draft, "w", "GTiff", count=1, dtype=dtype, compress="deflate", **place
        ) as tif,
    ):
        tif.write(layer.values.astype(dtype), 1)
