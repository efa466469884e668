"""Land cover that is not CORINE, zones of many levels, and population as a table."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from core import InputError
from core.readers.study.survey import survey

WEST, EAST = shapely.box(11.4, 48, 11.52, 48.3), shapely.box(11.52, 48, 11.7, 48.3)


def polygons(shapes=(WEST, EAST), **fields):
    return gpd.GeoDataFrame(fields, geometry=list(shapes), crs=4326).to_json()


def classes_at_stations(study):
    stations = study.stations
    return study.surroundings.land_cover.nearest(*stations.xy.T, stations.crs, outside=0).tolist()


def test_worldcover_is_known_by_its_codes_under_any_name(study_of, write_raster):
    values = np.where(np.arange(200)[:, None] < 195, 50, 10) * np.ones(200)
    assert set(classes_at_stations(study_of(land_cover=write_raster("tile.tif", values)))) == {2}


def test_urban_atlas_is_read_from_polygons(study_of):
    files = {"fua.geojson": polygons(code_2018=["11100", "12220"])}
    assert classes_at_stations(study_of(files=files, land_cover='"fua.geojson"')) == [1, 4, 4]


def test_another_products_classes_do_not_pass_for_corines(study_of, write_raster, mended):
    with pytest.raises(InputError, match="another product") as refusal:
        study_of(land_cover=write_raster("cover.tif", np.tile(np.arange(200) % 9 + 1, (200, 1))))
    assert mended(refusal.value).surroundings.land_cover.values.max() == 9


@pytest.mark.parametrize(
    ("settings", "names"),
    [
        ("", ["West", "East"]),
        (", where = { admin_level = 4 }", ["State"]),
        (", clip = false", ["West", "East", "Far"]),
    ],
)
def test_zones_are_of_one_level_and_near_unless_set(study_of, settings, names):
    state = shapely.MultiPolygon([shapely.box(11.4, 48, 11.7, 48.3), shapely.box(55, -21, 56, -20)])
    zones = polygons(
        [state, WEST, EAST, shapely.box(7, 53, 8, 54)],
        name=["State", "West", "East", "Far"],
        admin_level=[4, 6, 6, 6],
    )
    study = study_of(files={"z.json": zones}, zones=f'{{ path = "z.json"{settings} }}')
    assert study.zones["name"].tolist() == names
    assert (np.ptp(study.outline.bounds[::2]) < 30_000) == ("clip" not in settings)


@pytest.mark.parametrize(
    "table",
    [
        "district,population\nWest,1200\nEast,3400\nElsewhere,9\n",
        "Residents on 1 January\nkey;2015;2020;2024\n01;5;1.200;5\n02;5;3.400;5\n",
        "year,area,sex,value\n"
        "2020,West,Total,1200\n2020,West,F,700\n"
        "2020,East,Total,3400\n2010,West,Total,1\n2010,East,Total,1\n",
        "zone,ward,Einwohner\n1 West,a,200\n1 West,b,1000\n"
        "2 East,East,3400\n2 East,c,400\n2 East,d,3000\n",
    ],
    ids=["by name", "years across", "with totals", "with wards"],
)
def test_a_table_of_population_is_joined_to_the_zones(study_of, table):
    files = {"z.json": polygons(name=["West", "East"], code=[1, 2]), "p.csv": table}
    study = study_of(files=files, zones='"z.json"', population='"p.csv"')
    assert study.zones.drop(columns="geometry").to_dict("list") == {
        "name": ["West", "East"],
        "population": [1200, 3400],
    }


@pytest.mark.parametrize(
    ("table", "zones", "message"),
    [
        ("district,population\nWest,1\n", None, "needs zones"),
        ("district,population\nNorth,5\nSouth,6\n", '"z.json"', "names half of the zones"),
        ("district,a,b\nWest,5,6\nEast,7,8\n", '"z.json"', "which column holds the residents"),
    ],
)
def test_a_table_that_cannot_be_joined_is_refused(study_of, table, zones, message):
    files = {"z.json": polygons(name=["West", "East"]), "p.csv": table}
    with pytest.raises(InputError, match=message):
        study_of(files=files, zones=zones, population='"p.csv"')


def test_a_table_of_people_is_recognised_and_a_station_named_like_one_is_not(tmp_path):
    files = {
        "z.json": polygons(name=["West", "East"]),
        "census.csv": "district,inhabitants\nWest,5\nEast,6\n",
        "Poplar.csv": "date,NO2\n2020-01-13,20\n",
        "A.csv": "date,NO2\n2020-01-13,20\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    roles = {found.path: found.role for found in survey(tmp_path).findings}
    assert (roles["census.csv"], roles["Poplar.csv"]) == ("population", "measurements")
