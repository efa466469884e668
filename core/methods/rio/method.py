"""The settings of the land-use method, and its fit."""

from dataclasses import dataclass, replace

import numpy as np

from core.covariance.families import Covariance
from core.covariance.likelihood import fit_covariance
from core.data import Observations
from core.data.arrays import Flags
from core.methods.rio.diagnostics import remarks, stations_without
from core.methods.rio.model import RioModel, RioParameters
from core.model.contract import FEWEST_STATIONS, Method, Model
from core.model.settings import setting
from core.model.shared_settings import covariance_setting
from core.trends.detrending import episodes, statistics
from core.trends.land_use import SPECIFICATIONS, LandUse, fit_trends
from core.wording import listed


@dataclass(frozen=True, kw_only=True)
class Rio(Method):
    """Ordinary kriging of readings from which trends in land use have been removed.

    The land cover around a place gives an indicator β. The stations' long-term means and spreads
    are regressed on it, the readings are freed of both and kriged, and each cell gets back what its
    own β implies. It needs a study with land cover.

    References
    ----------
    Behm, Haupt and Schmid (2018), "Spatial detrending revisited", after Janssen et al. (2008).

    Examples
    --------
    >>> from core.simulation import simulate_city
    >>> city = simulate_city(days=7)
    >>> model = Rio().fit(city.observations("NO2", step="day"))
    >>> model.predict(city.grid(cell_size=5000)).mean.dims
    ('time', 'y', 'x')
    """

    name = "rio"
    label = "Land-use kriging (RIO)"
    summary = "Takes out what the land cover around a place explains, maps the rest, puts it back."
    model = RioModel

    trend: str = setting(
        "TypeLL",
        label="How land use sets the level",
        help=" ".join(f"{name}: {form.label.lower()}." for name, form in SPECIFICATIONS.items()),
        choices={name: form.label for name, form in SPECIFICATIONS.items()},
    )
    radius: float = setting(
        2000.0,
        label="Land cover counts within (m)",
        help="The radius of the circle in which the shares of the land-cover classes are taken.",
        bounds=(100, 10_000),
    )
    monotone: bool = setting(
        False,
        label="Busier land is never cleaner",
        help="Keeps the trends from falling as the land-use index rises. NPnoBeta has no index.",
    )
    covariance: str = covariance_setting()

    @property
    def needs(self) -> frozenset[str]:
        by_type = SPECIFICATIONS[self.trend].by_type
        return frozenset({"land cover", "station types"} if by_type else {"land cover"})

    def unmet(self, observations: Observations) -> str | None:
        if reason := super().unmet(observations):
            if not Method.unmet(replace(self, trend="QL"), observations):
                return f"{reason}. Only its trends QL and LL do without them"
            return reason
        known = LandUse.around(observations.stations, self.radius).known
        if (count := (known & observations.present.any(axis=1)).sum()) < FEWEST_STATIONS:
            return f"The land cover reaches {count} of the stations, and rio needs at least three"
        return None

    def _fit(self, observations: Observations) -> Model:
        stations = observations.stations
        land = LandUse.around(stations, self.radius)
        episode = episodes(observations.values)
        # A station that ran only then keeps its readings.
        set_aside = episode & observations.present[:, ~episode].any(axis=1, keepdims=True)
        usual = np.where(set_aside, np.nan, observations.values)
        found, known = statistics(usual, observations.timeline), land.known
        codes = stations.subset(known).ids
        trends = fit_trends(
            self.trend,
            LandUse(shares=land.shares[known], types=land.types[known], codes=tuple(codes)),
            found.means[known],
            found.sds[known],
            durations=found.durations,
            monotone=self.monotone,
        )
        reference_mean, reference_sd = (
            float(np.average(part.mean(axis=0), weights=found.durations))
            for part in (found.means, found.sds)
        )
        fitted_means = trends.mean.at(land).values(np.arange(len(found.durations))).T
        parameters = RioParameters(
            trends=trends,
            reference_mean=reference_mean,
            reference_sd=reference_sd,
            codes=tuple(stations.ids),
            xy=stations.xy,
            levels=found.means + reference_mean - fitted_means,
            mean_errors=trends.mean_errors(),
            sd_errors=np.mean(trends.sd.errors() ** 2, axis=0),
            covariance=Covariance(sill=1, range=1),  # detrending at known stations does not use it
        )
        model = RioModel(method=self, observations=observations, parameters=parameters)
        fit = fit_covariance(stations.xy, model.detrended[~episode], family=self.covariance)
        return replace(
            model,
            parameters=replace(parameters, covariance=fit.covariance),
            notes=(
                *stations_without(self.trend, stations, land),
                *remarks(trends),
                *fit.notes,
                *_set_aside(observations, episode),
            ),
        )


def _set_aside(observations: Observations, episode: Flags) -> list[str]:
    if not episode.any():
        return []
    dates = list(observations.timeline.local[episode].strftime("%Y-%m-%d").unique())
    return [
        f"{episode.sum():,} time step(s) are far above all the others ({listed(dates, 5)}). They "
        "are mapped, but the land-use trends are fitted without them."
    ]
