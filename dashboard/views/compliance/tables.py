"""The Compliance tab's tables, in the words and the precision in which people read them."""

from collections.abc import Sequence

import pandas as pd

from core.assessment import Assessment, Outcome
from core.assessment.findings import Findings
from core.data import UNIT
from dashboard.reports import findings
from dashboard.ui.widgets import Table

MOST_ZONES = 300
_TO = "\N{NO-BREAK SPACE}to\N{NO-BREAK SPACE}"
_SCROLL = {"max-height": "380px"}


def overview(assessed: Findings, shown: Sequence[Outcome]) -> Table:
    """Every rule over the whole area, with the rules on the maps set off."""
    outcomes, rows = assessed.assessment.outcomes, []
    for found in outcomes:
        whole, stations = assessed.whole(found), assessed.stations(found)
        rows.append(
            {
                "Standard": found.standard.title,
                "Rule": found.rule.text + (" (indicative)" if found.indicative else ""),
                "People over": None
                if pd.isna(whole["people"])
                else findings.ranged(whole, "people"),
                "Area over (km²)": findings.ranged(whole, "area"),
                "Stations over": f"{stations['broken'].sum()} of {len(stations)}",
            }
        )
    marked = [at for at, found in enumerate(outcomes) if found in shown]
    frame = pd.DataFrame(rows).dropna(axis="columns", how="all")
    return Table(frame, caption="Every rule", marked=marked)


def zones(assessed: Findings, shown: Sequence[Outcome]) -> Table:
    """The zones, those with the most people over a limit first."""
    totals = assessed.exposure
    means = totals.means.iloc[1:]
    columns: dict[str, object] = {"Zone": means["zone"].to_numpy()}
    if totals.by_people:
        columns["People"] = means["total_people"].to_numpy()
    columns[f"Mean ({UNIT})"] = means["mean"].to_numpy()
    columns["90% range"] = [
        _TO.join([f"{row.lower:.1f}", f"{row.upper:.1f}"]) for row in means.itertuples()
    ]
    ranks = []
    for number, found in enumerate(shown):
        rows = assessed.zones(found)
        kind = "area" if rows["people"].isna().all() else "people"
        ranks.append(f"{'People' if kind == 'people' else 'km²'} over: {_title(found, shown)}")
        columns[ranks[-1]] = rows[kind].to_numpy().round(0 if kind == "people" else 2)
        columns["90% range" + " " * (number + 1)] = [
            _TO.join(dict.fromkeys(findings.bounds(row, kind))) for _, row in rows.iterrows()
        ]
    frame = pd.DataFrame(columns).sort_values([*ranks[::-1], f"Mean ({UNIT})"], ascending=False)
    formats = dict.fromkeys(["People", *ranks], findings.amount) | {f"Mean ({UNIT})": "{:.1f}"}
    return Table(frame.head(MOST_ZONES), formats, caption="Exposure by zone", styles=_SCROLL)


def stations(assessed: Findings, shown: Sequence[Outcome]) -> Table:
    """What each station measured, the highest first."""
    parts = [assessed.stations(found) for found in shown]
    parts = [part.set_index("station") for part in parts]
    frame = parts[0][["name", "type", "coverage"]].replace({"type": {"": None}})
    frame.columns = ["Station", "Type", "Data of the year"]
    formats = {"Data of the year": lambda share: f"{int(share * 100 + 1e-6)}%"}
    for found, part in zip(shown, parts, strict=True):
        rule = found.rule
        quantity = rule.quantity if rule.counts else f"{rule.quantity} ({UNIT})"
        frame[quantity] = part["value"]
        formats[quantity] = ("{:.4g}" if rule.counts else "{:.1f}").format
        standings = [findings.standing(row) for _, row in part.iterrows()]
        frame[_title(found, shown)] = pd.Series(standings, part.index, dtype=object)
    frame = frame.sort_values(frame.columns[3], ascending=False)
    return Table(frame, formats, caption="Measured compliance", styles=_SCROLL)


def sites(result: Assessment, names: Sequence[str]) -> Table:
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
    return Table(frame, {"Chance broken": findings.chance}, caption="Pinned sites", styles=_SCROLL)


def _title(outcome: Outcome, shown: Sequence[Outcome]) -> str:
    """The standard's title, unless another has it too."""
    alike = sum(found.standard.title == outcome.standard.title for found in shown)
    return outcome.standard.title if alike == 1 else outcome.standard.name
