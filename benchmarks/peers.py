"""Ordinary kriging beside PyKrige, GSTools and gstat.

Mean and variance for example:germany with its gaps, on the 40,834 cells of 3 km within its
borders. All are handed one covariance, and set-up counts. AirKrige maps all 365 days and lays them
out as rasters; each peer maps six of them, since its cost is the same for each, and is handed the
mapped cells alone. They take turns, and each one's best of 15 rounds counts: AirKrige's year takes
a tenth of a second, and fresh memory alone can double that. The answers must agree with AirKrige's,
whose variance is compared before its scaling by frame. No one's threads are limited, but for one
row. The last two rows are on a full square of 200 × 200 cells.
"""

import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.harness import Result, best_time, has_r
from benchmarks.workload import germany, outline, square
from core.covariance.families import Covariance
from core.data import Grid
from core.data.arrays import Floats
from core.methods import Hierarchical, Model, Ordinary, Prediction
from core.methods.ordinary import OrdinaryModel

#: The stations' positions and readings of one day.
Day = tuple[Floats, Floats]
#: Seconds for the days, and their means and variances as (days, 2, cells).
Answer = tuple[float, Floats]

_ROUNDS = 15
_DAYS = np.arange(15, 365, 61)
_GSTAT = """
suppressMessages({library(sp); library(gstat)})
a <- commandArgs(TRUE); p <- as.numeric(a[2:4])
cells <- read.csv(file.path(a[1], "cells.csv")); coordinates(cells) <- ~x + y
days <- read.csv(file.path(a[1], "days.csv")); coordinates(days) <- ~x + y
model <- vgm(p[1], "Exp", p[2], p[3])
seconds <- system.time(maps <- lapply(sort(unique(days$day)), function(d)
    krige(z ~ 1, days[days$day == d, ], cells, model, debug.level = 0)))[["elapsed"]]
values <- unlist(lapply(maps, function(m) c(m$var1.pred, m$var1.var)))
writeBin(c(seconds, values), file.path(a[1], "out"))
"""


def run() -> Iterator[Result]:
    readings, grid = germany(), outline(3000)
    frames = len(readings.timeline)

    model = Ordinary().fit(readings)

    def mapped(model: Model, grid: Grid = grid) -> Prediction:
        maps = model.predict(grid)
        _ = maps.mean, maps.sd
        return maps

    maps = mapped(model)
    assert isinstance(maps.model, OrdinaryModel)
    variance = maps.sd.values[_DAYS] ** 2 / maps.model.scales[_DAYS, None, None]
    expected = np.stack([maps.mean.values[_DAYS], variance], axis=1)[:, :, grid.mask]
    days = [
        (readings.stations.xy[present], values[present])
        for values, present in zip(readings.values.T[_DAYS], readings.present.T[_DAYS], strict=True)
    ]
    peers: dict[str, Callable[[Covariance, list[Day], Grid], Answer]] = {
        "PyKrige, C back end": partial(_each_day, partial(_pykrige, "C")),
        "PyKrige, vectorised": partial(_each_day, partial(_pykrige, "vectorized")),
        "GSTools": partial(_each_day, _gstools),
    }
    if has_r("gstat"):
        peers["gstat"] = _gstat
    # `replace` makes a model that has computed nothing yet.
    ways = (lambda: mapped(replace(model)), lambda: mapped(Ordinary().fit(readings)))
    own, tries = [], {name: [] for name in peers}
    for _ in range(_ROUNDS):
        own.append([best_time(way, 1) / frames for way in ways])
        for name, peer in peers.items():
            seconds, found = peer(model.parameters.covariance, days, grid)
            tries[name].append((seconds / len(days), np.abs(found.clip(0) - expected).max()))
    ours, with_fit = np.min(own, axis=0)
    for name in peers:
        theirs, difference = min(tries[name])
        assert difference < 1e-3, f"{name} differs by {difference}"
        detail = f"{ours * 1e3:.2f} ms against {theirs * 1e3:.0f} ms; within {difference:.0e} µg/m³"
        yield Result(f"Faster a frame than {name}", theirs / ours, at_least=200, detail=detail)
    fastest = min(min(rounds)[0] for rounds in tries.values())
    yield Result(
        "Against the fastest, when AirKrige alone also fits the covariance",
        fastest / with_fit,
        detail=f"{with_fit * 1e3:.2f} ms against {fastest * 1e3:.0f} ms",
    )
    first, covariance = next(iter(peers)), model.parameters.covariance
    with threadpool_limits(1):
        ours = best_time(ways[0], 5, time.process_time) / frames
        theirs = best_time(partial(peers[first], covariance, days[:1], grid), 5, time.process_time)
    detail = f"{ours * 1e3:.2f} ms against {theirs * 1e3:.0f} ms"
    yield Result(f"Against {first}, in processor time on one thread", theirs / ours, detail=detail)
    full = square(200)
    yield from _after_set_up(mapped(model, full), Hierarchical().fit(readings).predict(full))


