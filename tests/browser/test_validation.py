from playwright.sync_api import expect

from core.methods import METHODS


def test_the_league_fills_and_its_button_maps_with_the_best(examples, visit):
    link = {"study": "example:city", "step": "day", "end": "2025-01-14", "threshold": 30}
    page = visit(examples, tab="Model", method="rio", **link)
    expect(page.get_by_role("heading", name="Average level, working days")).to_be_visible()
    expect(page.get_by_role("cell", name="Roads and railways")).to_be_visible()

    page.get_by_role("tab", name="Validation").click()
    page.get_by_label("Quick check").check()
    page.get_by_text("Methods to compare").click()
    for name, method in METHODS.items():
        if "maps" in method.offers and name not in ("idw", "ordinary"):
            page.get_by_role("checkbox", name=method.label, exact=True).uncheck()
    league = page.get_by_role("group", name="League table")
    expect(league.get_by_role("row")).to_have_count(3)
    expect(page.get_by_text("Still to come")).to_be_hidden()
    for title in ("Where it errs", "Measured against predicted", "Can its risks be believed?"):
        expect(page.get_by_role("heading", name=title)).to_be_visible()
    best = league.get_by_role("cell").first.inner_text().replace("\u00a0", " ")

    page.get_by_role("button", name="Map with the best").click()
    expect(page.get_by_role("tab", name="Map")).to_have_attribute("aria-selected", "true")
    expect(page.get_by_label("Method", exact=True).filter(visible=True)).to_have_value(best)
