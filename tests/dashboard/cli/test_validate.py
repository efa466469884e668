import json

import pandas as pd
import pytest

from core.simulation import simulate_city
from core.simulation.files import write_city
from dashboard.cli import main

GERMANY = ["validate", "example:germany", "--to", "2005-01-10", "--folds", "3"]


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    return str(write_city(simulate_city(3, days=7), tmp_path_factory.mktemp("city")))


def test_the_rows_are_those_of_predict_and_give_the_printed_scores(city, tmp_path, capsys):
    out = tmp_path / "rows.csv"
    flags = ["--method", "rio", "--set", "trend=LL", "--method", "idw", "--folds", "3"]
    assert main(["validate", city, *flags, "--json", "--out", str(out)]) == 0

    record, rows = json.loads(capsys.readouterr().out), pd.read_csv(out)
    assert ",".join(rows) == "station,time,mean,median,sd,lower,upper,exceedance,method,observed"
    assert rows["time"].min() == "2025-01-01T00:00:00+01:00"
    errors = ((rows["mean"] - rows["observed"]) ** 2).groupby(rows["method"]).mean() ** 0.5
    assert {m["method"]: m["rmse"] for m in record["methods"]} == pytest.approx(errors.to_dict())
    assert record["best"] == errors.idxmin()
    assert record["provenance"]["simulated"]


def test_all_six_trends_run(city, capsys):
    flags = ["--method", "rio", "--variants", "--step", "day", "--folds", "2", "--by", "type"]
    assert main(["validate", city, *flags]) == 0
    printed = capsys.readouterr().out
    for trend in ("QL", "LL", "TypeQL", "TypeLL", "NP", "NPnoBeta"):
        assert f"rio trend={trend}, by type" in printed
    assert "left out in 2 groups" in printed


def test_without_land_cover_rio_says_so_and_the_rest_run(capsys):
    assert main([*GERMANY, "--method", "rio", "--method", "ordinary"]) == 0
    out, err = capsys.readouterr()
    assert "needs land cover" in err
    assert "\nordinary " in out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--method", "rio"], "needs land cover"),
        (["--method", "krige"], "is not a method"),
        (["--method", "idw", "--set", "trend=QL"], "has a setting 'trend'"),
        (["--folds", "1"], "Use 2 or more"),
    ],
)
def test_a_run_that_cannot_be_done_names_the_cause_and_keeps_the_old_file(
    flags, cause, tmp_path, capsys
):
    out = tmp_path / "rows.csv"
    out.write_text("earlier")
    assert main([*GERMANY, *flags, "--out", str(out)]) == 2
    assert cause in capsys.readouterr().err
    assert out.read_text() == "earlier"


def test_forecasts_are_scored_by_horizon(tmp_path, capsys):
    out = tmp_path / "rows.csv"
    flags = ["--hold-out", "future", "--method", "persistence", "--method", "idw"]
    assert main([*GERMANY[:3], "2005-01-20", *flags, "--out", str(out)]) == 0
    printed, err = capsys.readouterr()
    assert "persistence, by horizon" in printed
    assert "idw makes no forecasts" in err
    assert set(pd.read_csv(out)["horizon"]) == {1, 2, 3}


def test_every_method_fills_the_same_gaps(capsys):
    flags = ["--hold-out", "gaps", "--method", "rio", "--method", "ordinary", "--json"]
    assert main(["validate", "example:city", "--to", "2025-01-14", *flags]) == 0
    first, second = json.loads(capsys.readouterr().out)["methods"]
    assert first["count"] == second["count"] > 0
