"""What the functional model shows about its fit."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from core.data import UNIT
from core.data.arrays import Floats
from core.model.diagnostics import Chart, Diagnostic, Listing, Series, variogram_series
from core.trends.smoothing import PENALTIES

if TYPE_CHECKING:
    from core.methods.functional.model import FunctionalModel

_SHOWN_KNOTS, _SHOWN_STEPS, _SHOWN_STATIONS = 100, 366, 16
_PEAKS = {True: "maps krige it too", False: "bands and risks add it back"}


def functional_diagnostics(model: "FunctionalModel") -> list[Diagnostic]:
    scale = model.transform.scale
    return [
        _curve(model),
        _trace_variogram(model, scale),
        _smoothing(model, scale),
        _residual_curves(model),
        _scores(model),
    ]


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


def _own_and_kriged(model: "FunctionalModel") -> tuple[Floats, Floats]:
    """Each station's curve in µg/m³, and that which the other stations give it."""
    own = model.curves + model.trend.at_stations(model.observations)
    missed = model.left_out_curves.errors + model.trend.level_misses(model.observations.stations)
    return model.transform.inverse(own), model.transform.inverse(own - missed)


def _residual_curves(model: "FunctionalModel") -> Chart:
    """Figure 7 of Montero-Lorenzo et al. (2013)."""
    readings = model.observations
    shown = slice(-_SHOWN_STEPS, None)
    residuals = pd.DataFrame(readings.values.T - _own_and_kriged(model)[1])[shown]
    times = readings.timeline.local[shown]
    steadiest = residuals.count().nlargest(_SHOWN_STATIONS).index
    which = "" if len(times) == len(readings.timeline) else f" The last {len(times):,} steps."
    return Chart(
        title="Residual curves",
        caption=(
            "Each station's readings less its curve as kriged from the others. If the curves miss "
            "nothing that the stations share, the mean stays near zero and the standard deviation "
            f"is steady.{which}"
        ),
        x_label="Time",
        y_label=f"Residual ({UNIT})",
        series=[
            *(
                Series(label="Stations", x=times, y=residuals[station].to_numpy(), style="faint")
                for station in steadiest
            ),
            Series(label="Mean", x=times, y=residuals.mean(axis=1).to_numpy()),
            Series(label="Standard deviation", x=times, y=residuals.std(axis=1).to_numpy()),
        ],
    )


def _scores(model: "FunctionalModel") -> Listing:
    own, kriged = _own_and_kriged(model)
    targets = {
        "Its own smooth curve": own,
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
