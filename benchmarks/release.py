"""The release that some benchmarks are measured beside."""

import os
import subprocess
import sys
import time
from pathlib import Path

import psutil

from benchmarks.harness import Unavailable

COMMIT = "15f606f"
ROOT = Path(__file__).resolve().parent.parent


def checkout(folder: Path) -> Path:
    """Put it under the folder. From here on, new processes keep their compiled modules there."""
    top = folder / COMMIT
    try:
        for command in (["clone", "--no-checkout", ROOT, top], ["-C", top, "checkout", COMMIT]):
            subprocess.run(["git", *command], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        raise Unavailable(f"git does not have the commit {COMMIT} here") from None
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")
    return top


def importing(top: Path) -> dict[str, str]:
    """The variables with which Python imports this checkout, wherever it starts."""
    return {"PYTHONPATH": str(top), "PYTHONSAFEPATH": "1"}


def timed(top: Path, arguments: list[str], *, check: bool = True) -> tuple[float, float, str]:
    """Run Python in a checkout: seconds on the clock and of the processor, and the output."""

    def used() -> float:
        times = psutil.Process().cpu_times()
        return times.children_user + times.children_system

    command, variables = [sys.executable, *arguments], os.environ | {"PYTHONPATH": str(top)}
    began, used_before = time.perf_counter(), used()
    done = subprocess.run(command, cwd=top, env=variables, capture_output=True, text=True)
    assert not (check and done.returncode), done.stderr
    return time.perf_counter() - began, used() - used_before, done.stdout
