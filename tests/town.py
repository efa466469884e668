"""A tiny simulated study on disk, for tests of the dashboard."""

import json

import numpy as np
import pandas as pd

MARKUP = '<img src=x onerror="throw 1">{{7*7}} $$x$$'
FORMULA = "=1+1"
CODES = [f"S{number}" for number in range(8)]


def readings(days=10, start="2021-03-27", seed=0):
    """Hourly NO2 with rush hours, higher towards the east. It crosses a change of the clocks."""
    times = pd.date_range(start, periods=24 * days, freq="h", tz="UTC", name="time")
    noise = np.random.default_rng(seed).normal(0, 3, (len(times), len(CODES)))
    cycle = 12 * np.sin(np.arange(len(times)) * np.pi / 12)[:, None]
    return pd.DataFrame((30 + cycle + 2 * np.arange(len(CODES)) + noise).round(1), times, CODES)


def write_readings(path, table):
    table.to_csv(path, date_format="%Y-%m-%dT%H:%MZ")


def write_town(folder, *, title="Town", days=10, extra="", north=48.21):
    """Eight stations and two zones, some named with markup. Returns the study file."""
    folder.mkdir(parents=True, exist_ok=True)
    stations = {
        "station": CODES,
        "name": [MARKUP, FORMULA, *(f"Street {code}" for code in CODES[2:])],
        "lon": np.linspace(11.43, 11.67, len(CODES)).round(4),
        "lat": [48.10, 48.18, 48.13, 48.08, 48.19, 48.12, 48.16, 48.09],
        "type": ["background"] * 6 + ["traffic"] * 2,
    }
    pd.DataFrame(stations).to_csv(folder / "stations.csv", index=False)
    write_readings(folder / "no2.csv", readings(days))
    write_readings(folder / "nox.csv", 2 * readings(days, seed=1))
    zones = [_zone(MARKUP, 11.4, 11.55, north=north), _zone("East", 11.55, 11.7, north=north)]
    (folder / "zones.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": zones})
    )
    (folder / "study.toml").write_text(
        f'format = 1\ntitle = {json.dumps(title)}\ntimezone = "Europe/Berlin"\nsimulated = true\n'
        'stations = "stations.csv"\nmeasurements = ["no2.csv", "nox.csv"]\n'
        f'zones = "zones.geojson"\n{extra}'
    )
    return folder / "study.toml"


def _zone(name, west, east, south=48.06, north=48.21):
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    shape = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "properties": {"name": name}, "geometry": shape}
