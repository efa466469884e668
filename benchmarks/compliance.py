"""Assessing a year of hourly NO2

`airkrige assess` on madrid-2019 at 250 m, against the EU limits of today and of 2030: 400 simulated
years at each of 10,098 cells, then exposure by district. It runs twice with one seed. The plain
simulation draws every reading of every year, and is timed on 100 of the cells.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from benchmarks.harness import Result, best_time, in_new_process, reference
from core import Study
from core.assessment.compliance import DRAWS
from core.methods import method_named

_CELL_SIZE = 250
_SAMPLE = 100


def run() -> Iterator[Result]:
    path = reference() / "madrid-2019"
    command = ["-m", "dashboard.cli", "assess", str(path), "--pollutant", "NO2", "--seed", "7"]
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("first.nc", "second.nc")]
        runs = [
            in_new_process([*command, "--cell-size", str(_CELL_SIZE), "--out", file])
            for file in files
        ]
        first, second = (xr.load_dataset(file) for file in files)
    seconds = min(usage.seconds for usage in runs)
    differing = sum(not first[name].equals(second[name]) for name in first)
    differing += runs[0].output != runs[1].output
    yield Result("Peak memory", max(usage.megabytes for usage in runs), "MB", at_most=2000)
    yield Result("Time of the whole command", seconds, "s")
    yield Result("Results that differ between two runs of one seed", differing, "", at_most=0)

    study = Study.open(path)
    cells = study.grid(_CELL_SIZE).sites
    model = method_named().fit(study.observations("NO2"))
    sample = cells.subset(slice(_SAMPLE))
    frames = model._predictor(sample, np.float32)(np.arange(len(model.observations.timeline)))
    scores = np.random.default_rng(0).standard_normal((DRAWS, 8760, 1), dtype=np.float32)

    def plain() -> None:
        for draw in scores:
            hours = frames.from_scores(draw)
            days = hours.reshape(365, 24, -1).mean(axis=1)
            days.mean(axis=0), (days > 50).sum(axis=0), (hours > 200).sum(axis=0)

    plain_seconds = best_time(plain, 2) * len(cells) / _SAMPLE
    yield Result(
        "The whole command's speed against the plain simulation alone",
        plain_seconds / seconds,
        at_least=2,
        detail=f"{seconds:.0f} s against {plain_seconds:.0f} s",
    )
