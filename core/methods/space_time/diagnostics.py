"""What the space-time model shows about its fit."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from core.covariance.composite import CompositeFit
from core.covariance.space_time import FAMILIES
from core.model.diagnostics import Chart, Diagnostic, Listing, Series

if TYPE_CHECKING:
    from core.methods.space_time.model import SpaceTimeModel

_SHOWN_STEPS = 24 * 21
_MEANINGS = {
    "variance": "Variation that places share (σ²)",
    "nugget": "Variation too local to map (nugget)",
    "memory": "Share of it that lasts a step (memory)",
    "a": "Fading with time (a)",
    "c": "Fading with distance (c)",
    "alpha": "Smoothness in time (alpha)",
    "delta": "Smoothness in space (delta)",
    "beta": "Space-time interaction (beta)",
}


def space_time_diagnostics(model: "SpaceTimeModel") -> list[Diagnostic]:
    scale = model.transform.scale
    fit = model.parameters.remainder
    cut_offs = [_cut_offs(fit)] if fit.candidates else []
    return [*_parts(model, scale), *_variograms(model, scale), _parameters(fit, scale), *cut_offs]


def _parts(model: "SpaceTimeModel", scale: str) -> list[Chart]:
    readings, parts = model.observations, model.components
    station = int(readings.coverage.argmax())
    name, times = readings.stations.names[station], readings.timeline.local
    shared = model.trend.at_stations(readings)[:, station].mean()
    trend, recent = parts.trend[station] + shared, slice(-_SHOWN_STEPS, None)
    values = model.transform.forward(readings.values[station])
    return [
        Chart(
            title=f"Trend at {name}",
            caption=(
                "Each station's readings are split into a slow trend, a repeating cycle and a "
                "remainder (STL). This is the station with the most readings."
            ),
            x_label="Time",
            y_label=f"{readings.pollutant}, {scale}",
            series=[
                Series(label="Readings", x=times, y=values),
                Series(label="Trend", x=times, y=trend),
            ],
        ),
        Chart(
            title=f"Cycle and remainder at {name}",
            caption=(
                f"The last {len(times[recent])} time steps. The cycle follows the clock and the "
                "calendar. The remainder, mostly weather, is kriged in space and time together."
            ),
            x_label="Time",
            y_label=f"From the trend, {scale}",
            series=[
                Series(label="Remainder", x=times[recent], y=model.remainder[recent, station]),
                Series(label="Cycle", x=times[recent], y=parts.season[station, recent]),
            ],
        ),
    ]


def _variograms(model: "SpaceTimeModel", scale: str) -> list[Chart]:
    fit, pairs = model.parameters.remainder, model.differences
    if len(pairs.metres) < 2:
        return []
    variogram = fit.covariance.variogram
    unit = "hour" if model.observations.timeline.hourly else model.observations.step
    unit = "day" if unit == "daily-max" else unit

    metres, found = pairs.binned(10)
    line = np.linspace(0, metres[-1], 80)
    by_distance = []
    for lag in sorted({0, 1, min(3, fit.cut_off.lags, int(pairs.lags[-1]))}):
        label = f"{lag} {unit}{'s' * (lag > 1)} apart" if lag else "Same time"
        by_distance += [
            Series(label=label, x=metres[1:] / 1000, y=found[1:, lag], style="points"),
            Series(label=label, x=line / 1000, y=variogram(line, lag)),
        ]

    metres, found = pairs.binned(2)
    line = np.linspace(0, pairs.lags[-1], 100)
    by_lag = []
    for row, distance in enumerate(metres):
        label = f"About {distance / 1000:,.3g} km apart" if row else "Same station"
        by_lag += [
            Series(label=label, x=pairs.lags, y=found[row], style="points"),
            Series(label=label, x=line, y=variogram(distance, line, row == 0)),
        ]
    legend = "Points are measured and lines are fitted, to pairs up to"
    return [
        Chart(
            title="Likeness by distance",
            caption=(
                "How much two remainders differ (the space-time variogram). "
                f"{legend} {fit.cut_off.metres / 1000:,.1f} km apart."
            ),
            x_label="Distance (km)",
            y_label=f"Semivariance, {scale}",
            series=by_distance,
        ),
        Chart(
            title="Likeness over time",
            caption=f"The same variogram along time. {legend} {fit.cut_off.lags} {unit}(s) apart.",
            x_label=f"Time apart ({unit}s)",
            y_label=f"Semivariance, {scale}",
            series=by_lag,
        ),
    ]


def _parameters(fit: CompositeFit, scale: str) -> Listing:
    rows = [
        {
            "Parameter": _MEANINGS[name],
            "Estimate": float(f"{round(getattr(fit.covariance, name), 9):.3g}"),
            "Standard error": float(f"{fit.standard_errors.get(name, np.nan):.2g}"),
            "Remark": "On bound" if name in fit.on_bound else "",
        }
        for name in FAMILIES[fit.covariance.family]
    ]
    return Listing(
        title="The space-time covariance",
        caption=(
            f"The family {fit.covariance.family}, by weighted composite likelihood. The search "
            f"{'converged' if fit.converged else 'did not converge'}. Standard errors come from "
            "the Godambe matrix; a parameter on its bound has none. "
            f"Variances are on the {scale}, distances in km and times in steps."
        ),
        frame=pd.DataFrame(rows),
    )


def _cut_offs(fit: CompositeFit) -> Chart:
    series = []
    for metres in sorted({one.metres for one in fit.candidates}):
        tried = [one for one in fit.candidates if one.metres == metres]
        series.append(
            Series(
                label=f"Up to {metres / 1000:,.1f} km",
                x=np.array([one.lags for one in tried]),
                y=np.log10([max(one.criterion or 0, 1e-12) for one in tried]),
            )
        )
    return Chart(
        title="Which pairs of readings were used",
        caption=(
            "Pairs far apart add more noise than knowledge. The lowest point gives the surest "
            f"parameters: up to {fit.cut_off.metres / 1000:,.1f} km and {fit.cut_off.lags} step(s)."
        ),
        x_label="Most time steps apart",
        y_label="Godambe criterion (log₁₀)",
        series=series,
    )
