import re

import numpy as np
import pandas as pd
import pypdf
import pytest
import rasterio
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from core import Study
from core.methods import method_named
from tests.awkward import NAMES, TITLE, write_study

VIEW = {"method": "idw", "cell_size": 2000}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return Study.open(write_study(tmp_path_factory.mktemp("awkward")))


@pytest.fixture(scope="module")
def server(serve, study):
    return serve(study.path)


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("button", name=name).click()
    return started.value


def grave_faults(page):
    found = Axe().run(page, options={"iframes": False}).response["violations"]
    return [fault["id"] for fault in found if fault["impact"] in ("serious", "critical")]


def test_the_briefing_holds_what_was_typed_and_opens_from_disk(server, study, visit, tmp_path):
    x, y = study.stations.xy[1].round() + 500
    page = visit(server, tab="Briefing", pin=f"A,{x:.0f},{y:.0f}", **VIEW)
    preview = page.frame_locator("iframe")
    expect(preview.get_by_role("cell", name=re.compile("^A: "))).to_be_visible()
    page.get_by_label("Title", exact=True).fill("../<b>Plan</b>")
    page.get_by_label("Your notes").fill(NAMES[0])
    page.get_by_label("Agency").fill("Umweltamt")
    page.get_by_label("Agency").blur()
    expect(preview.get_by_text("Umweltamt")).to_be_visible()
    pdf = download(page, "Download PDF")
    assert pdf.suggested_filename == "b-Plan-b.pdf"
    assert NAMES[0] in pypdf.PdfReader(pdf.path()).pages[1].extract_text()
    expect(preview.get_by_role("heading", level=1)).to_have_text("../<b>Plan</b>")
    assert not grave_faults(page)
    download(page, "Download HTML").save_as(saved := tmp_path / "briefing.html")

    reader, asked = page.context.new_page(), []
    reader.on("request", lambda request: asked.append(request.url))
    reader.on("console", lambda message: asked.append(message.text))
    reader.goto(saved.as_uri(), wait_until="networkidle")
    assert [url for url in asked if not url.startswith("data:")] == [saved.as_uri()]
    assert reader.evaluate("new Set([...document.images].map((i) => i.naturalWidth > 0)).size") == 1
    assert reader.evaluate("document.images[1].naturalWidth") > 0
    assert reader.locator("script, b, i").count() == 0
    for text in (TITLE, *NAMES):
        expect(reader.get_by_text(text).first).to_be_visible()
    assert not grave_faults(reader)


def test_the_menu_stops_the_player_and_gives_the_frame_on_screen(server, study, visit):
    page = visit(server, **VIEW)
    page.get_by_role("button", name="Play").click()
    clock = page.locator("output.time")
    expect(clock).not_to_have_text(re.compile(" [12] Jan"))
    page.get_by_role("button", name="Download", exact=True).click()
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    assert not grave_faults(page)
    day = str(pd.Timestamp(clock.inner_text()).date())
    with rasterio.open(download(page, "GeoTIFF").path()) as file:
        assert file.descriptions == (f"mean {day}",)
        model = method_named("idw").fit(study.observations())
        np.testing.assert_allclose(file.read(), model.predict(study.grid(2000), day).mean, 1e-5)
