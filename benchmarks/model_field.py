"""A model field of CAMS's size.

A simulated field of 420 × 700 cells, hourly for 31 days, in a file a day as CAMS writes them
(875 MB), and simulated hourly readings at the 69 stations of example:germany. `airkrige map` fits
the default method and writes the month on cells of 2 km. A frame is its mean and sd on those cells,
in processor time over the month: once as after a fit, and once with nothing of the field in memory.
"""

import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.harness import Result, in_new_process
from core import Study
from core.data.fields import blocks
from core.methods import Hierarchical, Prediction

_DAYS, _CELL = 31, 2000
_LON, _LAT = -24.95 + 0.1 * np.arange(700), 71.95 - 0.1 * np.arange(420)


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as name:
        folder = _write_study(Path(name, "study"))
        command = ["-m", "dashboard.cli", "map", folder, "--cell-size", str(_CELL)]
        usage = in_new_process([*command, "--out", Path(name, "month.zarr")])
        study = Study.open(folder)
        readings, grid = study.observations(), study.grid(_CELL)
        detail = f"{len(grid.sites):,} cells × {len(readings.timeline)} hours"
        yield Result("Peak memory", usage.megabytes / 1e3, "GB", at_most=1.5, detail=detail)

        fused, alone = (Hierarchical(fields=used).fit(readings) for used in (True, False))
        assert fused.trend.fields.terms[0].slope > 0.3
        maps = fused.predict(grid), alone.predict(grid)
        runs = [[_frame(maps[0]), _frame(maps[0], cold=True), _frame(maps[1])] for _ in range(2)]
        warm, cold, without = np.min(runs, axis=0)
        for what, cost in (("A frame", warm), ("A frame that is read from disk", cold)):
            detail = f"{cost:.2f} ms against {without:.2f} ms"
            what += ", over one without the field"
            yield Result(what, cost / without, at_most=2, detail=detail)


def _frame(maps: Prediction, *, cold: bool = False) -> float:
    """Milliseconds, after the set-up."""
    maps.distribution(slice(1)).sd  # noqa: B018
    if cold:
        blocks.forget()
    start = time.process_time()
    for _, block in maps.blocks():
        block.mean, block.sd  # noqa: B018
    return 1000 * (time.process_time() - start) / len(maps.timeline)


def _write_study(folder: Path) -> Path:
    germany, random = Study.open("example:germany"), np.random.default_rng(0)
    shutil.copytree(germany.path.parent, folder)
    (folder / "cams").mkdir()
    lon, lat = (xr.DataArray(axis, dims="station") for axis in germany.stations.lon_lat.T)
    waves, speeds = random.normal(size=(2, 40)), random.normal(0, 0.1, 40)
    east, north = np.exp(1j * np.outer(waves[0], _LON)), np.exp(1j * np.outer(_LAT, waves[1]))
    days, rows = pd.date_range("2025-01-01", periods=_DAYS), []
    for index, day in enumerate(days):
        phases = np.exp(1j * np.outer(24 * index + np.arange(24), speeds))
        values = np.exp(2.5 + 0.1 * ((north * phases[:, None]) @ east).real).astype("f4")
        about = {"units": "hours", "long_name": f"FORECAST time from {day:%Y%m%d}"}
        axes = {"time": ("time", np.arange(24.0), about), "level": [0.0], "latitude": _LAT}
        axes["longitude"] = _LON
        field = xr.DataArray(values[:, None], axes, tuple(axes), "pm10_conc", {"units": "µg/m3"})
        rows.append(field[:, 0].sel(longitude=lon, latitude=lat, method="nearest").to_numpy())
        field = field.assign_coords(longitude=_LON % 360)
        field.to_netcdf(folder / "cams" / f"{day:%Y%m%d}.nc", format="NETCDF3_CLASSIC")
    readings = np.concatenate(rows)
    readings *= 1.4 * np.exp(random.normal(0, 0.15, readings.shape))
    readings[random.random(readings.shape) < 0.05] = np.nan
    hours = pd.date_range(days[0], periods=len(readings), freq="h", tz="UTC", name="time")
    table = pd.DataFrame(readings, hours, germany.stations.ids)
    table.to_csv(folder / "pm10.csv", float_format="%.1f")
    with (folder / "study.toml").open("a") as file:
        file.write('\n[fields]\ncams = "cams/*.nc"\n')
    return folder
