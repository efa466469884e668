"""The briefing's maps, as wide as its text. Lengths are millimetres."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from core.assessment import VERDICTS
from core.assessment.claims import Claim
from core.data import UNIT, Sites
from dashboard.reports import scales
from dashboard.reports.briefing.charts import FONT, axes_at, numbers_in, png_of, sheet
from dashboard.reports.briefing.document import WIDTH, Picture
from dashboard.reports.cartography.style import Entry
from dashboard.reports.exports.drawing import (
    MapDrawing,
    class_legend,
    colour_bar,
    key_legend,
    wrapped,
    write,
)
from dashboard.reports.exports.film import Backdrop
from dashboard.reports.findings import VERDICT_COLOURS, roads_over
from dashboard.reports.statements import Statements
from dashboard.reports.towns import unknown_cells
from dashboard.reports.words import capital, joined

_LEGEND, _GAP = 36, 4


def mean_map(said: Statements, pins: Sites | None, *, most: int) -> Picture:
    """The period's mean with what the stations measured, and the line of an annual limit."""
    found, say = said.found, said.words
    backdrop, bare = _backdrop(said, pins), found.support.scope == "stations"
    assert backdrop.stations is not None
    measured = found.station_means(everywhere=True)["mean"].reindex(backdrop.stations.ids)
    values = found.assessment.mean.estimate.values
    annual = [c.outcome for c in found.claims if not c.outcome.rule.counts and not c.withheld]
    # The line is that of the first limit which parts the map visibly.
    low, high = np.nanpercentile(values, [1, 99.5])
    line = next((outcome for outcome in annual if low < outcome.rule.limit < high), None)
    highest = max(0 if bare else scales.top_of(values, 98), scales.top_of(measured, 97))
    # With a limit on the scale, clean air is not painted in the darkest colours.
    reach = [1.1 * o.rule.limit for o in annual if o.rule.limit <= 2.5 * highest]
    top = scales.round_up(max(highest, *reach[:1], 0))
    scale = scales.concentration("", [top], line.rule.limit if line else None, top=top)
    entries = _key(said, backdrop, say.level(line.rule.limit) if line else "")

    def draw(height: int) -> bytes:
        figure, left = sheet(height), WIDTH - _LEGEND + _GAP
        axes = axes_at(figure, 0.2, 0.2, WIDTH - _LEGEND, height - 0.4)
        MapDrawing(axes, backdrop, scale, FONT + 0.5).show(values, measured.to_numpy())
        key = 5.6 * len(entries) + 4
        tall = min(height - key - 12, 62)
        colour_bar(
            bar := axes_at(figure, left + 5, height - 10 - tall, 4, tall), scale, FONT, upright=True
        )
        bar.set_ylabel("")
        bar.yaxis.set_major_formatter(numbers_in(say))
        for text in bar.texts:
            text.set_text(say.number(scale.mark or 0))
        heading = f"{wrapped(say('map.scale', pollutant=said.pollutant), 22, 1)}\n({UNIT})"
        write(figure, left / WIDTH, 1 - 0.5 / height, heading, FONT, weight="bold", va="top")
        below = axes_at(figure, left - 1.5, 0, _LEGEND - _GAP, height - 14 - tall)
        rows = [entry._replace(text=wrapped(entry.text, 19, 4)) for entry in entries]
        key_legend(below, rows, FONT - 0.5, loc="upper left")
        return png_of(figure)

    parts = {"pollutant": said.pollutant, "when": said.when(), "place": said.place}
    head = say("map.stations" if bare else "map.mean", **parts)
    caption = [head, say("map.dots") * (not bare)]
    if line:
        caption.append(say("map.limit", rule=said.rule(line), limit=say.level(line.rule.limit)))
    if found.support.scope == "countryside":
        caption.append(say("map.towns"))
    elif not bare and found.assessment.kind_of_place == "background":
        caption.append(say("map.roadside"))
    caption.append(say("map.counted") * said.roadside_homes)
    caption.append(say("map.sites") * (pins is not None))
    return Picture(draw=draw, least=88, most=most, description=head, caption=joined(caption))


