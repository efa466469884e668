"""Tables written in random dialects read back as they were."""

import csv
import io
import tempfile
from itertools import islice
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from core import Study
from core.errors import InputError
from core.readers.tables import delimited

CODES = ["007", "DEBY001", "München/Süd"]
STATIONS = "station,lon,lat\n007,11.5,48.1\nDEBY001,11.6,48.2\nMünchen/Süd,11.4,48.3\n"
WORDS = [
    ("station", "date", "hour", "value"),
    ("Estación", "Fecha", "Hora", "Valor"),
    ("Messstation", "Datum", "Uhrzeit", "Messwert"),
    ("Code station", "Date", "Heure", "Valeur"),
    ("Stazione", "Data", "Ora", "Valore"),
]
DIALECT = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 2**16),
        "start": st.sampled_from(["2020-01-20", "2020-03-28", "2020-10-24", "2019-12-31"]),
        "separator": st.sampled_from(",;\t|"),
        "decimal": st.sampled_from(".,"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "date": st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y"]),
        "clock": st.sampled_from(["local", "split", "ending", "offset"]),
        "gap": st.sampled_from(["", "NA", "-", "n/a", "-999", "#N/A", "NaN"]),
        "words": st.sampled_from(WORDS),
        "case": st.sampled_from([str, str.upper, str.lower]),
        "long": st.booleans(),
        "framed": st.booleans(),
        "newest_first": st.booleans(),
    }
)


def time_cells(time, dialect):
    day = time.strftime(dialect["date"])
    return {
        "local": [f"{day} {time:%H:%M}"],
        "split": [day, f"{time:%H:%M}"],
        "ending": [day, str(time.hour + 1)],
        "offset": [time.isoformat()],
    }[dialect["clock"]]


def written(frame, dialect):
    def cell(value):
        return dialect["gap"] if np.isnan(value) else f"{value:g}".replace(".", dialect["decimal"])

    station, date, hour, value = map(dialect["case"], dialect["words"])
    when = [date, hour][: len(time_cells(frame.index[0], dialect))]
    if dialect["long"]:
        header = [station, *when, value]
        rows = [
            [code, *time_cells(time, dialect), cell(reading)]
            for code in frame
            for time, reading in frame[code].items()
        ]
    else:
        header = [*when, *frame]
        rows = [[*time_cells(time, dialect), *map(cell, row)] for time, row in frame.iterrows()]
    rows = [header, *rows[:: -1 if dialect["newest_first"] else 1]]
    if dialect["framed"]:
        rows = [["Air quality, final data"], [], *rows[:9], [], *rows[9:], [], ["Source: a test"]]
    text = io.StringIO()
    form = {"lineterminator": dialect["line_end"], "quoting": dialect["quoting"]}
    csv.writer(text, delimiter=dialect["separator"], **form).writerows(rows)
    return text.getvalue().encode(dialect["encoding"])


def drawn(dialect):
    random = np.random.default_rng(dialect["seed"])
    times = pd.date_range(dialect["start"], periods=50, freq="h", tz="Europe/Berlin")
    values = random.gamma(2, 20, (50, 3)).round(random.integers(0, 4))
    values[1:-1][random.random((48, 3)) < 0.1] = np.nan
    return pd.DataFrame(values, times, CODES)


def read_back(data):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "no2.csv").write_bytes(data)
        Path(folder, "stations.csv").write_text(STATIONS, "utf-8")
        keys = 'timezone = "Europe/Berlin"\nstations = "stations.csv"\nmeasurements = "no2.csv"'
        Path(folder, "study.toml").write_text(keys)
        return Study.open(folder).measured()


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(DIALECT)
def test_a_table_in_any_dialect_reads_back(dialect):
    frame = drawn(dialect)
    found = read_back(written(frame, dialect))
    assert found.stations.ids == CODES
    assert found.timeline.stamps() == [time.isoformat() for time in frame.index]
    np.testing.assert_array_equal(found.values.T, frame.to_numpy())


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(DIALECT, st.floats(0, 1), st.integers(0, 3000), st.binary(max_size=4))
def test_a_damaged_table_is_read_or_refused_but_never_crashes(dialect, place, lost, noise):
    data = written(drawn(dialect), dialect)
    at = int(place * len(data))
    try:
        found = read_back(data[:at] + noise + data[at + lost :])
    except InputError as refusal:
        assert refusal.remedy
    else:
        assert set(found.stations.ids) <= set(CODES)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from([*"1ü ;;\n\n\0\x0c\u2028", "sep=", "```", ';"a;b";']), max_size=40))
def test_lines_that_are_simply_split_are_those_that_the_parser_gives(pieces):
    def rows(reader):
        found = []
        for cells, numbers, widths in reader:
            texts = iter(text.lstrip(" ") for text in cells.to_pylist())
            found += [(n, [*islice(texts, w)]) for n, w in zip(numbers, widths, strict=True)]
        return found

    text = "".join(pieces)
    with mock.patch.object(delimited, "_CELLS_AT_ONCE", 2):
        split = rows(delimited._rows(io.StringIO(text), None, ";"))
    assert split == rows(delimited._parsed(io.StringIO(text), None, ";", 0))
