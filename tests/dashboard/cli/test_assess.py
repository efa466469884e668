import io

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

from core import Study
from core.assessment import assess
from core.methods import method_named
from dashboard.cli import main

GERMANY = ["assess", "example:germany"]


@pytest.fixture
def sites(tmp_path):
    path = tmp_path / "sites.csv"
    path.write_text("station,lon,lat\n=Köln,6.96,50.94\nHarz,10.6,51.8\n", "utf-8")
    return str(path)


def printed(capsys):
    return pd.read_csv(io.StringIO(capsys.readouterr().out))


def test_sites_get_the_fixed_columns_and_the_librarys_figures(sites, capsys):
    assert main([*GERMANY, "--standard", "eu-2030", "--sites", sites, "--seed", "5"]) == 0
    rows = printed(capsys)
    assert list(rows)[:6] == ["station", "rule", "estimate", "lower", "upper", "probability"]
    assert rows["station"].tolist() == ["'=Köln", "'=Köln", "Harz", "Harz"]
    assert rows["rule"].tolist() == ["annual", "daily"] * 2
    study = Study.open("example:germany")
    model = method_named("hierarchical", {"seed": 5}).fit(study.observations())
    expected = assess(model, study.sites(sites), "eu-2030", seed=5).table()
    assert rows.iloc[:, 2:6].to_numpy() == pytest.approx(expected.iloc[:, 2:6].to_numpy())


def test_a_saved_model_gives_what_a_fit_does(sites, tmp_path, capsys):
    saved = str(tmp_path / "model.json")
    assert main(["fit", "example:germany", "--out", saved]) == 0
    capsys.readouterr()
    main([*GERMANY, "--sites", sites])
    fitted = printed(capsys)
    main([*GERMANY, "--sites", sites, "--model", saved])
    pd.testing.assert_frame_equal(printed(capsys), fitted, atol=0.01)


def test_a_part_of_a_year_and_a_threshold_of_ones_own(sites, capsys):
    main([*GERMANY, "--sites", sites, "--to", "2005-02-28", "--threshold", "30"])
    rows = printed(capsys)
    assert rows["indicative"].all()
    assert set(rows["period"]) == {"1 Jan 2005 to 28 Feb 2005"}
    days = rows[(rows["rule"] == "daily") & (rows["station"] != "Harz")].set_index("standard")
    assert days["estimate"]["own"] > days["estimate"]["eu-2030"] > days["estimate"]["eu-2008"]


def test_maps_and_tables_agree(tmp_path, capsys):
    flags = [f"--{name}={tmp_path / name}.csv" for name in ("exposure", "measured", "siting")]
    for name, more in (("x.nc", flags), ("x.tif", [])):
        assert main([*GERMANY, "--cell-size=40000", f"--out={tmp_path / name}", *more]) == 0
    maps = xr.load_dataset(tmp_path / "x.nc")
    chance = maps["eu_2030_annual_probability"]
    with rasterio.open(tmp_path / "x.tif") as file:
        assert any(np.array_equal(band, chance, equal_nan=True) for band in file.read())
    assert "very_likely_over" in maps["eu_2030_annual_verdict"].attrs["flag_meanings"]

    totals = pd.read_csv(tmp_path / "exposure.csv").set_index(["zone", "standard", "rule"])
    whole = totals.loc["Whole area", "eu-2030", "annual"]
    assert whole["area"] / whole["total_area"] == pytest.approx(float(chance.mean()), abs=0.04)
    measured = pd.read_csv(tmp_path / "measured.csv").query("standard == 'eu-2030'")
    assert measured.groupby("rule")["broken"].sum()["annual"] == 22
    assert "was exceeded at 22 of the 59 rural stations" in capsys.readouterr().out
    kinds = pd.read_csv(tmp_path / "siting.csv")["kind"].value_counts()
    assert kinds.to_dict() == {"existing": 69, "new": 5}


def test_of_several_years_one_is_fitted_with_the_stations_that_it_has(reference, sites, capsys):
    madrid = ["assess", str(reference / "madrid-2001-2009"), "--pollutant=PM10", "--sites", sites]
    assert main([*madrid, "--year", "2004"]) == 0
    said = capsys.readouterr()
    assert "Only the readings of 2004 are used" in said.err
    assert "fitted to more than" not in said.err
    main([*madrid, "--from", "2004-01-01", "--to", "2004-12-31"])
    assert capsys.readouterr().out == said.out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--standard", "eu"], "There is no standard 'eu'"),
        (["--standard", "mine.toml"], "mine.toml: could not be read"),
        (["--year", "1999"], "no PM10 readings in 1999"),
        (["--step", "week"], "cannot be assessed at the step 'week'"),
        (["--method", "arima"], "maps no concentrations"),
        (["--out", "x.png"], "End the name in .nc or .tif"),
        (["--out", "x.nc", "--sites", "s.csv"], "End the name in .csv"),
        (["--exposure", "x.csv", "--sites", "s.csv"], "need a map"),
        (["--exposure", "x.csv", "--siting", "x.csv"], "two results would go to this file"),
        (["--measured", "absent/x.csv"], "its folder does not exist"),
        (["--new-stations", "0"], "Ask for 1 to 50"),
        (["--threshold", "-1"], "limit is -1"),
    ],
)
def test_bad_input_exits_2_with_the_cause(flags, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main([*GERMANY, *flags]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
