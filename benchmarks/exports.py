"""Exports of long periods

Each format is written by `airkrige map` in a new process, for a short and a long period of the
simulated city's hours. The ratio of the peaks of memory shows whether frames pile up; for MP4 the
encoder's process is counted too.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Result, in_new_process

# The last day and the count of hours, for the short and the long period.
_PICTURES = (("2025-01-04", 96), ("2025-01-16", 384))
_NUMBERS = (("2025-01-15", 360), ("2025-03-01", 1440))
_FORMATS = {"tif": ("GeoTIFF", _NUMBERS), "gif": ("GIF", _PICTURES), "mp4": ("MP4", _PICTURES)}


def run() -> Iterator[Result]:
    for suffix, (name, periods) in _FORMATS.items():
        with tempfile.TemporaryDirectory() as folder:
            command = ["-m", "dashboard.cli", "map", "example:city"]
            command += ["--out", str(Path(folder) / f"maps.{suffix}")]
            short, long = (in_new_process([*command, "--to", last]) for last, _ in periods)
        (_, few), (_, many) = periods
        each = 1000 * (long.seconds - short.seconds) / (many - few)
        yield Result(
            f"{name}: peak memory for {many:,} hours over that for {few}",
            long.megabytes / short.megabytes,
            at_most=1.25,
            detail=f"{long.megabytes:.0f} MB against {short.megabytes:.0f} MB; "
            f"{each:.0f} ms for each further hour",
        )
