"""Long and wide tables, as people save them."""

import io
from datetime import date, datetime, time

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from core.errors import InputError

EXPECTED = {("A", "2020-01-13"): 10, ("B", "2020-01-13"): 20.5, ("A", "2020-01-14"): 11}
ROWS = "2020-01-13,10,20.5\n2020-01-14,11,\n"


@pytest.mark.parametrize(
    "table",
    [
        "time,A,B\n" + ROWS,
        ",A,B\n" + ROWS,
        "Päivä,A,B\n" + ROWS,
        "Date , a , b \r2020-01-13 , 10 , 20.5\r2020-01-14 , 11 , n/a",
        "sep=;\nDATUM;A;B\n13.01.2020;10;20,5\n\n;;\n14.01.2020;11;-\nSumme;21;20,5\nQuelle: Amt\n",
        "Report\nFrom,2020-01-13\nTo,2020-01-14\n\ntime,A,B\n" + ROWS,
        "Station,all\nDate,2024-05-06\ntime,A,B\n,µg/m³,µg/m³\n" + ROWS,
        ",NO2,NO2\ntime,A,B\n" + ROWS,
        "time,A_NO2,NO2 B (ug/m3)\n" + ROWS,
        "time,MÜNCHEN SÜD,gran via\n" + ROWS,
        "time,Muenchen Sued,Somewhere (B)\n" + ROWS,
        "time,A,B\n2020-01-13,10,20.5\ntime,A,B\n2020-01-14,11,-999\n",
        "time,A,B\n2020-01-13,10,20.5\ntime,B,A\n2020-01-14,,11\n",
        "time A B\n2020-01-13   10 20.5\n2020-01-14   11 NA\n",
        "B|A|time\n20.5|10|2020/01/13\n#N/A|1.1e1|2020/01/14\n",
        "time,A,B,remark\n2020-01-13,10,20.5,ok\n2020-01-14,11,,pump 2 failed\n",
        "time,A,A_flag,B,B_flag\n2020-01-13,10,V,20.5,V\n2020-01-14,11,V,77,N\n",
        "station,2020-01-13,2020-01-14,2020-01-15\nA,10,11,\nB,20.5,,\n",
        "year,month,day,A,B\n2020,1,13,10,20.5\n2020,Jan,14,11,\n",
        "station,date,value\nA,2020-01-13,10\nB,2020-01-13,20.5\nA,2020-01-14,11\nTotal,,41.5\n",
        "site,date,ws,no2\nA,2020-01-13,3,10\nB,2020-01-13,3,20.5\nA,2020-01-14,2,11\n",
        "Estación;Fecha;Contaminante;Valor;Unidad\nA;13/01/2020;NO2;10;µg/m3\n"
        "B;13/01/2020;Dióxido de nitrógeno;20,5;µg/m3\nA;14/01/2020;no2;0,011;mg/m3\n",
        "Messstation;Datum;Schadstoff;Messwert\nA;13.1.20;Stickstoffdioxid;10\n"
        "B;13.1.20;NO₂;20,5\nA;14.1.20;NO2;11\nA;14.1.20;Ozon;70\n",
        "Code site;Date de début;Polluant;valeur;validité\nA;2020/01/13;NO2;10;1\n"
        "B;2020/01/13;NO2;20.5;1\nA;2020/01/14;NO2;11;1\nB;2020/01/14;NO2;5;-1\n",
        "Stazione,Data,Inquinante,Valore\nA,13 gennaio 2020,Biossido di azoto,10\n"
        "B,13-gen-20,NO2,20.5\nA,14 gen 2020,NO2,11\n".replace("gen ", "gennaio "),
        "date,parameter,A,B\n2020-01-13,NO2,10,20.5\n2020-01-13,PM10,1,2\n2020-01-14,NO2,11,\n",
        "time,A,B\n2020-01-12T23:00Z,10,20.5\n2020-01-13T23:00Z,11,\n",
        'date,A,B\n"Mon, Jan 13, 2020",10,20.5\n"Tue, Jan 14, 2020",11,\n',
        "date,A,B\n20200113,10,20.5\n20200114,11,\n",
        "Station,A,B\nKomponente,NO2,NO2\nEinheit,µg/m³,ug/m3\n" + ROWS,
        "Datum von;Datum bis;A;B\n13.01.2020 00:00;14.01.2020 00:00;10;20,5\n"
        "14.01.2020 00:00;15.01.2020 00:00;11;\n",
        "id,time,A,B\n1,2020-01-13,10,20.5\n2,2020-01-14,11,\n",
        "time,A,B,HH,WS\n2020-01-13,10,20.5,3,1\n2020-01-14,11,,4,1\n",
        "time,A,B\nLatitude,48.1,48.15\n" + ROWS,
        "date,A,B\n43843,10,20.5\n43844,11,\n",
    ],
)
def test_every_layout_gives_the_same_readings(read, table):
    assert read(table, pollutant="NO2") == pytest.approx(EXPECTED)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850", "mac_roman"]
)
def test_names_match_in_any_common_encoding(read, encoding):
    assert read(f"time,München Süd,Gran Vía\n{ROWS}".encode(encoding)) == EXPECTED


