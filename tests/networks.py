"""Small studies from a table of readings, and their briefings as text."""

import json

import numpy as np
import pandas as pd

from core import InputError, Study
from core.assessment import assess, standard_named
from core.assessment.facts import Facts
from core.assessment.findings import findings_of
from core.methods import method_named
from dashboard.reports.briefing.compose import compose
from dashboard.reports.briefing.front import Subject

#: Two zones side by side, near Kassel.
WEST, EAST, SOUTH, NORTH = 9.3, 9.7, 51.2, 51.4


def days(levels, count=365, start="2021-01-01", *, swing=0.2, seed=0, step="D"):
    """Readings around each station's level, in a weather that all share."""
    random = np.random.default_rng(seed)
    logs = random.normal(0, swing, (count, 1)) + random.normal(0, swing / 4, (count, len(levels)))
    times = pd.date_range(start, periods=count, freq=step, name="time")
    values = (np.exp(logs) * levels).round(1)
    return pd.DataFrame(values, times, [f"S{n}" for n in range(len(levels))])


def write(folder, readings, pollutant="NO2", *, outside=0, zones=None, keys="", **columns):
    """The last ``outside`` stations stand east of the zones. ``zones`` are their attributes."""
    folder.mkdir(exist_ok=True)
    count = readings.shape[1]
    lon = np.linspace(WEST + 0.02, EAST - 0.02, count) + 0.3 * (np.arange(count) >= count - outside)
    lon[count - outside :] = np.maximum(lon[count - outside :], EAST + 0.1)
    lat = SOUTH + 0.02 + 0.16 * (np.arange(count) * 0.618 % 1)
    places = {"station": readings.columns, "name": [f"Place {code}" for code in readings]}
    stations = pd.DataFrame(places | {"lon": lon, "lat": lat} | columns)
    stations.to_csv(folder / "stations.csv", index=False)
    readings.to_csv(folder / f"{pollutant.lower()}.csv")
    edges = WEST, (WEST + EAST) / 2, EAST
    zones = zones or [{"population": 100_000}, {"population": 300_000}]
    features = [
        {
            "type": "Feature",
            "properties": {"name": name, **own},
            "geometry": {
                "type": "Polygon",
                "coordinates": [[[w, SOUTH], [e, SOUTH], [e, NORTH], [w, NORTH], [w, SOUTH]]],
            },
        }
        for name, own, w, e in zip(("Aville", "Beville"), zones, edges, edges[1:], strict=False)
    ]
    collection = {"type": "FeatureCollection", "features": features}
    (folder / "zones.geojson").write_text(json.dumps(collection))
    (folder / "study.toml").write_text(
        f'title = "Kassel"\n{keys}\nstations = "stations.csv"\nzones = "zones.geojson"\n'
        f'measurements = "{pollutant.lower()}.csv"\n'
    )
    return folder / "study.toml"


def facts_of(study, standards=("eu-2008", "eu-2030"), method="idw", cell=5000, readings=None):
    """Without the time that validation takes."""

    def unchecked():
        raise InputError("Not validated")

    study = study if isinstance(study, Study) else Study.open(study)
    asked = [standard_named(name) for name in standards]
    model = method_named(method).fit(readings or study.observations())
    return Facts.gather(
        findings_of(study, assess(model, study.grid(cell), asked), asked), unchecked
    )


def text_of(facts, language="en", *, front=False, **more):
    """A briefing's words, or those of its first page."""
    document = compose([Subject(facts, **more)], language)
    if front:
        document = type(document)(**vars(document) | {"sections": ()})
    return " ".join(" ".join(document.texts()).split())
