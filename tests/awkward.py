"""A small simulated study whose names could be taken for markup, templates or formulas."""

import json

import numpy as np
import pandas as pd

TITLE = "<script>window.ran=1</script> {{ 7*7 }} $x^$"
NAMES = [
    '<img src=x onerror="window.ran=1">',
    "=1+1",
    "{{ 7*7 }} {% if %}",
    "$\\frac{a$ <b>b</para>",
    "Łódź &amp; Αθήνα",
    "@SUM(A1) ${x}",
]


def write_study(folder, *, pollutant="NO2", days=365, zones=True, level=38, stations=6):
    """Daily readings. The zones are strips of land with a population, named like the stations."""
    folder.mkdir(exist_ok=True)
    random, codes = np.random.default_rng(0), [f"S{n}" for n in range(stations)]
    lon, lat = 10 + np.linspace(0.03, 0.27, stations), 52.02 + 0.14 * random.random(stations)
    table = pd.DataFrame({"station": codes, "name": NAMES[:stations], "lon": lon, "lat": lat})
    table.to_csv(folder / "stations.csv", index=False)
    swing = random.normal(0, 0.3, (days, 1)) + random.normal(0, 0.1, (days, stations))
    readings = level * np.linspace(1.2, 0.7, stations) * np.exp(swing)
    times = pd.date_range("2021-01-01", periods=days, name="time")
    pd.DataFrame(readings.round(1), times, codes).to_csv(folder / f"{pollutant.lower()}.csv")
    keys = {
        "title": TITLE,
        "credits": "<i>Simulated</i> ${x}",
        "simulated": True,
        "stations": "stations.csv",
        "measurements": [f"{pollutant.lower()}.csv"],
    }
    if zones:
        names = NAMES if zones is True else zones
        edges, keys["zones"] = np.linspace(10, 10.3, len(names) + 1), "zones.geojson"
        features = [
            {
                "type": "Feature",
                "properties": {"name": name, "population": 250_000},
                "geometry": {
                    "type": "Polygon",
                    "coordinates": [[[w, 52], [e, 52], [e, 52.25], [w, 52.25], [w, 52]]],
                },
            }
            for name, w, e in zip(names, edges, edges[1:], strict=False)
        ]
        collection = {"type": "FeatureCollection", "features": features}
        (folder / "zones.geojson").write_text(json.dumps(collection))
    lines = (f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
    (folder / "study.toml").write_text("format = 1\n" + "".join(lines))
    return folder / "study.toml"