def test_a_workbook_is_read_by_its_typed_cells_and_sheet_names(study_of):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    for pollutant, value in (("NO2", 1.234), ("PM10", "2,5")):
        sheet = book.create_sheet(pollutant)
        sheet.append(["Datum", "Uhrzeit", 7, "A"])
        sheet.append([date(2020, 1, 2), time(0), value, 3])
        sheet.append([None, time(1), 5, "#DIV/0!"])
        sheet.append([datetime(2020, 1, 2), time(1, 59, 59, 999_000), 6, 4])
    book.save(file := io.BytesIO())
    study = study_of(file.getvalue(), name="data.xlsx")
    assert study.measured("NO2").to_frame()["007"].tolist() == [1.234, 5, 6]
    assert study.measured("PM10").to_frame()["007"].tolist() == [2.5, 5, 6]
    assert study.measured().timeline.stamps()[-1] == "2020-01-02T02:00:00+01:00"


def test_parquet_keeps_its_index_zone_and_decimals(read):
    times = pd.date_range("2020-07-01 02:00", periods=2, freq="h", tz="Europe/Berlin")
    frame = pd.DataFrame({"A": [1.234, 12], "B": [None, None]}, index=times)
    expected = {("A", "2020-07-01 00:00"): 1.234, ("A", "2020-07-01 01:00"): 12}
    assert read(frame.to_parquet(), name="no2.parquet") == expected


def test_parquets_columns_keep_their_values_however_they_are_grouped(read, monkeypatch):
    monkeypatch.setattr("core.readers.tables.sheets._CELLS_AT_ONCE", 4)
    columns = {"A": [1.5, 2.5], "B": [None, 3.5], "C": [4.5, 5.5], "D": [6, 7], "E": ["8", "9"]}
    frame = pd.DataFrame(columns, index=pd.date_range("2020-07-01", periods=2, freq="h", tz="UTC"))
    expected = {
        (station, f"{time:%Y-%m-%d %H:%M}"): float(value)
        for (time, station), value in frame.stack().dropna().items()
    }
    stations = "station,lon,lat\n" + "".join(f"{c},11.{n},48.{n}\n" for n, c in enumerate(columns))
    assert (
        read(frame.to_parquet(row_group_size=1), name="no2.parquet", stations=stations) == expected
    )


def test_two_parquet_columns_of_one_name_are_both_read(read):
    columns = [["2020-07-01", "2020-07-02"], [1.5, None], [None, 2.5]]
    pq.write_table(pa.table(columns, names=["date", "A", "A"]), file := io.BytesIO())
    expected = {("A", "2020-07-01"): 1.5, ("A", "2020-07-02"): 2.5}
    assert read(file.getvalue(), name="no2.parquet") == expected


def test_a_row_for_each_day_has_a_column_for_each_hour(read):
    header = "station,date," + ",".join(f"h{hour:02}" for hour in range(1, 25))
    found = read(f"{header}\nA,2020-01-13,{','.join(map(str, range(1, 25)))}\n")
    assert (found["A", "2020-01-12 23:00"], found["A", "2020-01-13 22:00"]) == (1, 24)


def test_files_of_one_station_each_are_matched_by_name_or_title(study_of):
    table = "date,NO2,PM10\n2020-01-13,1,2\n2020-01-14,3,4\n"
    files = {"d/A.csv": table, "d/Gran_Via_2020.csv": table, "d/x.csv": f"Station: Nord\n{table}"}
    study = study_of(None, name="d", files=files)
    assert study.observations("PM10").values.tolist() == [[2, 4]] * 3


def test_measurements_may_carry_their_own_coordinates(study_of):
    rows = "".join(f"S{n},{11 + n / 10},48.{n}5,2020-01-13,{n}\n" for n in range(3))
    study = study_of(f"site,lon,lat,date,no2\n{rows}", stations=None)
    assert study.stations.lon_lat.round(6).tolist() == [[11, 48.05], [11.1, 48.15], [11.2, 48.25]]


@pytest.mark.parametrize(
    ("header", "settings", "factor"),
    [
        ("time,A (ppb)", "", 1.9125),
        ("NO2 in ppm\ntime,A", "", 1912.5),
        ("time,A [mg/m³]", "", 1000),
        ("time,A [µg/m³]", 'unit = "ppb"', 1.9125),
    ],
)
def test_units_are_converted_and_reported(study_of, header, settings, factor):
    study = study_of(f"{header}\n2020-01-13,2\n", settings)
    assert study.measured().values[0, 0] == pytest.approx(2 * factor)
    assert any("converted NO2" in note for note in study.notes)


def test_sentinels_go_and_slightly_negative_readings_become_zero(study_of):
    cells = ["5", "-0.4", "-999", "9999", "999", "-50", "<3", "Calib", "inf", "0"]
    study = study_of("time,A\n" + "".join(f"2020-01-{n + 1:02},{c}\n" for n, c in enumerate(cells)))
    assert study.measured().to_frame()["A"].dropna().tolist() == [5, 0, 1.5, 0]
    for words in ("dropped 4 value(s)", "raised 1 slightly", "detection limit", "'Calib'"):
        assert any(words in note for note in study.notes)


