"""The briefing's tables."""

import numpy as np
import pandas as pd

from core.assessment import VERDICTS, Assessment, Outcome
from core.assessment.facts import Facts
from core.data import UNIT, Sites
from core.errors import InputError
from dashboard.reports.briefing.document import Column, Table
from dashboard.reports.briefing.sentences import short
from dashboard.reports.findings import amount, chance, ranged

LETTERS = "ABCDEFGH"
MOST_ZONES = 12
_MOST_STATIONS = 8


def limits_table(facts: Facts) -> Table:
    """Every rule of every standard, over the whole area."""
    outcomes = facts.assessment.outcomes
    peopled = any(pd.notna(facts.whole(found)["people"]) for found in outcomes)
    rows = []
    for found in outcomes:
        whole, stations = facts.whole(found), facts.stations(found)
        mark = ", indicative" if found.indicative else ""
        rows.append(
            (
                f"{_capital(found.rule.label)}, {short(found.standard.title)}{mark}\n"
                + _capital(found.rule.text),
                f"{stations['broken'].sum()} of {len(stations)}",
                _stacked(whole, "area"),
                *([_stacked(whole, "people")] if peopled else []),
            )
        )
    whole = facts.exposure.means.iloc[0]
    residents = f" and {amount(whole['total_people'])} residents" if peopled else ""
    return Table(
        columns=(
            Column(heading="Rule", share=3.1, numeric=False),
            Column(heading="Stations over"),
            Column(heading="Area over (km²)", share=1.35),
            *([Column(heading="People over", share=1.55)] if peopled else []),
        ),
        rows=tuple(rows),
        caption="Stations are measured; the rest is estimated, with its 90% range. "
        f"The whole area has {amount(whole['total_area'])} km²{residents}.",
    )


def zones_table(facts: Facts) -> tuple[str, Table]:
    """A heading, and the zones by their people, or else their area, over the leading rules."""
    means = facts.exposure.means.iloc[1:].reset_index(drop=True)
    over = [facts.zones(found) for found in facts.leading]
    kind = "people" if over and all(table["people"].notna().any() for table in over) else "area"
    # A rule that is broken next to nowhere would rank the zones by noise.
    telling = [
        (found, table)
        for found, table in zip(facts.leading, over, strict=True)
        if table[kind].sum() >= 0.001 * table[f"total_{kind}"].sum()
    ]
    keys = [means["mean"].fillna(-1), *(table[kind].round() for _, table in reversed(telling))]
    order = np.lexsort([-key.to_numpy(dtype=float) for key in keys])[:MOST_ZONES]
    size = "total_people" if facts.exposure.by_people else "total_area"
    rows = tuple(
        (
            short(zone["zone"]),
            amount(zone[size]),
            "–"
            if pd.isna(zone["mean"])
            else _mean(zone["mean"], zone["lower"], zone["upper"], " "),
            *(ranged(table.loc[at], kind) for table in over),
        )
        for at, zone in means.loc[order].iterrows()
    )
    what = "People" if kind == "people" else "km²"
    columns = (
        Column(heading="Zone", share=1.45, numeric=False),
        Column(heading="Residents" if facts.exposure.by_people else "Area (km²)", share=0.9),
        Column(heading=f"Mean ({UNIT})", share=1.35),
        *(Column(heading=f"{what} over {_named(f)}", share=2.1) for f in facts.leading),
    )
    ranking = "their mean"
    if telling:
        rule, standard = telling[0][0].rule, telling[0][0].standard
        ranking = f"{kind} over the {rule.label} ({short(standard.title)})"
    shown = (
        f"The first {len(rows)} of {len(means)} zones" if len(rows) < len(means) else "All zones"
    )
    caption = f"{shown}, ranked by {ranking}. Where ranges overlap, the order is not sure."
    heading = f"Zones by {kind} exposed" if telling else "Zones by concentration"
    return heading, Table(columns=columns, rows=rows, caption=caption)


