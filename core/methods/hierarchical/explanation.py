"""What a hierarchical fit found, in words and charts that an adviser can read."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from core.data.arrays import Floats
from core.model.diagnostics import Chart, Diagnostic, Listing, Series, Text, variogram_chart

if TYPE_CHECKING:
    from core.methods.hierarchical.model import HierarchicalModel

_UNIT = "transformed scale"
_ADDS = "Adds (µg/m³)"
#: By an effect's size in its own standard deviations. From "Fair" on, its 90% range excludes zero.
_EVIDENCE = ((2.5, "Strong"), (1.645, "Fair"), (1.0, "Weak"), (0.0, "Little or none"))


def explain(model: "HierarchicalModel") -> list[Diagnostic]:
    fit, stations = model.parameters, model.observations.stations
    remainder = fit.site.levels - fit.site.features.stations @ fit.site.level.effects
    found: list[Diagnostic] = [*_features(model), _levels(model)]
    if "hour" in fit.calendar:
        found.append(_profiles(model))
    title = "Usual levels: likeness by distance"
    found.append(
        variogram_chart(
            fit.site.features.xy, remainder, fit.site.level.covariance, title=title, unit=_UNIT
        )
    )
    if len(model.observations.timeline) > 1:
        title, values = "Swings of the moment: likeness by distance", model.left_out.values
        found.append(
            variogram_chart(stations.xy, values, fit.anomaly.covariance, title=title, unit=_UNIT)
        )
    return found


def _concentration(model: "HierarchicalModel", levels: Floats) -> Floats:
    """The long-term mean in µg/m³ of places at these levels."""
    fit = model.parameters
    spread = fit.network.variance + fit.network.usual.var() + fit.anomaly.covariance.total
    location = np.atleast_1d(levels) + fit.network.usual[model.slots].mean()
    return model.transform.moments(location, np.full(location.shape, spread))[0]


def _features(model: "HierarchicalModel") -> list[Diagnostic]:
    fit, title = model.parameters, "What each feature adds"
    if not len(fit.site.features):
        caption = (
            "The map rests on distance alone. Station types, altitude, land cover or population "
            "would let it tell places apart between the stations."
        )
        return [Text(title=title, caption=caption)]
    kinds: dict[str, list[int]] = {}
    for index, feature in enumerate(fit.site.features.features):
        kinds.setdefault(feature.subject, []).append(index)
    rows = [{"Feature": name, **_effect(model, chosen)} for name, chosen in kinds.items()]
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


def _effect(model: "HierarchicalModel", chosen: list[int]) -> dict[str, Any]:
    """The joint effect of one thing that is measured within several radii."""
    fit = model.parameters
    own = fit.site.features.stations[:, chosen]
    is_type = fit.site.features.features[chosen[0]].kind == "type"
    ranked = own[np.argsort(own.mean(axis=1), kind="stable")]
    count = 1 if is_type else max(len(own) // 5, 1)
    low, high = ranked[:count].mean(axis=0), ranked[-count:].mean(axis=0)
    effects = fit.site.level.effects[chosen]
    centre, rise = (high + low) / 2 @ effects, (high - low) @ effects
    sd = np.sqrt(
        (high - low) @ fit.site.level.effect_covariance[np.ix_(chosen, chosen)] @ (high - low)
    )
    rises = rise + sd * np.array([-1.645, 0, 1.645])
    lower, adds, upper = np.subtract(
        *(_concentration(model, centre + s * rises) for s in (0.5, -0.5))
    )
    score = abs(rise) / sd if sd else 0
    return {
        _ADDS: round(float(adds), 1) + 0,
        "90% range": f"{lower:+.1f} to {upper:+.1f}",
        "Evidence": next(word for least, word in _EVIDENCE if score >= least),
    }


def _levels(model: "HierarchicalModel") -> Chart:
    fit = model.parameters
    explained = fit.site.features.stations @ fit.site.level.effects
    expected = (
        explained + fit.site.level_kriging.leave_one_out((fit.site.levels - explained)[None])[0][0]
    )
    x, y = _concentration(model, expected), _concentration(model, fit.site.levels)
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
