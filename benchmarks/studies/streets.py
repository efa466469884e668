"""Roads and homes on real records.

python -m benchmarks.studies.streets [gent] [flanders] [madrid]
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from benchmarks.harness import reference
from benchmarks.studies.common import run_parts, show, study
from core import Observations, Sites
from core.data.arrays import Floats
from core.data.roads import Roads
from core.methods import method_named
from core.model.prediction import Prediction
from core.readers.entry import Entry
from core.readers.files.source import Source
from core.readers.geo.region import Region
from core.readers.layers.roads import read_roads
from core.readers.notes import Notes

NETWORKS = 20


def scores(prediction: Prediction, measured: Floats) -> dict[str, float]:
    """``measured`` is (times, sites), with gaps."""
    known, found = ~np.isnan(measured), prediction.distribution()
    errors = (found.mean - measured)[known]
    inside = (found.quantile(0.05) <= measured) & (measured <= found.quantile(0.95))
    return {
        "readings": known.sum(),
        "RMSE": np.sqrt(np.mean(errors**2)),
        "bias": errors.mean(),
        "in the 90% interval": inside[known].mean(),
    }


def with_roads(readings: Observations, roads: Roads | None) -> Observations:
    assert readings.stations.surroundings
    around = replace(readings.stations.surroundings, roads=roads)
    return replace(readings, stations=replace(readings.stations, surroundings=around))


def at_other_samplers(readings: Observations, size: int, networks: int = NETWORKS) -> pd.Series:
    """The mean scores of random networks of ``size``."""
    rows = []
    for seed in range(networks):
        order = np.random.default_rng(seed).permutation(len(readings.stations))
        model = method_named().fit(readings.subset(np.sort(order[:size])))
        others = readings.subset(order[size:])
        rows.append(scores(model.predict(others.stations), others.values.T))
    return pd.DataFrame(rows).mean()


def at_homes(kind: str) -> pd.Series:
    """The scores at Flanders' house fronts as one type of site, and the shares over some levels."""
    homes = pd.read_csv(reference() / "flanders-2018" / "homes.csv")
    model = method_named().fit(study("flanders-2018").observations())
    found = model.predict(Sites.at(homes["lon"], homes["lat"], crs=4326, type=kind))
    row = scores(found, homes["no2"].to_numpy()[None])
    for level in (25, 30, 40):
        row[f"over {level}"] = float(found.exceedance(level).mean())
        row[f"measured over {level}"] = (homes["no2"] > level).mean()
    return pd.Series(row)


def gent() -> None:
    readings = study("gent-2018").observations()
    cases = {"roads": readings, "no roads": with_roads(readings, None)}
    rows = {
        (name, n): at_other_samplers(case, n) for name, case in cases.items() for n in (25, 100)
    }
    show("gent-2018, at the other samplers", pd.DataFrame(rows).T)


def flanders() -> None:
    show("flanders-2018, at homes", pd.DataFrame({k: at_homes(k) for k in ("home", "background")}))


def madrid() -> None:
    readings, path = study("madrid-2019").observations("NO2", step="day"), "traffic.gpkg"
    source = Source(
        path=reference() / "madrid-2019" / path, label=path, entry=Entry(path=path), notes=Notes()
    )
    roads = read_roads(source, Region.around(readings.stations, ""))
    layers = {"no roads": None, "roads": roads}
    for way, shift in {
        "E": (1, 0),
        "N": (0, 1),
        "SW": (-0.707, -0.707),
        "NE": (0.707, 0.707),
    }.items():
        moved = shapely.points(shapely.get_coordinates(roads.geometry) + np.multiply(shift, 2000))
        layers[f"shifted 2 km {way}"] = replace(roads, geometry=moved)
    rows = {}
    for name, layer in layers.items():
        case = with_roads(readings, layer)
        for at, code in enumerate(case.stations.ids):
            model, own = method_named().fit(case.without(code)), case.subset(slice(at, at + 1))
            for types, site in {
                "known": own.stations,
                "hidden": own.stations.assigned(type=None),
            }.items():
                found = scores(model.predict(site), own.values.T)
                rows[name, types, code] = found | {"RMSE": found["RMSE"] ** 2}
    table = pd.DataFrame(rows).T
    counts = table.pop("readings")
    pooled = (
        table.mul(counts, axis=0)
        .groupby(level=[0, 1])
        .sum()
        .div(counts.groupby(level=[0, 1]).sum(), axis=0)
    )
    show(
        "madrid-2019 daily NO2, left out, by the station's type",
        pooled.assign(RMSE=pooled["RMSE"] ** 0.5),
    )


if __name__ == "__main__":
    run_parts(gent, flanders, madrid)
