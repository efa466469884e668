"""PM10 at left-out stations: the chance of a day above 50 µg/m³, and the year's count and mean.

AIRKRIGE_REFERENCE_DATA=... python -m benchmarks.studies.left_out_compliance

prints the tables of docs/compliance.md and draws its reliability diagram.
"""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from core import Observations, Study
from core.assessment import assess
from core.methods import method_named
from core.validation.scores import reliability, score
from dashboard.scales import MUTED, SERIES

LIMIT = 50
DIAGRAM = Path(__file__).parents[2] / "docs" / "images" / "reliability.png"


def records(reference: Path) -> Iterator[tuple[str, Observations]]:
    """Each network's PM10, Madrid's a year at a time."""
    yield "germany-2005", Study.open(reference / "germany-2005").observations("PM10")
    yield "piemonte-2005", Study.open(reference / "piemonte-2005").observations("PM10")
    madrid = Study.open(reference / "madrid-2001-2009")
    for year in map(str, range(2001, 2010)):
        yield "madrid-2001-2009", madrid.observations("PM10", start=year, end=year)


def left_out(readings: Observations) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each reading, and one for each station and rule, from fits without the station."""
    days, years = [], []
    for index, code in enumerate(readings.stations.ids):
        own = readings.subset(slice(index, index + 1))
        model = method_named().fit(readings.without(code))
        chance = model.predict(own.stations).exceedance(LIMIT).values[:, 0]
        days.append(pd.DataFrame({"observed": own.values[0], "exceedance": chance}).dropna())
        # The truth is known only on the days that the station measured, so only those are assessed.
        others = model.observations
        others = replace(others, values=np.where(own.present, others.values, np.nan))
        table = assess(model.on(others), own.stations, "eu-2008").table()
        values = own.values[0, others.present.any(axis=0)]
        table["truth"] = values.mean(), (values > LIMIT).sum()
        table["covered"] = table["truth"].between(table["lower"], table["upper"])
        years.append(table)
    return pd.concat(days, ignore_index=True), pd.concat(years, ignore_index=True)


def brier_skill(days: pd.DataFrame) -> float:
    rate = (days["observed"] > LIMIT).mean()
    return 1 - score(days, LIMIT).brier / (rate * (1 - rate))


def draw(days: dict[str, pd.DataFrame]) -> None:
    from matplotlib.figure import Figure

    figure = Figure((9, 3.3), dpi=100, layout="constrained")
    panels = figure.subplots(1, len(days), sharey=True)
    for axes, (name, rows), colour in zip(panels, days.items(), SERIES, strict=False):
        bins = reliability(rows, LIMIT)
        axes.plot([0, 1], [0, 1], color=MUTED, linewidth=0.8, linestyle="--")
        axes.plot(bins["predicted"], bins["observed"], "o-", color=colour, clip_on=False)
        for _, (predicted, observed, count) in bins.iterrows():
            side = {"xytext": (7, -8)} if predicted < 0.5 else {"xytext": (-6, 3), "ha": "right"}
            place = predicted, max(observed, 0.05)
            axes.annotate(f"{count:,.0f}", place, textcoords="offset points", size=7, **side)
        axes.set(title=name, xlabel="Predicted chance", xlim=(0, 1), ylim=(0, 1), aspect=1)
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel(f"Share of days above {LIMIT} µg/m³")
    DIAGRAM.parent.mkdir(exist_ok=True)
    figure.savefig(DIAGRAM)


def main() -> None:
    daily: dict[str, list[pd.DataFrame]] = {}
    yearly = []
    for name, readings in records(Path(os.environ["AIRKRIGE_REFERENCE_DATA"])):
        days, years = left_out(readings)
        daily.setdefault(name, []).append(days)
        if not name.startswith("piemonte"):  # one winter is no year
            yearly.append(years.assign(network=name))
    pooled = {name: pd.concat(parts, ignore_index=True) for name, parts in daily.items()}
    for name, days in pooled.items():
        rate = (days["observed"] > LIMIT).mean()
        print(f"{name}: {len(days):,} days, {rate:.1%} above, Brier skill {brier_skill(days):.3f}")
    rows, figures = pd.concat(yearly), ["truth", "estimate", "covered"]
    for keys in (["rule", "network", "period"], ["rule", "network"], ["rule"]):
        groups = rows.groupby(keys)
        print(groups[figures].mean().assign(count=groups.size()).round(3))
    draw(pooled)


if __name__ == "__main__":
    main()
