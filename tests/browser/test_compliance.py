import pandas as pd
from playwright.sync_api import expect


def test_verdicts_appear_follow_the_controls_and_download(examples, visit):
    page = visit(examples, tab="Compliance", study="example:germany", cell_size=30_000)
    expect(page.get_by_role("heading", name="PM10, 2005")).to_be_visible()
    left, right = (
        page.get_by_role("heading", name=f"EU limits {when}")
        for when in ("until 2029", "from 2030")
    )
    expect(page.get_by_role("heading", name="Stations that add least")).to_be_attached()
    assert left.bounding_box()["y"] == right.bounding_box()["y"]

    page.get_by_label("Rule", exact=True).select_option(label="Annual mean")
    page.get_by_label("Maps show").select_option(label="Expected mean or count")
    expect(page.get_by_text("The map shows the expected annual mean")).to_have_count(2)
    expect(page.get_by_text("was exceeded at 22 of the 59 rural stations")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Measured compliance (CSV)").click()
    measured = pd.read_csv(download.value.path())
    assert measured.query("standard == 'eu-2030' and rule == 'annual'")["broken"].sum() == 22
