"""The long waits, beside commit 15f606f.

Each command runs in a new process with the default method, once from that commit and once from this
checkout. The study is netherlands-2019, a year of hourly NO2, but for the last row: that is
``airkrige map`` of the first hour, fitted to a simulated year of hours at 500 stations. Ratios are
of time on the clock, each side's best of three turns, with its modules compiled beforehand. The
commands now do more than they did then: each fit chooses its transform and its tails, and exposure
is worked out on homes.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Result, reference
from benchmarks.network import write_network
from benchmarks.release import ROOT, checkout, timed

_TURNS = 3


def run() -> Iterator[Result]:
    year = [str(reference() / "netherlands-2019"), "--pollutant", "NO2", "--step", "hour"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        before, network = checkout(folder), str(write_network(folder / "network"))
        for top in (before, ROOT):
            short = ["example:germany", "--to", "2005-01-07", "--method", "ordinary"]
            _timed(top, ["brief", *short, "--cell-size", "50000", "--out", str(folder / "a.pdf")])
        first = ["--at", "2025-01-01T00:00", "--out", str(folder / "first.nc")]
        for what, arguments, target in (
            ("`validate`", ["validate", *year, "--method", "hierarchical"], 3),
            ("`assess`", ["assess", *year], 2),
            ("`brief`", ["brief", *year, "--out", str(folder / "brief.pdf")], 2),
            ("The first map of 500 stations", ["map", network, *first], 3),
        ):
            turns = [[_timed(top, arguments) for top in (before, ROOT)] for _ in range(_TURNS)]
            (then, then_used), (now, now_used) = map(min, zip(*turns, strict=True))
            detail = f"{now:.1f} s against {then:.1f}; processor time {now_used:.1f} against "
            detail += f"{then_used:.1f} ({then_used / now_used:.1f}×)"
            yield Result(f"{what}, faster by", then / now, at_least=target, detail=detail)


def _timed(top: Path, arguments: list[str]) -> tuple[float, float]:
    return timed(top, ["-m", "dashboard.cli", *arguments])[:2]
