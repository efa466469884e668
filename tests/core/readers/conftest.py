"""Small studies, written from text."""

import re
import tomllib

import numpy as np
import pytest
import rasterio
import tomli_w
from affine import Affine

from core import Study

STATIONS = """station,name,lon,lat,type
A,München Süd,11.50,48.10,background
B,Gran Vía,11.60,48.15,traffic
007,Nord,11.55,48.20,industrial
"""
DAYS = "time,A,B,007\n2020-01-13,10,20.5,30\n2020-01-14,11,,31\n"


@pytest.fixture
def study_of(tmp_path):
    """Write a study and open it. ``settings`` is the TOML inside the measurements' entry."""

    def make(
        table=DAYS, settings="", *, name="no2.csv", stations=STATIONS, keys="", files=(), **more
    ):
        written = {name: table, "stations.csv": stations} | dict(files)
        for path, content in written.items():
            if content is not None:
                (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
                data = content.encode() if isinstance(content, str) else content
                (tmp_path / path).write_bytes(data)
        lines = {
            "timezone": '"Europe/Berlin"',
            "stations": stations and '"stations.csv"',
            "measurements": f'[{{ path = "{name}"{", " * bool(settings)}{settings} }}]',
        } | more
        text = "".join(f"{key} = {value}\n" for key, value in lines.items() if value)
        (tmp_path / "study.toml").write_text(text + keys, encoding="utf-8")
        return Study.open(tmp_path, within=tmp_path)

    return make


@pytest.fixture
def read(study_of):
    """A table's readings as ``{(station, "2020-01-13 08:00" in UTC or a date): value}``."""

    def values(table=DAYS, settings="", *, pollutant=None, step=None, **more):
        found = study_of(table, settings, **more).measured(pollutant, step=step)
        form = "%Y-%m-%d %H:%M" if found.timeline.hourly else "%Y-%m-%d"
        cells = found.to_frame().stack().dropna()
        return {(code, time.strftime(form)): value for (time, code), value in cells.items()}

    return values


@pytest.fixture
def mended(tmp_path):
    """The study in a folder, after the remedy of its refusal is pasted over the entry it names."""

    def apply(error, folder=tmp_path):
        file = folder / "study.toml"
        keys = tomllib.loads(file.read_text("utf-8"))
        entry = tomllib.loads("e = " + re.search(r"{ path = .* }", error.remedy)[0])["e"]

        def pasted(own):
            if isinstance(own, list):
                return [pasted(item) for item in own]
            path = own.get("path") if isinstance(own, dict) else own
            return entry if path == entry["path"] else own

        file.write_text(tomli_w.dumps({key: pasted(own) for key, own in keys.items()}), "utf-8")
        return Study.open(folder)

    return apply


@pytest.fixture
def write_raster(tmp_path):
    """A raster of 200 x 200 pixels that covers the stations, unless told otherwise."""

    def write(name, values=2, *, crs="EPSG:3035", transform=None, dtype="uint8", **profile):
        values = np.broadcast_to(values, (200, 200)) if np.ndim(values) < 2 else values
        with rasterio.open(
            tmp_path / name,
            "w",
            driver=profile.pop("driver", "GTiff"),
            height=values.shape[0],
            width=values.shape[1],
            count=1,
            dtype=dtype,
            crs=crs,
            transform=transform or Affine(200, 0, 4_416_000, 0, -200, 2_803_000),
            **profile,
        ) as file:
            file.write(values.astype(dtype), 1)
        return f'"{name}"'

    return write
