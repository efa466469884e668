import pytest

from core import InputError
from core.assessment import Rule, default_limit, index_bands, standard_named

OWN = """format = 1
title = "Köln's own"
[[rule]]
pollutant = "pm25"
average = "day"
limit = 12.5
allowed = 7
"""


@pytest.mark.parametrize(
    ("pollutant", "step", "expected"),
    [
        ("PM10", "day", ("eu-2008", 50)),
        ("PM10", "year", ("eu-2008", 40)),
        ("NO2", "hour", ("eu-2008", 200)),
        ("NO2", "daily-max", ("eu-2008", 200)),
        ("PM2.5", "day", ("eu-2030", 25)),
        ("PM10", "hour", None),
        ("O3", "day", None),
        ("CO", "day", None),
    ],
)
def test_the_default_limit_fits_the_pollutant_and_the_step(pollutant, step, expected):
    found = default_limit(pollutant, step)
    assert (found and (found[0].name, found[1].limit)) == expected


def test_nox_has_no_health_limit_and_no_index_band():
    assert [default_limit("NOx", step) for step in ("hour", "day", "year")] == [None] * 3
    assert index_bands("NOx") is None
    for name in ("eu-2008", "eu-2030", "who-2021"):
        assert all(rule.protects == "vegetation" for rule in standard_named(name).rules_for("NOx"))


def test_the_index_has_one_band_more_than_bounds():
    bands = index_bands("NO2")
    assert bands.bounds == (10, 25, 60, 100, 150)
    assert len(bands.labels) == len(bands.colours) == 6


def test_with_gaps_a_count_becomes_its_percentile():
    hourly = Rule(pollutant="NO2", average="hour", limit=200, allowed=18)
    assert [hourly.tolerated(valid, 8760) for valid in (8760, 8700, 7884, 744)] == [18, 18, 16, 2]
    guideline = Rule(pollutant="NO2", average="day", limit=25, percentile=99)
    assert [guideline.tolerated(valid, 365) for valid in (365, 310)] == [4, 3]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_standard_beside_the_study_is_found_by_its_name(tmp_path, encoding):
    (tmp_path / "standards").mkdir()
    (tmp_path / "standards" / "town.toml").write_text(OWN, encoding)
    standard = standard_named("town", tmp_path / "study.toml")
    assert standard.title == "Köln's own"
    assert [(rule.name, rule.limit) for rule in standard.rules_for("PM2.5")] == [("daily", 12.5)]


def test_a_shipped_standard_cannot_be_replaced_in_silence(tmp_path):
    (tmp_path / "standards").mkdir()
    (tmp_path / "standards" / "eu-2008.toml").write_text(OWN, "utf-8")
    with pytest.raises(InputError, match="a shipped standard has this name"):
        standard_named("eu-2008", tmp_path / "study.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("limit = 12.5", "limit = -1", "rule 1: limit is -1"),
        ("limit = 12.5", "limit = nan", "limit is nan"),
        ("limit = 12.5", 'limit = "50"', "limit is '50'"),
        ("limit = 12.5", "", "limit is missing"),
        ("limit = 12.5", "limit = 12,5", "not valid TOML.*line 6"),
        ("allowed = 7", "alowed = 7", "'alowed' is not a key"),
        ("allowed = 7", "allowed = 7.5", "whole number"),
        ("allowed = 7", "allowed = 7\npercentile = 99", "both given"),
        ('"day"', '"year"', "annual mean has no exceedances"),
        ('"day"', '"week"', "Use one of year, day"),
        ("format = 1", "format = 2", "Upgrade"),
        ("format = 1", 'rounding = "yes"', "Give true or false"),
        ("format = 1", "decimals_below = 10", "Give a list"),
        ("allowed = 7", "fewest_years = 2", "fewest_years is 2"),
        ("format = 1", "coverage = 90", "from 0 to 1"),
        ("[[rule]]", "[rule]", "no rules"),
        ("allowed = 7", OWN[OWN.index("[[") :], "more than one daily rule"),
    ],
)
def test_a_fault_in_a_standard_is_named_with_its_file(tmp_path, old, new, message):
    (path := tmp_path / "town.toml").write_text(OWN.replace(old, new), "utf-8")
    with pytest.raises(InputError, match=f"town.toml.*{message}"):
        standard_named(path)


def test_an_unknown_standard_lists_the_known():
    with pytest.raises(InputError, match="eu-2008, eu-2030, who-2021"):
        standard_named("eu")
