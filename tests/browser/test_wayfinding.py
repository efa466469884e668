"""Finding one's way: the backdrop, the search, streets on zooming in, and a tablet."""

import io
from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import shapely
from PIL import Image
from playwright.sync_api import expect

from core import Study
from core.methods import method_named
from dashboard.views import TABS
from tests.browser.mapping import MapPage
from tests.browsing import guard
from tests.town import CODES, readings, write_readings, write_town


def predicted(model, study, x, y, **columns):
    place = pd.DataFrame({"station": ["here"], "x": [x], "y": [y], **columns})
    return model.predict(study.sites(place)).mean.values[:, 0]


def test_typing_a_town_goes_there_and_pins_cores_curve(examples, visit):
    view = MapPage(visit(examples, study="example:germany", method="idw", end="2005-01-20"))
    names = view.names()
    expect(view.page.locator(".caption")).to_contain_text("countryside, not for towns")
    assert {"Berlin", "Hamburg", "Prague", "BELGIUM"} <= {name["text"] for name in names}
    shapes = [shapely.union_all([shapely.box(*box) for box in name["boxes"]]) for name in names]
    assert not any(a.intersects(b) for a, b in combinations(shapes, 2))

    view.find("kASSEL")
    expect(view.card("A").get_by_role("heading")).to_have_text("Kassel")
    study, (x, y) = Study.open("example:germany"), view.pinned("A")
    kassel = study.sites(pd.DataFrame({"station": ["K"], "lon": [9.497], "lat": [51.316]})).xy[0]
    assert np.hypot(*(kassel - [x, y])) < 1000
    assert np.hypot(*np.subtract(view.pixel(*kassel), (580, 360))) < 40
    assert view.ask("stage.viewport.span") < 100_000
    model = method_named("idw").fit(study.observations(end="2005-01-20"))
    np.testing.assert_allclose(view.curve("A")["mean"], predicted(model, study, x, y), rtol=1e-5)

    view.page.wait_for_function("e => e.stage.reels[1]", arg=view.stage.element_handle())
    view.play(3, speed=8)
    grid, values = view.window(study)
    assert grid.cell_size <= 500
    block = model.predict(grid).distribution(slice(view.frame, view.frame + 1))
    np.testing.assert_allclose(values, block.mean[0], atol=0.005)

    view.page.reload()
    again = MapPage(view.page)
    again.has_cells_of(int(grid.cell_size))
    again.page.get_by_role("button", name="Show the whole map").click()
    again.has_cells_of(4000)


def test_zooming_in_shows_single_streets_and_clicks_give_cores_curves(serve, visit, reference):
    study = Study.open(reference / "gent-2018")
    model = method_named().fit(study.observations())
    view = MapPage(visit(serve(reference / "gent-2018")))
    view.find("rooigemlaan")
    view.has_cells_of(10)
    road = np.array(view.pinned("A"))
    assert "Rooigemlaan" in {name["text"] for name in view.names()}
    view.page.get_by_role("button", name="Remove pin A").click()
    expect(view.card("A")).to_have_count(0)

    grid, values = view.window(study)
    np.testing.assert_allclose(values, model.predict(grid).distribution().mean[0], atol=0.005)
    across = [values[np.hypot(*(grid.sites.xy - road + [m, 0]).T).argmin()] for m in (-60, 0, 60)]
    assert across[1] > 1.2 * max(across[0], across[2])

    means = []
    for letter, place in zip("AB", (road, road - [300, 0]), strict=True):
        view.click(*place)
        x, y = view.pinned(letter)
        assert np.hypot(*(place - [x, y])) < 5
        means.append(view.curve(letter)["mean"])
        np.testing.assert_allclose(means[-1], predicted(model, study, x, y), rtol=1e-5)
    assert means[0] > 1.3 * means[1]


