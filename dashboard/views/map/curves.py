"""A pin's curve: what `core` predicts there, and at a station, what it predicts without it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from core.data import UNIT, Sites, Timeline
from core.data.arrays import known_mean
from core.data.profiles import profile, profiles_of
from core.methods import Model, Prediction
from core.model.curves import COLUMNS, curves, statistic
from core.model.period import period_mean
from core.validation import score
from core.validation.held_out import predict_without
from core.writers.provenance import Provenance
from core.writers.tables import csv_bytes
from dashboard.runtime.budget import asking
from dashboard.runtime.cache import Cache
from dashboard.session import costs
from dashboard.session.pins import Pin, pinned_sites
from dashboard.views.map.scene import Scene, step_noun
from dashboard.views.map.smooth import smooth_message
from dashboard.views.map.surface import Surface

_SERIES = ("mean", "lower", "upper", "exceedance", "observed", "other", "other_exceedance")
_fits_without = Cache(items=32, megabytes=256)


@dataclass(frozen=True, kw_only=True, eq=False)
class Curve:
    """``rows`` has the columns of `curves` and ``observed``, one row for each step of ``timeline``.

    The first ``measured`` steps are those of the readings, and the rest is a forecast.
    Under a map of an average, ``average`` has that average's own statistics.
    """

    rows: pd.DataFrame
    timeline: Timeline
    measured: int
    held_out: bool
    notes: tuple[str, ...]
    model: Model
    site: Sites
    average: dict[str, float] | None = None

    @classmethod
    def at(cls, pin: Pin, surface: Surface) -> "Curve":
        selection, observations = surface.selection, surface.observations
        timeline = surface.prediction.timeline
        held_out = pin.station in observations.stations.ids
        observed = np.full(len(timeline), np.nan)
        if held_out:

            def refit() -> Prediction:
                # The map's own fit took as long, and was agreed to.
                with asking(agreed=True), costs.fitting(selection.method, observations):
                    return predict_without(selection.method, observations, str(pin.station))

            without = _fits_without.get((selection.fit_key, pin.station), refit)
            model, site = without.model, without.sites
            readings = observations.values[observations.stations.ids.index(str(pin.station))]
            observed[: len(readings)] = readings
        else:
            model = selection.model()
            site = pinned_sites([pin], selection.study, selection.site_type)
        rows = curves(model.predict(site, timeline), threshold=selection.threshold)
        average = None
        if surface.still and "concentrations" in selection.method.offers:
            mean = period_mean(model.predict(site, surface.steps.times))
            level = surface.level
            names = ["mean", "lower", "upper", *(["exceedance"] if level is not None else [])]
            average = {name: float(statistic(mean, name, level)[0, 0]) for name in names}
            if held_out:
                average["observed"] = float(
                    known_mean(observed[timeline.times.isin(surface.steps.times)])
                )
        return cls(
            rows=rows.assign(observed=observed),
            timeline=timeline,
            measured=len(observations.timeline),
            held_out=held_out,
            notes=model.site_notes(site),
            average=average,
            model=model,
            site=site,
        )


def curve_message(pin: Pin, scene: Scene) -> dict[str, Any]:
    """A pin's series, profiles and summary, for the browser."""
    curve, *others = (Curve.at(pin, panel) for panel in scene.panels)
    table = curve.rows
    for other in others:
        table = table.assign(other=other.rows["mean"], other_exceedance=other.rows["exceedance"])
    table = table[[name for name in _SERIES if name in table and table[name].notna().any()]]
    table = table * [100 if "exceedance" in name else 1 for name in table]
    past, timeline = table[: curve.measured], curve.timeline[: curve.measured]
    if curve.held_out:
        past = past.where(past["observed"].notna())
    if scene.display.compare == "period":  # its steps are paired by position, not by hour or day
        past = past.drop(columns=["other", "other_exceedance"], errors="ignore")
    profiles = {kind: _series(profile(past, timeline, kind)) for kind in profiles_of(timeline)}
    return {
        "series": _series(table),
        "profiles": profiles,
        "held_out": curve.held_out,
        "smooth": smooth_message(curve.model, curve.site, len(curve.timeline)),
        "summary": _summary(curve, scene.panels[0]),
        "average": curve.average and {"period": scene.panels[0].period, **curve.average},
        "notes": list(curve.notes),
    }


