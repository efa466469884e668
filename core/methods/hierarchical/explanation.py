"""What a hierarchical fit found, in words and charts that an adviser can read."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from core.covariance.families import Covariance
from core.data.arrays import Floats
from core.model.diagnostics import Chart, Diagnostic, Series, variogram_chart
from core.model.trend_diagnostics import long_term_mean

if TYPE_CHECKING:
    from core.methods.hierarchical.model import HierarchicalModel

_UNIT = "transformed scale"
_NOT_TO_POINTS = (
    "The line is fitted by likelihood together with the features, and not to these points. They "
    "scatter widely in a small network, so it need not pass through them."
)


def explain(model: "HierarchicalModel") -> list[Diagnostic]:
    fit, stations = model.parameters, model.observations.stations
    remainder = fit.site.levels - fit.site.features.stations @ fit.site.level.effects
    found: list[Diagnostic] = [_levels(model)]
    if "hour" in fit.calendar:
        found.append(_profiles(model))
    title = "Usual levels: likeness by distance"
    found.append(
        _variogram(fit.site.features.xy, remainder, fit.site.level.covariance, title=title)
    )
    if len(model.observations.timeline) > 1:
        title, values = "Swings of the moment: likeness by distance", model.left_out.values
        found.append(_variogram(stations.xy, values, fit.anomaly.covariance, title=title))
    return found


def _variogram(xy: Floats, values: Floats, covariance: Covariance, *, title: str) -> Chart:
    chart = variogram_chart(xy, values, covariance, title=title, unit=_UNIT)
    return replace(chart, caption=f"{chart.caption} {_NOT_TO_POINTS}")


def _levels(model: "HierarchicalModel") -> Chart:
    fit = model.parameters
    explained = fit.site.features.stations @ fit.site.level.effects
    expected = (
        explained + fit.site.level_kriging.leave_one_out((fit.site.levels - explained)[None])[0][0]
    )
    x, y = long_term_mean(model, expected), long_term_mean(model, fit.site.levels)
    span = np.array([min(x.min(), y.min()), max(x.max(), y.max())])
    return Chart(
        title="Usual level of each station",
        caption=(
            "Each station's usual level, allowing for its gaps, against what its surroundings and "
            "neighbours suggest. One far from the line has a local cause that the map cannot see."
        ),
        x_label="Suggested (µg/m³)",
        y_label="Fitted to its readings (µg/m³)",
        series=[
            Series(label="Stations", x=x, y=y, style="points", names=fit.record.stations),
            Series(label="Agreement", x=span, y=span),
        ],
    )


def _profiles(model: "HierarchicalModel") -> Chart:
    fit = model.parameters
    days = fit.network.usual.reshape(-1, 24)
    labels = ["Working days", "Weekends and holidays"] if len(days) == 2 else ["All days"]
    spread = np.full(
        24, fit.network.variance + fit.site.levels.var() + fit.anomaly.covariance.total
    )
    return Chart(
        title="The usual day",
        caption="The network's mean by local hour. Each place gets its own version of this curve.",
        x_label="Hour",
        y_label="µg/m³",
        series=[
            Series(label=label, x=np.arange(24), y=model.transform.moments(day, spread)[0])
            for label, day in zip(labels, days, strict=True)
        ],
    )
