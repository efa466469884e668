"""Every number in a briefing is read back from its HTML and held against ``airkrige assess``."""

import html
import io
import re
from contextlib import redirect_stderr
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from core import Study
from core.assessment import facts, standard_named
from dashboard.cli import main

N = r"(under 1%|over 99%|\d[\d,]*(?:\.\d+)?(?: million|%)?)"
RANGE = rf"(?: \({N} to {N}\))?"
STANDARDS = [standard_named(name) for name in ("eu-2008", "eu-2030")]
CELLS = {"example:germany": 40_000, "example:city": 2000, "madrid-2019": 2500}


def agrees(text, value):
    """Whether the text is the value, rounded to the last digit that counts."""
    if text in ("under 1%", "over 99%"):
        return value < 0.01 if text.startswith("under") else value > 0.99
    digits = re.match(r"[\d,.]+", text)[0].replace(",", "")
    scale = 1e6 if "million" in text else 0.01 if "%" in text else 1
    step = 10.0 ** -len(digits.partition(".")[2])
    if scale == 1 and float(digits) >= 100 and "." not in digits and digits.endswith("0"):
        step = 10.0 ** (len(digits) - 2)
    return abs(float(digits) - value / scale) <= step / 2 + 1e-4 + (step >= 10) * 0.5


class Text:
    """Each check takes out what it has accounted for. No digit may be left."""

    def __init__(self, markup):
        self.text = " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())

    def holds(self, pattern, *values, optional=False):
        found = re.search(pattern, self.text)
        assert found or optional, f"{pattern!r} is not in {self.text!r}"
        if found:
            for text, value in zip(found.groups(), values, strict=True):
                # A range that rounds to one figure is left out.
                assert agrees(text or found[1], value), f"{found[0]!r}: {text} is not {value}"
            self.text = self.text.replace(found[0], " ", 1)

    def names(self, *literals):
        for literal in sorted(literals, key=len, reverse=True):
            self.text = re.sub(re.escape(literal), " ", self.text, flags=re.IGNORECASE)


@dataclass
class Case:
    study: Study
    sections: dict
    exposure: pd.DataFrame
    measured: pd.DataFrame
    sites: pd.DataFrame
    extrapolated: float
    held_out: pd.DataFrame
    notes: list
    cell: int

    @property
    def readings(self):
        return self.study.observations()

    @property
    def kind(self):
        return "people" if self.exposure["people"].notna().any() else "area"

    def rules(self):
        return [(s, r) for s in STANDARDS for r in s.rules_for(self.readings.pollutant)]

    def named(self, text):
        """The standard and the rule that a heading names first."""
        own = [(s, r) for s, r in self.rules() if s.title in text and r.label in text.lower()]
        return min(own, key=lambda pair: text.lower().index(pair[1].label))

    def on(self, table, standard, rule):
        return table[(table["standard"] == standard.name) & (table["rule"] == rule.name)]

    def rows(self, heading):
        """The table's headings, then its rows."""
        (markup,) = (body for name, body in self.sections.items() if name.startswith(heading))
        rows = re.findall(r"<tr>(.*?)</tr>", markup, re.DOTALL)
        return [[Text(c) for c in re.findall(r"<t[dh].*?</t[dh]>", r, re.DOTALL)] for r in rows]

    def finish(self, *texts):
        known = [self.readings.pollutant, *self.study.stations.names, *self.exposure["zone"]]
        known += [part for s, r in self.rules() for part in (s.title, s.source, s.caution, r.text)]
        for text in texts:
            text.names(*known, "90%", self.study.credits or "-")
            assert not re.search(r"\d", text.text), f"Unchecked numbers in {text.text!r}"


