"""The Map tab's controls, on a tiny study whose names hold markup."""

import http.server
import io
import re
import threading

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

from core import Study
from core.methods import method_named
from tests.browser.mapping import MapPage
from tests.browsing import APP
from tests.town import FORMULA, MARKUP, readings, write_readings, write_town

QUICK = {"study": "town", "method": "ordinary", "cell_size": 500}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("studies")
    write_town(folder / "town", title=MARKUP)
    write_town(folder / "feed", title="Feed")
    write_town(folder / "lost", title="Lost").with_name("no2.csv").unlink()
    return folder


@pytest.fixture(scope="module")
def server(serve, folder):
    return serve(folder, script=APP)


@pytest.fixture(scope="module")
def town(folder):
    return Study.open(folder / "town")


def test_the_keyboard_drives_the_player(server, visit):
    view = MapPage(visit(server, **QUICK))
    keys = view.page.keyboard
    steps = [("ArrowRight", 1), ("Shift+ArrowRight", 25), ("ArrowLeft", 24), ("End", 239)]
    for key, frame in [*steps, ("PageDown", 215), ("Home", 0)]:
        keys.press(key)
        view.shows(frame)
    keys.press("Space")
    expect(view.stage).not_to_have_attribute("data-frame", "0")
    keys.press("Space")
    expect(view.page.get_by_role("button", name="Play")).to_be_visible()
    keys.press("+")
    assert view.ask("stage.viewport.zoom") > 1

    view.layer("Uncertainty")
    keys.press("Space")
    expect(view.page.get_by_role("button", name="Pause")).to_be_visible()
    view.page.get_by_role("tab", name="Map").click()
    keys.press("End")
    view.shows(239)

    frame = view.frame
    view.page.get_by_label("Threshold").focus()
    keys.press("ArrowLeft")
    assert view.ask("stage.player.frame") == frame
    view.page.get_by_text("Typical error at unseen stations").wait_for()  # unasked, meanwhile


def test_a_link_restores_the_view(server, visit, context, town):
    view = MapPage(visit(server, **QUICK))
    view.choose("Pollutant", "NOx")
    expect(view.page.get_by_role("button", name="Risk")).to_be_disabled()
    view.choose("Method", method_named("idw").label)
    view.layer("Uncertainty")
    view.page.get_by_role("button", name="Last step").click()
    view.click(*town.stations.xy[4])
    view.curve("A")
    view.page.wait_for_url(re.compile("time=.*pin="))

    again = context.new_page()
    again.goto(view.page.url)
    restored = MapPage(again)
    assert restored.frame == 239
    np.testing.assert_array_equal(restored.values(), view.values())
    np.testing.assert_array_equal(restored.curve("A")["mean"], view.curve("A")["mean"])


def test_two_methods_and_two_periods_stand_beside_their_difference(server, visit, town):
    view = MapPage(visit(server, **QUICK | {"method": "idw"}))
    view.choose("Compare with", "Another method")
    observations, grid = town.observations("NO2"), town.grid(500)
    first, second = (
        method_named(name).fit(observations).predict(grid).distribution(slice(0, 1)).mean[0]
        for name in ("idw", "ordinary")
    )
    np.testing.assert_allclose(view.values(2), second - first, atol=0.005)

    view.choose("Compare with", "Another period")
    expect(view.page.locator(".caption").nth(1)).to_contain_text("1 Apr 2021 to 6 Apr 2021")
    first, second = (
        method_named("idw").fit(observations.between(*days)).predict(grid).distribution().mean
        for days in ((None, "2021-03-31"), ("2021-04-01", None))
    )
    np.testing.assert_allclose(view.values(2), second.mean(0) - first.mean(0), atol=0.005)
    view.hover(*town.stations.xy[3] + 900, pane=2)
    expect(view.tooltip).to_contain_text(re.compile("90% interval.* to .*Cannot be told from none"))


def test_a_forecast_is_marked_and_has_no_readings(server, visit):
    view = MapPage(visit(server, **QUICK | {"method": "space-time"}))
    badge = view.page.locator(".caption").get_by_text("Forecast")
    expect(badge).to_be_hidden()
    view.page.keyboard.press("End")
    view.shows(239 + 24)
    expect(badge).to_be_visible()
    assert not view.ask("stage.panes[0].readings.some(Number.isFinite)")
    assert np.isfinite(view.values()).all()


