"""Risks at the stations, kriged to other places."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike
from scipy.special import expit, logit

from core.covariance.families import Covariance
from core.data import Sites
from core.data.arrays import Floats, Integers
from core.errors import InputError
from core.kriging import Kriging, Points
from core.kriging.exact import ExactWeights
from core.methods.indicator.matern import Candidates, paper_range
from core.methods.indicator.smoothing import BANDWIDTHS, bandwidth_scores, risks
from core.model.contract import Model, Predictor
from core.model.diagnostics import Chart, Diagnostic, Listing, Series
from core.model.distributions import Distribution, check_threshold
from core.threads import remembered

if TYPE_CHECKING:
    from core.methods.indicator.method import Indicator

_MARGIN = 0.02  # keeps the logit of 0 and 1 finite
_KEPT = 2**25  # weights kept for the covariances last used
_SHOWN = 400  # steps whose fits are summarised


class Risks(Distribution):
    """Probabilities of exceedance, and nothing else."""

    def __init__(self, exceedance: Callable[[float], Floats]) -> None:
        self._exceedance = exceedance

    def exceedance(self, threshold: float) -> Floats:
        check_threshold(threshold)
        return self._exceedance(threshold)

    def from_scores(self, scores: Floats | float) -> NoReturn:
        raise InputError(
            "The method indicator gives probabilities of exceedance only",
            "Choose another method for concentrations",
        )

    @property
    def mean(self) -> NoReturn:
        self.from_scores(0)

    @property
    def sd(self) -> NoReturn:
        self.from_scores(0)


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The thresholds that covariances are fitted at, KER's bandwidth in steps, the pooled fit."""

    thresholds: Floats
    bandwidth: float
    extent: float
    pooled: Covariance


@dataclass(frozen=True, kw_only=True, eq=False)
class IndicatorModel(Model):
    method: "Indicator"
    parameters: Parameters

    def covariances(self, frames: Integers) -> list[Covariance]:
        """The covariance that each of these steps is kriged with."""
        if self.method.pooled:
            return [self.parameters.pooled] * len(frames)
        fits = self._candidates.per_step(self._fields[frames])
        return [fit or self.parameters.pooled for fit in fits]

    def diagnostics(self) -> list[Diagnostic]:
        count, pooled = len(self.observations.timeline), self.parameters.pooled
        fits = self.covariances(np.unique(np.linspace(0, count - 1, _SHOWN).astype(int)))
        own = [fit for fit in fits if fit is not pooled]
        groups = {"All steps pooled": [pooled], "Median of the single steps": own}
        rows = [
            (name, *np.median([(c.smoothness, paper_range(c) / 1000, c.nugget) for c in group], 0))
            for name, group in groups.items()
            if group
        ]
        found: list[Diagnostic] = [
            Listing(
                title="How far risk carries",
                caption=(
                    "The Matérn correlation of the stations' risks. "
                    f"{len(own) / len(fits):.0%} of the steps have a fit of their own, "
                    "and the rest take the pooled one."
                ),
                frame=pd.DataFrame(
                    rows, columns=["Fit", "Smoothness", "Range (km)", "Nugget (share)"]
                ).round(2),
            )
        ]
        if self.method.smoothing == "KER":
            scores = bandwidth_scores(self.observations.values.T, self.parameters.thresholds)
            chart = Chart(
                title="How much to smooth over time",
                caption=(
                    "How well the steps around a reading tell whether it exceeds; lower is better. "
                    f"The {self.method.bandwidth} rule chose {self.parameters.bandwidth:.3g} steps."
                ),
                x_label="Bandwidth (time steps)",
                y_label="Brier score",
                series=[Series(label="Cross-validation", x=BANDWIDTHS, y=scores)],
            )
            found.append(chart)
        return found

    @remembered
    def _candidates(self) -> Candidates:
        return Candidates(self.observations.stations.xy, self.parameters.extent)

    @remembered
    def _risks(self) -> Callable[[float], Floats]:
        values, smoothing = self.observations.values.T, self.method.smoothing
        bandwidth = self.parameters.bandwidth
        return lru_cache(4)(lambda threshold: risks(values, threshold, smoothing, bandwidth))

    @remembered
    def _fields(self) -> Floats:
        return np.dstack([self._risks(threshold) for threshold in self.parameters.thresholds])

    def _predictor(self, sites: Sites, dtype: DTypeLike) -> Predictor:
        stations, targets = Points(self.observations.stations.xy), Points(sites.xy)

        @lru_cache(max(_KEPT // max(len(stations) * len(sites), 1), 1))
        def weights(covariance: Covariance) -> ExactWeights:
            return Kriging(covariance, stations).exact.at(targets, dtype)

        def exceedance(frames: Integers, threshold: float) -> Floats:
            known = self._risks(threshold)
            rows = known[frames]
            low, high = np.fmin.reduce(rows, axis=1), np.fmax.reduce(rows, axis=1)
            # Stations that agree give their common risk, and a step with none the overall rate.
            mapped = np.empty((len(frames), len(sites)), dtype=dtype)
            mapped[:] = np.where(np.isnan(low), np.nanmean(known), low)[:, None]
            varied = np.flatnonzero(high > low)
            groups: dict[Covariance, list[int]] = {}
            for row, covariance in zip(varied, self.covariances(frames[varied]), strict=True):
                groups.setdefault(covariance, []).append(int(row))
            for covariance, group in groups.items():
                kriged = self._krige(weights(covariance), rows[group])
                mapped[group] = kriged.clip(low[group, None], high[group, None])
            return mapped

        return lambda frames: Risks(lambda threshold: exceedance(frames, threshold))

    def _krige(self, weights: ExactWeights, rows: Floats) -> Floats:
        if not self.method.logit:
            return weights.convex_mean(rows)
        span = 1 - 2 * _MARGIN
        return (expit(weights.convex_mean(logit(_MARGIN + span * rows))) - _MARGIN) / span
