"""Left-out stations: the chance of a day above 50 µg/m³ of PM10, and the year's count and mean.

AIRKRIGE_REFERENCE_DATA=... python -m benchmarks.studies.left_out_compliance

prints the tables of docs/how-to/compliance.md and draws its reliability diagram.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import reference
from core import Observations, Study
from core.assessment import assess
from core.assessment.measured import measured_compliance
from core.methods import method_named
from core.validation.scores import reliability, score
from dashboard.reports.scales import MUTED, SERIES

LIMIT = 50
DIAGRAM = Path(__file__).parents[2] / "docs" / "images" / "reliability.png"


def records() -> Iterator[tuple[str, Observations]]:
    """Each network's PM10, Madrid's a year at a time."""
    yield "germany-2005", Study.open(reference() / "germany-2005").observations("PM10")
    yield "piemonte-2005", Study.open(reference() / "piemonte-2005").observations("PM10")
    madrid = Study.open(reference() / "madrid-2001-2009")
    for year in map(str, range(2001, 2010)):
        yield "madrid-2001-2009", madrid.observations("PM10", start=year, end=year)


def left_out(readings: Observations, standard: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each reading, and one for each station and rule, from fits without the station."""
    steps, years = [], []
    for index, code in enumerate(readings.stations.ids):
        own = readings.subset(slice(index, index + 1))
        model = method_named().fit(readings.without(code))
        chance = model.predict(own.stations).exceedance(LIMIT).values[:, 0]
        steps.append(pd.DataFrame({"observed": own.values[0], "exceedance": chance}).dropna())
        # The truth is known only when the station measured, so only those times are assessed.
        others = model.observations
        others = replace(others, values=np.where(own.present, others.values, np.nan))
        own = replace(own, values=np.where(others.present.any(axis=0), own.values, np.nan))
        result = assess(model.on(others), own.stations, standard)
        rules = [(found.standard, found.rule) for found in result.outcomes]
        table = result.table().assign(truth=measured_compliance(own, rules, result.period)["value"])
        years.append(table.assign(covered=table["truth"].between(table["lower"], table["upper"])))
    return pd.concat(steps, ignore_index=True), pd.concat(years, ignore_index=True)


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
    for name, readings in records():
        days, years = left_out(readings, "eu-2008")
        daily.setdefault(name, []).append(days)
        if not name.startswith("piemonte"):  # one winter is no year
            yearly.append(years.assign(network=name, year=readings.times[0].year))
    pooled = {name: pd.concat(parts, ignore_index=True) for name, parts in daily.items()}
    for name, days in pooled.items():
        rate = (days["observed"] > LIMIT).mean()
        print(f"{name}: {len(days):,} days, {rate:.1%} above, Brier skill {brier_skill(days):.3f}")
    rows, figures = pd.concat(yearly), ["truth", "estimate", "covered"]
    for keys in (["rule", "network", "year"], ["rule", "network"], ["rule"]):
        groups = rows.groupby(keys)
        print(groups[figures].mean().assign(count=groups.size()).round(3))
    draw(pooled)
    for pollutant in ("NO2", "PM10"):
        hours = Study.open(reference() / "madrid-2019").observations(pollutant)
        print(f"madrid-2019, hourly {pollutant}, limits of 2030")
        print(left_out(hours, "eu-2030")[1].groupby("rule")[figures].mean().round(3))


if __name__ == "__main__":
    main()
