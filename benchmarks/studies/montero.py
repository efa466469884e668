"""The studies of Montero-Lorenzo et al. (2013) and of Montero and Fernández-Avilés (2015).

    AIRKRIGE_REFERENCE_DATA=... python -m benchmarks.studies.montero [PART ...]

prints the tables of docs/methods/space-time.md and docs/methods/functional.md.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.studies.common import run_parts, show, study
from core.methods import Arima, Functional, Method, Ordinary, Persistence, SpaceTime
from core.methods.functional.comparison import compare_sites
from core.validation import hidden_stretches, leave_one_out, rolling_origin, score, validate_at

SPACE_TIME: dict[str, Method] = {
    f"space-time, {name}": SpaceTime(covariance=name, features=False, power=0)
    for name in ("exponential", "gneiting-separable", "gneiting")
}
FUNCTIONAL = Functional(form="paper", features=False, power=0)
# The paper gives no coordinates. These are the squares' centres, to about 100 m.
SQUARES = pd.DataFrame(
    {
        "station": ["Cibeles", "Callao", "Atocha", "Puerta del Sol"],
        "lon": [-3.6931, -3.7058, -3.6925, -3.7035],
        "lat": [40.4193, 40.4200, 40.4087, 40.4169],
    }
)


def covariances() -> None:
    """Section 4.3 of the 2013 paper, on the typical working days of Madrid's NOx."""
    readings = study("madrid-2019").observations("NOx", step="working-day")
    methods = {"ordinary": Ordinary(), **SPACE_TIME, "functional": FUNCTIONAL}
    rows = {label: leave_one_out(one, readings).rows for label, one in methods.items()}
    by_station = pd.DataFrame(
        {label: part.groupby("station").apply(_log_rmse) for label, part in rows.items()}
    )
    xy = pd.DataFrame(readings.stations.xy, index=readings.stations.ids)
    away = ((xy - xy.median()) ** 2).sum(axis=1)
    table = _scores(rows)
    table["Log, inner half"] = by_station[away <= away.median()].mean()
    table["Log, outer half"] = by_station[away > away.median()].mean()
    table["Best at"] = by_station.idxmin(axis=1).value_counts().reindex(table.index, fill_value=0)
    show("Unseen stations", table)

    methods = {**SPACE_TIME, "arima": Arima(), "persistence": Persistence()}
    december = readings.between("2019-12-01")
    fits = {label: one.fit(readings.between(None, "2019-11-30")) for label, one in methods.items()}
    rows = {label: validate_at(model, december).rows for label, model in fits.items()}
    show("December from January to November", _scores(rows))
    for label in SPACE_TIME:
        print(fits[label].parameters.remainder.covariance, fits[label].parameters.remainder.cut_off)


def forecasts() -> None:
    """Unseen future hours, and hidden days, of Madrid's NOx."""
    readings = study("madrid-2019").observations("NOx")
    table = {}
    for label, method in {**SPACE_TIME, "arima": Arima(), "persistence": Persistence()}.items():
        rows = rolling_origin(method, readings).rows
        table[label] = {f"{ahead} h": score(part).rmse for ahead, part in rows.groupby("horizon")}
        table[label]["Coverage"] = score(rows).coverage
    show("Forecasts, RMSE", pd.DataFrame(table).T)
    methods = {"ordinary": Ordinary(), **SPACE_TIME, "functional": FUNCTIONAL}
    rows = {label: hidden_stretches(one, readings).rows for label, one in methods.items()}
    show("A hidden day", _scores(rows))


def squares() -> None:
    """Table 2 of the 2015 paper, in its own form (275 knots in ten years) and in ours."""
    madrid = study("madrid-2001-2009")
    readings = madrid.observations("PM10")
    for method in (replace(FUNCTIONAL, power=1, knot_spacing=13), Functional()):
        model = method.fit(readings)
        found = compare_sites(model, madrid.sites(SQUARES))
        table = found.table.set_index("Place")
        stations = table[table["Kind"] == "Station"][["Mean", "Spread"]]
        shown = table.loc[SQUARES["station"], ["Mean", "Mean rank", "Spread", "Spread rank"]]
        show(f"{method}, {len(stations)} stations", shown)
        show("The stations", stations.agg(["min", "median", "max"]))
        print(*found.verdicts, *model.notes, model.parameters.covariance, sep="\n")


def _log_rmse(rows: pd.DataFrame) -> float:
    return float(np.sqrt(((np.log1p(rows["median"]) - np.log1p(rows["observed"])) ** 2).mean()))


def _scores(rows: dict[str, pd.DataFrame]) -> pd.DataFrame:
    table = {
        label: (score(part).rmse, _log_rmse(part), score(part).coverage)
        for label, part in rows.items()
    }
    return pd.DataFrame(table, index=["RMSE", "RMSE of the log", "Coverage"]).T


if __name__ == "__main__":
    run_parts(squares, covariances, forecasts)
