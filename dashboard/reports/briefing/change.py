"""The trend and a measure's effect, as findings and as sections."""

from collections.abc import Iterator

import pandas as pd

from core.change import Effect, Trend
from core.change.findings import Changes
from core.change.outlook import HORIZON, MET, REACHED, RISING
from core.data import UNIT
from core.wording import kind_of
from dashboard.reports.briefing.charts import effect_chart, trend_chart
from dashboard.reports.briefing.document import Paragraph, Section
from dashboard.reports.statements import Statement, Statements
from dashboard.reports.words import Words, joined, name

_EFFECT_NOTES = {"placebos": "effect.rough", "ring in controls": "effect.near"}


def change_findings(said: Statements, changes: Changes) -> Iterator[Statement]:
    """For page 1: the measure first, since the author asked about it."""
    if changes.effect:
        yield Statement(_effect(said, changes.effect).head, said.words("effect.else"))
    if changes.trend:
        yield _trend(said, changes.trend)


def change_sections(said: Statements, changes: Changes) -> Iterator[Section]:
    say = said.words
    if trend := changes.trend:
        chart = trend_chart(trend, say, say("trend.caption", pollutant=said.pollutant))
        yield Section(say("trend.heading"), (Paragraph(str(_trend(said, trend))), chart))
    if effect := changes.effect:
        chart = effect_chart(effect, say, say("effect.caption", pollutant=said.pollutant))
        heading = say("effect.heading", day=say.date(effect.date))
        yield Section(heading, (Paragraph(str(_effect(said, effect))), chart))


def _trend(said: Statements, trend: Trend) -> Statement:
    say, row = said.words, trend.overall
    when = say("when.years", first=str(row["first_year"]), last=str(row["last_year"]))
    pace = _pace(say, row, sided=row["direction"] != "unclear")
    head = say.sentence(f"trend.{row['direction']}", when=when, pollutant=said.pollutant, **pace)
    calm = trend.without_weather
    texts = [say("trend.calm", **_pace(say, calm.overall)) if calm else say("trend.weather")]
    texts.append(say("trend.short") * any(kind_of(note) == "short record" for note in trend.notes))
    if trend.limit and (worst := trend.highest) is not None and worst["outlook"] not in (MET, None):
        first, last = worst["earliest_year"], worst["latest_year"]
        key = "never" if worst["outlook"] == RISING else "unknown"
        if worst["outlook"] == REACHED:
            key = "earliest" if pd.isna(last) or first == last else "between"
        parts = {"name": name(worst["name"]), "limit": say.level(trend.limit), "years": HORIZON}
        texts.append(say(f"trend.{key}", first=str(first), last=str(last), **parts))
    return Statement(said.flagged(head), joined(texts))


def _pace(say: Words, row: pd.Series, *, sided: bool = False) -> dict[str, str]:
    """With ``sided``, the sentence tells the direction, and the figures have no sign."""
    slope, *ends = (row[key] for key in ("slope", "lower", "upper"))
    decimals = 1 if ends[1] - ends[0] > 0.8 and min(map(abs, ends)) > 0.05 else 2
    if sided:
        slope, ends = abs(slope), sorted(map(abs, ends))
    value, lower, upper = (_signed(say.number(abs(x), decimals), x, sided) for x in (slope, *ends))
    return {"slope": f"{value} {UNIT}", "range": say.range(lower, upper)}


def _effect(said: Statements, effect: Effect) -> Statement:
    say = said.words
    key = "unclear" if not effect.detected else "lower" if effect.effect < 0 else "higher"
    head = say.sentence(
        f"effect.{key}",
        when=say("when.days", first=say.date(effect.after[0]), last=say.date(effect.after[1])),
        pollutant=said.pollutant,
        names=said.station_names(tuple(effect.codes("inside")), 2),
        **_shares(say, effect.effect, effect.lower, effect.upper, sided=effect.detected),
    )
    texts = [say("effect.power", share=say.percent(effect.detectable)), say("effect.no_ring")]
    if ring := effect.ring:
        shares = _shares(say, ring["effect"], ring["lower"], ring["upper"])
        texts[1] = say("effect.ring", size=effect.ring_width, **shares)
    texts += [
        say(_EFFECT_NOTES[kind]) for kind in map(kind_of, effect.notes) if kind in _EFFECT_NOTES
    ]
    return Statement(said.flagged(head), joined([*texts, say("effect.else")]))


def _shares(say: Words, share: float, *ends: float, sided: bool = False) -> dict[str, str]:
    figures = (abs(share), *sorted(map(abs, ends))) if sided else (share, *ends)
    value, lower, upper = (
        _signed(say.percent(abs(x), int(abs(x) < 0.01)), x, sided) for x in figures
    )
    return {"share": value, "range": say.range(lower, upper)}


def _signed(text: str, value: float, sided: bool) -> str:
    return text if sided else f"{'−' if value < 0 else '+'}{text}"