def verdict_maps(said: Statements, claims: Sequence[Claim]) -> Picture:
    """One or two rules side by side, with the stations' own verdicts."""
    found, say, backdrop = said.found, said.words, _backdrop(said, None)
    assert backdrop.stations is not None
    codes, names = backdrop.stations.ids, [say(f"verdict.{n}") for n in range(len(VERDICTS))]
    scale = scales.classes("", names, VERDICT_COLOURS)
    wide = (WIDTH - 0.4 - _GAP * (len(claims) - 1)) / len(claims)

    headings = [
        f"{capital(said.rule(c.outcome))}, {say.level(c.outcome.rule.limit)}" for c in claims
    ]
    cells = found.assessment.kind_of_place == "streets"
    where = say("map.cells") if cells else capital(said.place)
    backdrops = [replace(backdrop, over=roads_over(found, claim)) for claim in claims]
    keys = dict.fromkeys(entry for own in backdrops for entry in _key(said, own, ""))
    entries = [entry for entry in keys if entry.symbol in ("over", "hatch", "unknown")]

    def draw(height: int) -> bytes:
        figure, foot = sheet(height), 8 + 4 * bool(entries)
        for number, (claim, heading) in enumerate(zip(claims, headings, strict=True)):
            left, rule = 0.2 + number * (wide + _GAP), claim.outcome.rule
            axes = axes_at(figure, left, foot, wide, height - foot - 8)
            judged = claim.measured.judged.set_index("station")["broken"]
            dots = (pd.Series(judged, dtype=float) * (len(VERDICTS) - 1)).reindex(codes).to_numpy()
            MapDrawing(axes, backdrops[number], scale, FONT).show(
                claim.outcome.verdict.values, dots
            )
            # A user's title may be in a script that the pictures' font lacks.
            if any(letter > "\u04ff" and letter not in "’…" for letter in heading):
                heading = capital(said.label(rule))
            for line, text in enumerate((heading, where)):
                size = min(FONT, FONT * wide * (0.7 if line else 0.62) / len(text))
                place = left / WIDTH, 1 - (3 + 3.4 * line) / height
                write(figure, *place, text, size, weight="normal" if line else "bold")
        legend = axes_at(figure, 0, foot - 8, WIDTH, 8)
        class_legend(legend, scale, FONT - 0.5, loc="center", ncols=len(names))
        key_legend(axes_at(figure, 0, 0, WIDTH, 4), entries, FONT - 0.5, loc="center", ncols=3)
        return png_of(figure)

    caption = say("map.verdict", when=said.when(), place=say("place.any") if cells else said.place)
    most = int(np.clip(wide * backdrop.aspect + 20, 84, 120))
    description = say.listed(headings)
    return Picture(draw=draw, least=68, most=most, description=description, caption=caption)


def _backdrop(said: Statements, pins: Sites | None) -> Backdrop:
    found, unknown = said.found, unknown_cells(said.found)
    muted = found.assessment.extrapolation.values
    return Backdrop.of(
        found.study,
        found.grid,
        stations=found.assessment.model.observations.stations,
        muted=muted if unknown is None else muted & ~unknown,
        unknown=unknown,
        pins=pins,
    )


def _key(said: Statements, backdrop: Backdrop, limit: str) -> list[Entry]:
    types = set(backdrop.stations.types) if backdrop.stations else set()
    plain = "background" if "background" in types else "other"
    keys = {
        "hatch": "muted",
        "unknown": "unknown" if said.found.support.scope == "countryside" else "nothing",
        "background": plain if types & {"traffic", "industrial"} else "station",
    }
    return [
        entry
        if entry.symbol == "limit"
        else entry._replace(text=said.words(f"key.{keys.get(entry.symbol, entry.symbol)}"))
        for entry in backdrop.key(limit)
    ]
