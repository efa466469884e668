"""More cells and more frames.

The default method maps example:germany to NetCDF with mean, sd and exceedance, each size in a new
process. The time runs from the fitted model to the closed file; the memory is the process's peak.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Result, best_time, in_new_process
from benchmarks.workload import germany, square
from core.methods import Hierarchical
from core.writers.maps import Maps
from core.writers.netcdf import write_netcdf
from core.writers.provenance import Provenance

_BASE = (400, 36)
_LARGER = {"cells": (1265, 36), "frames": (400, 360)}


def run() -> Iterator[Result]:
    base, *larger = (
        in_new_process(["-m", "benchmarks.scaling", *map(str, size)])
        for size in (_BASE, *_LARGER.values())
    )
    for (name, (side, frames)), usage in zip(_LARGER.items(), larger, strict=True):
        before, after = float(base.output), float(usage.output)
        detail = f"{side}² cells × {frames} days: {after:.1f} s against {before:.2f} s"
        yield Result(f"Time for ten times the {name}", after / before, at_most=12, detail=detail)
        yield Result(
            f"Peak memory for ten times the {name}",
            usage.megabytes / base.megabytes,
            at_most=1.25,
            detail=f"{usage.megabytes:.0f} MB against {base.megabytes:.0f} MB",
        )


def _write(side: int, frames: int) -> float:
    model = Hierarchical().fit(germany())
    times = model.observations.times[:frames]
    with tempfile.TemporaryDirectory() as folder:

        def work() -> None:
            prediction = model.predict(square(side), times)
            maps = Maps.predicted(prediction, Provenance(study="Germany"), threshold=50)
            write_netcdf(maps, Path(folder) / "maps.nc")

        return best_time(work, 2)


if __name__ == "__main__":
    print(_write(*map(int, sys.argv[1:])))