@pytest.fixture(scope="module", params=CELLS)
def case(request, tmp_path_factory):
    folder, source, runs = tmp_path_factory.mktemp("briefing"), request.param, []
    if not source.startswith("example:"):
        source = str(request.getfixturevalue("reference") / source)
    study = Study.open(source)
    near = study.stations.lon_lat[[2, 9]] + 0.004
    sites = pd.DataFrame({"station": ["School", "Park"], "lon": near[:, 0], "lat": near[:, 1]})
    sites.to_csv(folder / "sites.csv", index=False)

    def run(command, *flags):
        files = [str(folder / flag) if "." in flag else flag for flag in flags]
        assert main([command, source, "--seed", "3", *files]) == 0

    grid, real = ("--cell-size", str(CELLS[request.param])), facts.leave_one_out
    with pytest.MonkeyPatch.context() as patch:
        # Four folds are quicker, and their rows serve as well to check what is said of them.
        patch.setattr(
            facts,
            "leave_one_out",
            lambda *given, **_: runs.append(real(*given, folds=4)) or runs[0],
        )
        run("brief", *grid, "--sites", "sites.csv", "--out", "a.html")
    with redirect_stderr(io.StringIO()) as told:
        run("assess", *grid, "--exposure", "e.csv", "--measured", "m.csv", "--out", "a.nc")
    run("assess", "--sites", "sites.csv", "--out", "s.csv")
    page = (folder / "a.html").read_text("utf-8")
    with xr.open_dataset(folder / "a.nc") as maps:
        extrapolated = float(maps["extrapolation"].mean())
    return Case(
        study,
        dict(re.findall(r"<h2>(.*?)</h2>(.*?)</section>", page, re.DOTALL)),
        *(pd.read_csv(folder / f"{name}.csv") for name in "ems"),
        extrapolated,
        runs[0].rows,
        re.findall("note: (.*)", told.getvalue()),
        CELLS[request.param],
    )


def ranged(row, name):
    return row[name], row[f"{name}_lower"], row[f"{name}_upper"]


def stations_over(text, rows, before, optional=False):
    count = rows["broken"].sum()
    pattern = rf"{before} all {N}" if count == len(rows) else rf"{before} {N} of the {N}"
    values = [count] if count == len(rows) else [count, len(rows)]
    text.holds(pattern, *values, optional=optional)


def daily(case):
    readings = case.readings
    return (readings.aggregate("day") if readings.step == "hour" else readings).to_frame()


def mean_error(case):
    means = case.held_out.groupby("station")[["mean", "observed"]].mean()
    return np.sqrt(((means["mean"] - means["observed"]) ** 2).mean())


def test_the_findings_on_each_standard(case):
    paragraphs = map(Text, re.findall(r"<p.*?</p>", case.sections["Findings"], re.DOTALL))
    for standard, text in zip(STANDARDS, paragraphs, strict=False):
        named, rule = case.named(text.text)
        assert named == standard
        for other in standard.rules_for(case.readings.pollutant):
            rows = case.on(case.measured, standard, other)
            if rows["broken"].any():
                stations_over(text, rows, f"{other.label} was exceeded at")
            else:
                text.holds(f"{other.label} was met at every station")
        rows, whole = case.on(case.measured, standard, rule), case.on(case.exposure, standard, rule)
        worst, over, whole = rows.loc[rows["value"].idxmax()], rows[rows["broken"]], whole.iloc[0]
        text.holds(rf"measured was {N} \S+ at {re.escape(worst['name'])}", worst["value"])
        text.holds(rf"over it, {N} (?:is|are)", (over["type"] == "traffic").sum(), optional=True)
        text.holds(rf"indicative at {N}", over["indicative"].sum(), optional=True)
        if over.empty and (thin := rows["indicative"].sum()):
            text.holds(rf"firm verdict at {N} of the {N}", thin, len(rows))
        if "o place is expected" in text.text:
            assert whole["area_upper"] < 0.05
        else:
            text.holds(rf"estimated {N} (?:people|km²){RANGE}", *ranged(whole, case.kind))
            share = whole[case.kind] / whole[f"total_{case.kind}"]
            text.holds(rf"{N} of (?:residents|the area)", share)
        case.finish(text)


def test_the_other_findings(case):
    text = Text("".join(re.findall(r"<p.*?</p>", case.sections["Findings"], re.DOTALL)[2:]))
    means, network = case.exposure.drop_duplicates("zone"), daily(case).mean(axis=1)
    whole, zones = means.iloc[0], means.iloc[1:].sort_values("mean")
    text.holds(rf"averaged {N} µg/m³ \D+{N} to {N}", *ranged(whole, "mean"))
    if len(zones) > 1:
        low, high = zones.iloc[0], zones.iloc[-1]
        text.holds(f"from {N} in {low.zone} to {N} in {high.zone}", low["mean"], high["mean"])
    peak = network.idxmax()
    spells = (calm := network <= network.quantile(0.9)).cumsum()
    first, last = network.index[(spells == spells[peak]) & ~calm][[0, -1]]
    text.holds(rf"ran from {N}\D* to {N} {last:%B %Y}", first.day, last.day)
    text.holds(
        rf"averaged {N} µg/m³ on {peak.day} {peak:%B %Y}, against {N}",
        network.max(),
        network.mean(),
    )
    text.holds(rf"missed their mean by {N}", mean_error(case))
    text.holds(rf"Of the area, {N}", case.extrapolated, optional=case.extrapolated < 0.05)
    case.finish(text)


