"""Fitting the hierarchical model."""

from dataclasses import dataclass

import numpy as np

from core import progress
from core.covariance.families import Covariance
from core.covariance.likelihood import fit_covariance
from core.data import Observations
from core.data.arrays import Floats, present_and_filled
from core.kriging import Kriging
from core.methods.hierarchical.model import HierarchicalModel
from core.methods.hierarchical.terms import Field, Network, Parameters
from core.model.contract import Model
from core.model.record import Record
from core.model.shared_settings import covariance_setting
from core.model.trended import TrendedMethod
from core.threads import by_rows
from core.trends import two_way
from core.trends.features import SiteFeatures

_LONG = 1000  # frames
_STEADY = 10  # readings' worth of belief that a station is no more erratic than the others


@dataclass(frozen=True, kw_only=True)
class Hierarchical(TrendedMethod):
    """g(z) = network(t) + level(s) + profile(s, hour) + anomaly(s, t), each kriged on its own.

    g is a power transform. The network's series is shared by all places. A place's level is
    regressed on its surroundings and kriged, as is its daily profile, and the anomaly is what
    remains at each time. It is the default method.

    References
    ----------
    The model is AirKrige's own. Its kriging is that of Cressie (1993), and its land-cover groups
    are those of Janssen et al. (2008).

    Examples
    --------
    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-01-14").subset(slice(15))
    >>> kassel = core.Sites.at([9.49], [51.31], crs="EPSG:4326")
    >>> Hierarchical().fit(pm10).predict(kassel).quantile(0.95).shape
    (14, 1)
    """

    name = "hierarchical"
    label = "Hierarchical kriging"
    summary = (
        "Each place's usual level, from its surroundings and nearby stations, "
        "plus the swings of the moment. The best choice for most studies."
    )
    model = HierarchicalModel

    covariance: str = covariance_setting()

    def _fit(self, observations: Observations) -> Model:
        progress.report("Fitting", 0)
        trend, parts = self._trend_and_parts(observations, levels=True, family=self.covariance)
        assert trend.site and parts
        progress.report("Fitting", 0.5)
        profiles, anomalies, count = parts.profiles, parts.anomalies, len(parts.profiles)
        features = trend.site.features
        profile, _ = self._field(features, profiles, repeats=min(count - 1, 3))
        anomaly, notes = self._field(features, anomalies, repeats=min(len(anomalies), 10))
        parameters = Parameters(
            record=Record.of(observations),
            trend=trend,
            calendar=parts.calendar,
            network=_network(parts.network, parts.slot, count),
            profiles=profiles,
            profile=profile,
            anomaly=anomaly,
            anomaly_noise=_station_noise(anomaly, features, anomalies),
            persistence=parts.persistence,
        )
        notes = (*(notes if len(anomalies) > 1 else ()), *trend.notes(observations.stations))
        return HierarchicalModel(
            method=self, observations=observations, parameters=parameters, notes=notes
        )

    def _field(
        self, features: SiteFeatures, values: Floats, repeats: float
    ) -> tuple[Field, tuple[str, ...]]:
        if not repeats:
            none = np.zeros(len(features))
            return Field(covariance=Covariance(sill=0, range=1), effects=none, stretch=none), ()
        is_altitude = np.array([feature.name == "altitude" for feature in features.features])
        fit = fit_covariance(
            features.xy,
            values,
            family=self.covariance,
            features=features.stations,
            chances=features.chances,
            heights=features.stations @ is_altitude,
            repeats=repeats,
        )
        stretch = fit.anisotropy * is_altitude
        return Field(covariance=fit.covariance, effects=fit.effects, stretch=stretch), fit.notes


def _station_noise(field: Field, features: SiteFeatures, anomalies: Floats) -> Floats:
    """Each station's nugget less the common one, so that an erratic monitor counts for less.

    One damped step moves each station's leave-one-out variance towards its squared errors. More
    would silence a station at the network's edge, whose neighbours know least about it.
    """
    kriging = Kriging(field.covariance, field.points(features.xy, features.stations))
    # The round-off of single readings averages out over a long record.
    mean, variance = kriging._left_out(anomalies, np.float32 if len(anomalies) > _LONG else float)

    def sums(rows: slice) -> list[Floats]:
        excess = (anomalies[rows] - mean[rows]) ** 2 - variance[rows]
        return [part.sum(axis=0) for part in present_and_filled(excess)]

    count, excess = np.sum(by_rows(sums, anomalies.shape), axis=0)
    step = 0.4 * excess / (count + _STEADY)
    return np.maximum(step, -0.7 * field.covariance.nugget)


def _network(series: Floats, slot: np.ndarray, count: int) -> Network:
    usual = two_way.slot_means(series[:, None], slot, count)[:, 0]
    usual = np.nan_to_num(usual, nan=float(np.nanmean(series)))
    departure = series - usual[slot]
    variance = float(np.nanmean(departure**2))
    return Network(usual=usual, variance=variance, persistence=two_way.lag_one(departure[:, None]))
