"""What a RIO model says and shows about its trends."""

import numpy as np
import pandas as pd

from core.data import SITE_TYPES, UNIT, Sites
from core.data.arrays import Floats
from core.data.land_cover import GROUPS
from core.model.diagnostics import Boxes, Chart, Diagnostic, Listing, Series, Text
from core.trends.class_weights import FREE, LARGEST
from core.trends.land_use import NOTICEABLE, SPECIFICATIONS, LandUse, Trend, Trends
from core.trends.polynomial import STATIONS_NEEDED

_STEADY = 10  # stations


def trend_diagnostics(trends: Trends, radius: float) -> list[Diagnostic]:
    """The paper's figures 1 to 5 and its table of class weights, with a summary in words."""
    form = SPECIFICATIONS[trends.mean.specification]
    draw = _against_index if form.indexed else _against_measured
    charts = [
        draw(trend, share, f"{quantity}{days}", meaning)
        for trend, quantity, meaning in (
            (trends.mean, "Average level", "its average"),
            (trends.sd, "Size of the swings", "the standard deviation of its readings"),
        )
        for days, share in _kinds_of_day(trends.durations).items()
    ]
    weights = _class_weights(trends.mean) if form.indexed else []
    return [_summary(trends, radius), _boxes(trends), *charts, *weights]


def _boxes(trends: Trends) -> Boxes:
    groups = {
        f"{quantity}{days}": trend.responses @ share
        for trend, quantity in ((trends.mean, "Average"), (trends.sd, "Swings"))
        for days, share in _kinds_of_day(trends.durations).items()
    }
    return Boxes(
        title="The stations' averages and swings",
        caption=(
            "What the trends must explain: each station's mean and standard deviation, as a dot. "
            "A box holds the middle half of the stations, and its white line is the median."
        ),
        value_label=UNIT,
        groups=groups,
        names=trends.mean.stations.codes,
    )


def stations_without(trend: str, stations: Sites, land: LandUse) -> tuple[str, ...]:
    """Notes on the stations that lack what the trend asks of them."""
    untyped = (stations.types == "") & SPECIFICATIONS[trend].by_type
    lacking = {
        "have no land cover, and count as an average station": ~land.known,
        "have no type, and count as background": untyped,
    }
    return tuple(
        f"{chosen.sum()} station(s) {what}: {', '.join(stations.subset(chosen).ids[:10])}"
        + (", ..." if chosen.sum() > 10 else ".")
        for what, chosen in lacking.items()
        if chosen.any()
    )


def remarks(trends: Trends) -> list[str]:
    """Notes on how the fit went."""
    trend = trends.mean
    notes = [] if trends.converged else ["The search for the class weights did not converge."]
    if np.isclose(trend.weights, LARGEST).any():
        notes.append("A land-cover class's weight ended on its upper bound.")
    if (count := len(trend.responses)) < _STEADY:
        notes.append(
            f"{count} stations are few for a land-use trend, so the map may be surer than it "
            "should be. Validate it before you rely on it."
        )
    if trends.skill() <= 0:
        notes.append(
            "Land use does not explain the differences between these stations, "
            "so rio may do worse than ordinary kriging."
        )
    if trend.degree and SPECIFICATIONS[trend.specification].by_type:
        counts = np.bincount(trend.stations.types)
        notes += [
            f"{count} {kind} station(s) are too few for a trend of their own, so they share "
            + ("that" if count < STATIONS_NEEDED[0] else "the shape of that")
            + f" of the {SITE_TYPES[counts.argmax()]} stations."
            for index, (kind, count) in enumerate(zip(SITE_TYPES, counts, strict=False))
            if 0 < count < STATIONS_NEEDED[1] and index != counts.argmax()
        ]
    return notes


