"""The default method at left-out stations, and what a poor feature costs it.

    AIRKRIGE_REFERENCE_DATA=... python -m benchmarks.studies.default_method

prints the tables of docs/methods/hierarchical.md.
"""

import tempfile
from dataclasses import replace
from pathlib import Path
from shutil import copytree

import numpy as np
import pandas as pd
from affine import Affine

from benchmarks.harness import reference
from benchmarks.studies.common import show, study
from core import Observations, Study
from core.data import Raster, Surroundings
from core.methods import Hierarchical, Method, Ordinary
from core.validation import leave_one_out, score

RECORDS = (
    ("germany-2005", "PM10", None),
    ("bavaria-2020", "NO2", None),
    ("madrid-2019", "NO2", None),
    ("madrid-2019", "NOx", None),
    ("madrid-2001-2009", "NOx", "2009"),
)
DRAWS, FOLDS = 3, 6


def rmse(readings: Observations) -> float:
    return score(leave_one_out(Hierarchical(), readings, folds=FOLDS).rows).rmse


def with_random_covariates(readings: Observations, seed: int) -> Observations:
    """Five rasters of white noise over the stations."""
    stations, random = readings.stations, np.random.default_rng(seed)
    size = np.ptp(stations.xy, axis=0).max() / 490
    corner = Affine(size, 0, stations.x.min() - size, 0, -size, stations.y.max() + size)
    noise = {
        f"random {n}": Raster(
            values=random.normal(size=(500, 500)), transform=corner, crs=stations.crs
        )
        for n in range(5)
    }
    around = stations.surroundings or Surroundings()
    around = replace(around, covariates={**around.covariates, **noise})
    return replace(readings, stations=replace(stations, surroundings=around))


def with_coarse_raster() -> Study:
    with tempfile.TemporaryDirectory() as name:
        folder = copytree(reference() / "madrid-2019", Path(name) / "madrid")
        folder.chmod(0o700)
        keys = (folder / "study.toml").read_text("utf-8")
        (folder / "coarse.toml").write_text(
            f'land_cover = "corine_1km_unverified.tif"\n{keys}', "utf-8"
        )
        return Study.open(folder / "coarse.toml")


def piemonte(method: Method) -> dict[str, float]:
    region, folder = study("piemonte-2005"), reference() / "piemonte-2005"
    sites = region.sites(folder / "stations_validation.csv")
    measured = pd.read_csv(folder / "pm10_validation.csv", index_col=0)[sites.ids].to_numpy()
    found = method.fit(region.observations()).predict(sites).distribution()
    inside = (found.quantile(0.05) <= measured) & (measured <= found.quantile(0.95))
    return {
        "RMSE of the log median": np.sqrt(np.nanmean(np.log(found.median / measured) ** 2)),
        "coverage": inside[~np.isnan(measured)].mean(),
    }


def main() -> None:
    rows = {}
    for name, pollutant, year in RECORDS:
        readings = study(name).observations(pollutant, start=year, end=year)
        scores = score(leave_one_out(Hierarchical(), readings).rows)
        noisy = np.array([rmse(with_random_covariates(readings, seed)) for seed in range(DRAWS)])
        plain = rmse(readings)
        rows[f"{name} {pollutant}"] = {
            "RMSE": scores.rmse,
            "coverage": scores.coverage,
            "random covariates, mean %": 100 * (noisy.mean() / plain - 1),
            "worst %": 100 * (noisy.max() / plain - 1),
        }
    show("Left-out stations", pd.DataFrame(rows).T)
    coarse = with_coarse_raster()
    found = {}
    for pollutant in ("NO2", "NOx"):
        plain = rmse(study("madrid-2019").observations(pollutant))
        found[pollutant] = [100 * (rmse(coarse.observations(pollutant)) / plain - 1)]
    show("madrid-2019 with the coarse raster", pd.DataFrame(found, index=["cost %"]))
    found = {method.name: piemonte(method) for method in (Hierarchical(), Ordinary())}
    show("Piemonte's validation stations", pd.DataFrame(found).T)


if __name__ == "__main__":
    main()
