"""A study whose readings follow a plume that wanders between the stations, and a model of it."""

import numpy as np
import pandas as pd
import xarray as xr

from core import Sites, Study

AXIS = np.arange(0, 100_001, 4000.0)
EAST, NORTH, DAYS, AHEAD = 4_300_000, 3_000_000, 40, 4
TIMES = pd.date_range("2021-03-01", periods=DAYS + AHEAD)


def truth(x, y):
    """(days, *places), at metres from the region's corner."""
    east, north, swing = np.random.default_rng(0).random((3, len(TIMES), *[1] * np.ndim(x)))
    squared = (x - 1e5 * east) ** 2 + (y - 1e5 * north) ** 2
    return 10 + 15 * swing + 30 * np.exp(-squared / 18_000**2) + 4 * np.sin(x / 9000)


def modelled():
    """Half the truth, less a little."""
    values = truth(*np.meshgrid(AXIS, AXIS)) / 2 - 2
    axes = {"time": TIMES, "y": AXIS + NORTH, "x": AXIS + EAST}
    return xr.DataArray(values, axes, tuple(axes), "pm10", {"units": "ug/m3"})


def places(x, y):
    return Sites.at(np.asarray(x) + EAST, np.asarray(y) + NORTH, crs="EPSG:3035")


def write(folder, **fields):
    folder.mkdir(exist_ok=True)
    random = np.random.default_rng(1)
    x, y = random.uniform(5000, 95_000, (2, 16)).round()
    codes = [f"S{n}" for n in range(16)]
    stations = pd.DataFrame({"station": codes, "x": x + EAST, "y": y + NORTH})
    stations.to_csv(folder / "stations.csv", index=False)
    readings = truth(x, y)[:DAYS] + random.normal(size=(DAYS, 16))
    table = pd.DataFrame(readings, TIMES[:DAYS].rename("time"), codes)
    table.round(2).to_csv(folder / "pm10.csv")
    lines = ['crs = "EPSG:3035"', 'stations = "stations.csv"', 'measurements = "pm10.csv"']
    lines += ['timezone = "UTC"'] + ["[fields]"] * bool(fields)
    for name, field in fields.items():
        if isinstance(field, pd.DataFrame):
            field.to_csv(folder / f"{name}.csv")
            lines.append(f'{name} = {{ path = "{name}.csv", pollutant = "PM10" }}')
        else:
            field.to_netcdf(folder / f"{name}.nc")
            lines.append(f'{name} = {{ path = "{name}.nc", crs = "EPSG:3035" }}')
    (folder / "study.toml").write_text("\n".join(lines))
    return Study.open(folder)
