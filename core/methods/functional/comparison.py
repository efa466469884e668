"""Is this place worse than the monitored ones? Table 2 of Montero and Fernández-Avilés (2015).

Kriging shrinks every curve towards the network's mean. So a site's curve is set beside each
station's curve as kriged from the other stations, and not beside what the station measured.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data import UNIT, Sites
from core.data.arrays import Floats
from core.errors import InputError
from core.kriging import Points
from core.methods.functional.model import FunctionalModel
from core.model.contract import Model
from core.model.period import period_mean


@dataclass(frozen=True, kw_only=True, eq=False)
class SiteComparison:
    """``stations`` and ``sites`` hold smooth curves in µg/m³: times down, codes across.

    ``table`` has one row for each place, highest mean first. A rank is the place's position among
    the stations, 1 for the highest. ``verdicts`` has a few sentences for each site.
    """

    stations: pd.DataFrame
    sites: pd.DataFrame
    table: pd.DataFrame
    verdicts: tuple[str, ...]


def compare_sites(model: Model, sites: Sites) -> SiteComparison:
    """Rank sites among the stations by the mean and the spread of their kriged curves."""
    if not isinstance(model, FunctionalModel):
        raise InputError(
            f"The method {model.method.name} has no smooth curves to compare",
            "Use the method functional",
        )
    readings, curves = model.observations, model.curves
    sites = sites.like(readings.stations)
    # Every place is judged over the same times: those at which each station has another.
    shared = (~np.isnan(curves)).sum(axis=1) > 1
    if not shared.any():
        raise InputError("No two stations ran at the same time", "Choose another period")
    own, frames = model.trend.at_stations(readings), np.arange(len(curves))
    closed = model.kriging.at(Points(readings.stations.xy)).mean(curves)
    left_out = np.where(np.isnan(curves), closed, curves - model.left_out_curves.errors)
    left_out += own - model.trend.level_misses(readings.stations)
    kriged = model.kriging.at(Points(sites.xy)).mean(curves)
    kriged += model._placed(sites, np.float64).mean(frames)

    def concentrations(values: Floats, places: Sites, variance: float) -> pd.DataFrame:
        mean, _ = model.transform.moments(values, np.full_like(values, variance))
        return pd.DataFrame(np.where(shared[:, None], mean, np.nan), readings.times, places.ids)

    # One variance for all kriged curves, so that no place ranks higher for being less well known.
    scatter, nugget = model.parameters.scatter, model.parameters.covariance.nugget
    at_stations = concentrations(left_out, readings.stations, scatter + nugget)
    at_sites = concentrations(kriged, sites, scatter + nugget)
    station_rows = _describe(at_stations, readings.stations, "Station", at_stations)
    site_rows = _describe(at_sites, sites, "Site", at_stations)
    margins = period_mean(model.predict(sites, readings.timeline[shared])).sd[0]
    table = pd.concat([site_rows, station_rows])
    return SiteComparison(
        stations=at_stations,
        sites=at_sites,
        table=table.sort_values("Mean", ascending=False).round(2).reset_index(drop=True),
        verdicts=tuple(
            _verdict(row, station_rows, float(margin))
            for (_, row), margin in zip(site_rows.iterrows(), margins, strict=True)
        ),
    )


def _describe(curves: pd.DataFrame, places: Sites, kind: str, peers: pd.DataFrame) -> pd.DataFrame:
    def rank(values: pd.Series, others: pd.Series) -> np.ndarray:
        return 1 + (others.to_numpy() > values.to_numpy()[:, None] + 1e-9).sum(axis=1)

    return pd.DataFrame(
        {
            "Place": places.names,
            "Kind": kind,
            "Mean": curves.mean(),
            "Mean rank": rank(curves.mean(), peers.mean()),
            "Spread": curves.std(ddof=0),
            "Spread rank": rank(curves.std(ddof=0), peers.std(ddof=0)),
            "Median": curves.median(),
            "Lowest": curves.min(),
            "Highest": curves.max(),
            "Skewness": curves.skew(),
            "Kurtosis": curves.kurt(),
        }
    )


def _verdict(site: pd.Series, stations: pd.DataFrame, sd: float) -> str:
    """A rank is given with the same doubt as the finding, so the two cannot disagree."""
    count, mean, margin = len(stations), site["Mean"], max(sd, 0.05)
    fewest, most = (int((mean + side * margin > stations["Mean"]).sum()) for side in (-1, 1))
    finding = "cannot be told apart from a typical monitored place"
    if fewest > count / 2 or most < count / 2:
        side = "worse" if fewest > count / 2 else "better"
        finding = f"is probably {side} than a typical monitored place"
    above = f"between {fewest} and {most}" if most > fewest else str(most)
    swings = int((site["Spread"] > stations["Spread"] + 1e-9).sum())
    return (
        f"{site['Place']} {finding}. Its curve averages {mean:.1f} {UNIT}, give or take {sd:.1f}, "
        f"which puts it above {above} of the {count} stations' curves. It swings more than "
        f"{swings} of them."
    )
