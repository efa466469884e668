"""Land cover, population, covariates, zones and weather."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from affine import Affine
from rasterio.windows import Window

from core.errors import InputError
from core.readers.geo import rasters

# Station A lies in the south, B and 007 in the north.
NORTH_AND_SOUTH = np.repeat([[1], [23]], [115, 85], axis=0).repeat(200, axis=1)
IN_CLASSES = np.where(NORTH_AND_SOUTH == 1, 111, 311)


def cover_at_stations(study):
    at = study.stations
    return study.surroundings.land_cover.nearest(at.x, at.y, at.crs, outside=0).tolist()


@pytest.mark.parametrize(
    "raster",
    [
        {"values": NORTH_AND_SOUTH},
        {"values": IN_CLASSES, "dtype": "float32", "nodata": np.nan},
        {
            "values": NORTH_AND_SOUTH[::-1],
            "transform": Affine(200, 0, 4_416_000, 0, 200, 2_763_000),
        },
        {"values": NORTH_AND_SOUTH, "driver": "AAIGrid", "dtype": "int16"},
        {
            "values": NORTH_AND_SOUTH,
            "crs": "EPSG:4326",
            "transform": Affine(0.002, 0, 11.35, 0, -0.002, 48.355),
        },
    ],
)
def test_corine_rasters_in_either_coding_and_any_orientation(study_of, write_raster, raster):
    study = study_of(land_cover=write_raster("clc.grid", **raster))
    assert cover_at_stations(study) == [23, 1, 1]
    assert study.surroundings.land_cover.crs.is_projected


def test_corine_polygons_are_found_among_other_layers(study_of, tmp_path):
    boxes = [shapely.box(11, 48.125, 12, 49), shapely.box(11, 47, 12, 48.125)]
    gpd.GeoDataFrame({"name": ["x"]}, geometry=boxes[:1], crs=4326).to_file(tmp_path / "c.gpkg")
    classes = gpd.GeoDataFrame({"CODE_18": ["111", "311"]}, geometry=boxes, crs=4326)
    classes.to_file(tmp_path / "c.gpkg", layer="clc")
    assert cover_at_stations(study_of(land_cover='"c.gpkg"')) == [23, 1, 1]


def test_only_a_window_of_the_european_file_is_read(study_of, tmp_path):
    europe = {"width": 65_000, "height": 46_000, "transform": Affine(100, 0, 9e5, 0, -100, 55e5)}
    with rasterio.open(
        tmp_path / "clc.tif",
        "w",
        count=1,
        dtype="int8",
        crs=3035,
        tiled=True,
        sparse_ok=True,
        **europe,
    ) as file:
        file.write(np.full((400, 400), 2, "int8"), 1, window=Window(35_160, 26_970, 400, 400))
    study = study_of(land_cover='"clc.tif"')
    assert cover_at_stations(study) == [2, 2, 2]
    assert study.surroundings.land_cover.values.size < 2_000_000


def test_without_zones_the_map_leaves_out_sea_and_no_data(study_of, write_raster):
    whole = study_of(land_cover=write_raster("c.tif")).outline.area
    for code in (44, 48):
        coast = write_raster("c.tif", np.where(NORTH_AND_SOUTH == 1, 1, code))
        assert 0.4 * whole < study_of(land_cover=coast).outline.area < 0.8 * whole


def test_coarsening_a_large_raster_keeps_its_people(study_of, write_raster, monkeypatch):
    monkeypatch.setattr(rasters, "_MOST_PIXELS", 5000)
    path = write_raster("p.tif", 3)
    around = study_of(population=path, keys=f"[covariates]\nheight = {path}").surroundings
    assert around.population.values.shape == (67, 67)
    assert around.population.values.sum() == 3 * 200 * 200
    assert (around.covariates["height"].values == 3).all()


def test_a_stations_own_column_wins_over_the_raster(study_of, write_raster):
    stations = "station,lon,lat,Roads\nA,11.5,48.1,7\nB,11.6,48.15,\n"
    study = study_of(stations=stations, keys=f"[covariates]\nroads = {write_raster('r.tif', 3)}")
    assert study.stations.covariate("roads").tolist() == pytest.approx([7, 3])


@pytest.mark.parametrize(
    ("raster", "message"),
    [
        ({"transform": Affine(200, 0, 3e6, 0, -200, 2e6)}, "does not cover any of the stations"),
        ({"values": 48}, "does not cover any of the stations"),
        ({"values": 77}, "not CORINE codes"),
        ({"crs": None}, "CRS is not stated.*crs = "),
        ({"transform": Affine(200, 9, 4_416_000, 9, -200, 2_803_000)}, "rotated"),
    ],
)
def test_an_unfit_raster_is_refused(study_of, write_raster, raster, message):
    with pytest.raises(InputError, match=f"c.tif: .*{message}"):
        study_of(land_cover=write_raster("c.tif", **raster))


def test_zones_get_names_and_population_and_outline_the_map(study_of, tmp_path):
    boxes = [shapely.box(11.4 + n / 10, 48, 11.5 + n / 10, 48.3) for n in range(3)]
    fields = {"AGS": ["01", "02", "02"], "GEN": ["West", "Ost", "Ost"], "EWZ": [10, 20, 5]}
    gpd.GeoDataFrame(fields, geometry=boxes, crs=4326).to_file(tmp_path / "z.geojson")
    study = study_of(zones='"z.geojson"')
    assert study.zones[["name", "population"]].values.tolist() == [["West", 10], ["Ost", 25]]
    assert study.outline.area == pytest.approx(study.zones.area.sum())
    gpd.GeoSeries([shapely.box(0, 40, 1, 41)], crs=4326).to_file(tmp_path / "z.geojson")
    with pytest.raises(InputError, match="zones does not cover"):
        study_of(zones='"z.geojson"')


def test_hourly_weather_is_converted_and_gathered_to_local_days(study_of):
    hours = pd.date_range("2020-01-13", periods=72, freq="h")
    rows = "".join(f"{time};{273.15 + time.day};36;{-5 if time.hour else 80}\n" for time in hours)
    files = {"w.csv": f"Zeit;Temperatur;Wind speed (km/h);RH\n{rows}"}
    weather = study_of(files=files, weather='"w.csv"').measured().weather
    assert weather["temperature"].tolist() == pytest.approx([13, 14, 15])
    assert weather.iloc[0][["wind_speed", "humidity"]].tolist() == pytest.approx([10, 80])


@pytest.mark.parametrize(
    ("written", "people"),
    [
        (["1,000", "12,500"], [1000, 12_500]),
        (["800", "12.500"], [800, 12_500]),
        ([812.125, 40.5], [812.125, 40.5]),
    ],
)
def test_a_population_may_have_thousands_marks(study_of, tmp_path, written, people):
    boxes = [shapely.box(11.4 + n / 10, 48, 11.5 + n / 10, 48.3) for n in range(2)]
    zones = gpd.GeoDataFrame({"name": ["W", "O"], "population": written}, geometry=boxes, crs=4326)
    zones.to_file(tmp_path / "z.geojson")
    assert study_of(zones='"z.geojson"').zones["population"].tolist() == people