def stations_table(facts: Facts) -> Table:
    """For a study with no zones to rank: the stations with the highest results."""
    first = facts.stations(facts.leading[0])
    first = first.sort_values("value", ascending=False, kind="stable").head(_MOST_STATIONS)
    results = [facts.stations(f).set_index("station") for f in facts.leading]

    typed = (first["type"] != "").any()

    def cell(found: Outcome, table: pd.DataFrame, code: str) -> str:
        if code not in table.index:
            return "–"
        row = table.loc[code]
        verdict = ("over" if row["broken"] else "within") + "*" * bool(row["indicative"])
        return f"{row['value']:.{0 if found.rule.counts else 1}f}, {verdict}"

    rows = tuple(
        (
            short(row["name"]),
            *([_capital(row["type"]) or "–"] if typed else []),
            *(cell(*pair, row["station"]) for pair in zip(facts.leading, results, strict=True)),
        )
        for _, row in first.iterrows()
    )
    thin = any(table["indicative"][table.index.isin(first["station"])].any() for table in results)
    return Table(
        columns=(
            Column(heading="Station", share=1.7, numeric=False),
            *([Column(heading="Kind", share=0.8, numeric=False)] if typed else []),
            *(Column(heading=_quantity(found), share=1.6) for found in facts.leading),
        ),
        rows=rows,
        caption="As measured, and ranked by the first result."
        + " * Indicative, because the readings cover too little of a year." * thin,
    )


def sites_table(facts: Facts, at_sites: Assessment, letters: list[str]) -> Table:
    """The mean at each site, and its chance of being over the leading rules."""
    outcomes = [at_sites.outcome(found.standard.name, found.rule.name) for found in facts.leading]
    mean, rows = at_sites.mean, []
    for index, name in enumerate(at_sites.where.names):  # type: ignore[union-attr]
        estimate, lower, upper = (
            layer.values[index] for layer in (mean.estimate, mean.lower, mean.upper)
        )
        mark = " *" if at_sites.extrapolation.values[index] else ""
        named = name if name == f"Site {letters[index]}" else f"{letters[index]}: {short(name)}"
        rows.append(
            (
                named + mark,
                _mean(estimate, lower, upper, "\n"),
                *(_verdict(f, index) for f in outcomes),
            )
        )
    beyond = " * Far from any station or unlike all of them, so treat with caution."
    return Table(
        columns=(
            Column(heading="Site", share=1.5, numeric=False),
            Column(heading=f"Mean ({UNIT})"),
            *(Column(heading=_capital(_named(found)), share=2.2) for found in outcomes),
        ),
        rows=tuple(rows),
        caption="Estimated for a monitor at the site, with the 90% range."
        + beyond * bool(at_sites.extrapolation.values.any()),
    )


def check_sites(sites: Sites) -> None:
    if len(sites) > len(LETTERS):
        raise InputError(
            f"A briefing has room for {len(LETTERS)} sites, and {len(sites)} are given",
            "Keep those that matter most; 'airkrige assess --sites' takes any number",
        )


def site_letters(ids: list[str]) -> list[str]:
    """Pins keep their letters, and other sites get them in order."""
    pinned = all(len(code) == 1 and code in LETTERS for code in ids)
    return ids if pinned else list(LETTERS[: len(ids)])


def _verdict(found: Outcome, index: int) -> str:
    detail = f"chance of a breach: {chance(float(found.probability.values[index]))}"
    if found.rule.counts:
        count, lower, upper = (f.values[index] for f in (found.estimate, found.lower, found.upper))
        detail = f"{count:.0f} {found.rule.unit} ({lower:.0f} to {upper:.0f}); {detail}"
    return f"{_capital(VERDICTS[int(found.verdict.values[index])])}\n{detail}"


def _mean(estimate: float, lower: float, upper: float, between: str) -> str:
    return f"{estimate:.1f}{between}({lower:.1f} to {upper:.1f})"


def _stacked(row: pd.Series, name: str) -> str:
    return "–" if pd.isna(row[name]) else ranged(row, name, gap="\n")


def _named(found: Outcome) -> str:
    return f"{found.rule.label}\n{short(found.standard.title)}"


def _quantity(found: Outcome) -> str:
    unit = "" if found.rule.counts else f" in {UNIT}"
    quantity = "Mean" if found.indicative and not found.rule.counts else found.rule.quantity
    return f"{quantity}{unit}\n{short(found.standard.title)}"


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
