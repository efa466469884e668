"""A simulated continent.

3,000 simulated stations, half of them in towns, with 30 days of readings and 10% gaps. `airkrige
map` writes the default method's mean, sd and exceedance on a million cells to Zarr, once in one
process and once with `--scheduler local`. Memory is the peak of all its processes together. The
local solve is held against the exact one at 3,000 places.

The last row is a **projection**, not a measurement: Europe at 1 km (5 million cells on land) for
the 8,760 hours of a year, from the measured cost of a square's set-up and of each frame after it.
"""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.harness import Result, best_time, in_new_process
from benchmarks.network import write_square
from core import Study
from core.data.arrays import Floats
from core.kriging import Kriging, Points
from core.methods import Hierarchical, Ordinary
from core.writers.maps import Maps
from core.writers.provenance import Provenance
from core.writers.zarr_store import write_zarr

_STATIONS, _SIDE, _CELL = 3000, 2_400_000, 2400
_CORNER = np.array([1320, 800]) * _CELL
_EUROPE = 5_000_000 * 8760  # cells × frames


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_study(folder, days=30)
        command = ["-m", "dashboard.cli", "map", folder, "--cell-size", str(_CELL), "--out"]
        runs = {"one process": [], f"{os.cpu_count()} workers": ["--scheduler", "local"]}
        stores = [folder / f"{index}.zarr" for index in range(2)]
        for (where, flags), store in zip(runs.items(), stores, strict=True):
            usage = in_new_process([*command, store, *flags])
            cells = int(xr.open_zarr(store)["mean"][0].count().compute())
            assert cells >= 1_000_000
            detail = f"{cells:,} cells in {usage.seconds:.0f} s"
            yield Result(
                f"Peak memory, {where}", usage.megabytes / 1e3, "GB", at_most=4, detail=detail
            )
        one, several = map(xr.open_zarr, stores)
        difference = float(abs(one - several).to_dataarray().max().compute())
        yield Result("Largest difference between the two", difference, "", at_most=0)
        yield from _against_exact(Study.open(folder))
        _write_study(folder, days=256)
        yield _projection(Study.open(folder))


def _against_exact(study: Study) -> Iterator[Result]:
    readings = study.observations()
    covariance = Ordinary().fit(readings).parameters.covariance
    targets = Points(study.grid(_CELL).sites.xy[::333])
    local, exact = (
        Kriging(covariance, Points(readings.stations.xy), local=local).at(targets)
        for local in (True, False)
    )
    error = local.mean(readings.values.T) - exact.mean(readings.values.T)
    sd = np.sqrt(exact.variance(readings.present.T))
    yield Result(
        "Local solve: RMS error of the mean, as a share of the kriging sd",
        100 * np.sqrt(np.mean((error / sd) ** 2)),
        "%",
        detail=f"{np.sqrt(np.mean(error**2)):.3f} µg/m³, and {np.abs(error).max():.2f} at the most",
    )
    wider = np.sqrt(local.variance(readings.present.T)) / sd - 1
    yield Result("Local solve: largest error of the sd", 100 * np.abs(wider).max(), "%")


def _projection(study: Study) -> Result:
    """One part of a run at 1 km, as a worker does it: a square over 256 steps, set-up included."""
    model = Hierarchical().fit(study.observations())
    square = study.grid(1000).window(slice(1024, 1536), slice(1024, 1536))
    maps = Maps.predicted(model.predict(square), Provenance.of(study), threshold=50)
    store = study.path.with_name("square.zarr")
    values = square.mask.sum() * len(maps)
    seconds = best_time(lambda: write_zarr(maps, store), 1)
    stored = sum(path.stat().st_size for path in store.rglob("*")) / values * _EUROPE
    return Result(
        "Projection: Europe at 1 km for an hourly year, in one process",
        seconds / values * _EUROPE / 3600,
        "hours",
        detail=f"from {seconds:.0f} s for 512² cells × 256 steps; {stored / 1e9:.0f} GB on disk",
    )


def _write_study(folder: Path, days: int) -> None:
    random = np.random.default_rng(0)
    towns = random.uniform(0.05, 0.95, (150, 2))[random.zipf(1.3, _STATIONS // 2) * 7919 % 150]
    places = [random.random((_STATIONS // 2, 2)), towns + random.normal(0, 0.006, towns.shape)]
    xy = np.concatenate(places) * _SIDE + _CORNER
    traffic = (np.arange(_STATIONS) >= _STATIONS // 2) & (random.random(_STATIONS) < 0.4)
    logs = 3 + 0.3 * traffic + 0.3 * _fields(xy, 1, 200e3, random)
    values = np.exp(logs + 0.4 * _fields(xy, days, 400e3, random))
    values[random.random(values.shape) < 0.1] = np.nan

    codes = [f"S{index}" for index in range(_STATIONS)]
    kinds = np.where(traffic, "traffic", "background")
    stations = pd.DataFrame({"station": codes, "x": xy[:, 0], "y": xy[:, 1], "type": kinds})
    stations.to_csv(folder / "stations.csv", index=False)
    dates = pd.date_range("2025-01-01", periods=days, name="time")
    pd.DataFrame(values, dates, codes).to_csv(folder / "pm10.csv", float_format="%.1f")
    write_square(folder, _CORNER, _SIDE)
    (folder / "study.toml").write_text(
        'format = 1\ntitle = "A simulated continent"\nsimulated = true\nzones = "zones.geojson"\n'
        'stations = { path = "stations.csv", crs = "EPSG:3035" }\nmeasurements = ["pm10.csv"]\n'
    )


def _fields(xy: Floats, count: int, reach: float, random: np.random.Generator) -> Floats:
    """Fields with an exponential covariance and a nugget, as sums of random waves."""
    waves = random.normal(size=(2, 2000)) / np.abs(random.normal(size=2000)) / reach
    basis = np.cos(xy @ waves + random.uniform(0, 2 * np.pi, 2000)) / np.sqrt(1000)
    return random.normal(size=(count, 2000)) @ basis.T + random.normal(0, 0.3, (count, len(xy)))
