"""Files in real publishers' layouts, and what is right for each."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from core import InputError, Study, methods
from core.assessment import assess
from core.data.land_cover import GROUP_OF, GROUPS
from core.data.screening import faults
from core.readers.study.survey import survey
from core.wording import kind_of
from core.writers.provenance import Provenance

CASES = Path(__file__).parent / "cases"
EXPECTED = sorted(path.parent.name for path in CASES.glob("*/expected.csv"))
# Their times are in standard time across the spring change, which only a setting can say.
REFUSED = {"study": {"clock-hint-utc-plus-1"}}
REFUSED["init"] = REFUSED["study"] | {"hour-ending-midnight"}


def case(name):
    return Study.open(CASES / name)


@pytest.mark.parametrize("start", ["study", "init"])
@pytest.mark.parametrize("name", EXPECTED)
def test_a_case_gives_its_table(name, start, tmp_path, mended):
    folder = shutil.copytree(CASES / name, tmp_path / name, ignore=lambda *_: ["expected.csv"])
    if start == "init":
        survey(folder, adopt=False).write()
    if name in REFUSED[start]:
        with pytest.raises(InputError, match="clock change skipped") as refusal:
            Study.open(folder)
        study = mended(refusal.value, folder)
    else:
        study = Study.open(folder)
    found, expected = study.measured(), pd.read_csv(CASES / name / "expected.csv", index_col=0)
    assert (found.timeline.stamps(), found.stations.ids) == (list(expected.index), list(expected))
    np.testing.assert_allclose(found.values.T, expected)


def test_how_stamps_were_taken_is_said_even_with_a_timezone():
    assert any("as the end of each interval" in n for n in case("hour-ending-midnight").notes)


def test_daily_maxima_are_no_means():
    study = case("daily-max-as-mean")
    assert study.steps() == ["daily-max"]
    assert study.measured().values[0, 0] == pytest.approx(11.2 * 1.9125)
    with pytest.raises(InputError, match="no step 'day'"):
        study.measured(step="day")


def test_a_row_counter_is_no_pollutant():
    assert case("row-number-as-no").pollutants == ["NO2", "PM10"]


def test_worldcover_falls_into_the_groups():
    codes = case("worldcover-as-corine").surroundings.land_cover.values
    groups = pd.Series([list(GROUPS)[int(at)] for at in GROUP_OF[codes[codes > 0]]])
    assert groups.value_counts(normalize=True).to_dict() == pytest.approx(
        {
            "Forest and natural land": 1439 / 3600,
            "Arable land": 1063 / 3600,
            "Other farmland": 1053 / 3600,
            "Suburbs, parks and sport": 45 / 3600,
        },
        abs=0.02,
    )


def test_of_a_continent_the_zones_of_one_level_around_the_stations_are_taken():
    study = case("zones-whole-continent")
    assert study.zones["name"].tolist() == ["West", "East"]
    assert np.ptp(study.outline.bounds[::2]) < 60_000


def test_degrees_under_a_projected_crs_are_degrees():
    stations = case("degrees-as-metres").stations
    assert stations.lon_lat[0] == pytest.approx([9.28916, 50.20549], abs=1e-5)


def test_an_annual_mean_is_a_year_and_meets_no_daily_rule():
    readings = case("annual-mean-as-one-day").observations()
    assert (readings.step, readings.timeline.stamps()) == ("year", ["2023-01-01"])
    found = assess(methods.Ordinary().fit(readings), readings.stations, "eu-2030")
    assert set(found.measured["rule"]) == {"annual"}
    assert found.measured["value"].iloc[0] == 36.9


@pytest.mark.parametrize("name", ["tubes-start-end-dates", "tubes-five-weeks"])
def test_every_exposure_counts_by_its_length(name):
    rows = pd.read_csv(CASES / name / "readings.csv", parse_dates=["start", "end"])
    days = (rows["end"].clip(upper="2024-01-01") - rows["start"]).dt.total_seconds()
    exact = (rows["value"] * days).groupby(rows["station"]).sum() / days.groupby(
        rows["station"]
    ).sum()
    assert exact.mean() == pytest.approx(38.7, abs=0.1)
    study = case(name)
    assert study.steps() == ["month", "year"]
    np.testing.assert_allclose(study.measured(step="year").values[:, 0], exact)
    months = study.observations()
    found = assess(methods.Ordinary().fit(months), months.stations, "eu-2030").measured
    assert set(found["rule"]) == {"annual"}
    np.testing.assert_allclose(found["value"], exact)


def test_a_suffix_does_not_hide_the_pollutant():
    found = case("pollutant-with-suffix").measured()
    assert (found.pollutant, found.values[0, :2].tolist()) == ("PM2.5", [50.1, 14.7])


def test_one_value_a_site_is_one_step_and_says_that_it_has_no_date():
    found = case("one-value-no-time").observations()
    assert found.values.tolist() == [[21.5], [33.1], [18.2], [25.9]]
    assert "undated" in map(kind_of, found.notes)


def test_a_broken_sensor_is_named_and_without_it_no_place_is_over():
    study = case("broken-sensor")
    (fault,) = faults(study.observations())
    assert (fault.station, fault.kind) == ("S03", "high")
    assert any("S03" in note for note in study.observations().notes)
    assert "suspect: S03" in Provenance.of(study, observations=study.observations()).line()
    sound = study.excluding([fault.exclusion])
    assert faults(sound.observations()) == []
    model = methods.Ordinary().fit(sound.observations(step="month"))
    assert model.predict(sound.grid(2000)).mean.max() < 25


def test_runs_below_a_detection_limit_are_no_stuck_monitor():
    assert faults(case("detection-limit-called-stuck").observations()) == []


def test_a_tiny_network_gets_a_map_in_proportion():
    study = case("tiny-region")
    grid = study.grid()
    assert np.ptp(grid.bounds[::2]) < 2 * np.ptp(study.stations.x)
    assert min(grid.shape) >= 30
