"""What the functional model shows about its fit."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from core.data import UNIT
from core.model.diagnostics import Chart, Diagnostic, Listing, Series, variogram_series
from core.trends.smoothing import PENALTIES

if TYPE_CHECKING:
    from core.methods.functional.model import FunctionalModel

_SHOWN_KNOTS = 100
_PEAKS = {True: "maps krige it too", False: "bands and risks add it back"}


def functional_diagnostics(model: "FunctionalModel") -> list[Diagnostic]:
    scale = model.transform.scale
    return [_curve(model), _trace_variogram(model, scale), _smoothing(model, scale), _scores(model)]


def _curve(model: "FunctionalModel") -> Chart:
    readings, fitted = model.observations, model.parameters
    station = int(readings.coverage.argmax())
    peak = int(np.nan_to_num(readings.values[station]).argmax())
    steps = _SHOWN_KNOTS * model.basis.spacing
    start = max(min(peak - steps // 2, model.basis.length - steps), 0)
    shown = slice(start, start + steps)
    times = readings.timeline.local[shown]
    curves = model.curves + model.trend.at_stations(readings)
    return Chart(
        title=f"Readings and smooth curve at {readings.stations.names[station]}",
        caption=(
            "The station with the most readings, around its highest. A curve cuts the peaks: "
            f"{fitted.scatter / fitted.variance:.0%} of the variation is left around the curves, "
            f"and {_PEAKS[fitted.residual is not None]}."
        ),
        x_label="Time",
        y_label=f"{readings.pollutant} ({UNIT})",
        series=[
            Series(label="Readings", x=times, y=readings.values[station, shown], style="points"),
            Series(label="Curve", x=times, y=model.transform.inverse(curves[shown, station])),
        ],
    )


def _trace_variogram(model: "FunctionalModel", scale: str) -> Chart:
    found, covariance = model.parameters.variogram, model.parameters.covariance
    return Chart(
        title="Likeness of curves by distance",
        caption=(
            "How much two stations' curves differ, on average over time (the trace-variogram). "
            f"Fit: {covariance.family}, partial sill {covariance.sill:.3g}, nugget "
            f"{covariance.nugget:.3g} ({scale} squared), range {covariance.range / 1000:,.1f} km."
        ),
        x_label="Distance (km)",
        y_label=f"Semivariance, {scale}",
        series=variogram_series(found, covariance),
    )


def _scores(model: "FunctionalModel") -> Listing:
    trend = model.trend.at_stations(model.observations)
    missed = model.left_out_curves.errors + model.trend.level_misses(model.observations.stations)
    kriged = model.transform.inverse(model.curves + trend - missed)
    targets = {
        "Its own smooth curve": model.transform.inverse(model.curves + trend),
        "Its readings": model.observations.values.T,
    }
    errors = pd.DataFrame({name: (kriged - one).ravel() for name, one in targets.items()}).dropna()
    rmse = ((errors**2).mean() ** 0.5).round(2)
    return Listing(
        title="Errors on curves and on readings",
        caption=(
            "Each station's curve is kriged from the other stations' curves. The error against a "
            "smooth curve flatters, since that has no peaks. The fit here has seen every station; "
            "the Validation tab refits without each."
        ),
        frame=pd.DataFrame({"Compared with": rmse.index, f"RMSE ({UNIT})": rmse.to_numpy()}),
    )


def _smoothing(model: "FunctionalModel", scale: str) -> Listing:
    chosen = model.parameters.smoothing
    frame = pd.DataFrame(chosen.scores.round(3), columns=[f"Penalty {p:g}" for p in PENALTIES])
    frame.insert(0, "Steps between knots", chosen.spacings)
    return Listing(
        title="How smooth the curves are",
        caption=(
            f"The typical error (RMSE, {scale}) at a reading left out of its curve. The least is "
            f"with a knot every {chosen.spacing} step(s) and a roughness penalty of "
            f"{chosen.penalty:g}, which makes {model.basis.inner_knots:,} inner knots here."
        ),
        frame=frame,
    )
