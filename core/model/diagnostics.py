"""What a model shows about its fit, as plain data for any front end to draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from core.covariance.families import Covariance
from core.covariance.variogram import Variogram, empirical_variogram
from core.data.arrays import Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Series:
    """Marks in a chart. ``x`` holds numbers or times, or names for bars.

    Series with one label share a colour. ``names`` label the points; ``lower`` and ``upper`` bound
    a band or error bars. "faint" is one of many thin lines behind the others.
    """

    label: str
    x: Any
    y: Floats
    style: Literal["line", "points", "bars", "faint"] = "line"
    names: Sequence[str] | None = None
    lower: Floats | None = None
    upper: Floats | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Text:
    """A title, and a caption in words that an adviser can read. Both are plain text."""

    title: str
    caption: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Chart(Text):
    x_label: str
    y_label: str
    series: Sequence[Series]
    from_zero: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Surface(Text):
    """``values`` as (y, x) over evenly spaced axes."""

    x_label: str
    y_label: str
    value_label: str
    x: Floats
    y: Floats
    values: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Listing(Text):
    """The index is not shown."""

    frame: pd.DataFrame


@dataclass(frozen=True, kw_only=True, eq=False)
class Boxes(Text):
    """A box plot for each of the ``groups``. ``names`` label the values, the same in each group."""

    value_label: str
    groups: Mapping[str, Floats]
    names: Sequence[str]

    def summary(self) -> pd.DataFrame:
        """Each group's quartiles, and its whiskers: the last values within 1.5 boxes of the box."""
        rows = {}
        for label, values in self.groups.items():
            first, median, third = np.quantile(values, [0.25, 0.5, 0.75])
            near = values[np.abs(values - (first + third) / 2) <= 2 * (third - first) + 1e-9]
            rows[label] = [near.min(), first, median, third, near.max()]
        return pd.DataFrame(rows, ["low", "first", "median", "third", "high"]).T


Diagnostic = Text | Chart | Surface | Listing | Boxes


def variogram_chart(
    xy: Floats, values: Floats, covariance: Covariance, *, title: str, unit: str
) -> Chart:
    """The empirical variogram of (frames, stations), with the fitted one."""
    found = empirical_variogram(xy, values)
    fading = f"fades out by about {covariance.reach() / 1000:,.0f} km"
    if covariance.reach() > np.linalg.norm(np.ptp(xy, axis=0)):
        fading = "reaches across the whole network"
    return Chart(
        title=title,
        caption=(
            "How much two stations differ, by the distance between them (the variogram). "
            f"Likeness {fading}, and "
            f"{covariance.nugget / covariance.total:.0%} of the variation is too local to map. "
            f"Fit: {covariance.family}, range {covariance.range / 1000:,.1f} km, partial sill "
            f"{covariance.sill:.3g} and nugget {covariance.nugget:.3g} [{unit}]."
        ),
        x_label="Distance (km)",
        y_label=f"Semivariance, {unit}",
        from_zero=True,
        series=variogram_series(found, covariance),
    )


def variogram_series(found: Variogram, covariance: Covariance) -> list[Series]:
    """The bins as points and the fit as a line, against kilometres."""
    distance = np.linspace(0, found.distance.max(initial=1), 100)
    return [
        Series(
            label="Pairs of stations",
            x=found.distance / 1000,
            y=found.semivariance,
            style="points",
            names=[f"{count:,} pairs" for count in found.pairs],
        ),
        Series(label="Fit", x=distance / 1000, y=covariance.semivariance(distance)),
    ]
