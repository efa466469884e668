"""Exposure and siting on the simulated city, where the truth is known.

python -m benchmarks.studies.city_decisions [SEEDS]
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from tqdm import tqdm

from core import Grid, Sites
from core.assessment import Assessment, Outcome, Rule, Standard, assess, exposure, suggest_stations
from core.assessment.exposed import ROADSIDE
from core.assessment.population import Zoning, zoning_of
from core.data.arrays import Flags, Floats
from core.methods import method_named
from core.simulation import City, simulate_city

# Seeds below this were looked at while the method was made.
FIRST_SEED = 100
SEEDS = 40
CELL_SIZE = 750
ADDED = 5
#: The limits of 2030, and two more on NO2 that pass through the city's centre.
RULES = {
    "NO2 annual 20": Rule(pollutant="NO2", average="year", limit=20),
    "NO2 annual 25": Rule(pollutant="NO2", average="year", limit=25),
    "NO2 annual 30": Rule(pollutant="NO2", average="year", limit=30),
    "NO2 daily 50": Rule(pollutant="NO2", average="day", limit=50, allowed=18),
    "PM10 annual 20": Rule(pollutant="PM10", average="year", limit=20),
    "PM10 daily 45": Rule(pollutant="PM10", average="day", limit=45, allowed=18),
}


def assessed(city: City, pollutant: str, grid: Grid, stations: Sites | None = None) -> Assessment:
    standards = [
        Standard(name=name, title=name, rules=(rule,))
        for name, rule in RULES.items()
        if rule.pollutant == pollutant
    ]
    readings = city.observations(pollutant, step="day", stations=stations)
    return assess(method_named().fit(readings), grid, standards, seed=city.seed)


def true_days(city: City, pollutant: str, grid: Grid) -> Floats:
    """The true daily means at the cells' centres, as (days, cells)."""
    hours = pd.DataFrame(city.truth(pollutant, grid.sites).T)
    return hours.groupby(city.timeline.local.normalize()).mean().to_numpy()


def broken(outcome: Outcome, days: Floats) -> Flags:
    rule = outcome.rule
    value = (days > rule.limit).sum(axis=0) if rule.counts else days.mean(axis=0)
    return value > outcome.threshold


def intervals(city: City, result: Assessment, days: Floats, zoning: Zoning) -> Iterator[dict]:
    """Each interval of each zone beside its truth, with and without the allowance for roads."""
    assert zoning.people is not None
    people = zoning.people.sum(axis=1)
    for roadside in (ROADSIDE, 0):
        totals = exposure(result, city.zones, roadside=roadside)
        mean = zoning.people @ days.mean(axis=0) / people
        cases = [(f"{result.pollutant} mean", mean, totals.means[["mean", "lower", "upper"]])]
        for found in result.outcomes:
            rows = totals.limits["standard"] == found.standard.name
            figures = totals.limits.loc[rows, ["people", "people_lower", "people_upper"]]
            truth = zoning.people @ broken(found, days) / people
            cases.append((found.standard.name, 100 * truth, 100 * figures.div(people, axis=0)))
        for name, truths, figures in cases:
            for zone, (estimate, lower, upper) in enumerate(figures.to_numpy()):
                yield {
                    "what": name,
                    "zone": "district" if zone else "city",
                    "roadside": roadside,
                    "truth": truths[zone],
                    "estimate": estimate,
                    "width": upper - lower,
                    "covered": lower - 1e-3 <= truths[zone] <= upper + 1e-3,
                }


def additions(city: City, result: Assessment, days: Floats, zoning: Zoning) -> Iterator[dict]:
    """The errors of the NO2 map as it is, and after stations are added in each of four ways."""
    grid, mean = result.where, days.mean(axis=0)
    assert isinstance(grid, Grid)
    weights, area = zoning.weights / zoning.weights.sum(), zoning.area[[0]].toarray()[0]
    random = np.random.default_rng(city.seed)
    places = {
        way: suggest_stations(result, city.zones, count=ADDED, outcomes=asked)
        .new[["x", "y"]]
        .to_numpy()
        for way, asked in (("for annual 20", result.outcomes[:1]), ("for all rules", None))
    }
    for way, chances in (("random", area / area.sum()), ("random home", weights)):
        places[way] = grid.sites.xy[random.choice(len(area), ADDED, replace=False, p=chances)]
    results = {"none": result}
    for way, xy in places.items():
        new = Sites.at(*xy.T, crs=grid.crs, type="background")
        stations = replace(city.stations, table=pd.concat([city.stations.table, new.table]))
        results[way] = assessed(city, "NO2", grid, stations)
    for way, found in results.items():
        misses = np.array(
            [o.probability.values[grid.mask] - broken(o, days) for o in found.outcomes]
        )
        yield {
            "seed": city.seed,
            "way": way,
            "Brier, annual 20": misses[0] ** 2 @ weights,
            "Brier, all rules": (misses**2 @ weights).mean(),
            "RMSE of the mean": np.sqrt(
                weights @ (found.mean.estimate.values[grid.mask] - mean) ** 2
            ),
        }


def cities(seeds: int) -> Iterator[tuple[list[dict], list[dict]]]:
    """The rows of `intervals` and of `additions` so far, after each seed."""
    covered: list[dict] = []
    added: list[dict] = []
    first = simulate_city(days=1)
    grid = first.grid(CELL_SIZE)
    zoning = zoning_of(grid, first.zones)
    for seed in tqdm(range(FIRST_SEED, FIRST_SEED + seeds)):
        city = simulate_city(seed)
        for pollutant in ("NO2", "PM10"):
            known = city, assessed(city, pollutant, grid), true_days(city, pollutant, grid), zoning
            covered += intervals(*known)
            added += additions(*known) if pollutant == "NO2" else ()
        yield covered, added


def report(covered: list[dict], added: list[dict]) -> None:
    print(pd.DataFrame(covered).groupby(["zone", "what", "roadside"]).mean().round(3).to_string())
    errors = pd.DataFrame(added).set_index(["way", "seed"])
    print(errors.groupby("way").mean().round(4))
    for aim, way in product(("for annual 20", "for all rules"), ("random", "random home")):
        lead = errors.loc[way] - errors.loc[aim]
        summary = {"lead": lead.mean(), "standard error": lead.sem(), "wins": (lead > 0).mean()}
        print(f"Suggested {aim}, against {way}\n{pd.DataFrame(summary).round(4)}")


if __name__ == "__main__":
    *_, rows = cities(int(sys.argv[1]) if sys.argv[1:] else SEEDS)
    report(*rows)
