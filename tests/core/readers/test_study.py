"""The study file, and the study that it opens."""

import io
import zipfile

import pandas as pd
import pytest

from core import Study
from core.errors import InputError

HEADER = "time,A,B,007\n"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"landcover": '"c.tif"'}, "unknown key 'landcover'. Did you mean 'land_cover'"),
        ({"settings": 'units = "ppb"'}, "measurements: unknown key 'units'. Did you mean 'unit'"),
        ({"settings": 'stamps = "middle"'}, 'Use "start" or "end"'),
        ({"settings": 'unit = "furlong"'}, "not a known unit"),
        ({"settings": 'encoding = "rot13"'}, "not an encoding"),
        ({"format": "2"}, "format 2.*Upgrade"),
        ({"timezone": '"Mars/Olympus"'}, "timezone: 'Mars/Olympus' is not a time zone"),
        ({"country": '"Germany"'}, "not a country code"),
        ({"crs": '"EPSG:1"'}, "not a known coordinate system"),
        ({"min_coverage": "75"}, "a share from 0 to 1"),
        ({"measurements": None}, "names no measurements"),
        ({"measurements": "[3]"}, "3 is not a path"),
        ({"zones": '"absent.gpkg"'}, "absent.gpkg: there is no such file"),
        ({"measurements": '"*.xlsx"'}, r"\*.xlsx: there is no such file"),
        ({"zones": '"no2.csv"'}, "not a file of polygons"),
        ({"stations": None}, "names no stations"),
        ({"keys": "title = Berlin"}, "not valid TOML.*line 4"),
        ({"keys": '[covariates]\nzones = "z.gpkg"'}, "stands below"),
    ],
)
def test_a_faulty_study_file_names_the_cause(study_of, keys, message):
    with pytest.raises(InputError, match=message):
        study_of(**keys)


def test_a_study_that_is_not_there(tmp_path):
    for source, message in (
        (tmp_path / "x.toml", "no such file"),
        (tmp_path, "airkrige init"),
        ("example:moon", "example:city, .*example:germany"),
    ):
        with pytest.raises(InputError, match=message):
            Study.open(source)


def test_pollutants_are_found_in_any_spelling_and_an_absent_one_lists_them(study_of):
    study = study_of()
    assert study.observations("no₂").pollutant == "NO2"
    with pytest.raises(InputError, match=r"no pollutant 'O3'\. Use one of NO2"):
        study.observations("O3")


def test_a_map_needs_three_stations_with_enough_readings_in_the_period(study_of):
    study = study_of(min_coverage="0.75")
    assert study.observations(end="2020-01-13").stations.ids == ["A", "B", "007"]
    with pytest.raises(InputError, match=r"fewer than three stations.*Lower min_coverage"):
        study.observations()
    assert len(study.measured().stations) == 3


def test_folders_globs_and_archives_are_read_and_strangers_in_them_noted(study_of):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("2020/no2.csv", HEADER + "2020-01-14,4,5,6\n")
        archive.writestr("__MACOSX/._no2.csv", b"\0\5")
    files = {
        "d/no2.csv": HEADER + "2020-01-13,1,2,3\n",
        "d/more.zip": file.getvalue(),
        "d/README.txt": "What this is.\n",
    }
    for paths in ('"d"', '"d/*"', '["d\\\\no2.csv", "d/more.zip/2020/no2.csv"]'):
        study = study_of(files=files, measurements=paths)
        assert study.observations().values.tolist() == [[1, 4], [2, 5], [3, 6]]
        assert any("README.txt: skipped" in note for note in study.notes) == ("zip" not in paths)


def test_a_file_named_with_settings_is_not_read_again_with_its_folder(study_of):
    files = {"d/no2.csv": HEADER + "2020-01-13,2,2,2\n"}
    study = study_of(files=files, measurements='["d", { path = "d/no2.csv", unit = "mg/m3" }]')
    assert study.observations().values.tolist() == [[2000]] * 3


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_a_half_written_live_file_is_skipped_with_a_warning_and_read_later(
    study_of, tmp_path, kind
):
    frame = pd.DataFrame({"time": ["2020-01-13T09:00Z"], "A": 44, "B": 55, "007": 66})
    whole = frame.to_csv(index=False).encode() if kind == "csv" else frame.to_parquet()
    old, new = {"live/no2_a.csv": HEADER + "2020-01-13T08:00Z,1,2,3\n"}, f"live/no2_b.{kind}"
    for size in (0, 3, 8, 13, 20, len(whole) - 5, len(whole) - 2):
        study = study_of(None, name="live", files=old | {new: whole[:size]})
        assert study.observations().values.tolist() == [[1], [2], [3]], size
        assert any(note.startswith(f"{new}: skipped") for note in study.notes)
    assert not study.changed()
    (tmp_path / new).write_bytes(whole)
    assert study.changed()
    assert Study.open(tmp_path).observations().values[:, -1].tolist() == [44, 55, 66]


def test_a_line_that_is_being_appended_is_left_for_later(study_of):
    study = study_of(HEADER + "2020-01-13,10,20,30\n2020-01-14,11,2")
    assert study.observations().values.shape == (3, 1)
    assert any("incomplete last line" in note for note in study.notes)
