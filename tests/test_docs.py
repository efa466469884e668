"""The manual's links lead somewhere, its examples run, and the README quotes it truly."""

import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from dashboard.session.state import State

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
API = (ROOT / "docs" / "reference" / "api.md").read_text("utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for target in re.findall(r"\]\(([^):]+)\)", page.read_text("utf-8")):
        file, _, anchor = target.partition("#")
        yield (page.parent / file).resolve() if file else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in links(page):
        assert file.exists()
        assert not anchor or anchor in anchors(file)


def test_the_readme_leads_to_every_page():
    assert set(PAGES[1:]) <= {file for file, _ in links(PAGES[0])}


def blocks(page):
    return re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def check_api(names):
    assert 0.9 < names["risk"].max() <= 1
    assert names["curve"].sizes == {"time": 28}
    assert 18 < names["middle"].mean[0].item() < 30


def check_new_tab(names):
    state = State(["example:germany"])
    state.open("example:germany")
    tab = names["CoverageTab"](state)
    assert tab.__panel__()
    assert tab.job.error == ""


CHECKS = {"api.md": check_api, "dashboard.md": check_new_tab}


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_python_blocks_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": __name__}
    for block in blocks(page):
        exec(compile(block, str(page), "exec"), names)
    if page.name in CHECKS:
        CHECKS[page.name](names)


def figures(page, pattern):
    """The numbers that a pattern's groups find on a page of the manual."""
    found = re.findall(pattern, (ROOT / page).read_text("utf-8"), re.DOTALL)
    assert found, f"{page} no longer matches {pattern}"
    return [float(text.replace(",", "")) for text in np.ravel(found)]


LEAGUE, SPEED = "docs/evidence/league.md", "docs/evidence/performance.md"
#: A figure in the README, the page that owns it, the figure there, and the README's decimals.
QUOTED = [
    (r"daily PM10 is\s+([\d.]+)", LEAGUE, r"## germany-2005.*?`hierarchical` \| ([\d.]+)", 2),
    (
        r"against\s+([\d.]+)\s+for\s+ordinary",
        LEAGUE,
        r"## germany-2005.*?`ordinary` \| ([\d.]+)",
        2,
    ),
    (r"([\d,]+) times faster than with\s+PyKrige", SPEED, r"PyKrige, C back end \| ([\d,]+)×", 0),
    (r"curve in about\s+([\d.]+) s", SPEED, r"click to its curve \| ([\d.]+) s", 1),
]


@pytest.mark.parametrize(("quote", "page", "source", "decimals"), QUOTED, ids=range(len(QUOTED)))
def test_the_readme_quotes_its_figures_truly(quote, page, source, decimals):
    assert figures("README.md", quote) == [round(figures(page, source)[0], decimals)]


def test_the_readme_quotes_the_range_of_coverage():
    page = "docs/methods/hierarchical.md"
    held = figures(page, r"\n\| [a-z]+-\d{4}[^|]*\| [\d.]+ \| ([\d.]+)%")
    held += figures(page, r"the intervals hold\s+([\d.]+)%")
    quoted = figures("README.md", r"intervals hold\s+(\d+)% to\s+(\d+)%")
    assert quoted == [round(min(held)), round(max(held))]


def test_each_record_behind_a_figure_has_its_publisher():
    listed = (ROOT / "docs" / "evidence" / "records.md").read_text("utf-8")
    places = "bavaria|europe|flanders|friuli|gent|georgia|germany|madrid|netherlands|piemonte"
    for page in PAGES:
        for record in re.findall(rf"\b(?:{places})(?:-\d{{4}})+", page.read_text("utf-8")):
            assert record in listed


@pytest.mark.parametrize("section", re.split(r"\n## `", API)[1:], ids=lambda s: s.split("`")[0])
def test_the_public_names_exist(section):
    module = import_module(section.split("`")[0])
    rows = re.findall(r"^\| (`.+?) \|.*\|(.*)\|$", section, re.MULTILINE)
    assert rows
    for names, members in rows:
        *_, last = (getattr(module, name) for name in re.findall(r"`(\w+)`", names))
        known = {*dir(last), *getattr(last, "__dataclass_fields__", ())}
        known |= set(getattr(last, "__annotations__", ()))
        assert set(re.findall(r"`(\w+)[^`]*`", members)) <= known
