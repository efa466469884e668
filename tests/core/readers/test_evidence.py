"""What a file, or the files beside it, show before anything is guessed."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from core import InputError, Study
from core.data import Observations, Sites, Timeline
from core.data.screening import faults
from core.readers.study.survey import survey

DAYS = pd.date_range("2020-01-13", periods=4).strftime("%Y-%m-%d")
SENSORS = """sensor,what,units,station,lon,lat
1,Nitrogen dioxide,ppb,2,11.5,48.1
2,Ozone,ppb,2,11.5,48.1
3,Nitrogen dioxide,µg/m³,1,11.6,48.2
"""


def series(first, count, freq="h", header="time,A", form="%Y-%m-%d %H:%M"):
    times = pd.date_range(first, periods=count, freq=freq)
    return f"{header}\n" + "".join(f"{time:{form}},{n}\n" for n, time in enumerate(times, 1))


def long(header, *rows):
    return f"{header}\n" + "".join(f"{row.format(d=day)}\n" for day in DAYS for row in rows)


def at(found, station="A"):
    return [value for (code, _), value in sorted(found.items()) if code == station]


@pytest.mark.parametrize(
    ("table", "first", "value"),
    [
        (series("2020-01-13 00:30", 48, "30min"), "2020-01-12 23:00", 1.5),
        (series("2020-01-13 01:00", 24, form="%Y-%m-%dT%H:%MZ"), "2020-01-13 00:00", 1),
        (series("2020-01-13 01:00", 24, form="%Y-%m-%dT%H:%M+01:00"), "2020-01-13 00:00", 1),
        (series("2020-01-13 01:00", 24, header="start,A"), "2020-01-13 00:00", 1),
        (series("2020-01-13 01:00", 23), "2020-01-13 00:00", 1),
    ],
    ids=["half hours", "ends in UTC", "starts of UTC days", "a heading wins", "no whole day"],
)
def test_the_span_shows_which_end_is_stamped(read, table, first, value):
    assert min(read(table).items()) == (("A", first), value)


def test_a_running_month_is_stamped_like_the_whole_ones(read):
    files = {
        "d/no2_1.csv": series("2020-01-31 01:00", 24),
        "d/no2_2.csv": series("2020-02-01 01:00", 5),
    }
    assert at(read(None, name="d", files=files)) == [*range(1, 25), *range(1, 6)]
    assert max(read(None, name="d"))[1] == "2020-02-01 03:00"


@pytest.mark.parametrize("settings", ["", 'timezone = "UTC"', 'stamps = "end"'])
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%MZ"])
def test_what_was_assumed_about_time_is_always_said(study_of, settings, form):
    notes = study_of(series("2020-01-13 08:00", 3, form=form), settings).notes
    end = "end" if "stamps" in settings else "start"
    assert any(f"as the {end} of each interval" in note for note in notes)


@pytest.mark.parametrize(
    ("zone", "day", "first"),
    [("America/Denver", "2021-03-14", "08:00"), ("Australia/Sydney", "2021-10-03", "15:00")],
)
def test_the_offered_clock_is_the_zones_standard_time(study_of, mended, zone, day, first):
    with pytest.raises(InputError, match="skipped") as refusal:
        study_of(series(f"{day} 01:00", 3), 'unit = "ppb"', timezone=f'"{zone}"')
    found = mended(refusal.value).measured()
    assert f"{found.times[0]:%H:%M}" == first
    assert found.values[0] == pytest.approx(np.arange(1, 4) * 1.9125), "the unit is kept"


@pytest.mark.parametrize(
    ("lon", "lat", "zone", "country"),
    [
        (-6.97, 38.88, "Europe/Madrid", "ES"),
        (-15.5, 28.0, "Atlantic/Canary", "ES"),
        (23.16, 53.13, "Europe/Warsaw", "PL"),
        (-106.4, 31.85, "America/Denver", "US"),
    ],
)
def test_the_time_zone_is_that_of_the_place(tmp_path, lon, lat, zone, country):
    (tmp_path / "no2.csv").write_text(long("site,lon,lat,date,value", f"A,{lon},{lat},{{d}},5"))
    found = survey(tmp_path)
    assert (found.timezone, found.country) == (zone, country)


def test_a_sensor_table_gives_pollutant_and_unit_though_its_numbers_are_stations_too(study_of):
    table = "time,1,2,3\n2020-01-13,10,50,30\n"
    study = study_of(table, name="values.csv", stations=SENSORS)
    assert study.measured("NO2").to_frame().iloc[0].to_dict() == {"2": 19.125, "1": 30}
    assert study.measured("O3").to_frame().iloc[0].to_dict() == pytest.approx({"2": 99.765})


def test_series_that_disagree_are_not_merged_and_one_can_be_left_out(study_of):
    stations = "station,sampling point,lon,lat\nA,P1,11.5,48.1\nA,P2,11.5,48.1\n"
    table = long("station,date,value", "P1,{d},20", "P2,{d},70")
    with pytest.raises(InputError, match=r"would become one station.*'P1' and 'P2'.*exclude"):
        study_of(table, stations=stations)
    study = study_of(table, stations=stations, exclude='["P2"]')
    assert set(study.measured().values[0]) == {20}
    assert [str(own) for own in study.excluded] == ["P2"]


def test_two_files_of_one_station_that_disagree_are_refused(study_of):
    files = {f"d/no2_{n}.csv": long("time,A", f"{{d}},{n}") for n in (20, 70)}
    with pytest.raises(InputError, match=r"no2_20.csv, d/no2_70.csv.*Both files call it 'A'"):
        study_of(None, name="d", files=files)


def test_instruments_side_by_side_are_averaged_with_a_note(study_of):
    study = study_of(long("station,date,POC,value", "A,{d},1,20", "A,{d},2,22"))
    assert set(study.measured().values[0]) == {21}
    assert any("got their mean" in note for note in study.notes)


def test_a_second_list_that_moves_a_station_is_reported_and_does_not_win(tmp_path):
    lists = {"a_weather": ["A,11.51,48.1", "W,11,48"], "b_air": ["A,11.5,48.1", "B,11.6,48.2"]}
    for name, rows in lists.items():
        (tmp_path / f"{name}.csv").write_text("\n".join(["station,lon,lat", *rows, ""]))
    (tmp_path / "no2.csv").write_text(long("time,A,B", "{d},1,2"))
    study = Study.from_survey(survey(tmp_path))
    assert study.stations.lon_lat[0] == pytest.approx([11.5, 48.1])
    assert any("a_weather.csv" in note and "A, 745 m away" in note for note in study.notes)


@pytest.mark.parametrize(
    ("header", "rows", "steps", "value"),
    [
        ("station,date,NO2 (max),NO2 (mean),NO2 min", "A,{d},50,20,5", {"day", "daily-max"}, 20),
        ("station,date,NO2 raw,NO2 bias adjusted", "A,{d},25,20", {"day"}, 20),
        ("station,date,NO2 tube 1,NO2 tube 2", "A,{d},19,21", {"day"}, 20),
        ("Tagesmaximum NO2\ndate,A", "{d},20", {"daily-max"}, 20),
        ("station,date,averaging period,value", "A,{d},daily maximum,20", {"daily-max"}, 20),
        ("station,date,parameter,value", "A,{d},NO2 (ambient),20", {"day"}, 20),
        ("station,date,parameter,value", "A,{d},42602,20", {"day"}, 20),
    ],
)
def test_every_word_of_a_name_counts(study_of, header, rows, steps, value):
    study = study_of(long(header, rows))
    assert {"day", "daily-max"} & set(study.steps()) == steps
    assert set(study.measured("NO2").values[0]) == {value}


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        ("Daily Max 8-hour Ozone Concentration", "8-hour means"),
        ("PM2.5 AQI", "an index"),
        ("NO2 annual,NO2 winter", "several columns hold NO2"),
    ],
)
def test_what_is_no_mean_is_refused_with_the_reason(study_of, column, cause):
    with pytest.raises(InputError, match=cause):
        study_of(long(f"station,date,{column}", "A,{d},20" + ",30" * column.count(",")))


def test_a_counter_in_capitals_is_no_pollutant_and_nitric_oxide_is(study_of):
    def table(numbers):
        return "NO,station,date,NO2\n" + "".join(
            f"{n},A,{d},9\n" for n, d in zip(numbers, DAYS, strict=True)
        )

    assert study_of(table([1, 2, 3, 4])).pollutants == ["NO2"]
    assert study_of(table([3, 9, 4, 4])).pollutants == ["NO2", "NO"]


def test_numbered_pollutants_are_not_guessed(study_of):
    table = long("station,date,pollutant,value", "A,{d},7,5", "A,{d},8,20")
    with pytest.raises(InputError, match=r"pollutants are numbers \(7, 8\).*where"):
        study_of(table, name="data.csv")
    study = study_of(table, 'pollutant = "NO2", where = { pollutant = 8 }', name="data.csv")
    assert set(study.measured("NO2").values[0]) == {20}


@pytest.mark.parametrize(
    "stations",
    [
        "est_codigo,est_latitud,est_longitud\nA,48.1,11.5\n",
        'site,Geo Point\nA,"48.1, 11.5"\n',
        "site;lon/lat\nA;(11,5 / 48,1)\n",
        "Code,Latitude of the inlet,Longitude of the inlet\nA,48.1,11.5\n",
        "name,ref_nat,lon,lat\nNord,A,11.5,48.1\n",
    ],
)
def test_a_list_of_stations_is_found_by_words_and_values(study_of, stations):
    found = study_of(long("time,A", "{d},1"), stations=stations).stations
    assert found.lon_lat[0] == pytest.approx([11.5, 48.1])


def test_the_station_is_the_column_whose_values_are_listed(read):
    assert at(read(long("date,Punkt,value", "{d},A,1", "{d},B,2")), "B") == [2] * 4


def test_positions_may_stand_above_the_columns(study_of):
    table = "Latitude,48.1,48.2\nLongitude,11.5,11.6\nType,traffic,rural\n" + long(
        "time,P,Q", "{d},1,2"
    )
    stations = study_of(table, stations=None).stations
    assert stations.lon_lat.round(6).tolist() == [[11.5, 48.1], [11.6, 48.2]]
    assert stations.types.tolist() == ["traffic", "background"]


def test_readings_with_coordinates_and_odd_names_are_not_called_stations(study_of):
    rows = "".join(f"A,11.5,48.1,2020-01-13 {hour:02}:00,5,7\n" for hour in range(8))
    table = f"sensor,lon,lat,timestamp,ch1,ch2\n{rows}"
    with pytest.raises(InputError, match="none of ch1, ch2 is named after a pollutant"):
        study_of(table, name="log.csv")
    study = study_of(table, 'pollutant = "PM10", columns = { value = "ch2" }', name="log.csv")
    assert set(study.measured("PM10").values[0]) == {7}


def test_the_station_of_a_file_is_whichever_of_its_names_is_listed(read):
    book = openpyxl.Workbook()
    book.active.title = "Export"
    for row in (["Gran Vía"], ["date", "NO2"], ["2020-01-13", 5]):
        book.active.append(row)
    book.save(file := io.BytesIO())
    assert read(file.getvalue(), name="download.xlsx") == {("B", "2020-01-13"): 5}


@pytest.mark.parametrize(
    "table",
    [
        long("Station: A\ndate,NO2", "{d},1")
        + "Mean,1\n\n"
        + long("Station: B\ndate,NO2", "{d},2"),
        long("O3\ndate,A,B", "{d},7,7") + long("NO2\ndate,A,B", "{d},1,2"),
    ],
    ids=["by station", "by pollutant"],
)
def test_blocks_keep_their_own_captions(read, table):
    found = read(table, name="report.csv", pollutant="NO2")
    assert (at(found), at(found, "B")) == ([1] * 4, [2] * 4)


def test_flags_in_doubt_get_no_list_that_would_drop_much(study_of, mended):
    def table(flags):
        days = pd.date_range("2020-01-01", periods=len(flags))
        rows = (f"A,{day:%F},5,{flag}\n" for day, flag in zip(days, flags, strict=True))
        return "site,date,value,flag\n" + "".join(rows)

    with pytest.raises(InputError, match=r"on 80%, 20%.*\[\"K\", \"...\"\]"):
        study_of(table("KKKKZ"))
    with pytest.raises(InputError) as refusal:
        study_of(table("VVVV" + "K" * 20 + "Z"))
    assert mended(refusal.value).measured().present.sum() == 24


def test_the_offered_order_of_dates_is_the_one_that_gives_days_in_a_row(study_of, mended):
    with pytest.raises(InputError, match="ambiguous") as refusal:
        study_of(series("2020-03-02", 5, "D", form="%m/%d/%Y"))
    assert mended(refusal.value).measured().timeline.stamps()[-1] == "2020-03-06"


def test_the_offered_crs_puts_the_stations_in_the_studys_zone(study_of, mended):
    with pytest.raises(InputError, match="CRS is not stated") as refusal:
        study_of(stations="site,x,y\nA,530000,180000\n", timezone='"Europe/London"')
    assert mended(refusal.value).stations.lon_lat[0] == pytest.approx([-0.128, 51.504], abs=0.001)


def test_easting_and_northing_are_held_against_the_area_of_use(study_of, mended):
    with pytest.raises(InputError, match="far outside the area") as refusal:
        study_of(stations="site,x,y\nA,5330000,690000\n", crs='"EPSG:25832"')
    assert mended(refusal.value).stations.xy[0] == pytest.approx([690_000, 5_330_000])


def test_the_library_projects_degrees_and_refuses_them_as_metres():
    def readings(crs):
        stations = Sites.at([9.1, 9.1], [50.0, 50.1], crs=crs)
        day = Timeline(times=pd.DatetimeIndex(["2020-01-01"]), step="day")
        return Observations(pollutant="NO2", stations=stations, timeline=day, values=[[1], [2]])

    assert np.ptp(readings(4326).stations.y) == pytest.approx(11_120, abs=10)
    with pytest.raises(InputError, match="seem to be degrees"):
        readings(25832)


def test_a_clean_station_below_the_detection_limit_is_no_suspect(study_of):
    days = pd.date_range("2020-01-01", periods=20)
    rows = "".join(f"{day:%F},<1,{10 + day.day % 5},{9 + day.day % 4}\n" for day in days)
    assert faults(study_of(f"time,A,B,007\n{rows}").measured()) == []


def test_a_map_of_one_street_is_in_proportion(study_of):
    stations = "site,x,y\nA,690000,5330000\nB,690040,5330010\n007,690080,5330000\n"
    assert np.ptp(study_of(stations=stations, crs='"EPSG:25832"').outline.bounds[::2]) < 200


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("site,time (local),time (UTC),NO2", "A,2020-07-13 1{n}:00,2020-07-13 0{n}:00,5"),
        (
            "site,Date Local,Time Local,Date GMT,Time GMT,NO2",
            "A,2020-07-12,2{n}:00,2020-07-13,0{n}:00,5",
        ),
        ("site,time,time zone,NO2", "A,2020-07-13 0{n}:00,UTC,5"),
        ("In local standard time\nsite,time,NO2", "A,2020-07-13 0{later}:00,5"),
    ],
)
def test_a_stated_clock_is_followed_wherever_it_stands(read, header, row):
    table = "\n".join([header, *(row.format(n=n, later=n + 1) for n in (1, 2))])
    assert sorted(read(table)) == [("A", "2020-07-13 01:00"), ("A", "2020-07-13 02:00")]


@pytest.mark.parametrize(
    ("header", "row", "value"),
    [
        ("date,item,A", "{d},NO2,20\n{d},NO2_24h,77", 20),
        ("Site//Site,Date//Date,NO2//NO2", "A,{d},20", 20),
        ("date,A_NO2_mean,A_NO2_max", "{d},20,50", 20),
        ("date,A | NO2,QA,B | NO2,QA", "{d},20,3,30,3", 20),
        ("site,date,Sample Duration,NO2", "A,{d},1 HOUR,20", 20),
        ("site,date,CO,CO Unit,NO2,NO2 Unit", "A,{d},1,ppm,10,ppb", 19.125),
    ],
)
def test_further_layouts_give_their_daily_means(read, header, row, value):
    assert read(long(header, row), name="data.csv", pollutant="NO2")["A", DAYS[0]] == value


def test_a_network_in_ppm_is_suspect_and_its_remedy_spares_the_particles(study_of):
    table = long("site,date,NO2,PM10", "A,{d},0.02,30")
    assert any("set unit" in note for note in study_of(table).measured("NO2").notes)
    study = study_of(table, 'unit = "ppm"')
    assert [study.measured(name).values[0, 0] for name in ("NO2", "PM10")] == [38.25, 30]
