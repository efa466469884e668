import re

from dashboard.reports import manual
from dashboard.session.state import State
from dashboard.shell import Header
from dashboard.views import TABS


def html(name):
    return manual.page_html(name, "static", "images")


def test_every_link_and_picture_of_the_served_manual_leads_somewhere():
    served = {name: html(name) for name in manual.pages()}
    for name, text in served.items():
        for target, anchor in re.findall(r'href="(?!static/|https://|\?")([^"#]*)#?([^"]*)', text):
            page = served[target.removeprefix("?manual=") or name]
            assert not anchor or f'id="{anchor}"' in page, (name, target, anchor)
        for source in re.findall(r'src="(?!static/)([^"]*)', text):
            assert (manual.IMAGES / source.removeprefix("images/")).is_file()
    menu = served["tutorial"].partition("<nav")[2]
    assert set(re.findall(r"\?manual=([\w/-]+)", menu)) == set(served) - {manual.HOME}


def test_a_name_that_is_no_page_reads_no_file_and_is_not_echoed():
    for name in ("../pyproject", "<script>alert(1)</script>"):
        text = html(name)
        assert "The manual has no such page" in text
        assert name not in text


def test_each_tab_links_to_its_own_page():
    state = State(["example:germany"])
    state.open("example:germany")
    header, linked = Header(state, "example:germany"), {}
    for state.tab in TABS:
        linked[state.tab] = header.manual.removeprefix("?manual=")
    assert len(set(linked.values()) & set(manual.pages())) == len(TABS)
    assert linked["Model"] == "methods/hierarchical"
