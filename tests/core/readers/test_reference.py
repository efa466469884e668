"""The files that agencies really publish."""

import shutil

import numpy as np
import pandas as pd
import pytest

from core import Study
from core.methods import method_named
from core.readers.entry import Entry
from core.readers.files.folder import Folder
from core.readers.formats import read_measurements
from core.readers.stations.lists import read_stations
from core.readers.study.survey import survey

VALID = {
    "airbase/BETR*": ("AirBase", 170_794),
    "airbase/FR*": ("AirBase", 117_568),
    "eea-csv/*2021*": ("EEA CSV", 7_536),
    "eea-csv/*2023*": ("EEA CSV", 2_136),
    "eea-parquet-prague/*.parquet": ("EEA Parquet", 166_107),
    "madrid/calidad*": ("Madrid", 47_474),
    "madrid/mar_*": ("Madrid", 74_553),
    "madrid/oct_*": ("Madrid", 97_316),
    "openaq/*v1*": ("OpenAQ", 7_325),
    "openaq/*v3*": ("OpenAQ", 340),
    "uba/*": ("UBA", 21_120),
    "uk-air/*": ("UK-AIR", 8_737),
}


def write_study(folder, **keys):
    (folder / "study.toml").write_text("\n".join(f"{k} = {v}" for k, v in keys.items()), "utf-8")
    return Study.open(folder)


@pytest.mark.parametrize("name", ["bavaria-2020", "madrid-2019", "madrid-2001-2009"])
def test_published_files_give_the_clean_tables(reference, name):
    clean, published = (Study.open(reference / name / f"{n}.toml") for n in ("study", "published"))
    for pollutant in clean.pollutants:
        one, other = clean.measured(pollutant), published.measured(pollutant)
        pd.testing.assert_frame_equal(one.to_frame(), other.to_frame(), check_exact=True)
        np.testing.assert_allclose(one.stations.xy, other.stations.xy, atol=0.1)
        assert one.stations.types.tolist() == other.stations.types.tolist()
    if one.weather is not None:
        pd.testing.assert_frame_equal(one.weather, other.weather, atol=0.3)
        assert sorted(clean.zones["name"]) == sorted(published.zones["name"])


@pytest.mark.parametrize("pattern", VALID)
def test_each_format_is_recognised_with_its_count_of_valid_values(reference, pattern):
    with Folder(reference / "formats") as folder:
        found = [read_measurements(source) for source in folder.sources(Entry(path=pattern))]
    parts = [part for contents in found for part in contents.readings]
    count = sum(len(p.values) for p in parts if p.quantity not in ("temperature", "humidity"))
    assert (*{contents.format for contents in found}, count) == VALID[pattern]


@pytest.mark.parametrize(
    ("path", "count"),
    [
        ("formats/airbase/AirBase_v8_stations.csv", 8_626),
        ("formats/eea-parquet-prague/DataExtract.csv", 248),
        ("madrid-2019/published/informacion_estaciones_red_calidad_aire.xls", 24),
        ("madrid-2019/published/Estaciones_control_datos_meteorologicos.xls", 26),
    ],
)
def test_each_list_of_stations_is_read(reference, path, count):
    with Folder(reference) as folder:
        rows = read_stations(folder.sources(Entry(path=path))[0]).rows
    assert rows.dropna(subset="lon")["code"].nunique() == count


def test_uba_finds_its_coordinates_in_the_zipped_metadata_of_europe(reference, tmp_path):
    formats = (reference / "formats").as_posix()
    study = write_study(
        tmp_path,
        stations=f'"{formats}/eea-csv/PanEuropean_metadata.zip"',
        measurements=f'"{formats}/uba"',
    )
    assert study.observations().values.shape == (358, 60)
    assert set(study.stations.types) == {"background", "traffic", "industrial"}


def test_piemonte_goes_through_the_general_reader(reference, tmp_path):
    folder = reference / "piemonte-2005"
    path = f'"{folder.as_posix()}/published/Piemonte_data_byday.csv"'
    published = write_study(tmp_path, crs='"EPSG:32632"', measurements=path).measured()
    clean = Study.open(folder).measured()
    pd.testing.assert_frame_equal(clean.to_frame(), published.to_frame())
    np.testing.assert_allclose(clean.stations.xy, published.stations.xy, atol=10)


def test_the_prague_parquet_study_maps(reference):
    study = Study.open(reference / "formats" / "eea-parquet-prague")
    readings = study.observations("NO2", step="day", end="2023-01-31")
    maps = method_named("hierarchical", {}).fit(readings).predict(study.grid(2000))
    assert abs(float(maps.mean.mean()) - np.nanmean(readings.values)) < 8


@pytest.mark.parametrize(
    ("name", "lon", "lat", "valid"),
    [
        ("U2018_CLC2018_V2020_20u1_FR_GLP.tif", -61.55, 16.25, 352_125),
        ("clc-aachen_clipped.tif", 6.1, 50.77, 403_161),
        ("clc-aachen_clipped-unflipped.tif", 6.1, 50.77, 403_161),
        ("rcarto_clc_2018.tif", 1.44, 44.45, 102_941),
        ("samos_clc.gpkg", -3.48, 36.92, 352_385),
    ],
)
def test_each_corine_file_is_read(reference, tmp_path, name, lon, lat, valid):
    (tmp_path / "no2.csv").write_text(f"site,lon,lat,date,no2\nA,{lon},{lat},2020-01-13,1\n")
    path = f'"{reference.as_posix()}/formats/corine/{name}"'
    cover = write_study(tmp_path, measurements='"no2.csv"', land_cover=path).surroundings.land_cover
    assert np.count_nonzero(cover.values) == valid
    assert cover.values.max() <= 44


def test_rivm_gives_the_clean_ozone_with_no_station_table(reference, tmp_path):
    published = Study.from_survey(survey(reference / "formats" / "rivm"))
    clean = reference / "netherlands-2019"
    expected = write_study(
        tmp_path,
        timezone='"Europe/Amsterdam"',
        stations=f"'{clean / 'stations.csv'}'",
        measurements=f"'{clean / 'o3.csv'}'",
    )
    frames = (study.measured().to_frame() for study in (published, expected))
    pd.testing.assert_frame_equal(*frames, rtol=0, atol=0.0500001)  # The clean table is rounded.
    np.testing.assert_allclose(published.stations.lon_lat, expected.stations.lon_lat, atol=1e-5)
    assert published.stations.types.tolist() == expected.stations.types.tolist()


def test_all_that_madrid_publishes_can_be_dropped_in_together(reference, tmp_path):
    folder = reference / "madrid-2019"
    one_month = shutil.ignore_patterns("[!e]??_m*19.csv")
    shutil.copytree(folder / "published", tmp_path / "all", ignore=one_month)
    study = Study.from_survey(survey(tmp_path / "all"))
    clean = pd.read_csv(folder / "stations.csv", dtype={"station": str}).set_index("station")
    expected = clean.loc[study.stations.ids, ["lon", "lat"]]
    np.testing.assert_allclose(study.stations.lon_lat, expected, atol=1e-5)
    assert any("meteorologicos" in note and "Juan Carlos I), 791 m" in note for note in study.notes)
    # The register's own total for 1 January 2019.
    assert study.zones["population"].sum() == 3_266_126
