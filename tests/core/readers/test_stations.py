"""Lists of stations, their coordinates, and how measurements find them."""

import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

from core.errors import InputError

CODES, LON, LAT = ["A", "B", "007"], [11.5, 11.6, 11.55], [48.1, 48.15, 48.2]
X, Y = map(np.array, Transformer.from_crs(4326, 25832, always_xy=True).transform(LON, LAT))


def table(header, *columns, separator=","):
    rows = zip(CODES, *columns, strict=True)
    return "\n".join([header, *(separator.join(map(str, row)) for row in rows)]) + "\n"


def assert_placed(study):
    assert study.stations.ids == CODES
    np.testing.assert_allclose(study.stations.lon_lat, np.column_stack([LON, LAT]), atol=1e-6)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (table("ID,Latitude (°N),Longitude (°E)", LAT, LON), ""),
        ("Messnetz 2020\n\n" + table("Stationscode,Länge,Breite", LON, LAT) + "Stand: Mai\n", ""),
        (table("Código;Longitud;Latitud", ["11,5", "11.6", "11,550"], LAT, separator=";"), ""),
        (table("code,lon,lat", ["11°30'E", "11° 36' 0'' E", "11.55°"], LAT), ""),
        (table("station,x,y", LON, LAT), ""),
        (table("station,WKT", [f"POINT ({x} {y})" for x, y in zip(LON, LAT, strict=True)]), ""),
        (table("station,x,y", X, Y), 'crs = "EPSG:25832"'),
        (table("station,UTMX,UTMY", X / 1000, Y / 1000), "crs = 25832"),
        (table("station,x,y", X / 1000, Y / 1000), 'crs = "+proj=utm +zone=32 +units=km"'),
        (table("station,easting,northing,crs", X, Y, ["EPSG:25832"] * 3), ""),
        (table("station,lon,lat", LON, LAT) + "A,11.5,48.1\nUnused,,\nTotal,34.65,144.45\n", ""),
    ],
)
def test_station_tables_in_many_forms(study_of, text, keys):
    assert_placed(study_of(stations=text, keys=keys))


@pytest.mark.parametrize("name", ["s.geojson", "s.gpkg", "s.zip"])
def test_files_of_points_in_any_crs(study_of, tmp_path, name):
    points = gpd.GeoDataFrame({"code": CODES}, geometry=gpd.points_from_xy(X, Y), crs=25832)
    points.to_file(tmp_path / name.replace("zip", "shp"))
    if name == "s.zip":
        parts = list(tmp_path.glob("s.*"))
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for part in parts:
                archive.write(part, f"shapes/{part.name}")
    assert_placed(study_of(stations=None, keys=f'stations = "{name}"'))


def test_types_and_areas_are_read_in_five_languages(study_of):
    kinds = ["Urbana tráfico", "ländlicher Hintergrund", "Industrielle périurbaine"]
    found = study_of(stations=table("station,lon,lat,Typ", LON, LAT, kinds)).stations.table
    assert found["type"].tolist() == ["traffic", "background", "industrial"]
    assert found["area"].tolist() == ["urban", "rural", "suburban"]


def test_leading_zeros_survive_and_tell_stations_apart(read):
    assert read("time,7\n2020-01-13,1\n") == {("007", "2020-01-13"): 1}
    both = "station,lon,lat\n007,11.5,48.1\n7,11.6,48.2\n"
    found = read("time,7,007\n2020-01-13,1,2\n", stations=both)
    assert found == {("7", "2020-01-13"): 1, ("007", "2020-01-13"): 2}
    with pytest.raises(InputError, match="'07' fits 007, 7"):
        read("time,07\n2020-01-13,1\n", stations=both)


def test_stations_without_a_position_and_shared_positions_are_reported(study_of):
    study = study_of(stations=table("station,lon,lat", [11.5, 11.5, 0], [48.1, 48.1, 0]))
    assert study.stations.ids == ["A", "B"]
    assert any("no position: 007" in note for note in study.notes)
    assert any("share a position, and all were kept: A, B" in note for note in study.notes)


@pytest.mark.parametrize(
    ("text", "message", "setting"),
    [
        (table("station,x,y", X, Y), "projected.*CRS is not stated", 'crs = "EPSG:25832"'),
        (table("station,lon,lat", X, Y), "projected.*CRS is not stated", 'crs = "EPSG:25832"'),
        (table("station,lon,lat", LAT, LON), "seem swapped", "swap_coordinates = true"),
    ],
)
def test_doubtful_coordinates_name_the_setting_that_resolves_them(study_of, text, message, setting):
    with pytest.raises(InputError, match=message) as refusal:
        study_of(stations=text)
    assert setting in refusal.value.remedy
    entry = f'stations = {{ path = "stations.csv", {setting} }}'
    assert_placed(study_of(stations=None, keys=entry))


def test_a_raster_shows_swapped_coordinates_where_no_time_zone_does(study_of, write_raster):
    swapped = table("station,lon,lat", LAT, LON)
    with pytest.raises(InputError, match=r"seem swapped.*swap_coordinates"):
        study_of(stations=swapped, timezone=None, land_cover=write_raster("c.tif"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("station,lon,lat", [11.5, 11.6, 48.2], [48.1, 48.15, 11.55]), "007 seem swapped"),
        (
            table("station,lon,lat", ["near 11", 11.6, 11.55], LAT),
            "line 2.*station A.*not on the map",
        ),
        (table("station,lon,lat", LON, [48.1, 481.5, 48.2]), "line 3.*station B.*not on the map"),
        (table("station,lon,lat", LON, LAT) + "A,12,49\n", "line 5: station A is listed twice"),
        (table("station,lon", LON), "no columns of coordinates"),
    ],
)
def test_a_wrong_position_is_refused(study_of, text, message):
    with pytest.raises(InputError, match=message):
        study_of(stations=text)


def test_sites_have_the_form_of_a_stations_table(study_of, tmp_path):
    study = study_of(stations=table("station,x,y", X, Y), crs="25832")
    (tmp_path / "sites.csv").write_text(f"x;y;type\n{X[0]};{Y[0]};Traffic\n{X[0]};{Y[0]};\n")
    sites = study.sites(tmp_path / "sites.csv")
    assert (sites.ids, sites.types.tolist()) == (["1", "2"], ["traffic", ""])
    np.testing.assert_allclose(sites.xy[0], study.stations.xy[0])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"station": ["P", "P"], "lon": 11.5, "lat": 48.1}, "P is listed twice"),
        ({"station": ["P", "Q"], "lon": [11.5, None], "lat": 48.1}, "Q has no position"),
        ({"station": ["P"], "lon": 48.1, "lat": 11.5}, "seem swapped"),
        ({"station": ["P"], "x": 4_436_000, "y": 2_783_000}, "another CRS"),
        ({"station": ["P"], "lon": 11.5, "lat": 48.1, "type": "moon"}, "not a site type"),
    ],
)
def test_no_site_is_dropped_or_guessed(study_of, columns, message):
    with pytest.raises(InputError, match=message):
        study_of().sites(pd.DataFrame(columns))
