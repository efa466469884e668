"""Recognising a folder, correcting that, and writing its study file."""

import zipfile
from dataclasses import replace

import numpy as np
import pytest

from core import Study
from core.errors import InputError
from core.readers.study.survey import survey

STATIONS = "code,lon,lat,start date\nDEXX001,11.5,48.1,01/02/1999\nDEXX002,11.6,48.15,01/02/1999\n"
HEADER = "date,DEXX001,DEXX002\n"


@pytest.fixture
def folder(tmp_path, write_raster):
    (tmp_path / "a.txt").write_text(STATIONS)
    (tmp_path / "b.csv").write_text("time,temperature\n2020-01-13,4\n2020-01-14,5\n")
    (tmp_path / "notes.txt").write_text("Downloaded on Monday.\n")
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        for day in (13, 14):
            archive.writestr(f"no2_{day}.csv", f"{HEADER}2020-01-{day},1,2\n")
    write_raster("c.tif", np.arange(200) % 20 + 1)
    write_raster("dem.tif", 200)
    write_raster("ghs_pop.tif", 9)
    return tmp_path


def test_files_are_recognised_and_the_written_study_opens(folder):
    found = survey(folder, within=folder)
    assert {finding.path: finding.role for finding in found.findings} == {
        "a.txt": "stations",
        "b.csv": "weather",
        "c.tif": "land_cover",
        "dem.tif": "covariate",
        "download.zip/no2_13.csv": "measurements",
        "download.zip/no2_14.csv": "measurements",
        "ghs_pop.tif": "population",
        "notes.txt": "ignore",
    }
    assert 'measurements = ["download.zip"]' in found.text()
    study = Study.open(replace(found, title='"A"\n[b]').write())
    assert (study.title, study.timezone, study.country) == ('"A"\n[b]', "Europe/Berlin", "DE")
    assert list(study.surroundings.covariates) == ["altitude"]
    assert study.measured().weather["temperature"].tolist() == [4, 5]


def test_a_problem_is_shown_with_its_file_and_a_setting_clears_it(folder):
    (folder / "pm10.csv").write_text(f"{HEADER}01/02/2020,7,8\n")
    found = survey(folder)
    assert [f.path for f in found.findings if "day_first" in f.problem] == ["pm10.csv"]
    mended = found.corrected("pm10.csv", day_first=True).corrected("dem.tif", "ignore")
    study = Study.from_survey(mended)
    assert study.measured("PM10").timeline.stamps() == ["2020-02-01"]
    assert not study.surroundings.covariates
    assert not (folder / "study.toml").exists()
    assert (
        Study.from_survey(mended.corrected("pm10.csv", unit="mg/m3")).fingerprint
        != study.fingerprint
    )
    mended.write()
    assert survey(folder).text() == mended.text()


def test_a_guessed_time_zone_follows_a_correction_and_a_chosen_one_does_not(tmp_path):
    (tmp_path / "no2.csv").write_text("site,lon,lat,date,no2\nA,40.4,-3.7,2020-01-13,1\n")
    (tmp_path / "README.md").write_text("Notes\nOne, two, three\nFour, five\n")
    found = survey(tmp_path)
    assert [finding.role for finding in found.findings] == ["ignore", "measurements"]
    assert found.corrected("no2.csv", swap_coordinates=True).timezone == "Europe/Madrid"
    chosen = survey(tmp_path, timezone="UTC")
    assert chosen.corrected("no2.csv", swap_coordinates=True).timezone == "UTC"


def test_a_folder_without_measurements_writes_nothing(tmp_path):
    (tmp_path / "a.txt").write_text(STATIONS)
    with pytest.raises(InputError, match="No file was recognised as measurements"):
        survey(tmp_path).write()
    assert not (tmp_path / "study.toml").exists()


def test_an_uploaded_study_file_that_points_outside_is_not_adopted(folder):
    (folder / "study.toml").write_text('measurements = "../other/no2.csv"')
    found = survey(folder, within=folder)
    assert "outside the study's folder" in found.notes[0]
    assert ".." not in found.text()
