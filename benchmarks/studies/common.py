"""What the studies share."""

import sys
from collections.abc import Callable

import pandas as pd

import core
from benchmarks.harness import Unavailable, reference


def study(name: str) -> core.Study:
    return core.Study.open(reference() / name / "study.toml")


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.round(3).to_string()}", flush=True)


def run_parts(*parts: Callable[[], None]) -> None:
    """Run those that the command line names, or all."""
    named = {part.__name__.replace("_", "-"): part for part in parts}
    if set(sys.argv[1:]) - set(named):
        sys.exit(f"The parts are {', '.join(named)}.")
    try:
        for chosen in sys.argv[1:] or named:
            named[chosen]()
    except Unavailable as reason:
        sys.exit(str(reason))
