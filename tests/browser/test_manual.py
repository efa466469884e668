from playwright.sync_api import expect

from tests.browser.test_accessibility import faults


def test_a_tab_opens_its_page_of_the_manual_with_its_pictures(examples, visit):
    page = visit(examples, tab="Data", end="2005-01-31", method="idw")
    with page.expect_popup() as opened:
        page.get_by_role("link", name="Manual").click()
    manual = opened.value
    expect(manual.get_by_role("heading", level=1)).to_have_text("The Data tab")
    manual.wait_for_load_state()
    assert manual.locator("main img").first.evaluate("image => image.naturalWidth") > 500
    assert not faults(manual)
    manual.get_by_role("navigation").get_by_role("link", name="Tutorial").click()
    expect(manual.get_by_role("heading", level=1)).to_have_text("Tutorial")
