"""The filter's results for a record, worked out a window of time at a time, when asked for."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from core.data import Observations
from core.data.arrays import Floats, Integers
from core.methods.kalman.parameters import KalmanParameters
from core.model.spread import frame_scales
from core.state_space.dynamics import bridge
from core.state_space.evidence import Residuals
from core.state_space.filter import smooth_states

WINDOW = 1024
MARGIN = 192
"""Steps read on either side of a window. The filter has forgotten anything farther away."""


class Frames(NamedTuple):
    """What is known at some time steps, each array with time first, on the transformed scale.

    ``noise`` is each station's own departure from the fields, and ``unknown`` the share of its
    variance that the station's readings leave. ``scale`` is the factor on that variance.
    ``anchor`` is the variance of the fields at a station, as far as its readings can explain it.
    ``unforeseen`` is the regression's error, which counts only where no station can correct it.
    """

    design: Floats
    unforeseen: Floats
    states: Floats
    covariance: Floats
    noise: Floats
    unknown: Floats
    anchor: Floats
    scale: Floats


class Smoothing:
    def __init__(
        self, parameters: KalmanParameters, observations: Observations, detrended: Floats
    ) -> None:
        self.parameters, self.observations, self._detrended = parameters, observations, detrended
        self.coefficients = parameters.regression.at(observations.stations)[0]
        self._fields = parameters.fields.at(observations.stations.xy)
        self._windows: dict[tuple[int, int], Frames] = {}

    def at(self, positions: Integers) -> Frames:
        """At positions on the timeline, or past its end."""
        length = len(self.observations.timeline)
        blocks = np.where(positions < length, positions // WINDOW, -1)
        parts = []
        for block in np.unique(blocks).tolist() or [0]:
            wanted = positions[blocks == block]
            if block < 0:  # a power of two, so that a longer forecast seldom starts over
                start, stop = length, length + 2 ** int(wanted.max() - length).bit_length()
            else:
                start, stop = block * WINDOW, min((block + 1) * WINDOW + MARGIN, length)
            start = max(start - MARGIN, 0)
            if (start, stop) not in self._windows:
                self._windows[start, stop] = self._smooth(start, stop)
            parts.append([array[wanted - start] for array in self._windows[start, stop]])
        order = np.argsort(np.argsort(blocks, kind="stable"))
        return Frames(*(np.concatenate(arrays)[order] for arrays in zip(*parts, strict=True)))

    def _smooth(self, start: int, stop: int) -> Frames:
        fit, weather = self.parameters, self.observations.weather
        dynamics = fit.dynamics
        known = self.observations.during(slice(start, stop))
        timeline, ahead = known.timeline, stop - start - len(known.timeline)
        if ahead:
            timeline = timeline.at(timeline.times.append(timeline.following(ahead).times))
        values = np.pad(self._detrended[start:stop], [(0, ahead), (0, 0)], constant_values=np.nan)
        design = fit.regressors.matrix(timeline, weather)
        residuals = (values - design @ self.coefficients) / fit.scale
        readings = Residuals(residuals[None], self._fields)
        states = smooth_states(dynamics, readings.evidence(dynamics.noise, dynamics.noise_memory))
        errors = residuals - states.mean @ self._fields.T
        noise, unknown = bridge(errors.T, dynamics.noise_memory)
        # The fields take up part of the noise: its expected square includes their uncertainty.
        state_variance = (self._fields @ states.covariance * self._fields).sum(axis=2)
        squares = np.nansum(errors**2 + state_variance, axis=1)
        when_read = (
            pd.DataFrame(state_variance).where(readings.present[0]).ffill().bfill().to_numpy()
        )
        typical = fit.regression.coefficients.mean(axis=0)
        faded = states.covariance[:, 0, 0] / dynamics.stationary_covariance()[0, 0]
        unforeseen = fit.regressors.weather_variance(timeline, weather, typical)
        unforeseen += fit.regression.optimism * faded
        return Frames(
            design=design,
            unforeseen=unforeseen * unknown.min(axis=0),
            states=states.mean * fit.scale,
            covariance=states.covariance * fit.scale**2,
            noise=noise.T * fit.scale,
            unknown=unknown.T,
            anchor=np.fmin(when_read, state_variance) * fit.scale**2,
            scale=frame_scales(squares / dynamics.noise_variance, readings.present[0].sum(axis=1)),
        )
