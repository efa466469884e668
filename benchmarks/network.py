"""A simulated national network, for the benchmarks and the tests of the server."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy import signal

#: The region is a square, on which cells of 800 m are nearly the million that the dashboard draws.
_SIDE, _CORNER = 760_000, np.array([3_900_000, 2_600_000])


def write_network(folder: Path, *, stations: int = 500, days: int = 365) -> Path:
    """A study of hourly NO2, with half of its stations in towns.

    Each station misses 3% of its hours singly and has two outages, so no two hours lack the same.
    """
    random, hours = np.random.default_rng(0), 24 * days
    towns = random.uniform(0.05, 0.95, (40, 2))[random.zipf(1.3, stations // 2) * 7919 % 40]
    rural = random.random((stations - len(towns), 2))
    xy = np.concatenate([rural, towns + random.normal(0, 0.008, towns.shape)]) * _SIDE + _CORNER
    in_town = np.arange(stations) >= len(rural)
    traffic = in_town & (random.random(stations) < 0.4)

    distance = np.linalg.norm(xy[:, None] - xy, axis=-1)
    root = np.linalg.cholesky(0.85 * np.exp(-distance / 200e3) + 0.15 * np.eye(stations))
    shocks = random.normal(size=(hours + 1, stations)) @ root.T
    anomalies = signal.lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], shocks[1:], axis=0)
    rush = np.cos((np.arange(hours)[:, None] - 8) * np.pi / 6) * (0.1 + 0.2 * traffic)
    level = 2.3 + 0.6 * in_town + 0.5 * traffic + 0.25 * shocks[0]
    values = np.exp(level + rush + 0.5 * anomalies).round(1)
    values[random.random(values.shape) < 0.03] = np.nan
    for station in np.tile(np.arange(stations), 2):
        start = random.integers(hours)
        values[start : start + int(random.exponential(0.01 * hours)), station] = np.nan

    folder.mkdir(parents=True, exist_ok=True)
    codes = [f"S{index}" for index in range(stations)]
    kinds = np.where(traffic, "traffic", "background")
    table = pd.DataFrame({"station": codes, "x": xy[:, 0], "y": xy[:, 1], "type": kinds})
    table.to_csv(folder / "stations.csv", index=False)
    times = pd.date_range("2025-01-01", periods=hours, freq="h", tz="UTC", name="time")
    pd.DataFrame(values, times, codes).reset_index().to_parquet(folder / "no2.parquet")
    write_square(folder, _CORNER, _SIDE)
    (folder / "study.toml").write_text(
        f'format = 1\ntitle = "{stations} simulated stations"\nsimulated = true\ntimezone = "UTC"\n'
        'zones = "zones.geojson"\nstations = { path = "stations.csv", crs = "EPSG:3035" }\n'
        'measurements = ["no2.parquet"]\n'
    )
    return folder


def write_square(folder: Path, corner: np.ndarray, side: float) -> None:
    """A study's ``zones.geojson``: one square in EPSG:3035."""
    outline = shapely.geometry.mapping(shapely.box(*corner, *(corner + side)))
    zones = {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": "EPSG:3035"}},
        "features": [{"type": "Feature", "properties": {"name": "All"}, "geometry": outline}],
    }
    (folder / "zones.geojson").write_text(json.dumps(zones))
