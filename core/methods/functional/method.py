"""The settings of the functional method, and its fit."""

from dataclasses import dataclass

import numpy as np

from core.covariance.likelihood import fit_covariance
from core.covariance.trace import fit_trace_variogram, trace_variogram
from core.data import Observations
from core.methods.functional.model import FunctionalModel, FunctionalParameters
from core.model.contract import Model
from core.model.settings import setting
from core.model.trended import TrendedMethod
from core.trends.smoothing import choose_smoothing
from core.trends.splines import SplineBasis

_CURVES_ALONE = (
    "Smooth curves alone do not follow single days or hours, so read a step's map as that of the "
    "time around it."
)


@dataclass(frozen=True, kw_only=True)
class Functional(TrendedMethod):
    """Each station's series becomes a smooth curve, and a site's curve is their weighted mean.

    The weights come from how whole curves differ with distance. The peaks and dips about the curves
    are kriged too, so that a single day's map follows that day's readings.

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
        help="The covariance family of the curves.",
        choices=("exponential", "spherical"),
    )
    knot_spacing: int = setting(
        0,
        label="Smoothness of the curves (0 is automatic)",
        help="Time steps between the B-splines' knots; 0 chooses them by cross-validation.",
        bounds=(0, 1000),
    )
    form: str = setting(
        "full",
        label="What is mapped",
        help=(
            "full fits by likelihood, and kriges the readings' residuals too. paper kriges the "
            "curves alone, with a least-squares fit to the trace-variogram."
        ),
        choices={"full": "Curves and peaks", "paper": "Curves alone"},
    )

    def _fit(self, observations: Observations) -> Model:
        trend, xy = self._trend(observations), observations.stations.xy
        values = trend.removed(observations).T
        # A level moves no curve's shape, and without it the folds of a validation share the work.
        transformed = trend.transform.forward(observations.values)
        smoothing = choose_smoothing(transformed, self.knot_spacing or None)
        basis = SplineBasis(values.shape[1], smoothing.spacing)
        coefficients = basis.smooth(values, smoothing.penalty)
        curves = basis.curves(coefficients)
        found = trace_variogram(xy, coefficients, basis.anchored(observations.present), basis.gram)
        if self.form == "paper":
            residual, (covariance, notes) = None, fit_trace_variogram(found, xy, self.covariance)
        else:
            running = np.where(basis.observed(observations.present), curves, np.nan)
            of_curves, of_residuals = (
                fit_covariance(xy, part.T, family=self.covariance)
                for part in (running, values - curves)
            )
            covariance, residual = of_curves.covariance, of_residuals.covariance
            notes = of_curves.notes
        if trend.site and len(observations.timeline) == 1:
            notes = ()  # the levels are all that there is
        parameters = FunctionalParameters(
            trend=trend,
            smoothing=smoothing,
            variogram=found,
            covariance=covariance,
            residual=residual,
            scatter=max(float(np.nanmean((values - curves) ** 2)), 1e-10),
            mean=float(np.nanmean(values)),
            variance=float(np.nanvar(values)) + covariance.nugget,
        )
        if self.form == "paper":
            notes = (*notes, _CURVES_ALONE)
        notes = (*trend.notes(observations.stations), *notes)
        return self.model(
            method=self, observations=observations, parameters=parameters, notes=notes
        )