def test_the_table_of_rules(case):
    _, *rows = case.rows("Every rule")
    assert len(rows) == len(case.rules())
    for cells in rows:
        standard, rule = case.named(cells[0].text)
        stations = case.on(case.measured, standard, rule)
        whole = case.on(case.exposure, standard, rule).iloc[0]
        cells[1].holds(f"{N} of {N}", stations["broken"].sum(), len(stations))
        for cell, name in zip(cells[2:], ("area", "people"), strict=False):
            cell.holds(N + RANGE, *ranged(whole, name))
        case.finish(*cells)
    caption = Text(re.search("<caption>.*</caption>", case.sections["Every rule at a glance"])[0])
    caption.holds(f"has {N} km²", whole["total_area"])
    caption.holds(f"and {N} residents", whole["total_people"], optional=case.kind == "area")
    case.finish(caption)


def test_zones_are_ranked_by_people_or_else_stations_are(case):
    if case.exposure["zone"].nunique() <= 2:
        headings, *rows = case.rows("The highest stations")
        for cells in rows:
            for heading, cell in zip(headings[2:], cells[2:], strict=True):
                ((standard, rule),) = (
                    (s, r)
                    for s, r in case.rules()
                    if s.title in heading.text and r.quantity in heading.text
                )
                row = case.on(case.measured, standard, rule).set_index("name").loc[cells[0].text]
                cell.holds(f"{N}, {'over' if row['broken'] else 'within'}", row["value"])
            case.finish(*cells)
        return
    headings, *rows = case.rows("Zones by people")
    caption = Text(re.search("<caption>.*</caption>", case.sections["Zones by people exposed"])[0])
    ranking = case.on(case.exposure, *case.named(caption.text)).iloc[1:].set_index("zone")["people"]
    shown = ranking[[cells[0].text for cells in rows]].round()
    assert shown.tolist() == ranking.nlargest(len(rows)).round().tolist()
    caption.holds(f"first {N} of {N}", len(rows), len(ranking), optional=len(rows) == len(ranking))
    for cells in rows:
        for heading, cell in zip(headings[3:], cells[3:], strict=True):
            zones = case.on(case.exposure, *case.named(heading.text)).set_index("zone")
            cell.holds(N + RANGE, *ranged(zone := zones.loc[cells[0].text], "people"))
        cells[1].holds(N, zone["total_people"])
        cells[2].holds(N + RANGE, *ranged(zone, "mean"))
        case.finish(*cells, caption)


def test_the_sites(case):
    headings, *rows = case.rows("Chosen sites")
    for name, cells in zip(("School", "Park"), rows, strict=True):
        assert name in cells[0].text
        own, figures = case.sites[case.sites["station"] == name], ["estimate", "lower", "upper"]
        cells[1].holds(N + RANGE, *own[own["rule"] == "annual"].iloc[0][figures])
        for heading, cell in zip(headings[2:], cells[2:], strict=True):
            row = case.on(own, *case.named(heading.text)).iloc[0]
            assert cell.text.lower().startswith(row["verdict"])
            cell.holds(f"breach: {N}", row["probability"])
            cell.holds(
                f"{N} (?:days|hours){RANGE}", *row[figures], optional=row["rule"] == "annual"
            )
        case.finish(*cells)


def test_the_episode(case):
    text, days = Text(case.sections["The worst episode"]), daily(case)
    peak = days.loc[day := days.mean(axis=1).idxmax()].dropna()
    name = case.study.stations.names[case.study.stations.ids.index(peak.idxmax())]
    text.holds(f"on {day.day} {day:%B %Y} was {N} µg/m³, at {re.escape(name)}", peak.max())
    stations_over(text, pd.DataFrame({"broken": peak > 50}), "That day")
    text.holds(f"above {N} µg/m³", 50)
    case.finish(text)


def test_the_box_and_the_maps_caption(case):
    text, readings, rows = Text(case.sections["Data and method"]), case.readings, case.held_out
    year = readings.timeline.local[0].year
    text.holds(
        f"at {N} stations, 1 January {year} to 31 December {year}; {N}",
        len(readings.stations),
        readings.present.mean(),
    )
    text.holds(f"cells of {N} m", case.cell)
    rmse = np.sqrt(((rows["mean"] - rows["observed"]) ** 2).mean())
    text.holds(rf"was {N} µg/m³ for one \w+ and {N}", rmse, mean_error(case))
    text.holds(f"held {N}", rows["observed"].between(rows["lower"], rows["upper"]).mean())
    caption = Text(case.sections["Concentration and compliance"])
    text.names(*case.notes)
    caption.names("9 in 10", "2 in 3")
    case.finish(text, caption)