def test_sites_come_by_coordinates_or_file_and_have_profiles_and_a_rank(server, visit):
    view = MapPage(visit(server, **QUICK | {"method": "functional"}))
    page = view.page
    page.get_by_placeholder("Find a place").fill("48.1, 11.5")
    page.get_by_role("listbox").get_by_role("option").click()
    expect(view.card("A")).to_contain_text("48.1000° N, 11.5000° E")

    file = {
        "name": "sites.csv",
        "mimeType": "text/csv",
        "buffer": b"station,lon,lat\nSchool,11.6,48.15\n",
    }
    page.get_by_label("Rank a list of sites").set_input_files(file)
    view.curve("B")
    expect(page.get_by_role("group", name="Ranked sites")).to_contain_text("School")
    ranking = page.get_by_role("region", name="Among the stations")
    expect(ranking).to_contain_text(re.compile("School .* typical monitored place"))
    card = view.card("B")
    expect(card).to_contain_text(re.compile("Smoothness5 hours.*trace-variance"))
    drawn = "card => card.card.chart.plot.series.at(-1).values.join()"
    usual = card.evaluate(drawn)
    card.get_by_role("slider", name="Smoothness").press("End")
    expect(card).to_contain_text("40 hours")
    assert card.evaluate(drawn) != usual
    page.get_by_label("Kind of curve").select_option(label="Typical day")
    expect(card).to_contain_text("Average at 01:00")
    expect(card.get_by_role("slider")).to_have_count(0)
    page.get_by_role("button", name="Remove pin A").click()
    expect(view.card("A")).to_have_count(0)


def test_names_stay_text_on_the_page_and_in_the_download(server, visit, town):
    view = MapPage(visit(server, **QUICK))
    page = view.page
    expect(page.get_by_label("Study").locator("option:checked")).to_have_text(MARKUP)
    view.hover(*town.stations.xy[0])
    expect(view.tooltip).to_contain_text(MARKUP)
    view.hover(*town.stations.xy[0] + [0, 4000])
    expect(view.tooltip).to_contain_text(f"{MARKUP}NO2")
    for letter, station in zip("AB", town.stations.xy, strict=False):
        view.click(*station)
        view.curve(letter)
    expect(view.card("A").get_by_role("heading")).to_have_text(MARKUP)
    assert page.locator("img[src=x]").count() == 0

    with page.expect_download() as download:
        page.get_by_role("button", name="Download the curves").click()
    table = pd.read_csv(download.value.path())
    assert set(table["name"]) == {MARKUP, f"'{FORMULA}"}
    np.testing.assert_allclose(table["mean"][:240], view.curve("A")["mean"], rtol=1e-5)
    assert '"method": "ordinary"' in table["provenance"][0]


def test_an_error_names_its_cause_and_leaves_the_last_good_map(server, visit):
    view = MapPage(visit(server, **QUICK))
    page, before = view.page, view.values()
    page.get_by_label("From", exact=True).fill("2030-01-01")
    expect(page.get_by_role("alert")).to_contain_text("They run from 2021-03-27")
    page.get_by_text("Cells and colours").click()
    page.get_by_label("Cell size").fill("10")
    page.keyboard.press("Enter")
    page.get_by_role("alert").filter(has_text="Choose larger cells").wait_for()
    page.get_by_label("Study").select_option(label="Lost")
    page.get_by_role("alert").filter(has_text="no2.csv").wait_for()
    np.testing.assert_array_equal(view.values(), before)


def test_new_hours_on_disk_are_offered_without_a_restart(server, visit, folder):
    view = MapPage(visit(server, **QUICK | {"study": "feed"}))
    write_readings(folder / "feed" / "no2.csv", readings(days=11))
    view.page.get_by_text("There are new readings, up to Wed 07 Apr 2021 01:00").wait_for()
    assert view.ask("stage.scene.count") == 240
    view.after(view.page.get_by_role("button", name="Show them").click)
    assert view.frame == 263


def test_a_tile_server_is_used_once_it_is_named(serve, visit, folder, town):
    picture = io.BytesIO()
    Image.new("RGB", (256, 256), (0, 200, 0)).save(picture, "PNG")
    asked = []

    class Tiles(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(picture.getvalue())

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as tiles:
        threading.Thread(target=tiles.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{tiles.server_port}/{{z}}/{{x}}/{{y}}.png"
        view = MapPage(visit(serve(folder, env={"AIRKRIGE_TILES": url}), **QUICK))
        loaded = "e => e.stage.tiles.shown[0] && e.stage.tiles.shown.every(t => t.image.complete)"
        view.page.wait_for_function(loaded, arg=view.stage.element_handle())
        left, top = view.pixel(town.outline.bounds[0] + 8000, town.outline.bounds[1] - 300)
        shot = view.page.screenshot(clip={"x": left, "y": top, "width": 1, "height": 1})
        tiles.shutdown()
    assert Image.open(io.BytesIO(shot)).getpixel((0, 0))[:3] == (0, 200, 0)
    assert "/11/1089/710.png" in asked  # the tile of 48.14° N, 11.5° E
