"""The test suite, beside that of commit 15f606f

Each suite runs whole, with the reference data and the flags of its own `make test`, one after the
other. Times are on the clock. Today's suite takes one worker more than there are cores, and
Chromium's headless shell if it is installed. The earlier one takes neither.
"""

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Result, reference
from benchmarks.release import ROOT, checkout, timed


def _tested(top: Path) -> tuple[float, str]:
    flags = re.findall(r"-m pytest (.*) \$\(ARGS\)", (top / "Makefile").read_text())[0].split()
    seconds, _, output = timed(top, ["-m", "pytest", "-q", *flags], check=False)
    return seconds, output.splitlines()[-1].rpartition(" in ")[0].strip("= ")


def run() -> Iterator[Result]:
    reference()
    with tempfile.TemporaryDirectory() as name:
        (then, before), (now, today) = _tested(checkout(Path(name))), _tested(ROOT)
    detail = f"{now / 60:.1f} min ({today}) against {then / 60:.1f} ({before})"
    yield Result("Time of the suite", now / then, at_most=1.25, detail=detail)
