"""What the shared trend gives each method, and whether the default's intervals and counts hold.

    AIRKRIGE_REFERENCE_DATA=... python -m benchmarks.studies.shared_trend [PART ...]

prints the tables of docs/methods/trend.md.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtri

from benchmarks.studies.common import run_parts, show, study
from core import Observations
from core.data.arrays import Flags, Floats
from core.methods import Functional, Hierarchical, Kalman, Method, Ordinary, SpaceTime
from core.model.distributions import Normal

FOLDS, NETWORKS = 8, 30
RECORDS = (("germany-2005", "PM10", 50), ("bavaria-2020", "NO2", 100), ("madrid-2019", "NO2", 200))


def predicted(method: Method, readings: Observations, held: Flags) -> tuple[Normal, Floats]:
    model = method.fit(readings.subset(~held))
    found = model.predict(readings.stations.subset(held)).distribution()
    assert isinstance(found, Normal)
    return found, readings.values[held].T


def left_out(
    method: Method, readings: Observations, folds: int | None = None
) -> Iterator[tuple[Normal, Floats]]:
    count = len(readings.stations)
    for fold in range(folds or count):
        yield predicted(method, readings, np.arange(count) % (folds or count) == fold)


def errors(method: Method, readings: Observations, folds: int | None = None) -> pd.Series:
    parts = [(found.mean - truth).ravel() for found, truth in left_out(method, readings, folds)]
    return pd.Series(np.concatenate(parts)).dropna()


def rmse(errors: pd.Series) -> float:
    return float(np.sqrt((errors**2).mean()))


def methods() -> None:
    """The league tables have the other records."""
    readings = study("netherlands-2019").observations("NO2", step="day").covered()
    every = (Ordinary(), Hierarchical(), SpaceTime(), Kalman(), Functional())
    found = {method.name: errors(method, readings, 6) for method in every}
    table = {label: {"RMSE": rmse(own), "bias": own.mean()} for label, own in found.items()}
    show("netherlands-2019 daily NO2, six folds", pd.DataFrame(table))


def poor_features() -> None:
    table = {}
    for name, folds in (("friuli-2016", None), ("georgia-2004", None), ("netherlands-2019", FOLDS)):
        region = study(name)
        for pollutant in region.pollutants:
            readings = region.observations(pollutant).covered()
            table[name, pollutant] = {
                method.name: rmse(errors(method, readings, folds))
                for method in (Ordinary(), Hierarchical(fields=False))
            }
    show("RMSE without model fields", pd.DataFrame(table).T)


def intervals() -> None:
    table = {}
    for name, pollutant, limit in RECORDS:
        readings = study(name).observations(pollutant).covered()
        parts = [
            (found.to_scores(truth), found.exceedance(limit), found.mean - truth, truth)
            for found, truth in left_out(Hierarchical(), readings)
        ]
        scores, chance, error, truth = (np.hstack(part) for part in zip(*parts, strict=True))
        for label, least in ((name, 0), (f"{name}, 90% complete", 0.9)):
            kept = ~np.isnan(truth) & (readings.coverage >= least)
            table[label] = {
                "stations": kept.any(axis=0).sum(),
                "RMSE": np.sqrt(np.mean(error[kept] ** 2)),
                **_inside(scores[kept]),
                "expected": chance[kept].sum(),
                "measured": (truth[kept] > limit).sum(),
            }
    show("Each station left out", pd.DataFrame(table).T)


def small_networks() -> None:
    """Each network predicts all the other stations, in Madrid for January."""
    table = {}
    for name, pollutant, _ in RECORDS:
        readings = study(name).observations(pollutant).during(slice(744)).covered(0.5)
        for size in (4, 6, 9):
            random, scores = np.random.default_rng(size), []
            for _ in range(NETWORKS):
                held = random.permutation(len(readings.stations)) >= size
                found, truth = predicted(Hierarchical(), readings, held)
                scores.append(found.to_scores(truth)[~np.isnan(truth)])
            table[name, size] = _inside(np.concatenate(scores))
    show(f"{NETWORKS} random networks", pd.DataFrame(table).T)


def _inside(scores: Floats) -> dict[str, float]:
    return {
        f"in {level:.0%}": float(100 * np.mean(np.abs(scores) < ndtri(0.5 + level / 2)))
        for level in (0.5, 0.9, 0.99)
    }


if __name__ == "__main__":
    run_parts(intervals, small_networks, poor_features, methods)
