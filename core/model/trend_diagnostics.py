"""What the shared trend found, in words that an adviser can read."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from core.data.arrays import Floats
from core.model.diagnostics import Diagnostic, Listing, Text
from core.model.field_diagnostics import field_diagnostics
from core.model.shared_settings import AUTOMATIC
from core.trends.site_trend import SiteTrend

if TYPE_CHECKING:
    from core.model.trended import TrendedModel

_ADDS = "Adds (µg/m³)"
#: By an effect's size in its own standard deviations. From "Fair" on, its 90% range excludes zero.
_EVIDENCE = ((2.5, "Strong"), (1.645, "Fair"), (1.0, "Weak"), (0.0, "Little or none"))


def trend_diagnostics(model: "TrendedModel", own: list[Diagnostic]) -> list[Diagnostic]:
    """A method's ``own`` diagnostics, between those of the trend that it stands on."""
    if (site := model.trend.site) is None:
        return own
    return [*field_diagnostics(model.trend), *_features(model, site), *own, _peaks(model)]


def long_term_mean(model: "TrendedModel", levels: Floats) -> Floats:
    """In µg/m³, of places at these levels."""
    location = np.atleast_1d(levels) + np.nanmean(model.detrended)
    return model.transform.moments(location, np.full(location.shape, np.nanvar(model.detrended)))[0]


def _peaks(model: "TrendedModel") -> Listing:
    trend, scores = model.trend, ndtri([0.75, 0.95, 0.995])
    chosen = "as the readings chose" if asdict(model.method)["power"] == AUTOMATIC else "as set"
    power = trend.transform.power
    damped = "Peaks are not damped" if power == 1 else "Peaks are damped"
    table = {
        "Interval": ["50%", "90%", "99%"],
        "Lower end": trend.tails.widened(-scores),
        "Upper end": trend.tails.widened(scores),
        "If normal (±)": scores,
    }
    return Listing(
        title="Peaks and intervals",
        caption=(
            f"{damped}: the Box-Cox power is {power:.2g}, {chosen}. The "
            "table has the intervals' ends in standard deviations, shaped by the errors at the "
            "stations. For what a network of this size cannot know, the sd of a usual level is "
            f"raised by {np.sqrt(trend.widening.level) - 1:.0%}."
        ),
        frame=pd.DataFrame(table).round(2),
    )


def _features(model: "TrendedModel", site: SiteTrend) -> list[Diagnostic]:
    title = "What each feature adds"
    if not len(site.features):
        caption = (
            "The map rests on distance alone. Station types, altitude, land cover or population "
            "would let it tell places apart between the stations."
        )
        return [Text(title=title, caption=caption)]
    kinds: dict[str, list[int]] = {}
    for index, feature in enumerate(site.features.features):
        kinds.setdefault(feature.subject, []).append(index)
    rows = [{"Feature": name, **_effect(model, site, chosen)} for name, chosen in kinds.items()]
    rows.sort(key=lambda row: -abs(row[_ADDS]))
    frame = pd.DataFrame(rows)
    clear = [
        f"{row['Feature']}: {'raises' if row[_ADDS] > 0 else 'lowers'} the long-term mean "
        f"by about {abs(row[_ADDS]):.1f} µg/m³."
        for row in rows
        if row["Evidence"] in ("Strong", "Fair")
    ]
    caption = " ".join(clear) or "No single feature stands out, so the map leans on them lightly."
    caption += (
        " Each figure compares the fifth of the stations that are highest in that feature with the "
        "lowest fifth, or a station type with background, all else equal. Features that overlap "
        "share their credit, and none is proof of a cause."
    )
    return [Listing(title=title, caption=caption, frame=frame)]


def _effect(model: "TrendedModel", site: SiteTrend, chosen: list[int]) -> dict[str, Any]:
    """The joint effect of one thing that is measured within several radii."""
    own = site.features.stations[:, chosen]
    is_type = site.features.features[chosen[0]].kind == "type"
    ranked = own[np.argsort(own.mean(axis=1), kind="stable")]
    count = 1 if is_type else max(len(own) // 5, 1)
    low, high = ranked[:count].mean(axis=0), ranked[-count:].mean(axis=0)
    effects = site.level.effects[chosen]
    centre, rise = (high + low) / 2 @ effects, (high - low) @ effects
    sd = np.sqrt((high - low) @ site.level.effect_covariance[np.ix_(chosen, chosen)] @ (high - low))
    rises = rise + sd * np.array([-1.645, 0, 1.645])
    lower, adds, upper = np.subtract(
        *(long_term_mean(model, centre + s * rises) for s in (0.5, -0.5))
    )
    score = abs(rise) / sd if sd else 0
    return {
        _ADDS: round(float(adds), 1) + 0,
        "90% range": f"{lower:+.1f} to {upper:+.1f}",
        "Evidence": next(word for least, word in _EVIDENCE if score >= least),
    }
