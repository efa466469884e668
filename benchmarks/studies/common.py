"""What the studies share."""

import pandas as pd

import core
from benchmarks.harness import reference


def study(name: str) -> core.Study:
    return core.Study.open(reference() / name / "study.toml")


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.round(3).to_string()}", flush=True)
