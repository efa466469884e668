"""The agencies' formats, in small files written after them."""

import gzip
from datetime import datetime
from decimal import Decimal

import pandas as pd
import pytest

from core.errors import InputError

METADATA = """Air Quality Station EoI Code,Sampling Point Id,Longitude,Latitude,Timezone
DEXX001,SPO.one,11.5,48.1,UTC
DEXX001,SPO.two,11.5,48.1,UTC
DEXX999,SPO.unused,-9999,999,UTC
"""
MADRID = {"stations": "CODIGO;LONGITUD;LATITUD\n28079004;-3,71;40.42\n", "timezone": '"UTC"'}


def eea_parquet(rows, kind):
    names = ["Samplingpoint", "Pollutant", "Start", "End", "Value", "Validity"]
    frame = pd.DataFrame(rows, columns=names).assign(Unit="ug.m-3", AggType=kind)
    return frame.to_parquet(index=False)


def test_eea_parquet_hours_are_in_utc_plus_one_even_in_summer(read):
    hour = [datetime(2023, 7, 1, h) for h in range(3)]
    rows = [
        ("DE/SPO.one", 8, hour[0], hour[1], Decimal("12.345"), 1),
        ("DE/SPO.one", 8, hour[1], hour[2], Decimal("7"), -1),
        ("DE/SPO.two", 5, hour[1], hour[2], Decimal("30"), 2),
    ]
    more = {"name": "x.parquet", "stations": METADATA}
    assert read(eea_parquet(rows, "hour"), **more) == {("DEXX001", "2023-06-30 23:00"): 12.345}
    assert read(None, pollutant="PM10", **more) == {("DEXX001", "2023-07-01 00:00"): 30}


def test_an_eea_day_is_the_date_at_its_middle(read):
    row = ("DE/SPO.two", 5, datetime(2023, 1, 4, 23), datetime(2023, 1, 5, 23), Decimal(9), 1)
    found = read(eea_parquet([row], "day"), name="x.parquet", stations=METADATA)
    assert found == {("DEXX001", "2023-01-05"): 9}


def test_eea_csv_in_utf16_and_out_of_order(read):
    lines = [
        "AirQualityStation,AirQualityStationEoICode,AirPollutant,AirPollutantCode,AveragingTime,"
        "Concentration,UnitOfMeasurement,DatetimeBegin,DatetimeEnd,Validity",
        *(
            f"STA-1,DEXX001,NOX as NO2,vocabulary/9,hour,{h},µg/m3,2023-07-01 0{h}:00:00 +01:00,"
            f"2023-07-01 0{h + 1}:00:00 +01:00,{validity}"
            for h, validity in ((3, 1), (1, 1), (2, -99))
        ),
    ]
    found = read("\n".join(lines).encode("utf-16"), stations=METADATA, pollutant="NOx")
    assert found == {("DEXX001", "2023-07-01 00:00"): 1, ("DEXX001", "2023-07-01 02:00"): 3}


def test_airbase_takes_station_and_pollutant_from_the_name(read):
    hours = "2010-07-01\t5.000\t1" + "\t0.000\t0" * 22 + "\t6.000\t1\n"
    found = read(hours, name="DEXX0010000800100hour.1-1-2010.31-12-2010", stations=METADATA)
    assert found == {("DEXX001", "2010-06-30 23:00"): 5, ("DEXX001", "2010-07-01 22:00"): 6}
    days = "2010-02-01" + "\t-999\t0" * 27 + "\t8\t1" * 4 + "\n"
    found = read(days, name="DEXX0010000500100day.1-1-2010", stations=METADATA, pollutant="PM10")
    assert found == {("DEXX001", "2010-02-28"): 8}
    with pytest.raises(InputError, match="Restore its name"):
        read(hours, name="renamed.txt", stations=METADATA)


def slots(count, joint):
    return joint.join(f"{n:05}{joint}{'V' if n in (2, 4) else 'N'}" for n in range(1, count + 1))


def madrid_header(letter, count):
    pairs = ";".join(f"{letter}{n:02};V{n:02}" for n in range(1, count + 1))
    day = "DIA;" if count == 24 else ""
    return f"PROVINCIA;MUNICIPIO;ESTACION;MAGNITUD;PUNTO_MUESTREO;ANO;MES;{day}{pairs}"


