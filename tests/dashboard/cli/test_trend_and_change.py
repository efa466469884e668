import json

import pandas as pd
import pytest
import xarray as xr

from core.simulation import years
from dashboard.cli import main

CITY = "example:city-years"
ZONE = ["--date", f"{years.ZONE_FROM:%Y-%m-%d}", "--zone", years.ZONE.lower()]


def test_change_finds_the_examples_low_emission_zone(capsys, tmp_path):
    assert main(["change", CITY, *ZONE, "--json", "--out", str(tmp_path / "days.csv")]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["lower"] < years.ZONE_EFFECT < found["upper"] < 0
    assert found["effect"] == pytest.approx(years.ZONE_EFFECT, abs=0.06)
    assert found["provenance"]["simulated"]
    after = pd.read_csv(tmp_path / "days.csv").query("period == 'after'")
    ratio = after["measured"].mean() / after["expected"].mean()
    assert ratio - 1 == pytest.approx(found["effect"], abs=1e-3)


def test_change_says_that_it_found_nothing_and_what_it_could_have(capsys):
    assert main(["change", "example:germany", "--date", "2005-07-01", "--station", "DEHE046"]) == 0
    text = capsys.readouterr().out
    assert "no effect on PM10 at DEHE046 can be told from chance" in text
    assert "would detect a cut of" in text


def test_trend_finds_the_examples_pace(capsys, tmp_path):
    flags = ["--to", "2022", "--cell-size", "2000", "--json", "--out", str(tmp_path / "pace.nc")]
    assert main(["trend", CITY, *flags]) == 0
    found = json.loads(capsys.readouterr().out)
    true = years.TREND * pd.Series(found["annual_means"]).mean()
    assert found["lower_without_weather"] < true < found["upper_without_weather"] < 0
    assert years.ZONE in [zone["name"] for zone in found["zones"]]
    assert found["weighted_by"] == "people"
    with xr.open_dataset(tmp_path / "pace.nc") as maps:
        assert maps["slope_without_weather"].mean() < 0


@pytest.mark.parametrize("command", [[], ["trend"], ["change"]])
def test_help_can_say_per_cent(capsys, command):
    with pytest.raises(SystemExit):
        main([*command, "--help"])
    assert "90% interval" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (["trend", "example:germany"], "too short for a trend"),
        (["trend", CITY, "--out", "pace.gif"], "cannot be written in this form"),
        (["change", CITY, "--date", "2023-01-01"], "--station, --zone or --area"),
    ],
)
def test_a_refusal_gives_its_reason(capsys, flags, reason):
    assert main(flags) == 2
    assert reason in capsys.readouterr().err
