"""Exposure and siting on the simulated city, where the truth is known.

python -m benchmarks.studies.city_decisions [SEEDS [exposure]]
"""

import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from tqdm import tqdm

from core import Grid, Sites
from core.assessment import Assessment, Outcome, Rule, Standard, assess, exposure, suggest_stations
from core.assessment.compliance import assess_again
from core.assessment.population import zone_names_at
from core.data.arrays import Flags, Floats
from core.methods import method_named
from core.simulation import City, simulate_city

# Seeds below this were looked at while the method was made.
FIRST_SEED = 100
SEEDS = 20
CELL_SIZE = 2000
HOMES = 3000
ADDED = 5
#: The limits of 2030, and three more on NO2 that pass through the city's centre.
RULES = {
    "NO2 annual 20": Rule(pollutant="NO2", average="year", limit=20),
    "NO2 annual 25": Rule(pollutant="NO2", average="year", limit=25),
    "NO2 annual 30": Rule(pollutant="NO2", average="year", limit=30),
    "NO2 annual 40": Rule(pollutant="NO2", average="year", limit=40),
    "NO2 daily 50": Rule(pollutant="NO2", average="day", limit=50, allowed=18),
    "PM10 annual 20": Rule(pollutant="PM10", average="year", limit=20),
    "PM10 daily 45": Rule(pollutant="PM10", average="day", limit=45, allowed=18),
}


def assessed(city: City, pollutant: str, stations: Sites, where: Grid | Sites) -> Assessment:
    standards = [
        Standard(name=name, title=name, rules=(rule,))
        for name, rule in RULES.items()
        if rule.pollutant == pollutant
    ]
    readings = city.observations(pollutant, step="day", stations=stations)
    return assess(method_named().fit(readings), where, standards, seed=city.seed)


def true_days(city: City, pollutant: str, homes: Sites) -> Floats:
    """The true daily means, as (days, homes)."""
    starts = np.unique(city.timeline.local.normalize(), return_index=True)[1]
    lengths = np.diff(starts, append=len(city.timeline))
    return (np.add.reduceat(city.truth(pollutant, homes), starts, axis=1) / lengths).T


def broken(outcome: Outcome, days: Floats) -> Flags:
    rule = outcome.rule
    value = (days > rule.limit).sum(axis=0) if rule.counts else days.mean(axis=0)
    return value > outcome.threshold


def intervals(city: City, result: Assessment, days: Floats, zoned: Floats) -> Iterator[dict]:
    """Each interval of each zone beside its truth. ``zoned`` averages the homes by zone."""
    totals = exposure(result, city.zones)
    people = totals.means["total_people"].to_numpy()
    means = totals.means[["mean", "lower", "upper"]]
    cases = [(f"{result.pollutant} mean", zoned @ days.mean(axis=0), means)]
    for found in result.outcomes:
        rows = totals.limits["standard"] == found.standard.name
        figures = totals.limits.loc[rows, ["people", "people_lower", "people_upper"]]
        truth = 100 * zoned @ broken(found, days)
        cases.append((found.standard.name, truth, 100 * figures.div(people, axis=0)))
    for name, truths, figures in cases:
        for zone, (estimate, lower, upper) in enumerate(figures.to_numpy()):
            yield {
                "what": name,
                "zone": "district" if zone else "city",
                "roads": totals.homes == "streets",
                "truth": truths[zone],
                "estimate": estimate,
                "width": upper - lower,
                "covered": lower - 1e-3 <= truths[zone] <= upper + 1e-3,
            }


def additions(city: City, result: Assessment, days: Floats, homes: Sites) -> Iterator[dict]:
    """The errors of NO2 at the homes as they are, and with stations added in each of three ways."""
    places = {
        way: suggest_stations(result, city.zones, count=ADDED, outcomes=asked)
        .new[["x", "y"]]
        .to_numpy()
        for way, asked in (("for annual 20", result.outcomes[:1]), ("for all rules", None))
    }
    places["random"] = np.random.default_rng(city.seed).permutation(city.homes(999).xy)[:ADDED]
    results = {"none": assess_again(result, homes)}
    for way, xy in places.items():
        new = Sites.at(*xy.T, crs=homes.crs, type="home")
        stations = replace(city.stations, table=pd.concat([city.stations.table, new.table]))
        results[way] = assessed(city, "NO2", stations, homes)
    for way, found in results.items():
        misses = np.array([o.probability.values - broken(o, days) for o in found.outcomes])
        errors = found.mean.estimate.values - days.mean(axis=0)
        yield {
            "seed": city.seed,
            "way": way,
            "Brier, annual 20": np.mean(misses[0] ** 2),
            "Brier, all rules": np.mean(misses**2),
            "RMSE of the mean": np.sqrt(np.mean(errors**2)),
        }


def cities(seeds: range, *, siting: bool = True) -> tuple[list[dict], list[dict]]:
    """The rows of `intervals` and of `additions`. NO2 is also counted without the roads."""
    covered: list[dict] = []
    added: list[dict] = []
    first = simulate_city(days=1)
    grid, homes = first.grid(CELL_SIZE), first.homes(HOMES)
    zone = np.array(zone_names_at(homes, first.zones))
    zoned = np.array([zone != "", *(zone == name for name in first.zones["name"])])
    zoned = zoned / zoned.sum(axis=1, keepdims=True)
    unlined = replace(grid, surroundings=replace(first.surroundings, roads=None))
    for seed in tqdm(seeds):
        city = simulate_city(seed)
        for pollutant in ("PM10", "NO2"):
            result = assessed(city, pollutant, city.stations, grid)
            days = true_days(city, pollutant, homes)
            covered += intervals(city, result, days, zoned)
        stations = replace(city.stations, surroundings=unlined.surroundings)
        readings = replace(result.model.observations, stations=stations)
        blind = assess(method_named().fit(readings), unlined, [o.standard for o in result.outcomes])
        covered += intervals(city, blind, days, zoned)
        added += (
            additions(city, result, days[:, :1000], homes.subset(slice(1000))) if siting else ()
        )
    return covered, added


def report(covered: list[dict], added: list[dict]) -> None:
    print(pd.DataFrame(covered).groupby(["zone", "roads", "what"]).mean().round(3).to_string())
    if added:
        errors = pd.DataFrame(added).set_index(["way", "seed"])
        print(errors.groupby("way").mean().round(4))
        for aim in ("for annual 20", "for all rules"):
            lead = errors.loc["random"] - errors.loc[aim]
            summary = {"lead": lead.mean(), "standard error": lead.sem(), "wins": (lead > 0).mean()}
            print(f"Suggested {aim}, against random homes\n{pd.DataFrame(summary).round(4)}")


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else SEEDS
    report(*cities(range(FIRST_SEED, FIRST_SEED + count), siting=not sys.argv[2:]))