@pytest.mark.parametrize(
    "text",
    [
        f"{madrid_header('H', 24)}\n28;079;4;8;28079004_8_8;2019;03;31;{slots(24, ';')}\n",
        f"28,079,004,08,08,02,2019,03,31,{slots(24, ',')}\n",
        f"28079004080802190331{slots(24, '')}\n28079099080802190331{slots(24, '')}\n",
    ],
)
def test_madrid_hours_end_at_the_named_local_hour(read, text):
    expected = {("28079004", "2019-03-31 00:00"): 2, ("28079004", "2019-03-31 01:00"): 4}
    assert read(text, name="mo.txt", **MADRID) == expected
    assert read(gzip.compress(text.encode()), name="mo.txt.gz", **MADRID) == expected


@pytest.mark.parametrize(
    "text",
    [
        f"{madrid_header('D', 31)}\n28;079;4;8;28079004_8_8;2019;02;{slots(31, ';')}\n",
        f"280790040808041902{slots(31, '')}\n",
        f"28079004080804190200{slots(31, '')}\r\n",
    ],
)
def test_madrid_days(read, text):
    expected = {("28079004", "2019-02-02"): 2, ("28079004", "2019-02-04"): 4}
    assert read(text, name="datos.txt", **MADRID) == expected


@pytest.mark.parametrize(("clock", "hour"), [("MEZ bzw. MESZ", 21), ("MEZ", 22)])
def test_uba_hours_end_on_the_clock_that_its_note_names(read, clock, hour):
    text = (
        'Stationscode;Schadstoff;"Art der Auswertung";Datum;Uhrzeit;Messwert;Einheit\n'
        'A;"Stickstoffdioxid (NO₂)";"Ein-Stunden-Mittelwert (1SMW)";01.07.2023;23:00;-;µg/m³\n'
        'A;"Stickstoffdioxid (NO₂)";"Ein-Stunden-Mittelwert (1SMW)";01.07.2023;24:00;9;µg/m³\n'
        'A;"Stickstoffdioxid (NO₂)";"Ein-Stunden-Tagesmaxima (1SMW_MAX)";01.07.2023;-;50;µg/m³\n'
        f'\n"Quelle: Umweltbundesamt. Alle Uhrzeiten sind in {clock} angegeben."\n'
    )
    assert read(text, name="uba.csv") == {("A", f"2023-07-01 {hour}:00"): 9}


def test_uk_air_sites_stand_side_by_side_under_their_coordinates(study_of):
    text = """Hourly measurement data supplied by UK-air on 13/02/2025
All Data GMT hour ending
Site Name,,"One",,,,"Two",
Latitude,,51.5,,,,51.6,
Longitude,,-0.1,,,,-0.2,
Site Type,,Urban Traffic,,,,Rural Background,
Date,Time,"Carbon monoxide",Status,"Nitrogen dioxide",Status,"Nitrogen dioxide",Status
2024-07-01,23:00:00,0.2,V mgm-3,No data,V ugm-3,3,S ugm-3
2024-07-01,24:00:00,0.3,V mgm-3,20,P ugm-3,4,V ugm-3 (FIDAS)

End
"""
    study = study_of(text, name="uk.csv", stations=None, timezone='"Europe/London"')
    assert study.measured("NO2").to_frame().to_dict("index") == {
        pd.Timestamp("2024-07-01 23:00"): {"One": 20, "Two": 4}
    }
    assert study.measured("CO").values.tolist() == [[200, 300]]
    assert study.stations.types.tolist() == ["traffic", "background"]


@pytest.mark.parametrize(
    ("header", "place"),
    [("location,city,utc,local", "7,Town"), ("location_id,location_name,datetimeUtc,x1", "7,Town")],
)
def test_openaq_times_end_their_hour_and_other_quantities_are_left_out(study_of, header, place):
    start = f"{place},2020-01-13T09:00:00Z,2020-01-13T10:00:00+01:00"
    rows = [f"{start},{what},48.1,11.5" for what in ("no2,0.01,ppm", "um003,900,particles/cm³")]
    text = "\n".join([f"{header},parameter,value,unit,latitude,longitude", *rows])
    study = study_of(text, name="openaq.csv", stations=None)
    assert study.pollutants == ["NO2"]
    assert study.measured().to_frame()["7"].to_dict() == {pd.Timestamp("2020-01-13 08:00"): 19.125}
