"""What a benchmark is made of.

A benchmark is a module in this folder with ``run() -> Iterable[Result]``. Its docstring's first
line is its heading on the performance page, and the rest says how it measures.
"""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil


class Unavailable(Exception):
    """Something that the benchmark needs is not on this machine."""


@dataclass(frozen=True)
class Result:
    """One figure. ``unit`` follows the number, and ``detail`` gives the raw measurements."""

    what: str
    value: float
    unit: str = "×"
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def met(self) -> bool:
        above = self.at_least is None or self.value >= self.at_least
        return bool(above and (self.at_most is None or self.value <= self.at_most))


@dataclass(frozen=True)
class Usage:
    """A process's time on the clock, and the peak of its memory with its children's, in MB."""

    seconds: float
    megabytes: float
    output: str


def reference() -> Path:
    """The folder of reference data."""
    if not (folder := os.environ.get("AIRKRIGE_REFERENCE_DATA")):
        raise Unavailable("AIRKRIGE_REFERENCE_DATA does not name the reference data")
    return Path(folder).resolve()


def has_r(*packages: str) -> bool:
    """Whether R is installed with these packages."""
    probe = ["Rscript", "-e", "; ".join(f"library({name})" for name in packages)]
    if not shutil.which("Rscript"):
        return False
    return not subprocess.run(probe, capture_output=True, check=False).returncode


def best_time(
    work: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.perf_counter
) -> float:
    """The least of a few runs' seconds on the clock. Time both sides of a ratio this way."""
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def in_new_process(arguments: Sequence[str | os.PathLike[str]]) -> Usage:
    """Run Python with these arguments, such as ``["-m", "dashboard.cli", ...]``, and watch it."""
    start, peak = time.perf_counter(), 0
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, text=True) as child:
        watched = psutil.Process(child.pid)
        while True:
            try:
                output, _ = child.communicate(timeout=0.02)
                break
            except subprocess.TimeoutExpired:
                peak = max(peak, _resident(watched))
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, child.args, output)
    return Usage(time.perf_counter() - start, peak / 1e6, output)


def _resident(process: psutil.Process) -> int:
    try:
        return sum(p.memory_info().rss for p in (process, *process.children(recursive=True)))
    except psutil.Error:  # one ended while it was being looked at
        return 0
