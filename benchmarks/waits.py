"""The long waits, beside commit 15f606f.

Each command runs in a new process with the default method, once from that commit and once from this
checkout. The study is netherlands-2019, a year of hourly NO2, but for the last row: that is
``airkrige map`` of the first hour, fitted to a simulated year of hours at 500 stations. Ratios are
of time on the clock, with both versions' modules compiled beforehand. The commands now do more than
they did then: each fit chooses its transform and its tails, and exposure is worked out on homes.
"""

import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

import psutil

from benchmarks.harness import Result, Unavailable, reference
from benchmarks.network import write_network

_BEFORE = "15f606f"
_ROOT = Path(__file__).resolve().parent.parent


def run() -> Iterator[Result]:
    year = [str(reference() / "netherlands-2019"), "--pollutant", "NO2", "--step", "hour"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        before, network = _checkout(folder / "before"), str(write_network(folder / "network"))
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")
        for top in (before, _ROOT):
            short = ["example:germany", "--to", "2005-01-07", "--method", "ordinary"]
            _timed(top, ["brief", *short, "--cell-size", "50000", "--out", str(folder / "a.pdf")])
        first = ["--at", "2025-01-01T00:00", "--out", str(folder / "first.nc")]
        for what, arguments, target in (
            ("`validate`", ["validate", *year, "--method", "hierarchical"], 3),
            ("`assess`", ["assess", *year], 2),
            ("`brief`", ["brief", *year, "--out", str(folder / "brief.pdf")], 2),
            ("The first map of 500 stations", ["map", network, *first], 3),
        ):
            (then, then_used), (now, now_used) = (_timed(top, arguments) for top in (before, _ROOT))
            detail = f"{now:.1f} s against {then:.1f}; processor time {now_used:.1f} against "
            detail += f"{then_used:.1f} ({then_used / now_used:.1f}×)"
            yield Result(f"{what}, faster by", then / now, at_least=target, detail=detail)


def _checkout(folder: Path) -> Path:
    command = ["git", "archive", _BEFORE, "core", "dashboard", "assets"]
    try:
        archive = subprocess.run(command, cwd=_ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        raise Unavailable(f"git does not have the commit {_BEFORE} here") from None
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def _timed(top: Path, arguments: list[str]) -> tuple[float, float]:
    """Seconds on the clock, and of the processor."""

    def used() -> float:
        times = psutil.Process().cpu_times()
        return times.children_user + times.children_system

    command, own = [sys.executable, "-m", "dashboard.cli", *arguments], {"PYTHONPATH": str(top)}
    began, used_before = time.perf_counter(), used()
    done = subprocess.run(command, cwd=top, env=os.environ | own, capture_output=True, check=False)
    assert not done.returncode, done.stderr.decode()
    return time.perf_counter() - began, used() - used_before
