"""Whether the arrays of a saved model agree with each other.

Each letter is a length. A small one is the same throughout a model, and a capital within one
object. A question mark allows gaps (NaN).
"""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from core.covariance.selection import Selection
from core.covariance.variogram import Variogram
from core.data.land_cover import GROUPS
from core.methods.hierarchical import terms
from core.methods.kalman.fields import PrincipalFields
from core.methods.kalman.trend import KrigedRegression
from core.methods.rio.model import RioParameters
from core.model.monitor_checks import Usual
from core.model.record import Record
from core.state_space.dynamics import Dynamics
from core.state_space.sampler import Posterior
from core.trends.decomposition import UsualPattern
from core.trends.features import SiteFeatures
from core.trends.fields import FieldTrend
from core.trends.land_use import LandUse, Trend, Trends
from core.trends.outlook import Outlook
from core.trends.shared import SharedTrend
from core.trends.site_trend import SiteTrend
from core.trends.smoothing import PENALTIES, Smoothing
from core.trends.weather import Anova

# s stations, f features, k slots, p periods, u stations with land cover, d the filter's fields.
_SHAPES: dict[type, str] = {
    SharedTrend: "stations:s",
    SiteTrend: "levels:s level_noise:s",
    SiteFeatures: "features:f xy:sx raw:sf?",
    Selection: "effects:f effect_covariance:ff inclusion:f",
    FieldTrend: "stations:S xy:Sx levels:S",
    Outlook: "stations:S xy:Sx usual:AKS? slopes:Tx gains:T? weights:LM variances:Lx "
    "station_scales:S?",
    Record: "stations:s xy:sx",
    Usual: "offsets:s? spreads:s? lengths:L highest:L lowest:L pattern:L station:L",
    terms.Parameters: "profiles:ks? anomaly_noise:s",
    terms.Network: "usual:k",
    terms.Field: "effects:f stretch:f",
    UsualPattern: "stations:s levels:s cycles:sC",
    KrigedRegression: "ids:s xy:sx coefficients:sT centre:T",
    Anova: "terms:T degrees:T mean_square:Ts? p_value:Ts? residual_mean_square:s? r_squared:s?",
    PrincipalFields: "xy:sx variances:V observed:V vectors:sF",
    Dynamics: "autoregression:dL innovation:dd",
    Posterior: "names:N draws:CDN? r_hat:N? effective_size:N?",
    RioParameters: "codes:s xy:sx levels:sp mean_errors:p sd_errors:p",
    Trends: "durations:p",
    Trend: "responses:up weights:g",
    LandUse: "shares:ug types:u",
    Smoothing: "spacings:S scores:Sn",
    Variogram: "pairs:B distance:B semivariance:B",
}


def disagreement(parameters: Any) -> str | None:
    """What is wrong with the first array that does not fit the others."""
    lengths = {"x": 2, "g": len(GROUPS), "n": len(PENALTIES)}
    for owner in _objects(parameters):
        own: dict[str, int] = {}
        for entry in _SHAPES.get(type(owner), "").split():
            name, letters = entry.split(":")
            value, axes = getattr(owner, name), letters.rstrip("?")
            if isinstance(owner, SharedTrend) and owner.site is None:
                continue
            shape = value.shape if isinstance(value, np.ndarray) else (len(value),)
            if len(shape) != len(axes) or any(
                (own if axis.isupper() else lengths).setdefault(axis, size) != size
                for axis, size in zip(axes, shape, strict=True)
            ):
                return f"the size of '{name}' does not agree with the rest"
            if isinstance(value, np.ndarray) and (
                value.dtype.kind not in "fiu" or (axes == letters and not np.isfinite(value).all())
            ):
                return f"'{name}' holds something other than numbers"
    return None


def _objects(value: Any) -> Iterator[Any]:
    if dataclasses.is_dataclass(value):
        yield value
        for field in dataclasses.fields(value):
            yield from _objects(getattr(value, field.name))
