"""All that a fit of the kriged Kalman filter learns."""

from dataclasses import dataclass

from core.methods.kalman.fields import PrincipalFields
from core.methods.kalman.trend import KrigedRegression
from core.state_space.dynamics import Dynamics
from core.state_space.sampler import Posterior
from core.trends.shared import SharedTrend
from core.trends.weather import Anova, Regressors


@dataclass(frozen=True, kw_only=True)
class KalmanParameters:
    """The fields and the posterior describe the regressions' residuals divided by ``scale``.

    ``dynamics`` is what the filter runs with: the posterior mean, and for long hourly records a
    constant field that remembers the days before.
    """

    trend: SharedTrend
    regressors: Regressors
    regression: KrigedRegression
    anova: Anova
    scale: float
    fields: PrincipalFields
    posterior: Posterior
    sampled_steps: int
    dynamics: Dynamics
