"""The studies of Al-Awadhi and Alhajraf (2012), and the forecasts.

    AIRKRIGE_REFERENCE_DATA=... python -m benchmarks.studies.al_awadhi [PART ...]

prints the tables of docs/methods/kalman.md, docs/how-to/forecasts.md and
docs/how-to/gap-filling.md. The methods are in their papers' own forms.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

import core
from benchmarks.studies.common import run_parts, show, study
from core.gap_filling import compare_imputations
from core.methods import Arima, Kalman, Method, Ordinary, Persistence, SpaceTime
from core.validation import hidden_stretches, leave_one_out, rolling_origin, score
from core.validation.scores import scores_by

# Predictions use the posterior mean, which a short chain gives closely enough: see `draws`.
SHORT = 60
PAPER = Kalman(draws=SHORT, features=False, power=0)
KALMANS: dict[str, Method] = {
    "kalman": PAPER,
    "kalman, no weather": replace(PAPER, weather=False),
}
SPACE_TIME = SpaceTime(features=False, power=0)


def forecasts() -> None:
    no2 = study("madrid-2019").observations("NO2")
    for label, method in (
        KALMANS | {"persistence": Persistence(), "arima": Arima(), "space-time": SPACE_TIME}
    ).items():
        table = scores_by(rolling_origin(method, no2).rows, "horizon")
        show(f"madrid-2019 NO2, {label}", table[["count", "rmse", "bias", "coverage"]])


def hidden_days() -> None:
    no2 = study("madrid-2019").observations("NO2")
    others = {"space-time": SPACE_TIME, "ordinary": Ordinary(), "arima": Arima()}
    rows = {label: hidden_stretches(one, no2).rows for label, one in (KALMANS | others).items()}
    show("madrid-2019 NO2, hidden days", _scores(rows))


def unseen_stations() -> None:
    nox = study("madrid-2019").observations("NOx")
    methods = KALMANS | {"ordinary": Ordinary()}
    rows = {label: leave_one_out(one, nox).rows for label, one in methods.items()}
    show("madrid-2019 NOx, unseen stations", _scores(rows))


def draws() -> None:
    """The full fit, and how little a short chain changes its map."""
    nox = study("madrid-2019").observations("NOx")
    full, short = replace(PAPER, draws=Kalman().draws).fit(nox), PAPER.fit(nox)
    for item in full.diagnostics():
        if item.title.startswith(("What calendar", "Has the sampler", "How much")):
            print(f"\n{item.caption}", getattr(item, "frame", ""), sep="\n")
    sites = core.Sites.at(*(nox.stations.xy + 500).T, crs=nox.stations.crs)
    first, second = (model.predict(sites).distribution() for model in (full, short))
    for name in ("mean", "sd"):
        change = np.abs(getattr(second, name) / getattr(first, name) - 1).mean()
        print(f"{SHORT} draws change the {name} by {change:.2%} on average")


def imputations() -> None:
    for name, pollutant in (("madrid-2019", "NO2"), ("germany-2005", "PM10")):
        table = compare_imputations(study(name).observations(pollutant))
        show(f"{name} {pollutant}", table.drop(columns="label"))


def _scores(rows: dict[str, pd.DataFrame]) -> pd.DataFrame:
    table = {
        label: {
            "count": len(part),
            "RMSE": score(part).rmse,
            "MSE of the log": ((np.log1p(part["median"]) - np.log1p(part["observed"])) ** 2).mean(),
            "coverage": score(part).coverage,
        }
        for label, part in rows.items()
    }
    return pd.DataFrame(table).T


if __name__ == "__main__":
    run_parts(unseen_stations, forecasts, hidden_days, draws, imputations)
