"""Samples of any length, means however they are stamped, and the EEA's rules."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from core import InputError
from core.assessment import standard_named
from core.assessment.findings import assess_study
from core.assessment.measured import measured_compliance
from core.assessment.periods import period_of
from core.methods import Ordinary
from core.readers.study.survey import survey
from core.wording import kind_of

MONTHS = {("A", f"2023-0{month}-01"): 10 * month for month in (1, 2, 3)}
WEEKS = {("A", f"2023-01-{2 + 7 * week:02}"): 10 * (week + 1) for week in range(3)}
YEARS = {("A", f"202{year}-01-01"): 10 * year for year in (1, 2, 3)}
POINTS = (
    "Air Quality Station EoI Code,Sampling Point Id,Longitude,Latitude\nDEXX001,SPO.1,11.5,48.1\n"
)
SITES = "site,lon,lat,NO2\nP,11.5,48.1,21.5\nQ,11.6,48.2,33\nR,11.7,48.1,18\n"


def rows(*stamps, header="time"):
    return f"{header},A\n" + "".join(f"{stamp},{10 * n}\n" for n, stamp in enumerate(stamps, 1))


def spans(*stamps):
    return rows(*stamps, header="from,to")


@pytest.mark.parametrize(
    ("table", "step", "expected"),
    [
        (rows("2023-01-31", "2023-02-28", "2023-03-31"), "month", MONTHS),
        (rows("15.01.2023", "14.02.2023", "15.03.2023"), "month", MONTHS),
        (rows("Jan 2023", "Feb-23", "marzo de 2023"), "month", MONTHS),
        (rows("01/2023", "02/2023", "03/2023", header="Monat"), "month", MONTHS),
        (rows(202301, 202302, 202303, header="month"), "month", MONTHS),
        (
            spans("2023-01-01,2023-01-31", "2023-02-01,2023-02-28", "2023-03-01,2023-04-01"),
            "month",
            MONTHS,
        ),
        ("NO2 tubes, 2023\nSite,Jan,Feb,Mar,Annual mean\nA,10,20,30,20\n", "month", MONTHS),
        ("site,year,Jan,Feb,Mar\nA,2023,10,20,30\n", "month", MONTHS),
        ("site,2023-01,2023-02,2023-03\nA,10,20,30\n", "month", MONTHS),
        (rows("2023-01-02", "2023-01-09", "2023-01-16"), "week", WEEKS),
        (rows("2023-01-08", "2023-01-15", "2023-01-22"), "week", WEEKS),
        (rows("2023-01-04", "2023-01-11", "2023-01-18"), "week", WEEKS),
        (rows("2023-01-06", "2023-01-13", "2023-01-20", header="Week ending"), "week", WEEKS),
        (rows("2023-W01", "2023-W02", "2023-W03"), "week", WEEKS),
        (rows("2023,1", "2023,2", "2023,3", header="year,week"), "week", WEEKS),
        (
            spans("2023-01-02,2023-01-08", "2023-01-09,2023-01-15", "2023-01-16,2023-01-22"),
            "week",
            WEEKS,
        ),
        (rows("2021-12-31", "2022-12-31", "2023-12-31"), "year", YEARS),
        (rows("2021-07-01", "2022-07-01", "2023-07-01"), "year", YEARS),
        (rows(2021, 2022, 2023, header="period"), "year", YEARS),
        ("2023,2022,2021,site\n30,20,10,A\n", "year", YEARS),
        ("street,site,2021,2022,2023\nHigh St,A,10,20,30\nMean,,10,20,30\n", "year", YEARS),
        (
            "site,NO2 2021,NO2 2022,NO2 2023,Capture 2022,Capture 2023\nA,10,20,30,95,99\n",
            "year",
            YEARS,
        ),
        (spans(*(f"202{y}-01-01 00:00,202{y}-12-31 23:59" for y in (1, 2, 3))), "year", YEARS),
    ],
)
def test_means_are_read_however_they_are_stamped(study_of, read, table, step, expected):
    assert read(table) == pytest.approx(expected)
    assert study_of(table).steps()[0] == step


@pytest.mark.parametrize("every", [3, 6])
def test_a_filter_on_every_few_days_stays_daily(study_of, every):
    days = pd.date_range("2023-01-02", periods=8, freq=f"{every}D").strftime("%F")
    assert study_of(rows(*days)).steps()[0] == "day"


@pytest.mark.parametrize(
    "table",
    [
        rows("2023-01-01", "2023-01-29", "2023-03-05", "2023-04-02"),
        rows("01/01/2023,29/01/2023", "29/01/2023,05/03/2023", header="Date on,Date off"),
        rows(
            "2023-01-01,00:30,2023-01-29,00:30", "2023-01-29,00:30,2023-03-05,00:30",
            header="Start date,Start time,End date,End time",
        ),
    ],
)  # fmt: skip
def test_a_month_is_the_mean_of_the_exposures_in_it(read, table):
    found = read(table)
    assert found["A", "2023-01-01"] == pytest.approx((28 * 10 + 3 * 20) / 31)
    assert found["A", "2023-02-01"] == 20


def test_a_short_exposure_across_two_months_is_not_lost(read):
    assert read(spans("2023-05-22,2023-06-06")) == {("A", "2023-05-01"): 10}


def test_samples_of_some_hours_make_days_and_no_hours(study_of):
    study = study_of(
        spans("2023-01-02 00:00,2023-01-02 08:00", "2023-01-02 08:00,2023-01-03 00:00")
    )
    assert "hour" not in study.steps()
    assert study.measured().values.tolist() == [[pytest.approx(50 / 3)]]


def test_a_published_year_wins_over_its_months(study_of):
    months = [f"2023-{m:02}-01,2023-{m:02}-28" for m in range(1, 13)]
    study = study_of(spans("2023-01-01,2023-12-31", *months))
    assert study.measured(step="year").values.tolist() == [[10]]
    assert study.measured(step="month").values[0, 0] == 20


def annual(readings):
    standard = standard_named("eu-2008")
    rule = standard.rules_for("NO2")[0]
    return measured_compliance(readings, [(standard, rule)], period_of(readings)).iloc[0]


def test_a_lost_tube_costs_just_its_own_days(study_of):
    found = annual(study_of(spans("2023-01-01,2023-05-15", "2023-06-12,2023-12-31")).measured())
    assert found["coverage"] == pytest.approx((134 + 202) / 365)
    assert found["value"] == pytest.approx((134 * 10 + 202 * 20) / 336)


def test_half_of_a_long_exposure_is_no_whole_year(study_of):
    assert annual(study_of(spans("2022-07-01,2023-06-30")).measured())["indicative"]


def test_weeks_give_an_annual_mean(study_of):
    mondays = pd.date_range("2023-01-02", periods=53, freq="7D").strftime("%F")
    found = annual(study_of(rows(*mondays)).measured())
    assert (found["value"], found["indicative"]) == (pytest.approx(265), False)


def test_an_excluded_stretch_takes_the_exposures_in_it(read):
    table = spans("2023-01-01,2023-01-31", "2023-02-01,2023-02-28")
    assert read(table, exclude='[{ station = "A", from = 2023-02-27 }]') == {
        ("A", "2023-01-01"): 10
    }


@pytest.mark.parametrize(
    ("name", "settings", "step", "time"),
    [
        ("sites.csv", 'period = "2018"', "year", "2018-01-01"),
        ("sites.csv", 'period = "2018-04-28/2018-05-26"', "month", "2018-05-01"),
        ("tubes_2019.csv", "", "year", "2019-01-01"),
    ],
)
def test_values_with_no_date_take_their_period(study_of, name, settings, step, time):
    found = study_of(SITES, settings, name=name, stations=None).observations()
    assert (found.step, found.timeline.stamps(), found.values[0, 0]) == (step, [time], 21.5)
    assert "undated" not in map(kind_of, found.notes)


def test_values_with_no_date_do_not_join_dated_ones(study_of, tmp_path):
    with pytest.raises(InputError, match=r"sites.csv: its values have no date.*period"):
        study_of(files={"sites.csv": SITES}, measurements='["no2.csv", "sites.csv"]')
    roles = {found.path: found.role for found in survey(tmp_path, adopt=False).findings}
    assert roles["sites.csv"] == "stations"


def eea(*records, hours=1, kind="hour"):
    """Each record is the hour of 1 March, the value, Validity, Verification and a day in June."""
    frame = pd.DataFrame(records, columns=["hour", "Value", "Validity", "Verification", "day"])
    start = datetime(2023, 3, 1) + pd.to_timedelta(frame.pop("hour"), "h")
    return frame.assign(
        Samplingpoint="DE/SPO.1",
        Pollutant=8,
        Start=start,
        End=start + pd.Timedelta(hours=hours),
        AggType=kind,
        ResultTime=datetime(2023, 6, 1) + pd.to_timedelta(frame.pop("day"), "D"),
    ).drop(columns=["hour", "day"], errors="ignore").to_parquet()  # fmt: skip


def test_the_later_report_wins_also_when_it_says_invalid(study_of):
    files = {
        "d/a.parquet": eea((0, 17.6, 1, 1, 9), (1, 20, -1, 1, 9), (3, 5, None, 1, 9)),
        "d/b.parquet": eea(
            (0, 117.6, 1, 3, 1), (1, 120, 1, 3, 1), (2, 30, 1, 3, 1), (4, 6, 1, 1, 1)
        ),
    }
    found = study_of(None, name="d", files=files, stations=POINTS).measured()
    np.testing.assert_array_equal(found.values[0], [17.6, np.nan, 30, np.nan, 6])
    assert found.unverified[0].tolist() == [False, False, True, False, False]
    assert found.aggregate("day", coverage=0).unverified.all()


def test_with_no_time_of_report_the_verified_reading_wins(study_of):
    table = (
        "station,date,value,status\nA,2023-03-01,117.6,provisional\nA,2023-03-01,17.6,ratified\n"
    )
    found = study_of(table + "A,2023-03-02,9,provisional\n").measured()
    assert (found.values.tolist(), found.unverified.tolist()) == ([[17.6, 9]], [[False, True]])


def test_the_eeas_long_samples_count_towards_the_annual_mean(study_of):
    table = eea((0, 10, 1, 1, 1), (24 * 14, 30, 1, 1, 1), hours=24 * 14, kind="var")
    found = annual(study_of(table, name="x.parquet", stations=POINTS).measured())
    assert (found["value"], found["coverage"]) == (20, pytest.approx(28 / 365))


def test_a_sampler_among_daily_monitors_is_held_to_the_annual_rule_alone(study_of):
    days = pd.date_range("2023-01-01", "2023-12-31")
    daily = "time,A,B,007\n" + "".join(f"{day:%F},{day.day},20,{day.month}\n" for day in days)
    tube = "site,lon,lat,from,to,NO2\nT,11.52,48.12,2023-01-04,2023-12-20,55\n"
    study = study_of(daily, files={"t.csv": tube}, measurements='["no2.csv", "t.csv"]')
    record, standards = study.observations(), [standard_named("eu-2030")]
    model = Ordinary().fit(record)
    found = assess_study(study, record, lambda _: model, record.stations, standards)
    rows = found.measured.query("station == 'T'")[["rule", "value", "broken"]]
    assert rows.to_numpy().tolist() == [["annual", 55, True]]


def test_a_campaign_may_have_units_totals_and_the_date_of_its_export(study_of):
    table = "Exported 2024-03-05\n" + SITES.replace("NO2\n", "NO2\n,,,ppb\n") + "Total,,,72.5\n"
    found = study_of(table, name="sites.csv", stations=None).observations()
    assert found.values[:, 0] / 1.9125 == pytest.approx([21.5, 33, 18])
    assert found.origin.undated
