"""The Compliance tab's tables, in the words and the precision in which people read them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.assessment import Assessment, Outcome
from core.assessment.findings import Findings
from core.data import UNIT, Sites
from dashboard.reports import findings
from dashboard.reports.statements import Statements
from dashboard.reports.towns import unknown_sites
from dashboard.ui.widgets import Formats, Table

MOST_ZONES = 300
_TO = "\N{NO-BREAK SPACE}to\N{NO-BREAK SPACE}"
_UNKNOWN = "Not known: no station stands in such a place"
_SCROLL = {"max-height": "380px"}


def overview(assessed: Findings, shown: Sequence[Outcome]) -> Table:
    """Every rule over the whole area, with the rules on the maps set off."""
    said, rows = Statements(assessed), []
    for claim in assessed.claims:
        found, measured = claim.outcome, claim.measured
        counted = measured.verdict in ("exceeded", "met", "open")
        rows.append(
            {
                "Standard": found.standard.title,
                "Rule": found.rule.text + (" (indicative)" if found.indicative else ""),
                "Stations over": f"{len(measured.over)} of {len(measured.judged)}"
                + " so far" * found.indicative
                if counted
                else "No verdict",
                "People over": claim.people and said.amount(claim.people, " "),
                "Area over (km²)": claim.area and said.amount(claim.area, " "),
                "Road likely over (km)": claim.roads and findings.amount(claim.roads.likely),
            }
        )
    marked = [at for at, claim in enumerate(assessed.claims) if claim.outcome in shown]
    frame = pd.DataFrame(rows).dropna(axis="columns", how="all").fillna("Not estimated")
    return Table(frame, caption="Every rule", marked=marked)


def zones(assessed: Findings, shown: Sequence[Outcome]) -> Table:
    """The zones, those with the most people over a limit first."""
    said, means = Statements(assessed), assessed.exposure.means.iloc[1:]
    columns: dict[str, object] = {"Zone": means["zone"].to_numpy()}
    if assessed.peopled:
        columns["People"] = means["total_people"].to_numpy()
    columns[f"Mean ({UNIT})"] = means["mean"].to_numpy()
    columns["90% range"] = [
        _TO.join([f"{row.lower:.1f}", f"{row.upper:.1f}"]) for row in means.itertuples()
    ]
    ranks = [means["mean"].fillna(-1).to_numpy()]
    for found in shown:
        if whole := assessed.claim(found).estimated:
            over = assessed.in_zones(found)
            what = "People" if whole.of == "people" else "km²"
            columns[f"{what} over: {_title(found, shown)}"] = [said.amount(e, " ") for e in over]
            ranks.append(np.round([estimated.value for estimated in over], 2))
    if (health := assessed.health) is not None:
        own = [row for _, row in health.iloc[1 : len(means) + 1].iterrows()]
        columns["Share of deaths"] = [
            None if pd.isna(row["share"]) else said.death_share_text(row) for row in own
        ]
        if health["deaths"].notna().any():
            columns["Deaths a year"] = [
                None if pd.isna(row["deaths"]) else "{} ({})".format(*said.deaths(row))
                for row in own
            ]
    frame = pd.DataFrame(columns).iloc[np.lexsort([-rank for rank in ranks])[:MOST_ZONES]]
    formats: Formats = {"People": findings.amount, f"Mean ({UNIT})": "{:.1f}".format}
    return Table(frame, formats, caption="Exposure by zone", styles=_SCROLL)


def streets(assessed: Findings, shown: Sequence[Outcome]) -> Table | None:
    """The worst on the first rule shown that any may break."""
    said, claims = Statements(assessed), map(assessed.claim, shown)
    for claim in (claim for claim in claims if claim.roads and len(claim.roads.worst)):
        assert claim.roads
        worst, rule = claim.roads.worst, claim.outcome.rule
        quantity = rule.quantity if rule.counts else f"{rule.quantity} ({UNIT})"
        columns = {
            "Street": worst["street"],
            "Zone": worst["zone"].replace("", None),
            quantity: [
                said.interval(row.estimate, row.lower, row.upper, " ", int(not rule.counts))
                for row in worst.itertuples()
            ],
            "Highest measured on it": [text or None for text in said.measured_on(claim, worst)],
            (chance := f"Chance over: {_title(claim.outcome, shown)}"): worst["probability"],
            "Likely over (km)": worst["km"],
        }
        formats: Formats = {chance: findings.chance, "Likely over (km)": findings.amount}
        frame = pd.DataFrame(columns).dropna(axis="columns", how="all")
        return Table(frame, formats, caption="The worst streets", styles=_SCROLL)
    return None


def stations(assessed: Findings, shown: Sequence[Outcome]) -> Table:
    """What each station measured, the highest first."""
    parts = [assessed.stations(found) for found in shown]
    parts = [part.set_index("station") for part in parts]
    frame = parts[0][["name", "type", "coverage"]].replace({"type": {"": None}})
    frame.columns = ["Station", "Type", "Data of the year"]
    formats = {"Data of the year": lambda share: f"{int(share * 100 + 1e-6)}%"}
    for found, part in zip(shown, parts, strict=True):
        rule = found.rule
        mean = "Mean so far" if found.indicative else rule.quantity
        quantity = rule.quantity if rule.counts else f"{mean} ({UNIT})"
        frame[quantity] = part["value"]
        formats[quantity] = ("{:.4g}" if rule.counts else "{:.1f}").format
        if rule.counts and not found.indicative:
            frame[beside := f"Percentile ({UNIT}): {_title(found, shown)}"] = part["percentile"]
            formats[beside] = "{:.0f}".format
        standings = [
            "Outside the zones"
            if code in assessed.support.outside
            else findings.standing(row, found)
            for code, row in part.iterrows()
        ]
        frame[_title(found, shown)] = pd.Series(standings, part.index, dtype=object)
    frame = frame.sort_values(frame.columns[3], ascending=False)
    return Table(frame, formats, caption="Measured compliance", styles=_SCROLL)


def sites(assessed: Findings, result: Assessment, names: Sequence[str]) -> Table:
    """Every rule at each pinned site."""
    rows, outcomes = result.table(), result.outcomes * len(names)
    frame = pd.DataFrame(
        {
            "Site": pd.Series(names).repeat(len(result.outcomes)).to_numpy(),
            "Standard": [found.standard.title for found in outcomes],
            "Rule": [found.rule.text for found in outcomes],
            "Expected": [
                f"{row.estimate:.1f} {found.rule.unit} ({row.lower:.0f} to {row.upper:.0f})"
                for row, found in zip(rows.itertuples(), outcomes, strict=True)
            ],
            "Chance broken": rows["probability"],
            "Verdict": rows["verdict"].str.capitalize()
            + rows["extrapolation"].map({True: " (far from or unlike the stations)", False: ""}),
        }
    )
    assert isinstance(result.where, Sites)
    unknown = unknown_sites(assessed, result.where).repeat(len(result.outcomes))
    frame.loc[rows["indicative"], ["Chance broken", "Verdict"]] = np.nan, "No verdict"
    frame.loc[unknown, ["Expected", "Chance broken", "Verdict"]] = None, np.nan, _UNKNOWN
    return Table(frame, {"Chance broken": findings.chance}, caption="Pinned sites", styles=_SCROLL)


def _title(outcome: Outcome, shown: Sequence[Outcome]) -> str:
    """The standard's title, unless another has it too."""
    alike = sum(found.standard.title == outcome.standard.title for found in shown)
    return outcome.standard.title if alike == 1 else outcome.standard.name
