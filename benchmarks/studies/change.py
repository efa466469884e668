"""The figures of docs/methods/change.md: placebos on Madrid, and trends that are known.

Run ``python -m benchmarks.studies.change [PART ...]``. All parts take some minutes.
"""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.studies.common import run_parts, show, study
from core import InputError, Observations
from core.change import difference, effect, trend
from core.change.annual import Network, Years
from core.change.periods import Periods
from core.change.slopes import fit_line
from core.methods import method_named
from tests.records import long_record

_CUT = 0.25
_RECORDS = 200


def _placebos(record: Observations, years: range) -> pd.DataFrame:
    """Each station as the zone on each 1 January, as it was and with a cut put in."""
    rows = []
    for year in years:
        for at, code in enumerate(record.stations.ids):
            values = record.values.copy()
            values[at, record.times.year >= year] *= 1 - _CUT
            try:
                none, cut = (
                    effect(one, f"{year}-01-01", stations=[code])
                    for one in (record, replace(record, values=values))
                )
            except InputError:
                continue
            rows.append(
                {
                    "year": year,
                    "false alarms": none.detected,
                    "truth held": cut.lower <= -_CUT <= cut.upper,
                    "mean estimate": cut.effect,
                    "detected": cut.upper < 0,
                    "detectable": none.detectable,
                }
            )
    by_year = pd.DataFrame(rows).groupby("year")
    table = by_year.mean().assign(placebos=by_year.size())
    table.loc["all"] = {**pd.DataFrame(rows).mean(), "placebos": len(rows)}
    return table


def placebos() -> None:
    record = study("madrid-2010-2019").measured("NO2")
    show("madrid-2010-2019 NO2", _placebos(record, range(2012, 2018)))


def other_placebos() -> None:
    for name, pollutant, years in (
        ("madrid-2010-2019", "NO2", range(2011, 2020, 7)),
        ("madrid-2010-2019", "PM10", range(2012, 2019)),
        ("madrid-2001-2009", "NO2", range(2003, 2009)),
    ):
        show(f"{name} {pollutant}", _placebos(study(name).measured(pollutant), years))


def madrid_central() -> None:
    madrid, rows = study("madrid-2010-2019"), {}
    for label, days in (("a year", 365), ("to 30 June 2019", 213)):
        found = effect(madrid, "2018-11-30", stations=["28079035"], pollutant="NO2", after=days)
        rows[label] = {n: getattr(found, n) for n in ("effect", "lower", "upper", "raw")}
        rows[label] |= {"detectable": found.detectable, **pd.Series(found.ring).add_prefix("ring ")}
    show("Madrid Central, at Plaza del Carmen", pd.DataFrame(rows).T)


def trends() -> None:
    rows = {}
    for years, pace in ((3, -0.03), (5, -0.03), (10, -0.03)):
        held = []
        for seed in range(_RECORDS):
            record, levels = long_record(seed, years=years, count=8, pace=pace, turnover=0.4)
            found = trend(record)
            true = pace * pd.Series(levels, record.stations.ids)
            overall, own = found.overall, found.of_kind("station").set_index("station")
            mean = true[found.annual.columns].mean()
            inside = true[own.index].between(own["lower"], own["upper"])
            held.append((overall["lower"] <= mean <= overall["upper"], inside.mean()))
        rows[years, pace] = pd.DataFrame(held, columns=["network", "stations"]).mean()
    show("The 90% interval holds the true slope", pd.DataFrame(rows).T)


def closures() -> None:
    rows = []
    for seed in range(_RECORDS):
        record, _ = long_record(seed, years=10)
        values = record.values.copy()
        values[-4:, record.times.year >= 2015] = np.nan
        years = Years.of(replace(record, values=values))
        network = Network.of(years)
        line = fit_line(years.years, network.means, network.months)
        plain = fit_line(years.years, np.nanmean(years.means, 0), np.nanmean(years.months, 0))
        assert line and plain
        rows.append([(one.slope, abs(one.slope) > one.margin) for one in (line, plain)])
    table = pd.DataFrame(np.mean(rows, axis=0), ["trend", "plain mean"], ["slope", "found"])
    show("No trend, and the four dirtiest of twelve stations close halfway", table)


def differences() -> None:
    """At left-out stations, whether the interval holds the difference that they measured."""
    rows = {}
    for name, pollutant, periods in (
        ("madrid-2010-2019", "NO2", ("2012", "2013", "2014", "2015", "2018")),
        ("germany-2005", "PM10", ("2005-02", "2005-07", "2005-10")),
        ("madrid-2019", "NO2", ("2019-02", "2019-05", "2019-11")),
    ):
        record, held = study(name).measured(pollutant, step="day"), []
        record = record.subset(
            np.all([record.between(one, one).coverage > 0.9 for one in periods], axis=0)
        )
        for fold in range(6):
            out = np.arange(len(record.stations)) % 6 == fold
            maps, means = [], []
            for part in (record.between(one, one) for one in periods):
                model = method_named().fit(part.subset(~out))
                maps.append(model.predict(record.stations.subset(out)))
                means.append(np.nanmean(part.values[out], axis=1))
            for at in range(len(periods) - 1):
                found, true = (
                    difference(maps[at], maps[at + 1], weather=False),
                    means[at + 1] - means[at],
                )
                held += list((found.lower.values <= true) & (true <= found.upper.values))
        rows[name] = {"differences": len(held), "held": np.mean(held)}
    show("The 90% interval of a difference, at left-out stations", pd.DataFrame(rows).T)


def weather() -> None:
    """How often the same weeks or months of two years in a row are told apart."""
    rows = {}
    for name, pollutant in product(("madrid-2010-2019", "madrid-2001-2009"), ("NO2", "PM10")):
        record = study(name).measured(pollutant)
        for days in (7, 30, 90, 365):
            told = []
            for start in range(0, len(record.times) - 365 - days, max(days, 90) + 11):
                pair = [record.during(slice(at, at + days)) for at in (start, start + 365)]
                found = Periods.of(*((one, one.timeline) for one in pair)).overall
                told.append(not found["lower"] <= 0 <= found["upper"])
            rows.setdefault(f"{name} {pollutant}", {})[days] = np.mean(told)
    show("Told from none, by the periods' length in days", pd.DataFrame(rows).T)


if __name__ == "__main__":
    run_parts(placebos, other_placebos, madrid_central, trends, closures, differences, weather)
