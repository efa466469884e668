"""Fitting the kriged Kalman filter: regression, principal fields, then the Gibbs sampler."""

from dataclasses import dataclass

import numpy as np

from core import progress
from core.covariance.likelihood import fit_covariance
from core.data import Observations
from core.data.arrays import Floats, known_mean
from core.kriging.solver import MOST_EXACT
from core.methods.kalman.fields import PrincipalFields
from core.methods.kalman.model import KalmanModel
from core.methods.kalman.parameters import KalmanParameters
from core.methods.kalman.trend import KrigedRegression
from core.model.contract import Method, Model
from core.model.pilot import POWERS
from core.model.settings import setting
from core.model.shared_settings import fields_setting, power_setting
from core.model.trended import TrendedMethod
from core.state_space.dynamics import Dynamics, autoregression_by_aic
from core.state_space.evidence import Residuals
from core.state_space.sampler import R_HAT_LIMIT, sample
from core.trends.weather import Regressors, analyse_variance

FEWEST_STEPS = 10
LONGEST_ORDER = 3
LONGEST_MEMORY = 50
STRETCHES, STRETCH = 12, 96
"""The sampler sees a longer record through this many stretches of this many steps."""


@dataclass(frozen=True, kw_only=True)
class Kalman(TrendedMethod):
    """A regression per station, plus a few spatial patterns whose strengths move in time.

    The patterns are the principal kriging fields. A Gibbs sampler fits their dynamics, and the
    Kalman filter carries them through gaps and into forecasts.

    References
    ----------
    Al-Awadhi and Alhajraf (2012), after the kriged Kalman filter of Mardia et al. (1998).

    Examples
    --------
    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-02-28").subset(slice(6))
    >>> model = Kalman(fields=1, draws=200).fit(pm10)
    >>> model.predict(pm10.stations, pm10.timeline.following(1)).mean.shape  # tomorrow
    (1, 6)
    """

    name = "kalman"
    label = "Weather and Kalman filter"
    summary = (
        "Hour, weekday and weather at each station, plus broad patterns followed through time."
    )
    model = KalmanModel
    offers = Method.offers | {"forecasts"}
    _powers = POWERS[:-1]

    weather: bool = setting(
        True,
        label="Use the weather",
        help="Regress on temperature, humidity, wind speed and their products, where measured.",
    )
    model_fields: bool = fields_setting()
    fields: int = setting(  # type: ignore[assignment]
        0,
        label="Spatial patterns (0 to choose)",
        help="The number of principal fields, beside the constant. 0 chooses by their eigenvalues. "
        "True or false sets model_fields, as on the other methods.",
        bounds=(0, 30),
        switch="model_fields",
    )
    power: float | str = power_setting(highest=0.5)
    draws: int = setting(
        3000,
        label="Most draws",
        help="The most draws in each chain of the Gibbs sampler. It stops once the chains agree.",
        bounds=(20, 20_000),
    )

    @property
    def uses_fields(self) -> bool:
        return self.model_fields

    def unmet(self, observations: Observations) -> str | None:
        if reason := super().unmet(observations):
            return reason
        steps, count = (int(observations.present.any(axis=axis).sum()) for axis in (0, 1))
        if steps < FEWEST_STEPS:
            return (
                f"The method kalman needs readings at {FEWEST_STEPS} time steps, and the period "
                f"has {steps}. Choose a longer period or a shorter step"
            )
        if count > MOST_EXACT:
            return (
                f"The method kalman takes up to {MOST_EXACT} stations, and {count:,} have "
                "readings. Choose another method, such as hierarchical"
            )
        return None

    def _fit(self, observations: Observations) -> Model:
        progress.report("Regressing on calendar and weather", 0)
        trend, xy = self._trend(observations), observations.stations.xy
        values = trend.removed(observations).T.copy()
        regressors = Regressors.learn(observations, weather=self.weather)
        terms = regressors.terms(observations.timeline, observations.weather)
        design = np.hstack(list(terms.values()))
        regression = KrigedRegression.fit(observations.stations, values, design)
        residuals = values.T - design @ regression.coefficients.T
        scale = max(float(np.nanstd(residuals)), 1e-6)
        spatial = fit_covariance(xy, residuals / scale)
        fields = PrincipalFields.of(spatial.covariance, xy, residuals / scale, self.fields or None)
        sampled = _stretches(residuals / scale)
        posterior = sample(
            Residuals(sampled, fields.at(xy)),
            longest_order=min(LONGEST_ORDER, len(residuals) // FEWEST_STEPS),
            most_draws=self.draws,
            seed=self.seed,
        )
        dynamics = posterior.mean
        if observations.timeline.hourly:
            dynamics = _with_daily_memory(dynamics, residuals / scale)
        parameters = KalmanParameters(
            trend=trend,
            regressors=regressors,
            regression=regression,
            anova=analyse_variance(values, terms),
            scale=scale,
            fields=fields,
            posterior=posterior,
            dynamics=dynamics,
            sampled_steps=sampled.shape[0] * sampled.shape[1],
        )
        notes = (
            *trend.notes(observations.stations),
            *spatial.notes,
            *self._notes(parameters, observations),
        )
        return self.model(
            method=self, observations=observations, parameters=parameters, notes=notes
        )

    def _notes(self, fit: KalmanParameters, observations: Observations) -> list[str]:
        notes = []
        if self.weather and not fit.regressors.weather:
            cause = "The study has no weather"
            if observations.weather is not None:
                cause = "The period has too little weather data"
            notes.append(f"{cause}, so the regression uses the calendar alone.")
        if self.fields > fit.fields.count:
            notes.append(f"The stations support {fit.fields.count} patterns, not {self.fields}.")
        if not fit.posterior.converged:
            worst = int(fit.posterior.r_hat.argmax())
            notes.append(
                f"The sampler had not settled after {self.draws:,} draws: R-hat is "
                f"{fit.posterior.r_hat[worst]:.3f} for '{fit.posterior.names[worst]}', and should "
                f"be under {R_HAT_LIMIT}. Allow more draws or use fewer patterns."
            )
        return notes


def _stretches(residuals: Floats) -> Floats:
    """A short record whole. Of a long one, stretches spread evenly over its readings."""
    if len(residuals) <= STRETCHES * STRETCH:
        return residuals[None]
    whole = residuals[len(residuals) % STRETCH :].reshape(-1, STRETCH, residuals.shape[1])
    counts = np.isfinite(whole).sum(axis=(1, 2))
    usable = np.flatnonzero(counts >= counts.max() / 4)
    chosen = np.linspace(0, len(usable) - 1, min(STRETCHES, len(usable))).round().astype(int)
    return whole[usable[chosen]]


def _with_daily_memory(dynamics: Dynamics, residuals: Floats) -> Dynamics:
    """Let the constant field's autoregression reach back two days, if AIC is for it.

    The network's mean all but observes that field, so the whole record can give the coefficients
    directly. In the sampler, so wide a band would cost a hundred times as much.
    """
    counts = np.isfinite(residuals).sum(axis=1)
    enough = counts >= np.median(counts[counts > 0]) / 2
    if enough.sum() < FEWEST_STEPS * LONGEST_MEMORY:
        return dynamics
    series = np.where(enough, known_mean(residuals, axis=1), np.nan)[None]
    coefficients, variance = autoregression_by_aic(series, LONGEST_MEMORY)
    if len(coefficients) <= LONGEST_ORDER:
        return dynamics
    return dynamics.with_constant_field(
        coefficients, variance / autoregression_by_aic(series, LONGEST_ORDER)[1]
    )
