"""Space-time and functional kriging

A frame is the mean and variance of 10,000 cells on germany-2005, from three days either side.
gstat's ``krigeST`` is timed on one frame, without R's start. Ours is the time of all 365 frames,
with their set-up and gaps, divided by 365. The two must agree before a ratio is given.
"""

import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import core
from benchmarks.harness import Result, Unavailable, best_time, has_r, reference
from core.covariance.composite import composite_likelihood
from core.covariance.differences import Differences
from core.covariance.space_time import SpaceTimeCovariance
from core.data import Observations, Sites
from core.data.arrays import Floats, Integers
from core.kriging.windowed import Window, windows
from core.methods import Functional, SpaceTime

COVARIANCE = SpaceTimeCovariance(family="exponential", variance=100, c=1 / 300, a=1 / 2)
DAY, REACH = 37, 3


def run() -> Iterator[Result]:
    madrid = core.Study.open(reference() / "madrid-2019" / "study.toml").observations("NOx")
    yield _likelihood(madrid)
    for method in (SpaceTime(), Functional()):
        # Once only: a second functional fit would reuse the first one's cross-validation.
        seconds = best_time(partial(method.fit, madrid), repeats=1)
        what = f"Fitting `{method.name}` to a year of hourly Madrid NOx"
        yield Result(what, seconds, "s", at_most=60, detail=f"{len(madrid.stations)} stations")
    yield from _frames(core.Study.open(reference() / "germany-2005" / "study.toml").observations())


def _likelihood(readings: Observations) -> Result:
    model = SpaceTimeCovariance(family="gneiting", variance=0.2, a=0.1, c=0.05, beta=0.5)
    values = np.log1p(readings.values)
    short, long = (
        best_time(
            partial(composite_likelihood, model, Differences.of(readings.stations.xy, part, 24)),
            repeats=300,
        )
        for part in (values[:, : values.shape[1] // 10], values)
    )
    return Result(
        "One composite likelihood, for ten times the record",
        long / short,
        at_most=1.2,
        detail=f"{short * 1e3:.2f} ms for 876 hours, {long * 1e3:.2f} ms for 8,760",
    )


def _frames(readings: Observations) -> Iterator[Result]:
    xy, days = readings.stations.xy, np.arange(len(readings.timeline))
    axes = np.linspace(xy.min(axis=0), xy.max(axis=0), 100).T
    cells = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)

    def krige(frames: Integers) -> Floats:
        weights = Window(COVARIANCE, xy, 2 * REACH + 1).at(cells, REACH, dtype=np.float32)
        rows = windows(readings.values.T, frames - REACH, 2 * REACH + 1)
        return np.array([weights.mean(rows), weights.variance(~np.isnan(rows))])

    theirs, expected = _gstat(readings, cells)
    np.testing.assert_allclose(krige(days[[DAY]])[:, 0], expected, atol=1e-3)
    model, sites = SpaceTime().fit(readings), Sites.at(*cells.T, crs=readings.stations.crs)

    def whole_method() -> None:
        for _, block in model.on(readings).predict(sites).blocks():
            _ = block.mean, block.sd

    for what, seconds, target in (
        ("A frame, against `krigeST`", best_time(lambda: krige(days)) / len(days), 100),
        (
            "The same with STL, Gneiting and back-transform",
            best_time(whole_method) / len(days),
            100,
        ),
        ("A lone frame that bears the whole set-up", best_time(lambda: krige(days[[DAY]])), None),
    ):
        detail = f"{seconds * 1e3:.1f} ms against {theirs:.2f} s"
        yield Result(what, theirs / seconds, at_least=target, detail=detail)


def _gstat(readings: Observations, cells: Floats) -> tuple[float, Floats]:
    """The seconds that krigeST took, and its mean and variance."""
    if not has_r("gstat", "spacetime"):
        raise Unavailable("R with gstat is not installed (Debian: r-cran-gstat)")
    day, station = np.nonzero(readings.present.T)
    table = pd.DataFrame(readings.stations.xy[station], columns=["x", "y"])
    table = table.assign(day=day, value=readings.values[station, day])[abs(day - DAY) <= REACH]
    with tempfile.TemporaryDirectory() as folder:
        known, targets, out = (Path(folder) / f"{name}.csv" for name in ("in", "cells", "out"))
        table.to_csv(known, index=False)
        pd.DataFrame(cells, columns=["x", "y"]).to_csv(targets, index=False)
        command = ["Rscript", Path(__file__).with_suffix(".R"), known, targets, str(DAY), out]
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True)
        return float(done.stdout), pd.read_csv(out).to_numpy().T
