"""The settings of the space-time method, and its fit."""

from dataclasses import dataclass

import numpy as np

from core import progress
from core.covariance.composite import CompositeFit, fit_composite
from core.covariance.likelihood import fit_covariance
from core.data import Observations
from core.methods.space_time.anchoring import anchored
from core.methods.space_time.model import (
    SpaceTimeModel,
    SpaceTimeParameters,
    differences_of,
    reach_for,
)
from core.model.contract import Method, Model
from core.model.settings import setting
from core.model.trended import TrendedMethod
from core.trends.decomposition import UsualPattern

MOST_STATIONS = 500
_FEWEST_STEPS = 10
_FITTED_FRAMES = 400  # the components change slowly, so a sample fixes their covariances
_LABEL = "Fitting space-time kriging"
_ANCHORED = (
    "Pairs of stations hid how likeness fades with distance, so that part of the space-time "
    "covariance comes from the full likelihood, and has no standard errors."
)


@dataclass(frozen=True, kw_only=True)
class SpaceTime(TrendedMethod):
    """Trend and season are kriged in space, and the remainder in space and time together.

    Each station's series is decomposed by STL. The remainder has one covariance of distance and
    time lag, and each frame is kriged from a moving window of frames around it.

    References
    ----------
    Montero-Lorenzo, Fernández-Avilés, Mondéjar-Jiménez and Vargas-Vargas (2013), with the
    covariance of Gneiting (2002).

    Examples
    --------
    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-01-31").subset(slice(8))
    >>> kassel = core.Sites.at([9.49], [51.31], crs="EPSG:4326")
    >>> SpaceTime(window=1).fit(pm10).predict(kassel, pm10.timeline.following(1)).mean.shape
    (1, 1)
    """

    name = "space-time"
    label = "Space-time kriging"
    summary = "Also draws on the hours or days around each map, so it bridges gaps and forecasts."
    model = SpaceTimeModel
    offers = Method.offers | {"forecasts"}

    covariance: str = setting(
        "gneiting",
        label="How likeness fades with distance and time",
        help="The space-time covariance. Only gneiting lets space and time interact.",
        choices={
            "exponential": "Simple",
            "gneiting-separable": "Flexible",
            "gneiting": "Flexible, interacting",
        },
    )
    window: int = setting(
        3,
        label="Time steps used either side",
        help="The moving window's reach. A forecast uses the last full window.",
        bounds=(0, 24),
    )

    def unmet(self, observations: Observations) -> str | None:
        steps, stations = (int(observations.present.any(axis=axis).sum()) for axis in (0, 1))
        if reason := super().unmet(observations):
            return reason
        if steps < _FEWEST_STEPS:
            return (
                f"The method {self.name} needs readings at {_FEWEST_STEPS} time steps or more, and "
                f"this period has {steps}. Choose a longer period or a shorter step"
            )
        if stations > MOST_STATIONS:
            return (
                f"The method {self.name} takes up to {MOST_STATIONS} stations, and there are "
                f"{stations:,}. Choose another method or a smaller region"
            )
        return None

    def _fit(self, observations: Observations) -> Model:
        ids, xy = observations.stations.ids, observations.stations.xy
        with progress.part(_LABEL, 0, 3):
            shared = self._trend(observations)
            values = shared.removed(observations).T.copy()
            usual = UsualPattern.of(ids, observations.timeline, values)
            parts = usual.decompose(ids, observations.timeline, values)
            sample = np.random.default_rng(0).permutation(values.shape[1])[:_FITTED_FRAMES]
            trend, season = (
                fit_covariance(xy, np.where(parts.running, part, np.nan).T[sample])
                for part in (parts.trend, parts.season)
            )
            readings = fit_covariance(xy, values.T)
        with progress.part(_LABEL, 1, 3):
            rest = values - parts.trend - parts.season
            differences = differences_of(observations, rest)
        with progress.part(_LABEL, 2, 3):
            remainder = fit_composite(differences, self.covariance)
            mended = anchored(remainder, xy, rest.T[sample]) if shared.site else None
        parameters = SpaceTimeParameters(
            usual=usual,
            trend=shared,
            slow=trend.covariance,
            season=season.covariance,
            trend_variance=float(parts.trend.var(axis=1).mean()),
            remainder=mended or remainder,
            remainder_variance=float(np.nanvar(rest)),
            readings=readings.covariance,
        )
        notes = (
            *shared.notes(observations.stations),
            *(f"Trend: {note}" for note in trend.notes if not shared.site),
            *self._remarks(mended or remainder, len(ids)),
            *([_ANCHORED] if mended else []),
        )
        return self.model(
            method=self, observations=observations, parameters=parameters, notes=notes
        )

    def _remarks(self, fit: CompositeFit, stations: int) -> list[str]:
        notes = []
        if not fit.converged:
            notes.append("The search for the space-time covariance stopped before it converged.")
        if fit.on_bound:
            ended = (f"{name} = {getattr(fit.covariance, name):.2f}" for name in fit.on_bound)
            notes.append(
                f"The space-time fit reached the edge of what it allows ({', '.join(ended)}). "
                "That is common. Those values have no standard error."
            )
        if not fit.standard_errors:
            notes.append(
                "The readings are too few or too uniform to give standard errors, "
                "so the space-time covariance is a rough one."
            )
        if fit.covariance.variance < 0.05 * fit.covariance.sill:
            notes.append("The stations' short-term changes are unrelated (a pure nugget).")
        if (reach := reach_for(self.window, stations)) < self.window:
            notes.append(f"So many stations allow a window of only {reach} step(s) either side.")
        return notes
