"""Many browser tabs on one server."""

import re
import time
import urllib.request
from pathlib import Path

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

from tests.browser.mapping import MapPage
from tests.browsing import PATIENCE
from tests.town import write_town


@pytest.fixture(scope="module")
def server(serve, tmp_path_factory):
    study = write_town(tmp_path_factory.mktemp("town"))
    return serve(study, script=Path(__file__).with_name("busy_app.py"))


def test_ten_tabs_keep_their_own_state_and_a_long_fit_freezes_none(server, visit):
    views = [
        MapPage(visit(server, method="idw", cell_size=500, threshold=20 + n)) for n in range(10)
    ]
    fitting, playing, *idle = views
    before = [view.values() for view in idle]

    fitting.page.get_by_label("Method", exact=True).select_option(label="Endless")
    bar = fitting.page.get_by_text("Fitting for ever")
    bar.wait_for()
    playing.page.bring_to_front()  # a tab at the back is drawn only once a second
    playing.choose("Pollutant", "NOx")
    playing.play(150)
    playing.page.mouse.click(600, 330)
    playing.curve("A")
    expect(bar).to_be_visible()
    fitting.page.bring_to_front()
    fitting.page.get_by_role("button", name="Cancel").click()
    fitting.page.get_by_text("Cancelled.").wait_for()

    for number, (view, values) in enumerate(zip(idle, before, strict=True), start=2):
        expect(view.page.get_by_label("Threshold")).to_have_value(str(20 + number))
        assert view.frame == 0
        assert view.card("A").count() == 0
        assert "pollutant=NO2" in view.page.url
        assert "method=idw" in view.page.url
        np.testing.assert_array_equal(view.values(), values)


def test_closed_tabs_leave_nothing_behind(server, visit):
    """One tab is real. The rest only load the page, which builds a whole session and its map."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def load(query):
        with direct.open(f"{server.url}?{query}") as answer:
            return answer.read().decode()

    def memory_once_all_are_gone():
        deadline = time.monotonic() + PATIENCE / 1000
        while (alive := re.search(r"(\d+) alive", load("count=1"))[1]) != "0":
            assert time.monotonic() < deadline, f"{alive} sessions outlived their tabs"
            time.sleep(3)
        return psutil.Process(server.process.pid).memory_info().rss

    view = MapPage(visit(server, method="idw"))
    view.page.mouse.click(600, 330)
    view.curve("A")
    view.page.close()
    used = []
    for _ in range(2):
        for _ in range(25):
            load("method=idw")
        used.append(memory_once_all_are_gone())
    assert used[1] < 1.1 * used[0]
