"""A country's roads.

A simulated country of 600 × 600 km, with 200 stations, a week of daily NO2, and roads of about
200 m each in a GeoPackage, most of them in towns. `airkrige map` reads them, fits the default
method and writes its map at 1 km, in a process of its own. The second row times the reading and the
road features alone, without the start-up and the kriging that do not grow with the roads.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from benchmarks.harness import Result, best_time, in_new_process
from core import Study
from core.trends.features import SiteFeatures, candidates

_SIDE, _CORNER = 600_000, np.array([4_000_000, 2_700_000])
_STATIONS, _SEGMENTS = 200, 1_000_000


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as name:
        few, many = (_write(Path(name, str(n)), n) for n in (_SEGMENTS // 10, _SEGMENTS))
        command = ["-m", "dashboard.cli", "map", "--cell-size", "1000", "--out", Path(name, "a.nc")]
        small, large = (in_new_process([*command, folder]) for folder in (few, many))
        times = {
            "the whole command": (small.seconds, large.seconds),
            "the roads' part": [best_time(lambda f=f: _features(f), 1) for f in (few, many)],
        }
    for what, (short, long) in times.items():
        detail = f"{long:.1f} s for a million, {short:.1f} s for 100,000"
        yield Result(f"Ten times the roads: {what}", long / short, at_most=12, detail=detail)
    yield Result("Peak memory with a million roads", large.megabytes / 1e3, "GB", at_most=2)


def _features(folder: Path) -> None:
    study = Study.open(folder)
    features = SiteFeatures.of(study.stations, candidates(study.stations))
    assert features.near_roads.any()
    features.describe(study.grid(1000).sites)


def _write(folder: Path, count: int) -> Path:
    folder.mkdir()
    random = np.random.default_rng(0)
    towns = random.uniform(0.03, 0.97, (400, 2)) * _SIDE
    start = towns[random.zipf(1.2, count) % 400] + random.normal(0, 4000, (count, 2))
    start[::4] = random.uniform(0, _SIDE, start[::4].shape)
    lines = _CORNER + start[:, None] + random.normal(0, 55, (count, 4, 2)).cumsum(axis=1)
    classes = ["motorway", "primary", "secondary", "tertiary", "residential"]
    columns = {
        "highway": random.choice(classes, count, p=[0.02, 0.06, 0.1, 0.15, 0.67]),
        "name": np.char.add("Street ", (np.arange(count) // 8).astype(str)),
    }
    roads = gpd.GeoDataFrame(columns, geometry=shapely.linestrings(lines), crs=3035)
    roads.to_file(folder / "roads.gpkg")

    busy = np.arange(_STATIONS) % 3 == 0
    xy = lines[columns["highway"] == "primary", 1][:_STATIONS] + np.where(busy, 6, 250)[:, None]
    codes = [f"S{index}" for index in range(_STATIONS)]
    kinds = np.where(busy, "traffic", "background")
    stations = pd.DataFrame({"station": codes, "x": xy[:, 0], "y": xy[:, 1], "type": kinds})
    stations.to_csv(folder / "stations.csv", index=False)
    values = np.exp(3 + 0.5 * busy + random.normal(0, 0.2, (7, _STATIONS)))
    dates = pd.date_range("2025-01-01", periods=7, name="time")
    pd.DataFrame(values, dates, codes).to_csv(folder / "no2.csv", float_format="%.1f")
    (folder / "study.toml").write_text(
        'format = 1\nsimulated = true\ncrs = "EPSG:3035"\nstations = "stations.csv"\n'
        'measurements = "no2.csv"\nroads = "roads.gpkg"\n'
    )
    return folder