def _after_set_up(ordinary: Prediction, hierarchical: Prediction) -> Iterator[Result]:
    stations, frames = ordinary.model.observations.values.shape
    left, right = (
        np.ones(shape, np.float32)
        for shape in ((frames, stations), (stations, len(ordinary.sites)))
    )

    def seconds(prediction: Prediction, *outputs: Callable) -> float:
        def work() -> None:
            for _, block in prediction.blocks():
                for output in outputs:
                    output(block)

        return best_time(work, 7)

    def mean_alone() -> None:
        vars(ordinary).pop("mean")  # the labelled result is computed once and kept
        _ = ordinary.mean

    bare, mean = best_time(lambda: left @ right, 15), best_time(mean_alone, 15)
    detail = f"{mean * 1e3:.0f} ms against {bare * 1e3:.0f} ms for the year"
    yield Result(
        "The mean alone, over the bare float32 product", mean / bare, at_most=3, detail=detail
    )
    moments = (lambda block: block.mean, lambda block: block.sd)
    plain = seconds(ordinary, *moments)
    full = seconds(hierarchical, *moments, lambda block: block.exceedance(50))
    yield Result(
        "`hierarchical` with mean, sd and risk, over `ordinary` with mean and sd",
        full / plain,
        at_most=5,
        detail=f"{full / frames * 1e3:.2f} ms against {plain / frames * 1e3:.2f} ms a frame",
    )


def _each_day(krige: Callable, covariance: Covariance, days: list[Day], grid: Grid) -> Answer:
    start = time.perf_counter()
    found = [krige(covariance, *day, grid.sites.xy) for day in days]
    return time.perf_counter() - start, np.array(found)


def _pykrige(backend: str, covariance: Covariance, xy: Floats, z: Floats, cells: Floats) -> tuple:
    from pykrige.ok import OrdinaryKriging

    # PyKrige's range is the practical one, three times the scale.
    model = {"psill": covariance.sill, "range": 3 * covariance.range, "nugget": covariance.nugget}
    kriging = OrdinaryKriging(*xy.T, z, variogram_model="exponential", variogram_parameters=model)
    return kriging.execute("points", *cells.T, backend=backend)


def _gstools(covariance: Covariance, xy: Floats, z: Floats, cells: Floats) -> tuple:
    import gstools

    model = gstools.Exponential(
        dim=2, var=covariance.sill, len_scale=covariance.range, nugget=covariance.nugget
    )
    return gstools.krige.Ordinary(model, xy.T, z)(cells.T)


def _gstat(covariance: Covariance, days: list[Day], grid: Grid) -> Answer:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = [
            (day, *at, value)
            for day, pair in enumerate(days)
            for at, value in zip(*pair, strict=True)
        ]
        np.savetxt(folder / "days.csv", rows, delimiter=",", header="day,x,y,z", comments="")
        np.savetxt(folder / "cells.csv", grid.sites.xy, delimiter=",", header="x,y", comments="")
        (folder / "krige.R").write_text(_GSTAT)
        model = map(str, (covariance.sill, covariance.range, covariance.nugget))
        subprocess.run(["Rscript", folder / "krige.R", folder, *model], check=True)
        found = np.fromfile(folder / "out")
    return float(found[0]), found[1:].reshape(len(days), 2, -1)
