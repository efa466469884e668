"""The commands init and check."""

import io
import json
import shutil

import pytest

from dashboard.cli import main
from tests.browsing import ROOT

CASES = ROOT / "tests" / "core" / "readers" / "cases"

STATIONS = "station,lon,lat\n007,11.5,48.1\nB,11.6,48.15\n=C,11.55,48.2\n"
TABLE = "Datum;Uhrzeit;007;B;=C\n13.01.2020;23:00;1,5;-999;3\n13.01.2020;24:00;4;5;6\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "stations.csv").write_text(STATIONS)
    (tmp_path / "no2.csv").write_text(TABLE)
    return tmp_path


def test_init_then_check_gives_the_clean_table_and_the_report(folder, capsys):
    assert main(["init", str(folder), "--country", "de"]) == 0
    assert "no2.csv: Wide table; 5 values of NO2" in capsys.readouterr().out
    assert main(["check", str(folder), "--json", "--out", str(folder / "clean.csv")]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["timezone"], report["pollutants"]["NO2"]["values"]) == ("Europe/Berlin", 5)
    assert any("-999" in note for note in report["notes"])
    assert (folder / "clean.csv").read_text().splitlines() == [
        "time,007,B,'=C",
        "2020-01-13T22:00:00+01:00,1.5,,3.0",
        "2020-01-13T23:00:00+01:00,4.0,5.0,6.0",
    ]


def test_init_keeps_an_existing_study_file(folder, capsys):
    (folder / "study.toml").write_text("mine")
    assert main(["init", str(folder)]) == 2
    assert "--force" in capsys.readouterr().err
    assert (folder / "study.toml").read_text() == "mine"
    assert main(["init", str(folder), "--force"]) == 0


def test_init_writes_the_file_in_which_a_needed_setting_goes(folder, capsys):
    (folder / "no2.csv").write_text(TABLE.replace("13.01.", "03/01/"))
    assert main(["init", str(folder)]) == 2
    assert '{ path = "no2.csv", day_first = true }' in capsys.readouterr().err
    assert "no2.csv" in (folder / "study.toml").read_text()


@pytest.mark.parametrize(
    ("keys", "flags", "cause"),
    [
        ('zones = "gone.gpkg"', [], "gone.gpkg: there is no such file"),
        ("colour = 1", [], "unknown key 'colour'"),
        ("", ["--pollutant", "SO2"], "no pollutant 'SO2'"),
        ("min_coverage = 0.9", [], "fewer than three stations"),
    ],
)
def test_bad_input_exits_2_with_its_cause(folder, capsys, keys, flags, cause):
    text = f'stations = "stations.csv"\nmeasurements = "no2.csv"\n{keys}'
    (folder / "study.toml").write_text(text)
    assert main(["check", str(folder), *flags]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("name", ["no2.csv", "stations.csv", "study.toml"])
def test_a_result_never_replaces_an_input(folder, capsys, name):
    main(["init", str(folder)])
    before = (folder / name).read_bytes()
    for command in (["check", "--out"], ["fit", "--out"], ["assess", "--measured"]):
        assert main([command[0], str(folder), command[1], str(folder / name)]) == 2
        assert "one of the inputs" in capsys.readouterr().err
    assert (folder / name).read_bytes() == before


def test_predictions_beside_a_study_are_not_taken_for_measurements(folder, capsys):
    main(["init", str(folder)])
    before = (folder / "study.toml").read_text()
    files = ["--sites", str(folder / "stations.csv"), "--out", str(folder / "no2_curves.csv")]
    assert main(["predict", str(folder), *files]) == 0
    capsys.readouterr()
    assert main(["init", str(folder), "--force"]) == 0
    said = "".join(capsys.readouterr())
    assert "it holds predictions" in said
    assert "metadata.json" not in said
    assert (folder / "study.toml").read_text() == before


def test_check_names_a_suspect_with_the_line_that_leaves_it_out(tmp_path, capsys):
    study = shutil.copytree(CASES / "broken-sensor", tmp_path / "study")
    assert main(["check", str(study), "--json"]) == 0
    (suspect,) = json.loads(capsys.readouterr().out)["suspects"]
    with (study / "study.toml").open("a") as file:
        file.write(suspect["remedy"])
    assert main(["check", str(study), "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["suspects"], report["excluded"]) == ([], ["S03 (PM2.5)"])


def test_redirected_output_is_utf8_whatever_the_code_page(tmp_path, monkeypatch):
    study = shutil.copytree(CASES / "years-across", tmp_path / "Łódź")
    monkeypatch.setattr("sys.stdout", redirected := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["check", str(study)]) == 0
    redirected.flush()
    assert redirected.buffer.getvalue().decode("utf-8").startswith("Łódź")
