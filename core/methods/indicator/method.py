"""Fitting indicator kriging (Draghicescu and Ignaccolo 2006)."""

from dataclasses import dataclass

import numpy as np

from core.covariance.likelihood import extent
from core.data import Observations
from core.kriging.solver import MOST_EXACT
from core.methods.indicator.matern import Candidates
from core.methods.indicator.model import IndicatorModel, Parameters
from core.methods.indicator.smoothing import BANDWIDTHS, bandwidth_scores, plug_in_bandwidth, risks
from core.model.contract import Method, Model
from core.model.settings import setting

_LADDER = (0.25, 0.5, 0.75, 0.9, 0.97)  # quantiles of the readings
_POOLED = 200  # steps in the pooled fit


@dataclass(frozen=True, kw_only=True)
class Indicator(Method):
    """Kriges whether each station exceeds, after smoothing that over time if asked.

    A step has one set of weights for every threshold, and none is negative. So risk stays in
    [0, 1] and never rises with the threshold.

    It gives probabilities alone, and no concentrations.

    References
    ----------
    Draghicescu and Ignaccolo (2006).

    Examples
    --------
    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-01-07").subset(slice(15))
    >>> kassel = core.Sites.at([9.49], [51.31], crs="EPSG:4326")
    >>> Indicator().fit(pm10).predict(kassel).exceedance(20).shape
    (7, 1)
    """

    name = "indicator"
    label = "Indicator kriging"
    summary = "The chance of passing a threshold, straight from which stations pass it."
    model = IndicatorModel
    offers = frozenset({"maps", "probabilities"})

    smoothing: str = setting(
        "IND",
        label="Smoothing over time",
        help="IND: none. EDF: seven steps, weighted by rank. KER: a Gaussian kernel.",
        choices={"IND": "None", "EDF": "Over seven steps", "KER": "Chosen from the data"},
    )
    bandwidth: str = setting(
        "plug-in",
        label="What the smoothing follows",
        help=(
            "How KER's bandwidth is chosen. plug-in is the paper's rule. cross-validation follows "
            "single steps, and so smooths little."
        ),
        choices={"plug-in": "Spells of several steps", "cross-validation": "Single steps"},
    )
    pooled: bool = setting(
        False,
        label="One fit for all times",
        help="Use the pooled Matérn covariance at every step, and not each step's own.",
    )
    logit: bool = setting(
        False,
        label="Sharpen towards 0 and 1",
        help="Krige the logit of the risk, and not the risk itself.",
    )
    fit_at: float = setting(
        0.0,
        label="Threshold to fit at (0: several)",
        help="In µg/m³. At 0 the covariance is fitted at five quantiles of the readings.",
        bounds=(0, 10_000),
    )

    def unmet(self, observations: Observations) -> str | None:
        if len(observations.stations) > MOST_EXACT:
            return f"The method indicator takes at most {MOST_EXACT} stations"
        return super().unmet(observations)

    def _fit(self, observations: Observations) -> Model:
        values, xy = observations.values.T, observations.stations.xy
        ladder = np.nanquantile(values, _LADDER)
        bandwidth = 0.0
        if self.smoothing == "KER" and self.bandwidth == "plug-in":
            bandwidth = plug_in_bandwidth(values, ladder)
        elif self.smoothing == "KER":
            bandwidth = float(BANDWIDTHS[bandwidth_scores(values, ladder).argmin()])
        thresholds = np.array([self.fit_at]) if self.fit_at else ladder
        fields = np.dstack([risks(values, at, self.smoothing, bandwidth) for at in thresholds])
        steps = np.random.default_rng(0).permutation(len(values))[:_POOLED]
        pooled, notes = Candidates(xy, extent(xy)).pooled(fields[steps])
        parameters = Parameters(
            thresholds=thresholds, bandwidth=bandwidth, extent=extent(xy), pooled=pooled
        )
        return self.model(
            method=self, observations=observations, parameters=parameters, notes=notes
        )