def test_999_is_a_reading_where_others_come_near_it(read):
    assert max(read("time,A\n2020-01-13,999\n2020-01-14,870\n").values()) == 999


def test_thousands_marks_follow_the_decimal_mark(read):
    found = read("time;A;B;007\n2020-01-13;1.105;2,5;1 200,5\n")
    assert sorted(found.values()) == [2.5, 1105, 1200.5]


def test_duplicates_count_once_and_conflicts_are_averaged_with_a_note(study_of):
    study = study_of("time,A\n2020-01-13,4\n2020-01-13,4\n2020-01-14,10\n2020-01-14,20\n")
    assert study.measured().values.tolist() == [[4, 15]]
    assert any("A at 2020-01-14T00:00, 10 and 20" in note for note in study.notes)


@pytest.mark.parametrize(
    ("table", "message", "setting", "expected"),
    [
        ("time,A\n01/02/2020,1\n02/02/2020,2\n", "line 2.*day or the month", "day_first = false",
         {("A", "2020-01-02"): 1, ("A", "2020-02-02"): 2}),
        ("time;A\n2020-01-13;12\n2020-01-14;1.105\n", "line 3.*thousands", 'decimal = ","',
         {("A", "2020-01-13"): 12, ("A", "2020-01-14"): 1105}),
        ("time,A\n2020-01-13,12\n2020-01-14,E42\n", "line 3, column 'A'", 'missing = ["E42"]',
         {("A", "2020-01-13"): 12}),
        ("site,date,value,flag\nA,2020-01-13,1,K\nA,2020-01-14,2,Z\n", "flags K, Z",
         'valid = ["Z"]', {("A", "2020-01-14"): 2}),
        ("site,date,value,unit\nA,2020-01-13,1,AQI\n", "'AQI' is not a known unit",
         'unit = "ug/m3"', {("A", "2020-01-13"): 1}),
        ("site,date,foo,bar\nA,2020-01-13,1,2\n", "no column of readings",
         'columns = { value = "bar" }', {("A", "2020-01-13"): 2}),
    ],
)  # fmt: skip
def test_what_is_in_doubt_names_the_setting_that_resolves_it(
    read, table, message, setting, expected
):
    with pytest.raises(InputError, match=message) as refusal:
        read(table)
    assert f"{setting.split()[0]} = " in refusal.value.remedy
    assert read(table, setting) == expected


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "it is empty"),
        ("time,A,B\n", "a header but no data"),
        (ROWS, "no header"),
        ("time,A,B\n2020-01-13,10,20,5\n", "line 2: the line has more fields"),
        (
            "time,A\n2020-01-13,1\n2020-02-30,2\n2020-03-01,3\n",
            "line 3.*'2020-02-30' is not a date",
        ),
        ("time,A\n2020-01-13,1\n,2\n2020-01-15,3\n", "line 3.*date is missing"),
        ("time,A\n13/01/2020,1\n01/14/2020,2\n", "has the month first"),
        ("date,hour,A\n2020-01-13,1,1\n2020-01-13,25,2\n", "'25' is not a time of day"),
        ('time,A,B\n2020-01-13,"1,2\n2020-01-14,3,4\n', "line 2: a quote is never closed"),
        ("time,A,B\n2020-01-13,1,2\ndate,B,A\n2020-01-14,3,4\n", "line 3: a second header"),
        ("station,date,value\nA,2020-01-13,1\n,2020-01-14,2\n", "line 3.*station is missing"),
        ("time,P,Q\n" + ROWS, r"none of the measurements' stations \(P, Q\)"),
        (
            "station,date,pollutant,value\nA,2020-01-13,Dust,1\n",
            "no valid reading.*'Dust', which is not a known pollutant",
        ),
        ("<html><body>Not found</body></html>", "not a table"),
        (b"PAR1 cut short", "incomplete or damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "incomplete or damaged"),
    ],
)
def test_a_broken_table_is_refused_with_its_place(read, table, message):
    with pytest.raises(InputError, match=message):
        read(table)


def test_a_missed_column_does_not_blend_pollutants(read):
    rows = [f"A,2020-01-{day:02},{what}" for day in range(1, 31) for what in ("NO2,40", "O3,9")]
    table = "\n".join(["station,date,gas,value", *rows])
    assert set(read(table).values()) == {40}
    with pytest.raises(InputError, match=r"line 3: many rows repeat.*'gas' tells them apart"):
        read(numbered := table.replace("NO2", "8").replace("O3", "7"))
    assert set(read(numbered, "where = { gas = 8 }").values()) == {40}


def test_a_table_that_names_no_pollutant_takes_it_from_the_setting(study_of):
    with pytest.raises(InputError, match='pollutant = "NO2"'):
        study_of(name="data.csv")
    assert study_of(settings='pollutant = "pm25"', name="data.csv").pollutants == ["PM2.5"]
    assert study_of(name="PM10_2020.csv").pollutants == ["PM10"]