def _summary(trends: Trends, radius: float) -> Text:
    trend, skill = trends.mean, trends.skill()
    form = SPECIFICATIONS[trend.specification]
    subject = f"the land cover within {radius / 1000:g} km"
    subject += " and the station's type" if form.by_type else ""
    words = [
        f"Knowing {subject} accounts for {skill:.0%} of the differences between stations' averages."
        if skill > 0
        else f"Knowing {subject} does not help to tell a station's average."
    ]
    if form.indexed:
        share = trends.durations / trends.durations.sum()
        for kind in np.unique(trend.regressors(trend.stations)[1]):
            quiet, busy = trend.curve(np.array([kind]))[1][[0, -1]] @ share
            words.append(
                f"At {SITE_TYPES[kind] if form.by_type else 'all'} stations the trend runs from "
                f"{quiet:.0f} {UNIT} on the quietest land to {busy:.0f} on the busiest."
            )
    words.append(f"Trend: {form.label.lower()} ({trend.specification}).")
    if found := trend.bandwidths:
        names = ("type", "main class", "second class")
        parts = [f"{n} {value:.2g}" for n, value in zip(names, found.borrowing, strict=False)]
        words.append(f"Kernel width {found.width:.2g}; borrowing across {', '.join(parts)}.")
    words.append("This describes the fit; validation tells how good the map is.")
    return Text(title="What land use explains", caption=" ".join(words))


def _kinds_of_day(durations: Floats) -> dict[str, Floats]:
    """Weights that average the periods of working days, and those of the other days."""
    if len(durations) == 1:
        return {"": np.ones(1)}
    off = np.arange(len(durations)) >= len(durations) // 2
    kinds = {", working days": durations * ~off, ", weekends and holidays": durations * off}
    return {name: steps / steps.sum() for name, steps in kinds.items() if steps.any()}


def _stations(land: LandUse, x: Floats, y: Floats) -> list[Series]:
    codes = np.array(land.codes or [""] * len(x))
    return [
        Series(
            label=kind.capitalize(),
            x=x[chosen],
            y=y[chosen],
            style="points",
            names=codes[chosen].tolist(),
        )
        for index, kind in enumerate(SITE_TYPES)
        if (chosen := land.types == index).any()
    ]


def _against_index(trend: Trend, share: Floats, title: str, meaning: str) -> Chart:
    index, types = trend.regressors(trend.stations)
    series = _stations(trend.stations, index, trend.responses @ share)
    by_type = SPECIFICATIONS[trend.specification].by_type
    for kind in np.unique(types):
        knots, table, _ = trend.curve(np.array([kind]))
        label = SITE_TYPES[kind].capitalize() if by_type else "Trend"
        series.append(Series(label=label, x=knots, y=table @ share))
    return Chart(
        title=title,
        caption=f"Each dot is a station: {meaning}, against how built-up its surroundings are. "
        "The map starts from the lines.",
        x_label="Land-use index β (0 is all forest or water)",
        y_label=UNIT,
        from_zero=True,
        series=series,
    )


def _against_measured(trend: Trend, share: Floats, title: str, meaning: str) -> Chart:
    measured = trend.responses @ share
    ends = np.array([measured.min(), measured.max()])
    return Chart(
        title=title,
        caption=f"Each dot is a station: {meaning}, against what the other stations' land use "
        "and types suggest. The nearer the line, the better.",
        x_label=f"From land use ({UNIT})",
        y_label=f"Measured ({UNIT})",
        series=[
            *_stations(trend.stations, measured - trend.errors() @ share, measured),
            Series(label="Equal", x=ends, y=ends),
        ],
    )


def _class_weights(trend: Trend) -> list[Diagnostic]:
    near = trend.stations.near()
    source = np.where(near >= STATIONS_NEEDED[1], "Fitted", "Uncertain")
    source = np.where(np.isin(np.arange(len(GROUPS)), FREE), source, "Fixed")
    frame = pd.DataFrame(
        {
            "Land cover": list(GROUPS),
            "Weight": trend.weights.round(2),
            "Stations near it": near,
            "Basis": source,
        }
    )
    return [
        Chart(
            title="How much each kind of land counts",
            caption="A weight of 2 means that a hectare counts as much as two of suburb. "
            "Weights describe where stations read high; they are not emissions.",
            x_label="Land cover",
            y_label="Weight (suburbs = 1)",
            series=[Series(label="Weight", x=list(GROUPS), y=trend.weights, style="bars")],
        ),
        Listing(
            title="Class weights",
            caption=f"A station is near a class that covers {NOTICEABLE:.0%} of its circle. "
            "A class near few stations is uncertain, and stays close to its published weight.",
            frame=frame,
        ),
    ]
