from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely
from affine import Affine
from pyproj import CRS

from core import Grid, InputError
from core.assessment.population import zoning_of
from core.data import Raster, Surroundings

LAEA = CRS(3035)
X, Y = 4_321_000, 3_210_000  # 10° E, 52° N


def box(west, south, east, north):
    return shapely.box(X + west, Y + south, X + east, Y + north)


def grid_with(people=None, cell_size=1000, reach=10_000):
    around = Surroundings(population=people)
    outline = box(-reach, -reach, reach, reach)
    return Grid.covering(outline, crs=LAEA, cell_size=cell_size, surroundings=around)


def zones(*shapes, **columns):
    names = list("ABC"[: len(shapes)])
    return gpd.GeoDataFrame({"name": names, **columns}, geometry=list(shapes), crs=LAEA)


def raster(values, size=1000):
    half = size * len(values) / 2
    return Raster(values=values, transform=Affine(size, 0, X - half, 0, -size, Y + half), crs=LAEA)


@pytest.fixture(autouse=True)
def few_parts(monkeypatch):
    monkeypatch.setattr("core.assessment.population._PARTS", 50_000)


@pytest.mark.parametrize("cell_size", [130, 1000, 7000])
@pytest.mark.parametrize("degrees", [False, True])
def test_resampling_conserves_the_total(cell_size, degrees):
    values = np.random.default_rng(0).lognormal(3, 2, (14, 14))
    values[3, 4] = np.nan
    people = raster(values, 900)
    if degrees:
        people = replace(people, transform=Affine(0.01, 0, 9.93, 0, -0.01, 52.07), crs=CRS(4326))
    found = zoning_of(grid_with(people, cell_size)).people.sum()
    assert found == pytest.approx(np.nansum(values), rel=1e-6)


def test_a_zones_edge_cuts_through_cells():
    parts = zones(box(-10_000, -10_000, 500, 10_000), box(500, -10_000, 10_000, 10_000))
    zoning = zoning_of(grid_with(raster(np.full((20, 20), 100.0)), cell_size=5000), parts)
    assert zoning.area.sum(axis=1) == pytest.approx([400, 210, 190])
    assert zoning.people.sum(axis=1) == pytest.approx([40_000, 21_000, 19_000], rel=0.02)


def test_a_column_gives_the_total_and_the_raster_the_pattern():
    values = np.zeros((20, 20))
    values[0, 0] = 5
    parts = zones(box(-10_000, 0, 0, 10_000), box(0, 0, 10_000, 10_000), population=[700, 300])
    people = zoning_of(grid_with(raster(values)), parts).people.toarray()
    assert people.sum(axis=1) == pytest.approx([1000, 700, 300])
    assert people[1, 0] == pytest.approx(700)
    assert people[2].max() == pytest.approx(3)


def test_a_zone_smaller_than_a_cell_keeps_its_people():
    parts = zones(box(0, 0, 9000, 9000), box(-10, -10, -5, -5), population=[10, 900])
    assert zoning_of(grid_with(), parts).people.sum(axis=1) == pytest.approx([910, 10, 900])


def test_overlapping_zones_count_once_in_the_whole():
    parts = zones(box(0, 0, 4000, 4000), box(0, 0, 2000, 2000))
    zoning = zoning_of(grid_with(raster(np.ones((20, 20)))), parts)
    assert zoning.people.sum(axis=1) == pytest.approx([16, 16, 4])


def test_what_is_left_out_is_said():
    shapes = box(0, 0, 900, 900), box(900, 0, 2000, 900), box(50_000, 0, 60_000, 900)
    notes = " ".join(zoning_of(grid_with(), zones(*shapes, population=[5, None, 1])).notes)
    assert "No population is stated for B" in notes
    assert "zone C lies outside the map" in notes
    assert zoning_of(grid_with()).people is None


def test_a_negative_population_is_refused():
    with pytest.raises(InputError, match="zone A has a population of -9999"):
        zoning_of(grid_with(), zones(box(0, 0, 900, 900), population=[-9999]))
