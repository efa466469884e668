"""What model fields give on real data: the tables of docs/methods/fields.md.

python -m benchmarks.studies.model_fields [PART ...]
"""

import shutil
import tempfile
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import reference
from benchmarks.studies.common import run_parts, show, study
from core import Study
from core.data import Observations
from core.data.arrays import Floats, Integers
from core.data.fields import Field, Window
from core.methods import Hierarchical, Persistence, method_named
from core.validation import leave_one_out, rolling_origin, score, validate_at
from core.validation.baselines import RawField
from core.validation.scores import Scores

_FRIULI = [("friuli-2016", pollutant) for pollutant in ("PM10", "O3", "NO2")]
_CASES = [("georgia-2004", "PM2.5"), *_FRIULI, ("europe-2005", "PM10")]


@cache
def _readings(name: str, pollutant: str) -> Observations:
    return study(name).observations(pollutant)


@cache
def _scores(readings: Observations, method: str, fields: str) -> Scores:
    folds = 8 if len(readings.stations) > 100 or method != "hierarchical" else None
    return score(
        leave_one_out(method_named(method, {"fields": fields}), readings, folds=folds).rows
    )


def _against_alone(
    readings: Observations, method: str = "hierarchical", bare: Observations | None = None
) -> dict[str, float]:
    fused, alone = _scores(readings, method, "true"), _scores(bare or readings, method, "false")
    cut = 100 * (1 - fused.rmse / alone.rmse)
    return {"alone": alone.rmse, "fused": fused.rmse, "cut %": cut, "coverage": fused.coverage}


def left_out() -> None:
    rows = {}
    for name, pollutant in _CASES:
        readings = _readings(name, pollutant)
        (field,) = readings.fields.values()
        raw = field.at(readings.stations, readings.timeline) - readings.values.T
        rows[name, pollutant] = {"raw": np.sqrt(np.nanmean(raw**2))} | _against_alone(readings)
    show("RMSE at left-out stations", pd.DataFrame(rows).T)


@dataclass(frozen=True)
class _Shuffled:
    field: Field
    order: Integers

    def read(self, records: Integers, window: Window) -> Floats:
        chosen = self.order[records]
        return self.field.records.read(np.sort(chosen), window)[chosen.argsort().argsort()]


def shuffled() -> None:
    rows = {}
    for name, pollutant in _CASES:
        readings = _readings(name, pollutant)
        (field,) = readings.fields.values()
        order = np.random.default_rng(0).permutation(len(field.clock.starts))
        fields = {field.name: [replace(field, records=_Shuffled(field, order))]}
        around = replace(readings.stations.surroundings, fields=fields)
        stations = replace(readings.stations, surroundings=around)
        rows[name, pollutant] = _against_alone(replace(readings, stations=stations), bare=readings)
    show("The field shuffled in time", pd.DataFrame(rows).T)


def other_fields() -> None:
    cases = {
        "five fields": ("piemonte-2005", 'arpa = "fields.nc"'),
        "cloudy AOD": ("georgia-2004", 'aod = { path = "cmaq.nc", variable = "aod" }'),
        "CMAQ and AOD": (
            "georgia-2004",
            'cmaq = "cmaq.nc"\naod = { path = "cmaq.nc", variable = "aod" }',
        ),
    }
    rows = {}
    for label, (name, entries) in cases.items():
        with tempfile.TemporaryDirectory() as folder:
            for path in filter(Path.is_file, (reference() / name).iterdir()):
                shutil.copyfile(path, Path(folder, path.name))
            path = Path(folder, "study.toml")
            path.write_text(f"{path.read_text().partition('[fields]')[0]}\n[fields]\n{entries}\n")
            rows[name, label] = _against_alone(Study.open(path).observations())
    show("Weather, emissions and a satellite", pd.DataFrame(rows).T)


def methods() -> None:
    readings = study("georgia-2004").observations()
    rows = {name: _against_alone(readings, name) for name in ("space-time", "functional", "kalman")}
    show("The other methods on georgia-2004, in eight folds", pd.DataFrame(rows).T)


def forecasts() -> None:
    rows = {}
    for name, pollutant in _FRIULI:
        readings = _readings(name, pollutant)
        day = 24 if readings.timeline.hourly else 1
        raw, fused = RawField(field=next(iter(readings.fields))), Hierarchical()
        for method in (raw, Persistence(), fused):
            found = rolling_origin(method, readings, horizons=[day, 2 * day]).rows
            for horizon, own in found.groupby("horizon"):
                row, scores = rows.setdefault((pollutant, horizon // day), {}), score(own)
                assert row.setdefault("count", scores.count) == scores.count
                row[method.name] = scores.rmse
                row |= (
                    {"coverage": scores.coverage, "width": scores.width} if method is fused else {}
                )
    show("friuli-2016: RMSE by days ahead", pd.DataFrame(rows).T)


def forecast_maps() -> None:
    """Two days ahead at stations that the model has never seen, from a fit on the first half."""
    rows = {}
    for label, readings in [
        *((" ".join(case), _readings(*case)) for case in _FRIULI),
        ("example:city NO2", Study.open("example:city").observations("NO2")),
    ]:
        day, count, parts = 24 if readings.timeline.hourly else 1, len(readings.timeline), []
        for fold in range(4):
            held = np.arange(len(readings.stations)) % 4 == fold
            others = readings.subset(~held)
            model = Hierarchical().fit(others.during(slice(count // 2)))
            for origin in np.linspace(count // 2, count - 2 * day, 20).astype(int):
                recent = model.on(others.during(slice(origin - 28 * day, origin)))
                if recent.horizon >= 2 * day:
                    second = readings.subset(held).during(slice(origin + day, origin + 2 * day))
                    parts.append(validate_at(recent, second).rows)
        scores = score(pd.concat(parts))
        rows[label] = {"rmse": scores.rmse, "coverage": scores.coverage}
    show("The second day of a forecast, at left-out stations", pd.DataFrame(rows).T)


if __name__ == "__main__":
    run_parts(left_out, shuffled, other_fields, methods, forecasts, forecast_maps)
