"""Reading files

Each table is read at one size and at ten times its rows, in a new process each time. Time is the
processor's, for `Study.open` alone. Memory is the process's peak, less that of a process that reads
a table of a few rows. Then a simulated campaign is mapped by the default method, and files past the
limits are opened.
"""

import gzip
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from benchmarks.harness import Result, in_new_process
from core.readers import limits

STATIONS, SITES = 50, 20_000
_OPEN = """
import sys, time
from core import Study
from core.errors import InputError
start = time.process_time()
try:
    outcome = Study.open(sys.argv[1]).observations().values.size
except InputError as error:
    outcome = error
print(time.process_time() - start, outcome)
"""


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for layout, hours in (("long CSV", 4_000), ("wide CSV", 17_520), ("long Parquet", 4_000)):
            _, idle = _read(folder, layout, 24)
            (time, memory), (time_10, memory_10) = (
                _read(folder, layout, hours * n) for n in (1, 10)
            )
            size = f"{hours * STATIONS:,} to {10 * hours * STATIONS:,} readings"
            yield Result(
                f"Time for ten times the rows, {layout}",
                time_10 / time,
                at_most=12,
                detail=f"{size}: {time:.2f} s to {time_10:.2f} s",
            )
            yield Result(
                f"Memory for ten times the rows, {layout}",
                (memory_10 - idle) / (memory - idle),
                at_most=12,
                detail=f"{memory - idle:.0f} MB to {memory_10 - idle:.0f} MB",
            )
        yield _campaign(folder)
        for what, write in _PAST_A_LIMIT.items():
            write(folder / "no2.data")
            time, memory, outcome = _open(folder)
            assert "past" in outcome, outcome
            detail = f"after {time:.1f} s"
            yield Result(f"Peak memory to refuse {what}", memory, "MB", at_most=2000, detail=detail)


def _campaign(folder: Path) -> Result:
    random = np.random.default_rng(0)
    lon, lat = random.uniform(3, 5.5, SITES), random.uniform(50.8, 51.4, SITES)
    no2 = 22 * np.exp(0.3 * np.sin(9 * lon) * np.cos(17 * lat) + random.normal(0, 0.15, SITES))
    sites = pd.DataFrame({"lon": lon, "lat": lat, "no2": no2}).round(5).rename_axis("site")
    sites.to_csv(folder / "tubes.csv")
    (folder / "tubes.toml").write_text('measurements = { path = "tubes.csv", period = "2018" }')
    command = ["-m", "dashboard.cli", "map", folder / "tubes.toml", "--out", folder / "tubes.nc"]
    what = f"Peak memory to map a campaign of {SITES:,} sites"
    return Result(what, in_new_process(command).megabytes, "MB", at_most=2000)


def _open(folder: Path) -> tuple[float, float, str]:
    usage = in_new_process(["-X", "utf8", "-c", _OPEN, folder])
    time, outcome = usage.output.split(maxsplit=1)
    return float(time), usage.megabytes, outcome


def _read(folder: Path, layout: str, hours: int) -> tuple[float, float]:
    random, codes = np.random.default_rng(0), [f"S{n:03}" for n in range(STATIONS)]
    places = {"lon": random.uniform(8, 12, STATIONS), "lat": random.uniform(49, 52, STATIONS)}
    pd.DataFrame({"station": codes, **places}).to_csv(folder / "stations.csv", index=False)
    keys = 'timezone = "Europe/Berlin"\nstations = "stations.csv"\nmeasurements = "no2.data"'
    (folder / "study.toml").write_text(keys)
    times = pd.date_range("2000-01-01", periods=hours, freq="h", tz="UTC", unit="s", name="time")
    frame = pd.DataFrame(random.gamma(3, 9, (hours, STATIONS)).round(2), times, codes).reset_index()
    if layout.startswith("long"):
        frame = frame.melt("time", var_name="station")
    write = pyarrow.parquet.write_table if layout.endswith("Parquet") else pyarrow.csv.write_csv
    write(pa.table(frame), folder / "no2.data")
    time, memory, outcome = _open(folder)
    assert int(outcome) == hours * STATIONS
    return time, memory


def _stray_date(path: Path) -> None:
    path.write_text("time,S000,S001,S002\n2020-01-01 01:00,1,2,3\n9999-12-31 23:00,1,2,3\n")


def _many_cells(path: Path) -> None:
    with gzip.open(path, "wb", compresslevel=1) as file:
        for _ in range(limits.MAX_CELLS // 1_000_000 + 1):
            file.write((b"1," * 49 + b"1\n") * 20_000)


def _zeros(path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as zipped, zipped.open("a", "w") as file:
        for _ in range(300):
            file.write(bytes(1_000_000))


def _many_rows(path: Path) -> None:
    column = pa.repeat(pa.scalar(1, pa.int8()), limits.MAX_ROWS + 1)
    pyarrow.parquet.write_table(pa.table({"time": column}), path)


_PAST_A_LIMIT: dict[str, Callable[[Path], None]] = {
    "a date in 9999": _stray_date,
    "a table of too many cells": _many_cells,
    "an archive that expands a thousandfold": _zeros,
    "a Parquet file of too many rows": _many_rows,
}
