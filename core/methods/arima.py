"""An ARIMA model for each station: the baseline that knows time and nothing of space."""

import warnings
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from core import progress
from core.data import Observations, Sites
from core.data.arrays import Floats, Integers
from core.errors import InputError
from core.model.contract import Model, Predictor
from core.model.diagnostics import Diagnostic, Listing
from core.model.distributions import Normal
from core.model.stations import AtStations, station_positions
from core.trends.transforms import BoxCox
from core.trends.weather import Regressors, regress

FEWEST_READINGS = 30
FITTED_STEPS = 1344
"""The likelihood is that of a station's latest steps: eight weeks of hours."""
MARGIN = 240
"""Steps read before the first one asked for."""
TRANSFORM = BoxCox(power=0.25)


@dataclass(frozen=True, kw_only=True)
class StationArima:
    """A station's calendar coefficients, and the process that its departures from them follow."""

    calendar: Floats
    ar: Floats
    differences: int
    ma: Floats
    variance: float
    converged: bool = True


@dataclass(frozen=True, kw_only=True)
class ArimaParameters:
    regressors: Regressors
    stations: dict[str, StationArima]


@dataclass(frozen=True, kw_only=True, eq=False)
class ArimaModel(Model):
    parameters: ArimaParameters

    def diagnostics(self) -> list[Diagnostic]:
        rows = [
            {
                "Station": code,
                "Order (p, d, q)": f"{len(fit.ar)}, {fit.differences}, {len(fit.ma)}",
                "Autoregression": ", ".join(f"{value:.2f}" for value in fit.ar),
                "Moving average": ", ".join(f"{value:.2f}" for value in fit.ma),
                "Innovation sd": fit.variance**0.5,
                "Converged": "yes" if fit.converged else "no",
            }
            for code, fit in self.parameters.stations.items()
        ]
        caption = "How each station's departure from its usual hour and weekday carries on in time."
        return [Listing(title="Each station's model", caption=caption, frame=pd.DataFrame(rows))]

    def _predictor(self, sites: Sites, dtype: DTypeLike) -> Predictor:
        values = TRANSFORM.forward(self.observations.values[station_positions(self, sites)])
        if new := [code for code in sites.ids if code not in self.parameters.stations]:
            raise InputError(f"The arima model was fitted without station {new[0]}", "Fit it again")
        fits = [self.parameters.stations[code] for code in sites.ids]

        def predict(positions: Integers) -> Normal:
            timeline, length = self.observations.timeline, values.shape[1]
            start = max(positions.min(initial=length) - MARGIN, 0)
            ahead = max(positions.max(initial=0) + 1 - length, 0)
            timeline = timeline.at(timeline.times[start:].append(timeline.following(ahead).times))
            design = self.parameters.regressors.matrix(timeline, None)
            mean, variance = np.empty((2, len(positions), len(fits)))
            for column, (row, fit) in enumerate(zip(values, fits, strict=True)):
                usual = design @ fit.calendar
                series = np.append(row[start:], np.full(ahead, np.nan)) - usual
                expected, smoothed_variance = _smoothed(series, fit)
                mean[:, column] = (usual + expected)[positions - start]
                variance[:, column] = smoothed_variance[positions - start]
            return Normal(mean, variance, TRANSFORM)

        return predict


@dataclass(frozen=True, kw_only=True)
class Arima(AtStations):
    """Forecasts each station from its own past, by an ARIMA model. It makes no maps.

    References
    ----------
    Box and Jenkins (1970), "Time Series Analysis: Forecasting and Control".

    Examples
    --------
    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-02-28").subset(slice(3))
    >>> Arima().fit(pm10).predict(pm10.stations, pm10.timeline.following(2)).mean.shape
    (2, 3)
    """

    name = "arima"
    label = "Each station's own past (ARIMA)"
    summary = "A time-series model per station. A baseline for forecasts; it makes no map."
    model = ArimaModel

    def unmet(self, observations: Observations) -> str | None:
        if observations.present.sum(axis=1).max(initial=0) >= FEWEST_READINGS:
            return None
        return (
            f"The method arima needs a station with {FEWEST_READINGS} readings. "
            "Choose a longer period or a shorter step"
        )

    def _fit(self, observations: Observations) -> Model:
        values = TRANSFORM.forward(observations.values)
        regressors = Regressors.learn(observations, weather=False, trend=False)
        design = regressors.matrix(observations.timeline, None)
        calendars, fits = regress(values, design), {}
        for index, code in enumerate(progress.track(observations.stations.ids, "Fitting ARIMA")):
            fits[code] = _fit_station(values[index] - design @ calendars[index], calendars[index])
        notes: tuple[str, ...] = ()
        if failed := [code for code, fit in fits.items() if not fit.converged]:
            notes = (f"The ARIMA fit did not converge at: {', '.join(failed)}.",)
        parameters = ArimaParameters(regressors=regressors, stations=fits)
        return self.model(
            method=self, observations=observations, parameters=parameters, notes=notes
        )


def _fit_station(series: Floats, calendar: Floats) -> StationArima:
    known = np.flatnonzero(np.isfinite(series))
    recent = series[known[-FITTED_STEPS:][0] : known[-1] + 1]
    if len(known) < FEWEST_READINGS or np.nanstd(recent) < 1e-6:
        none, variance = np.empty(0), float(np.nanvar(series))
        return StationArima(calendar=calendar, ar=none, differences=0, ma=none, variance=variance)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about starting values, and convergence: see the notes
        order = _order(recent[np.isfinite(recent)])
        process = _process(recent, order, concentrate_scale=True)
        result = process.fit(disp=False, cov_type="none", pgtol=1e-3, factr=1e11)
    return StationArima(
        calendar=calendar,
        ar=result.params[: order[0]],
        differences=order[1],
        ma=result.params[order[0] :],
        variance=float(result.scale),
        converged=bool(result.mle_retvals["converged"]),
    )


def _order(series: Floats) -> tuple[int, int, int]:
    """d by the Dickey-Fuller test; p and q by the AIC of Hannan and Rissanen's regressions."""
    from statsmodels.tsa.stattools import adfuller
    from statsmodels.tsa.tsatools import lagmat

    differences = int(adfuller(series, maxlag=3, autolag=None)[1] > 0.05)
    series = np.diff(series, differences)

    def residuals(columns: Floats) -> Floats:
        return series - columns @ np.linalg.lstsq(columns, series)[0]

    shocks = lagmat(residuals(lagmat(series, min(len(series) // 5, 30))), 2)
    past = lagmat(series, 3)

    def aic(order: tuple[int, int]) -> float:
        left = residuals(np.hstack([past[:, : order[0]], shocks[:, : order[1]]]))
        return len(left) * np.log(left @ left + 1e-300) + 2 * sum(order)

    p, q = min(product((1, 2, 3), (0, 1, 2)), key=aic)
    return p, differences, q


def _smoothed(series: Floats, fit: StationArima) -> tuple[Floats, Floats]:
    """The mean and variance at each step, given all readings."""
    if not len(fit.ar):
        return np.nan_to_num(series), np.isnan(series) * fit.variance
    process = _process(series, (len(fit.ar), fit.differences, len(fit.ma)))
    result = process.smooth(np.r_[fit.ar, fit.ma, fit.variance], return_ssm=True)
    design = process["design"][0]
    variance = np.einsum("i,ijt,j->t", design, result.smoothed_state_cov, design)
    return design @ result.smoothed_state, variance.clip(min=0)


def _process(series: Floats, order: tuple[int, int, int], **options: Any) -> Any:
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    return SARIMAX(series, order=order, **options)
