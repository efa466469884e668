import re
import time

import numpy as np
import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests import agency_files
from tests.browser.mapping import MapPage

BRIEFLY = {"tab": "Data", "end": "2005-01-31", "method": "idw"}


@pytest.fixture(scope="module")
def temporary(tmp_path_factory):
    return tmp_path_factory.mktemp("temporary")


@pytest.fixture(scope="module")
def server(serve, temporary):
    return serve(env={"TMPDIR": str(temporary)})


def upload(page, files):
    payloads = [{"name": name, "mimeType": "", "buffer": data} for name, data in files.items()]
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Drop files here").click()
    chooser.value.set_files(payloads)


def test_a_new_user_uploads_three_files_and_plays_a_map(server, visit):
    page = visit(server, **BRIEFLY)
    upload(page, agency_files.all_three())
    for name, role in zip(
        agency_files.all_three(), ("stations", "measurements", "land_cover"), strict=True
    ):
        expect(page.get_by_label(f"Taken for: {name}")).to_have_value(role)
    expect(page.get_by_text("NO2: 30 stations")).to_be_visible()
    faults = Axe().run(page).response["violations"]
    assert [fault for fault in faults if fault["impact"] in ("serious", "critical")] == []

    page.get_by_role("button", name="Use this study").click()
    expect(page.get_by_label("Study", exact=True)).to_contain_text("My study")
    view = MapPage(page)
    first = view.picture()
    centre, edge = (view.colour(4_000_000 + east, 3_560_500).sum() for east in (0, -8000))
    assert centre < edge, "the town centre is drawn darker than the country"
    view.play(8)
    assert view.picture() != first


class Line:
    """A page's websocket, which the test can cut."""

    def __init__(self, context):
        self.cut_at_piece = None
        context.route_web_socket(re.compile("/ws"), self._connect)

    def _connect(self, page_side):
        self._sides = page_side, page_side.connect_to_server()
        page_side.on_message(self._pass_on)

    def _pass_on(self, message):
        if self.cut_at_piece and len(message) >= 1_000_000:
            self.cut_at_piece -= 1
            if not self.cut_at_piece:
                return self.cut()
        self._sides[1].send(message)

    def cut(self):
        for side in self._sides:
            side.close()


def test_a_cut_connection_and_a_reload_lose_nothing(server, visit, context, temporary):
    line, large = Line(context), b"%PDF" + np.random.default_rng(1).bytes(2_100_000)
    page = visit(server, **BRIEFLY)
    stations = b"station,lon,lat\nA,11.5,48.1\nB,11.6,48.2\nC,11.4,48.25\n"
    readings = b"date,A,B,C\n01/01/2020,1,2,3\n02/01/2020,5,6,7\n01/02/2020,9,10,11\n"
    line.cut_at_piece = 2
    with page.expect_event("load"):
        upload(page, {"stations.csv": stations, "cut.pdf": large, "no2.csv": readings})
    page.get_by_label("Day comes first").select_option(label="Yes")
    expect(page.get_by_text("NO2: 3 stations")).to_be_visible()
    assert [file.read_bytes() == large for file in temporary.glob("*/cut.pdf")] == [True]
    page.get_by_label("Title").fill("Three stations")
    page.get_by_label("Title").press("Enter")
    expect(page.get_by_role("heading", name="Three stations")).to_be_visible()

    page.reload()
    expect(page.get_by_role("heading", name="Three stations")).to_be_visible()
    expect(page.get_by_text("for 24 hours after")).to_be_visible()
    page.get_by_role("button", name="Use this study").click()
    view = MapPage(page)
    view.layer("Uncertainty")
    page.wait_for_url(re.compile("layer="))
    before = view.values()
    with page.expect_event("load"):
        line.cut()
    np.testing.assert_array_equal(MapPage(page).values(), before)
    expect(page.get_by_label("Study", exact=True)).to_contain_text("Three stations (this browser")

    theirs = context.new_page()
    theirs.goto(f"{page.url}&tab=Data")
    expect(theirs.get_by_text("Only the browser tab that made it can open it")).to_be_visible()
    expect(theirs.get_by_text("PM10: 69 stations")).to_be_visible()
    expect(theirs.get_by_text(re.compile("Three stations|My uploads"))).to_have_count(0)


def test_an_upload_is_private_until_it_is_saved_and_then_cleared_away(server, visit, temporary):
    before = set(temporary.glob("airkrige-*"))
    mine = visit(server, **BRIEFLY | {"tab": "Map"})
    mine.get_by_role("tab", name="Data").click()
    large = b"%PDF" + np.random.default_rng(0).bytes(2_500_000)
    markup = "<img src=x onerror=alert(1)> {{7*7}}"
    upload(mine, agency_files.all_three() | {"report.pdf": large, ".hidden": b"x"})
    expect(mine.get_by_text("'.hidden' cannot be the name of an upload")).to_be_visible()
    mine.get_by_label("Title").fill(markup)
    mine.get_by_label("Title").press("Enter")
    expect(mine.get_by_role("heading", name=markup)).to_be_visible()
    (stored,) = temporary.glob("airkrige-*/report.pdf")
    assert stored.read_bytes() == large and stored.parent not in before

    theirs = visit(server, **BRIEFLY)
    expect(theirs.get_by_text("PM10: 69 stations")).to_be_visible()
    expect(theirs.get_by_text(re.compile("onerror|My uploads|Messstellen"))).to_have_count(0)

    mine.get_by_role("button", name="Save on the server").click()
    expect(mine.get_by_text("Saved in the server's folder")).to_be_visible()
    mine.close()
    theirs.reload()
    theirs.get_by_label("Study", exact=True).select_option(label=markup)
    expect(theirs.get_by_text("NO2: 30 stations")).to_be_visible()
    deadline = time.monotonic() + 120
    while stored.parent.exists() and time.monotonic() < deadline:
        theirs.wait_for_timeout(500)
    assert not stored.parent.exists()


def test_files_are_corrected_and_removed_from_their_rows(server, visit):
    page = visit(server, **BRIEFLY)
    stations = b"station,lon,lat\nA,11.5,48.1\nB,11.6,48.2\nC,11.4,48.25\n"
    readings = b"date,A,B,C\n01/01/2020,1,2,3\n02/01/2020,5,6,7\n01/02/2020,9,10,11\n"
    upload(page, {"stations.csv": stations, "no2.csv": readings, "pm10.csv": readings})
    expect(page.get_by_role("button", name="Use this study")).to_be_disabled()
    page.get_by_role("button", name="Remove: pm10.csv").click()
    expect(page.get_by_label("Taken for: pm10.csv")).to_have_count(0)
    page.get_by_label("Day comes first").select_option(label="Yes")
    expect(page.get_by_text("NO2: 3 stations")).to_be_visible()
    page.get_by_role("button", name="Settings: stations.csv").click()
    expect(page.get_by_label("Swap coordinates")).to_be_visible()
    page.get_by_label("Taken for: no2.csv").select_option(label="Not used")
    expect(page.get_by_text("No file was recognised as measurements")).to_be_visible()


def test_gaps_are_filled_and_downloaded_with_their_marks(server, visit):
    page = visit(server, **BRIEFLY)
    page.get_by_role("button", name="Fill the gaps").click()
    count = page.get_by_text(re.compile(r"^\d+ value\(s\) filled")).inner_text().split()[0]
    with page.expect_download() as download:
        page.get_by_role("button", name="Download filled readings").click()
    assert pd.read_csv(download.value.path()).imputed.sum() == int(count) > 0
