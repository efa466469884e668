"""Whom the screening names on the reference studies, and how often it finds a planted fault.

    python -m benchmarks.studies.screening

Each fault is planted in every station of a study in turn, or in 24 of them spread over its list.
"""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from core import Study
from core.data import Observations
from core.data.screening import faults

#: The factor, and the share of the station's readings, counted from the last, that it applies to.
PLANTED = {"×10": (10, 1), "÷1000": (1e-3, 1), "ppb": (0.52, 1), "step ×3": (3, 0.4)}
_MOST_STATIONS, _SHORTEST = 24, 20


def found(readings: Observations, factor: float, share: float) -> tuple[int, int]:
    """How many of the planted faults were named, and how many were planted."""
    able = np.flatnonzero(readings.present.sum(axis=1) >= (1 if share == 1 else _SHORTEST))
    chosen = able[
        np.unique(np.linspace(0, len(able) - 1, min(len(able), _MOST_STATIONS), dtype=int))
    ]
    named = 0
    for at in chosen:
        values, steps = readings.values.copy(), np.flatnonzero(readings.present[at])
        values[at, steps[int(len(steps) * (1 - share)) :]] *= factor
        code = readings.stations.ids[at]
        named += any(fault.station == code for fault in faults(replace(readings, values=values)))
    return named, len(chosen)


def main() -> None:
    rows = {}
    for file in sorted(Path(os.environ["AIRKRIGE_REFERENCE_DATA"]).glob("*/study.toml")):
        study = Study.open(file)
        for pollutant in study.pollutants:
            readings, key = study.measured(pollutant), (file.parent.name, pollutant)
            named = faults(readings)
            for fault in named:
                print(*key, fault.text, flush=True)
            rows[key] = {
                "stations": len(readings.stations),
                "named": len({f.station for f in named}),
            }
            days = readings.aggregate("day") if readings.step == "hour" else readings
            for name, fault in PLANTED.items():
                rows[key][name], rows[key][f"of {name}"] = found(days, *fault)
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(table.to_string(), table.sum().to_string(), sep="\n")


if __name__ == "__main__":
    main()
