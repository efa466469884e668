"""Trends and effects in words, for the commands and the Change tab."""

import pandas as pd

from core.change import Effect, Trend
from core.change.outlook import HORIZON, MET, REACHED, RISING, UNKNOWN
from core.data import UNIT
from core.wording import listed, short
from dashboard.reports.scales import length_words

A_YEAR = f"{UNIT} a year"
UNCLEAR = "Cannot be told from none"


def signed(value: float, form: str = ".1f") -> str:
    """With a true minus sign, and none on a zero.

    >>> signed(-0.123, ".0%"), signed(-0.01), signed(2)
    ('−12%', '0.0', '+2.0')
    """
    text = format(abs(value), form)
    return text if not text.strip("0.%") else f"{'−' if value < 0 else '+'}{text}"


def interval(lower: float, upper: float, form: str) -> str:
    """An end that rounds to zero gets the digits that show its side.

    >>> interval(-0.2, -0.003, ".0%")
    '−20% to −0.3%'
    """

    def end(value: float) -> str:
        finer = (signed(value, f".{int(form[1]) + more}{form[2]}") for more in range(3))
        return next((text for text in finer if text[0] != "0"), "0")

    return f"{end(lower)} to {end(upper)}"


def day_words(day: pd.Timestamp) -> str:
    return f"{day.day} {day:%b %Y}"


def pace(row: pd.Series) -> str:
    """A slope with its interval."""
    form = ".1f" if row["upper"] - row["lower"] > 0.8 else ".2f"
    ends = interval(row["lower"], row["upper"], form)
    return f"{signed(row['slope'], form)} {A_YEAR} (90% interval: {ends})"


def trend_headline(found: Trend) -> str:
    row, count = found.overall, len(found.observations.stations)
    where = f"at the {count} stations" if count > 1 else "at the one station"
    subject = _subject(found)
    years = f"from {row['first_year']} to {row['last_year']}"
    if row["direction"] == "unclear":
        return f"No trend in {subject} {where} can be told from chance {years}: {pace(row)}."
    verb = "fell" if row["direction"] == "falling" else "rose"
    return f"On average {where}, {subject} {verb} {years}: {pace(row)}."


def _subject(found: Trend | Effect) -> str:
    readings = found.observations
    return readings.pollutant + (" in the day's highest hour" * (readings.step == "daily-max"))


def trend_details(found: Trend) -> list[str]:
    """Where people live, the weather, and the outlook."""
    texts = [f"{row['name']}: {pace(row)}." for _, row in found.of_kind("area").iterrows()]
    if found.without_weather is not None:
        texts.append(f"With the weather taken out: {pace(found.without_weather.overall)}.")
    else:
        texts.append("The study has no weather to take out, so windy or calm years count too.")
    if found.limit is None:
        return [*texts, f"There is no annual limit on {_subject(found)}, and so no outlook."]
    limit = f"the annual limit of {found.limit:g} {UNIT}"
    texts.append(_outlook(found.overall, "The stations' mean", limit))
    if (row := found.highest) is not None and len(found.observations.stations) > 1:
        subject = f"A limit applies at every place. The highest station, {short(row['name'])},"
        texts.append(_outlook(row, subject, "the limit"))
    return texts


def _outlook(row: pd.Series, subject: str, limit: str) -> str:
    now = f"{subject} was at {row['latest']:.1f} {UNIT} in {row['last_year']}"
    if row["outlook"] == MET:
        return f"{now}, which meets {limit}."
    if row["outlook"] == REACHED:
        return f"{now}. By extrapolation it would meet {limit} {years_words(row)}."
    if row["outlook"] == RISING:
        return f"{now}. By extrapolation it would not meet {limit} within {HORIZON} years."
    return f"{now}. The record cannot tell when it would meet {limit}."


def years_words(row: pd.Series) -> str:
    first, last = row["earliest_year"], row["latest_year"]
    if pd.isna(last):
        return f"in {first} at best, and perhaps not in {HORIZON} years"
    return f"in {first}" if first == last else f"between {first} and {last}"


def _outlook_cell(row: pd.Series, limit: float) -> str | None:
    first, last = row["earliest_year"], row["latest_year"]
    if row["outlook"] == UNKNOWN and row["latest"] <= limit:
        return "Perhaps already"
    if row["outlook"] != REACHED:
        words = {MET: "Already", RISING: "Not at this pace", UNKNOWN: "Cannot tell"}
        return words.get(row["outlook"])
    if pd.isna(last):
        return f"{first} or later"
    return str(first) if first == last else f"{first} to {last}"