def curves_csv(pins: tuple[Pin, ...], scene: Scene) -> bytes:
    """The columns of ``airkrige predict``, then the readings and what tells the curves apart."""
    parts = []
    for panel in scene.panels:
        for pin in pins:
            curve = Curve.at(pin, panel)
            lon, lat = pinned_sites([pin], panel.selection.study).lon_lat[0].round(6)
            rows = curve.rows.assign(
                station=pin.station or pin.letter, time=curve.timeline.stamps()
            )
            parts.append(
                rows[["station", "time", *COLUMNS, "observed"]].assign(
                    name=pin.title,
                    lon=lon,
                    lat=lat,
                    method=panel.selection.method.name,
                    held_out=curve.held_out,
                    forecast=np.arange(len(rows)) >= curve.measured,
                )
            )
    selection = scene.selection
    details: dict[str, Any] = {"threshold": selection.threshold, "site_type": selection.site_type}
    for other in scene.panels[1:]:
        made = Provenance.of(selection.study, other.selection.method)
        details["compared_with"] = f"{made.method_text()}, {other.period}"
    made = Provenance.of(selection.study, selection.method, selection.observations(), **details)
    return csv_bytes(pd.concat(parts), made)


def _series(table: pd.DataFrame) -> dict[str, np.ndarray]:
    return {str(name): np.array(values, dtype="f4") for name, values in table.items()}


def _summary(curve: Curve, surface: Surface) -> str:
    if curve.average:
        sentences = _of_the_average(curve.average, surface)
        if not surface.risk_of_mean:
            sentences += _of_the_steps(curve, surface)[-1:] if surface.threshold is not None else []
    else:
        sentences = _of_the_steps(curve, surface)
    return "".join(f"{sentence}. " for sentence in sentences).strip()


def _of_the_average(average: dict[str, float], surface: Surface) -> list[str]:
    sentences = [
        f"Mean of the period {average['mean']:.1f} {UNIT}, "
        f"with a 90% interval of {average['lower']:.1f} to {average['upper']:.1f}"
    ]
    if "exceedance" in average:
        chance = _chance(average["exceedance"])
        sentences.append(f"The chance that it is above {surface.level:g} is {chance}")
    return sentences


def _chance(share: float) -> str:
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def _of_the_steps(curve: Curve, surface: Surface) -> list[str]:
    threshold, period = surface.threshold, surface.period
    rows, steps = curve.rows[: curve.measured], step_noun(curve.timeline.step)
    if curve.held_out:
        rows = rows[rows["observed"].notna()]
    sentences = []
    if rows["mean"].notna().any():
        sentences.append(f"Mean of the period, {period}: {rows['mean'].mean():.1f} {UNIT}")
        if curve.held_out:
            sentences[0] += f" (measured {rows['observed'].mean():.1f})"
        if curve.held_out and len(rows) > 1:
            scores = score(rows)
            sentences.append(
                f"Typical error {scores.rmse:.1f}; the band holds {scores.coverage:.0%}"
            )
    if threshold is not None and len(rows) == 1 and rows["mean"].notna().all():
        sentences.append(
            f"The chance of passing {threshold:g} is {_chance(rows['exceedance'].iloc[0])}"
        )
    elif threshold is not None:
        count = rows["exceedance"].sum()
        expected = f"about {count:,.0f}" if count >= 1 else "fewer than 1"
        expected += f" of {len(rows):,} {steps}"
        counted = f" (measured {(rows['observed'] > threshold).sum():,})" if curve.held_out else ""
        sentences.append(f"Expected above {threshold:g} in {expected}{counted}")
    return sentences