def colours(page, left, top):
    """The colours in a small square of the screen, the commonest first."""
    shot = page.screenshot(clip={"x": left - 10, "y": top - 10, "width": 20, "height": 20})
    pixels = np.asarray(Image.open(io.BytesIO(shot)).convert("RGB")).reshape(-1, 3)
    return Counter(map(tuple, pixels.tolist())).most_common()


def test_a_tablet_has_room_takes_touch_and_keeps_one_colour_under_the_hatch(
    serve, browser, tmp_path
):
    file = write_town(tmp_path, days=2, north=48.5)
    table = readings(2)
    write_readings(tmp_path / "no2.csv", table.assign(**dict.fromkeys(CODES, table["S0"])))
    context = browser.new_context(viewport={"width": 768, "height": 1024}, has_touch=True)
    faults, page = guard(context), context.new_page()
    page.goto(f"{serve(file).url}?method=idw&cell_size=1000")
    view = MapPage(page)
    west, south, _, north = Study.open(file).outline.bounds
    near, far = (west + 6000, south + 18_000), (west + 6000, north - 6000)

    view.names()
    plain, hatched = (colours(page, *view.pixel(*place)) for place in (near, far))
    assert len(plain) == 1
    assert hatched[0][0] == plain[0][0]
    assert 280 < hatched[0][1] < 360

    assert page.locator(".pane canvas").bounding_box()["width"] >= 600
    assert page.evaluate("document.documentElement.scrollWidth") <= 768
    for tab in TABS:
        expect(page.get_by_role("tab", name=tab)).to_be_in_viewport(ratio=1)
    expect(page.get_by_label("Pollutant")).to_be_hidden()
    page.get_by_role("button", name="Controls").tap()
    expect(page.get_by_label("Pollutant")).to_be_visible()
    page.get_by_role("button", name="Controls").tap()

    touch = context.new_cdp_session(page)

    def swipe(*moves):
        for kind, fingers in zip(
            ("touchStart", "touchMove", "touchEnd"), (*moves, []), strict=True
        ):
            points = [{"x": x, "y": y} for x, y in fingers]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    swipe([(280, 450), (340, 450)], [(220, 450), (400, 450)])
    assert 2.9 < view.ask("stage.viewport.zoom") < 3.1
    before = view.pixel(*near)
    swipe([(300, 450)], [(330, 400)])
    np.testing.assert_allclose(np.subtract(view.pixel(*near), before), (30, -50), atol=1)
    page.touchscreen.tap(300, 450)
    view.curve("A")
    assert view.ask("stage.pins.length") == 1

    chart = view.card("A").get_by_role("img")
    small = chart.bounding_box()["height"]
    view.card("A").get_by_role("button", name="Open large").tap()
    assert chart.bounding_box()["height"] > 3 * small
    page.get_by_role("button", name="Close").tap()
    page.get_by_role("button", name="Pinned sites").tap()
    expect(view.card("A")).to_be_hidden()

    page.get_by_role("tab", name="Compliance").tap()
    expect(page.get_by_text("Opening the Compliance tab")).to_be_attached()
    still = page.locator(".still[data-names]:not([data-names='0'])").first
    still.scroll_into_view_if_needed()
    expect(page.get_by_text("Opening the Compliance tab")).to_be_hidden()
    box = still.locator(".pane").bounding_box()
    at = "(e, at) => e.still.viewport.toScreen(...at.map((v, n) => v - e.still.terrain.origin[n]))"
    plain, hatched = (
        colours(page, *np.add(still.evaluate(at, list(place)), [box["x"], box["y"]]))
        for place in (near, far)
    )
    frame = "e => Bokeh.index.find_one(e.still.model.figure).frame.bbox.box"
    cells = still.evaluate(frame)
    assert cells == pytest.approx(box | {"x": 0, "y": 0}, abs=1)
    palette = still.evaluate("e => e.still.map.scale.palette")
    assert f"#{bytes(plain[0][0]).hex()}" in palette
    assert hatched[0][0] == plain[0][0]
    assert hatched[0][1] < 360
    context.close()
    assert not faults
