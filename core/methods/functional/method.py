"""The settings of the functional method, and its fit."""

from dataclasses import dataclass

import numpy as np

from core.covariance.trace import fit_trace_variogram, trace_variogram
from core.data import Observations
from core.methods.functional.model import FunctionalModel, FunctionalParameters
from core.model.contract import Method, Model
from core.model.settings import setting
from core.model.shared_settings import power_setting
from core.trends.smoothing import choose_smoothing
from core.trends.splines import SplineBasis
from core.trends.transforms import BoxCox


@dataclass(frozen=True, kw_only=True)
class Functional(Method):
    """Each station's series becomes a smooth curve, and a site's curve is their weighted mean.

    The weights come from the trace variogram, which measures how whole curves differ with distance.

    References
    ----------
    Montero and Fernández-Avilés (2015), after Giraldo (2009).

    Examples
    --------
    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-01-31").subset(slice(15))
    >>> kassel = core.Sites.at([9.49], [51.31], crs="EPSG:4326")
    >>> Functional().fit(pm10).predict(kassel).mean.shape
    (31, 1)
    """

    name = "functional"
    label = "Functional kriging"
    summary = "Smooth curves through the readings, to compare a place with the monitored ones."
    model = FunctionalModel

    covariance: str = setting(
        "exponential",
        label="How likeness fades with distance",
        help="The family that is fitted to the trace-variogram.",
        choices=("exponential", "spherical"),
    )
    knot_spacing: int = setting(
        0,
        label="Smoothness of the curves (0 is automatic)",
        help="Time steps between the B-splines' knots; 0 chooses them by cross-validation.",
        bounds=(0, 1000),
    )
    power: float = power_setting(0.0)

    def _fit(self, observations: Observations) -> Model:
        values, xy = BoxCox(power=self.power).forward(observations.values), observations.stations.xy
        smoothing = choose_smoothing(values, self.knot_spacing or None)
        basis = SplineBasis(values.shape[1], smoothing.spacing)
        coefficients = basis.smooth(values, smoothing.penalty)
        found = trace_variogram(xy, coefficients, basis.anchored(observations.present), basis.gram)
        covariance, notes = fit_trace_variogram(found, xy, self.covariance)
        parameters = FunctionalParameters(
            smoothing=smoothing,
            variogram=found,
            covariance=covariance,
            scatter=max(float(np.nanmean((values - basis.curves(coefficients)) ** 2)), 1e-10),
            mean=float(np.nanmean(values)),
            variance=float(np.nanvar(values)) + covariance.nugget,
        )
        return self.model(
            method=self, observations=observations, parameters=parameters, notes=notes
        )