def trend_rows(found: Trend, *kinds: str) -> pd.DataFrame:
    """The rows of some kinds under plain headings. `TREND_FORMATS` words their numbers."""
    rows = found.table()[found.rows["kind"].isin(kinds)]
    each = [row for _, row in rows.iterrows()]
    table = {
        "Place": rows["name"].tolist(),
        "Years": [f"{row['first_year']}–{row['last_year']}" for row in each],
        f"Last mean ({UNIT})": rows["latest"].tolist(),
        A_YEAR: rows["slope"].tolist(),
        "90% interval": [interval(row["lower"], row["upper"], ".2f") for row in each],
        "Trend": rows["direction"].str.capitalize().tolist(),
    }
    if found.without_weather is not None:
        table["Without weather"] = rows["slope_without_weather"].tolist()
    if found.limit is not None:
        table[f"Meets {found.limit:g} (extrapolated)"] = [
            _outlook_cell(row, found.limit) for row in each
        ]
    return pd.DataFrame(table)


TREND_FORMATS = {
    f"Last mean ({UNIT})": "{:.1f}".format,
    A_YEAR: lambda value: signed(value, ".2f"),
    "Without weather": lambda value: signed(value, ".2f"),
}


def trend_text(found: Trend) -> str:
    """All rows, for a terminal."""
    parts = [("network", "type", "area"), ("zone",), ("station",)]
    titles = ["Overall", "Zone", "Station"]
    texts = []
    for kinds, title in zip(parts, titles, strict=True):
        if len(table := trend_rows(found, *kinds)):
            names = [short(name, 40) for name in table.pop("Place")]
            table = table.set_axis(names).rename_axis(columns=title)
            texts.append(table.to_string(formatters=TREND_FORMATS, na_rep="–"))
    return "\n\n".join(texts)


def share(figures: dict[str, float]) -> str:
    """An effect with its interval."""
    ends = interval(figures["lower"], figures["upper"], ".0%")
    return f"{signed(figures['effect'], '.0%')} (90% interval: {ends})"


def effect_headline(found: Effect) -> str:
    names = found.stations.loc[found.codes("inside"), "name"]
    stations = short(names.iloc[0]) if len(names) == 1 else f"the {len(names)} stations"
    where = f"at {listed(names, 4)}" if found.area is None else f"at {stations} in {found.place}"
    when = f"From {day_words(found.after[0])} to {day_words(found.after[1])}"
    figure = share({"effect": found.effect, "lower": found.lower, "upper": found.upper})
    if not found.detected:
        return f"{when}, no effect on {_subject(found)} {where} can be told from chance: {figure}."
    side = "lower" if found.effect < 0 else "higher"
    return f"{when}, {_subject(found)} {where} was {side} than expected: {figure}."


def effect_details(found: Effect) -> list[str]:
    """What it rests on, what could be detected, the ring, and what it does not show."""
    controls, placebos = len(found.codes("control")), len(found.placebos)
    power = f"This network would detect a cut of {found.detectable:.0%} here four times in five."
    if not found.detected:
        power += " A smaller one may well have gone unseen."
    return [
        f"Measured: {found.measured:.1f} {UNIT}. Expected from {controls} stations outside: "
        f"{found.expected:.1f}. The plain change from before to after, {signed(found.raw, '.0%')}, "
        "also holds the weather, the season and the trend.",
        f"The interval comes from {placebos} placebos: places and dates with no measure. {power}",
        ring_words(found),
        "Whatever else changed only inside at that time, such as road works, counts as effect.",
    ]


def ring_words(found: Effect) -> str:
    width, ring = length_words(found.ring_width), found.ring
    if not found.ring_width:
        return "No ring was asked for, so traffic that moved next door was not looked for."
    if ring is None:
        return f"No station within {width} outside could be set apart to show if traffic moved."
    names = found.stations.loc[found.codes("ring"), "name"]
    verdict = "No change can be told from chance."
    if ring["lower"] > 0:
        verdict = "It was higher than expected there, so traffic may have moved."
    elif ring["upper"] < 0:
        verdict = "It was lower than expected there."
    return f"In the ring within {width} outside ({listed(names, 3)}): {share(ring)}. {verdict}"
