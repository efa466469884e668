"""People counted at their homes, with and without roads."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.special import ndtr

from core import Sites
from core.assessment import Rule, Standard, assess, exposure
from core.assessment.homes import sample_homes
from core.assessment.population import zoning_of
from core.methods import method_named
from core.simulation import simulate_city
from core.wording import kind_of

LIMIT = Standard(name="own", title="Own", rules=(Rule(pollutant="NO2", average="year", limit=33),))


@pytest.fixture(scope="module")
def city():
    return simulate_city(3, days=12)


@pytest.fixture(scope="module")
def readings(city):
    return city.observations("NO2", step="day")


@pytest.fixture(scope="module")
def blind(city, readings):
    """A model and a grid of the city without its roads."""
    around = replace(city.surroundings, roads=None)
    unlined = replace(readings, stations=replace(readings.stations, surroundings=around))
    return method_named().fit(unlined), replace(city.grid(2000), surroundings=around)


@pytest.fixture(scope="module")
def lined(city, readings):
    found = assess(method_named().fit(readings), city.grid(2000), LIMIT)
    return found, exposure(found, city.zones)


def test_a_home_is_background_plus_an_exponential_share_of_a_road(city, blind):
    xy = city.homes(3).xy
    quiet, busy, home = (
        blind[0].predict(Sites.at(*xy.T, crs=blind[1].crs, type=kind)).distribution(slice(2))
        for kind in ("background", "traffic", "home")
    )
    random = np.random.default_rng(0)
    share, scores = random.exponential(0.3, (40_000, 1, 1)), random.normal(size=(40_000, 1, 1))
    spread = np.sqrt(quiet.variance + share.clip(max=1) * (busy.variance - quiet.variance))
    location = quiet.location + share * (busy.location - quiet.location)
    drawn = quiet.transform.inverse(location + spread * quiet.tails.widened(scores))
    np.testing.assert_allclose(home.mean, drawn.mean(axis=0), rtol=0.01)
    np.testing.assert_allclose(home.sd, drawn.std(axis=0), rtol=0.05)
    for level in (0.05, 0.5, 0.95):
        np.testing.assert_allclose(home.quantile(level), np.quantile(drawn, level, 0), rtol=0.02)
        np.testing.assert_allclose(ndtr(home.to_scores(home.quantile(level))), level, atol=1e-3)
    edge = float(busy.mean.mean())
    np.testing.assert_allclose(home.exceedance(edge), (drawn > edge).mean(axis=0), atol=0.01)


def test_a_homes_share_does_not_average_out_over_a_period(city, blind):
    homes = replace(city.homes(20), surroundings=None)
    direct = blind[0].predict(homes).period_mean()
    simulated = assess(blind[0], homes, LIMIT).mean
    for name, other in (("mean", "estimate"), ("lower", "lower"), ("upper", "upper")):
        np.testing.assert_allclose(direct[name], getattr(simulated, other), rtol=0.06)


def test_homes_in_a_list_leave_the_other_sites_as_they_are(city, blind):
    sites = Sites.at(*city.homes(3).xy.T, crs=blind[1].crs, type=["traffic", "home", None])
    together, apart = (blind[0].predict(s) for s in (sites, sites.subset(np.array([0, 2]))))
    np.testing.assert_allclose(together.quantile(0.9)[:, [0, 2]], apart.quantile(0.9))
    assert any("Flanders" in note for note in blind[0].site_notes(sites))


def test_the_count_is_that_of_homes_assessed_one_by_one(city, blind, lined):
    homes = replace(city.homes(1500), surroundings=None)
    unlined = assess(*blind, LIMIT)
    for found, totals in (lined, (unlined, exposure(unlined, city.zones))):
        each, whole = assess(found.model, homes, LIMIT), totals.table().iloc[0]
        share = float(each.outcomes[0].probability.mean())
        assert whole["people"] / whole["total_people"] == pytest.approx(share, rel=0.1)
        assert whole["mean"] == pytest.approx(float(each.mean.estimate.mean()), rel=0.015)
    assert (lined[1].homes, totals.homes, totals.floor) == ("streets", "mixture", False)


def test_neither_the_cells_nor_the_maps_kind_of_place_move_the_people(city, lined):
    found, coarse = lined
    fine = exposure(assess(found.model, city.grid(450, site_type="traffic"), LIMIT), city.zones)
    assert fine.limits["area"][0] > 2 * coarse.limits["area"][0]
    np.testing.assert_allclose(fine.limits["people"], coarse.limits["people"], rtol=0.02, atol=50)
    np.testing.assert_allclose(fine.limits["total_people"][1:], city.zones["population"])


def test_a_given_share_is_used_and_none_leaves_the_background_map(city, blind):
    found = assess(*blind, LIMIT)
    none, most = (exposure(found, city.zones, roadside=share) for share in (0, 0.9))
    chance = found.outcomes[0].probability.values[found.where.mask]
    assert none.limits["people"][0] == pytest.approx(
        zoning_of(blind[1], city.zones).weights @ chance
    )
    assert most.limits["people"][0] > 2 * none.limits["people"][0]


@pytest.mark.parametrize("roads", [False, True])
def test_with_no_traffic_station_the_count_is_a_floor(city, blind, readings, roads):
    readings, grid = (readings, city.grid(2000)) if roads else (blind[0].observations, blind[1])
    model = method_named().fit(readings.subset(readings.stations.types != "traffic"))
    totals = exposure(assess(model, grid, LIMIT), city.zones)
    assert totals.floor and totals.table()["floor"].all()
    assert "floor" in map(kind_of, totals.notes)


def test_the_worst_streets_are_main_roads_with_their_own_figures(city, lined):
    found, totals = lined
    roads, streets = totals.roads.iloc[0], totals.streets
    length = shapely.intersection(city.surroundings.roads.geometry, city.zones.union_all())
    assert roads["total_km"] == pytest.approx(shapely.length(length).sum() / 1000, rel=0.01)
    assert 0 < streets["km"].sum() < roads["km"] < roads["km_possible"] < roads["total_km"] / 2
    (ends,) = totals._stretches.values()
    drawn = shapely.linestrings(ends)
    assert shapely.length(drawn).sum() / 1000 == pytest.approx(roads["km"], rel=0.1)
    network = shapely.multilinestrings(city.surroundings.roads.geometry)
    assert shapely.distance(network, shapely.points(ends[::50, 0])).max() < 1
    assert not streets["km"][streets["probability"] < 2 / 3].any()
    assert streets["estimate"].is_monotonic_decreasing
    assert streets["street"][:5].str.contains("Road|Ring|Avenue").all()
    fronts = Sites.at(streets["lon"], streets["lat"], crs=4326, type="home")
    again = assess(found.model, fronts, LIMIT).outcomes[0].estimate
    np.testing.assert_allclose(streets["estimate"], again, rtol=1e-3)


def test_homes_line_the_streets_and_overlapping_zones_count_them_once(city):
    town = city.zones.iloc[:2]
    both = gpd.GeoDataFrame({"name": ["Both"]}, geometry=[town.union_all()], crs=town.crs)
    zones, grid, roads = pd.concat([town, both]), city.grid(1000), city.surroundings.roads
    zoning = zoning_of(grid, zones)
    xy, people = sample_homes(grid, zones, zoning, roads, 0)
    np.testing.assert_allclose(people.sum(axis=1), zoning.people.sum(axis=1))
    assert people[[0]].sum() == pytest.approx(town["population"].sum(), rel=0.02)
    tree = shapely.STRtree(roads.geometry)
    apart = tree.query_nearest(shapely.points(xy[::20]), return_distance=True)[1]
    assert np.mean(apart < 10.5) > 0.9
