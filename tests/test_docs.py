"""The manual's links lead somewhere, and its page on the library is true."""

import re
from importlib import import_module
from pathlib import Path

import pytest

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


def test_the_examples_for_the_library_run():
    names = {}
    for block in re.findall(r"```python\n(.*?)```", API, re.DOTALL):
        exec(block, names)
    assert 0.9 < names["risk"].max() <= 1
    assert names["curve"].sizes == {"time": 28}
    assert 18 < names["middle"].mean[0].item() < 30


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
