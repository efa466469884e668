"""axe-core on every tab."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from dashboard.views import TABS
from tests.browser.mapping import MapPage
from tests.town import write_town

#: Bokeh's own toolbars are not ours to mend.
NOT_OURS = "bk-Toolbar"


@pytest.fixture(scope="module")
def server(serve, tmp_path_factory):
    return serve(write_town(tmp_path_factory.mktemp("town")))


def faults(page):
    found = Axe().run(page).response["violations"]
    return [
        (fault["id"], node["html"][:200], node["failureSummary"])
        for fault in found
        for node in fault["nodes"]
        if fault["impact"] in ("serious", "critical") and NOT_OURS not in str(node["target"])
    ]


def test_the_map_tab_has_no_serious_fault(server, visit):
    view = MapPage(visit(server, method="functional", cell_size=500, pin="A,station,S3"))
    page = view.page
    page.mouse.click(600, 330)
    view.curve("B")
    page.get_by_text("Means and spreads").wait_for()
    page.locator("details").evaluate_all("all => all.forEach(one => one.open = true)")
    assert not faults(page)

    page.get_by_label("Compare with").evaluate("input => input.removeAttribute('id')")
    assert "select-name" in [fault[0] for fault in faults(page)], "axe does not see our controls"


@pytest.mark.parametrize("tab", [tab for tab in TABS if tab != "Map"])
def test_the_other_tabs_have_no_serious_fault(server, visit, tab):
    page = visit(server, tab=tab, method="ordinary", cell_size=1000, step="day")
    page.wait_for_url(lambda url: "pollutant=" in url)
    main = page.get_by_role("main")
    content = main.frame_locator("iframe") if tab == "Briefing" else main
    content.get_by_role("heading").first.wait_for()
    expect(page.get_by_role("progressbar")).to_have_count(0)
    assert not faults(page)
