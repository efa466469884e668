"""Time zones, hour-ending stamps, clock changes and steps."""

import pandas as pd
import pytest

from core.errors import InputError


def column(stamps, header="time,A"):
    return f"{header}\n" + "".join(f"{stamp},{n}\n" for n, stamp in enumerate(stamps, 1))


def hours(found):
    """The UTC hours, in the order of the file."""
    return [int(time[11:13]) for (_, time), _ in sorted(found.items(), key=lambda item: item[1])]


@pytest.mark.parametrize(
    "form",
    [
        "2020-07-13 {h}:00",
        "2020-07-13T{h}:00:00.000+02:00",
        "2020-07-13 {h}:00:00 +0200",
        "2020-07-13 {h}:00 CEST",
        "2020-07-13 {h}",
        "13.07.2020 {h}.00",
        "13.07.2020 {h}:00 Uhr",
        "13/07/20 {h}h00",
        "7/13/2020 {pm}:00:00 PM",
        "13-Jul-2020 {h}:00",
        "13 juillet 2020 {h}:00",
        "Mo 13.07.2020 {h}:00",
        "20200713{h}",
        "20200713T{h}0000",
        "2020-07-13 {h}:00 - {next}:00",
        "13.07.2020 {h}:00-{next}:00",
    ],
)
def test_one_moment_in_many_spellings(read, form):
    stamps = [form.format(h=hour, pm=hour - 12, next=hour + 1) for hour in (14, 15)]
    assert read(column(stamps)) == {("A", "2020-07-13 12:00"): 1, ("A", "2020-07-13 13:00"): 2}


@pytest.mark.parametrize("written", [("14", "15"), ("14:00", "15:00"), ("1400", "1500")])
def test_the_hour_may_have_a_column_of_its_own(read, written):
    assert hours(read(column([f"2020-07-13,{h}" for h in written], "Fecha,Hora,A"))) == [12, 13]


def test_a_column_of_clock_times_is_found_whatever_its_name(read):
    assert hours(read(column(["2020-07-13,14:00", "2020-07-13,15:00"], "date,klo,A"))) == [12, 13]


def test_a_range_of_hours_is_not_an_offset_nor_the_reverse(read):
    ranges = column(["13.07.2020;04:00-05:00", "13.07.2020;05:00-06:00"], "Datum;Zeit;A")
    assert hours(read(ranges.replace(",", ";"))) == [2, 3]
    assert hours(read(column(["2020-07-13 04:00-05:00", "2020-07-13 05:00-05:00"]))) == [9, 10]


@pytest.mark.parametrize("last", ["24:00", "00:00"])
def test_hours_up_to_24_mark_the_end(read, last):
    day = [f"2020-01-13 {hour}" for hour in ("22:00", "23:00", last)]
    found = read(column([*day, "2020-01-14 01:00"]))
    assert sorted(found) == [("A", f"2020-01-13 {hour}:00") for hour in (20, 21, 22, 23)]


@pytest.mark.parametrize(
    ("header", "settings", "first"),
    [
        ("time,A", 'timezone = "UTC"', 14),
        ("time,A", 'timezone = "UTC", stamps = "end"', 13),
        ("time (UTC),A", "", 14),
        ("Zeitangabe MEZ\ntime,A", "", 13),
        ("All data GMT hour ending\ntime,A", "", 13),
        ("Exported 2024-01-05 09:30 UTC\ntime,A", "", 12),
        ("end,A", "", 11),
    ],
)
def test_a_stated_zone_or_convention_wins_over_the_study(read, header, settings, first):
    table = column(["2020-07-13 14:00", "2020-07-13 15:00"], header)
    assert hours(read(table, settings)) == [first, first + 1]


@pytest.mark.parametrize(
    ("day", "clock", "settings", "utc"),
    [
        ("2020-10-25", [1, 2, 2, 3], "", [23, 0, 1, 2]),
        ("2020-10-25", [3, 2, 2, 1], "", [2, 1, 0, 23]),
        ("2020-10-25", [1, 2, 3], "", [23, 0, 2]),
        ("2020-03-29", [1, 3, 4], "", [0, 1, 2]),
        ("2020-10-25", [2, 3, 3, 4], 'stamps = "end"', [23, 0, 1, 2]),
        ("2020-10-25", [2, 2, 3, 4], 'stamps = "end"', [23, 0, 1, 2]),
        ("2020-03-29", [1, 2, 4], 'stamps = "end"', [23, 0, 1]),
        ("2020-03-29", [1, 3, 4], 'stamps = "end"', [23, 0, 1]),
    ],
)
def test_both_clock_changes(read, day, clock, settings, utc):
    assert hours(read(column([f"{day} {hour:02}:00" for hour in clock]), settings)) == utc


def test_a_reading_in_the_skipped_hour_shows_that_the_clock_is_not_local(read):
    table = column([f"2020-03-29 0{hour}:00" for hour in (1, 2, 3)])
    with pytest.raises(InputError, match=r"line 3.*skipped.*timezone = "):
        read(table)
    assert hours(read(table, 'timezone = "UTC+1"')) == [0, 1, 2]
    assert hours(read(table, 'timezone = "Europe/Berlin"')) == [0, 1]


@pytest.mark.parametrize(("settings", "shift"), [("", 0), ('stamps = "end"', 15)])
def test_quarter_hours_are_averaged_where_three_are_there(read, settings, shift):
    minutes = [0, 15, 30, 45, 60, 75, 90, 120, 135]
    stamps = pd.Timestamp("2020-01-13 10:00Z") + pd.to_timedelta(minutes, "min")
    found = read(column(stamps + pd.Timedelta(minutes=shift)), settings)
    assert found == {("A", "2020-01-13 10:00"): 2.5, ("A", "2020-01-13 11:00"): 6}


def test_a_lone_midnight_is_an_hour_and_many_are_days(study_of):
    assert study_of(column(["2020-01-13T00:00Z"])).steps()[0] == "hour"
    assert study_of(column(["2020-01-13 00:00", "2020-01-14 00:00"])).steps()[0] == "day"


def test_local_midnights_in_utc_stay_days_across_a_clock_change(read):
    found = read(column(["2020-03-28T23:00Z", "2020-03-29T22:00Z"]))
    assert found == {("A", "2020-03-29"): 1, ("A", "2020-03-30"): 2}


def test_months_and_years_are_steps_too(study_of):
    assert study_of(column(["2020-01-01", "2020-02-01", "2020-03-01"])).steps() == ["month"]
    assert study_of(column(["2020-01", "2020-02"], "month,A")).steps() == ["month"]
    assert study_of(column([2019, 2020], "year,A")).steps() == ["year"]


def test_daily_samplers_join_the_hourly_stations_by_the_day(study_of):
    times = pd.date_range("2020-01-13", periods=72, freq="h")
    rows = [f"{code},{time},10" for code in "AB" for time in times]
    rows += [f"007,{time},40" for time in times[::24]]
    study = study_of("\n".join(["station,time,value", *rows]))
    assert study.measured(step="hour").stations.ids == ["A", "B"]
    assert study.observations(step="day").values.tolist() == [[10] * 3, [10] * 3, [40] * 3]


def test_hours_half_an_hour_off_utc_stay_in_their_own_day(read):
    hours = pd.date_range("2020-01-13", periods=48, freq="h")
    table = "time,A\n" + "".join(f"{time},{time.day}\n" for time in hours)
    found = read(table, timezone='"Asia/Kolkata"', country='"DE"', step="day")
    assert found == {("A", "2020-01-13"): 13, ("A", "2020-01-14"): 14}
