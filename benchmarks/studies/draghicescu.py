"""Table 1 of Draghicescu and Ignaccolo (2006), on the Piemonte winter of 2005-06.

    AIRKRIGE_REFERENCE_DATA=... python -m benchmarks.studies.draghicescu

prints the tables of docs/methods/indicator.md.
"""

from dataclasses import replace

import pandas as pd

from benchmarks.studies.common import show, study
from core.methods import Hierarchical, Indicator, Ordinary
from core.validation import leave_one_out

LIMIT = 50


def main() -> None:
    readings = study("piemonte-2005").observations()
    paper = {name: Indicator(smoothing=name, fit_at=LIMIT) for name in ("IND", "EDF", "KER")}
    others = {
        "IND, the defaults": Indicator(),
        "IND, pooled": replace(paper["IND"], pooled=True),
        "KER, cross-validated": replace(paper["KER"], bandwidth="cross-validation"),
        "KER, cross-validated, logit": replace(
            paper["KER"], bandwidth="cross-validation", logit=True
        ),
        "ordinary": Ordinary(),
        "hierarchical": Hierarchical(),
    }
    squares = {}
    for name, method in (paper | others).items():
        rows = leave_one_out(method, readings, threshold=LIMIT).rows.set_index("station")
        squares[name] = (rows["exceedance"] - (rows["observed"] > LIMIT)) ** 2
    errors = pd.DataFrame(squares)
    by_station = errors[list(paper)].groupby("station", sort=False).mean() ** 0.5
    show("RMSE of the risk", by_station.set_axis(readings.stations.names))
    variance = (rows["observed"] > LIMIT).var(ddof=0)
    overall = {"RMSE": errors.mean() ** 0.5, "Brier skill": 1 - errors.mean() / variance}
    show("All stations", pd.DataFrame(overall))


if __name__ == "__main__":
    main()
