"""The Map tab on real data: what it draws is what `core` computes."""

import re
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

from core import Study
from core.methods import method_named
from core.validation.held_out import predict_without
from tests.browser.mapping import MapPage


@pytest.fixture(scope="module")
def real(serve, reference):
    return serve(reference / "bavaria-2020", reference / "madrid-2019")


@pytest.fixture(
    scope="module",
    params=[
        ("example:germany", 10.2, 48.9),
        pytest.param(("bavaria-2020", 12.55, 48.85), marks=pytest.mark.reference),
    ],
    ids=["germany", "bavaria"],
)
def case(request):
    """A server, the key of a study on it, that study, its default model, and a known place."""
    key, lon, lat = request.param
    if key.startswith("example:"):
        server, study = request.getfixturevalue("examples"), Study.open(key)
    else:
        server = request.getfixturevalue("real")
        study = Study.open(request.getfixturevalue("reference") / key)
    place = study.sites(pd.DataFrame({"station": ["known"], "lon": [lon], "lat": [lat]}))
    return server, key, study, method_named().fit(study.observations()), place


def test_the_map_appears_plays_and_shows_cores_values(case, visit):
    server, key, study, model, place = case
    view = MapPage(visit(server, study=key))
    grid, first = study.grid(), view.picture()
    view.play(3, speed=8)
    assert view.picture() != first

    frame = view.frame
    block = model.predict(grid).distribution(slice(frame, frame + 1))
    np.testing.assert_allclose(view.values(), block.mean[0], atol=0.005)
    cell = np.hypot(*(grid.sites.xy - place.xy).T).argmin()
    scale = view.ask("stage.scene.scale")
    shade = scale["palette"][min(round(block.mean[0, cell] / scale["high"] * 255), 255)]
    drawn = view.colour(*grid.sites.xy[cell])
    np.testing.assert_allclose(drawn, list(bytes.fromhex(shade[1:])), atol=14)

    view.page.get_by_role("button", name="Zoom in").click()
    view.hover(*grid.sites.xy[cell])
    expect(view.tooltip).to_contain_text("90% interval")
    numbers = [float(n) for n in re.findall(r"\d+\.\d+", view.tooltip.inner_text())]
    wanted = [block.mean, block.quantile(0.05), block.quantile(0.95), block.sd]
    np.testing.assert_allclose(numbers[:4], [layer[0, cell] for layer in wanted], atol=0.06)
    np.testing.assert_allclose(numbers[-2:], grid.sites.lon_lat[cell][::-1], atol=0.01)

    view.layer("Uncertainty")
    np.testing.assert_allclose(view.values(), block.sd[0], atol=0.005)
    view.page.get_by_label("Threshold").fill("20")
    view.after(lambda: view.page.keyboard.press("Enter"))
    view.layer("Risk")
    np.testing.assert_allclose(view.values(), 100 * block.exceedance(20)[0], atol=0.01)


def test_clicks_give_cores_curves(case, visit):
    server, key, study, model, place = case
    view = MapPage(visit(server, study=key))
    view.click(*place.xy[0])
    curve = view.curve("A")
    view.page.wait_for_url(re.compile("pin=A"))
    _, x, y = parse_qs(urlsplit(view.page.url).query)["pin"][0].split(",")
    assert np.hypot(*(place.xy[0] - [int(x), int(y)])) < 1.5 / view.ask("stage.viewport.scale")
    pinned = pd.DataFrame({"station": ["A"], "x": [int(x)], "y": [int(y)], "type": "background"})
    there = model.predict(study.sites(pinned))
    np.testing.assert_allclose(curve["mean"], there.mean[:, 0], rtol=1e-5)
    np.testing.assert_allclose(curve["lower"], there.quantile(0.05)[:, 0], rtol=1e-5, atol=1e-5)
    np.testing.assert_allclose(curve["upper"], there.quantile(0.95)[:, 0], rtol=1e-5)

    observations = model.observations
    stations = observations.stations
    gaps = np.hypot(*(stations.xy[:, None] - stations.xy).T) + np.eye(len(stations)) * 1e9
    lonely = int((gaps.min(axis=0) * observations.present[:, 3]).argmax())
    for _ in range(3):
        view.page.get_by_role("button", name="Next step").click()
    view.shows(3)
    view.hover(*stations.xy[lonely])
    expect(view.tooltip).to_contain_text(f"{observations.values[lonely, 3]:.1f} µg/m³")
    view.click(*stations.xy[lonely])
    curve = view.curve("B")
    without = predict_without(model.method, observations, stations.ids[lonely])
    np.testing.assert_allclose(curve["observed"], observations.values[lonely], rtol=1e-6)
    np.testing.assert_allclose(curve["mean"], without.mean[:, 0], rtol=1e-4)
    expect(view.page.get_by_role("region", name="All pins")).to_be_visible()


def test_land_cover_is_drawn_where_it_lies(real, visit, reference):
    view = MapPage(visit(real, study="bavaria-2020", method="idw", layer="land"))
    places = {"station": ["Chiemsee"], "lon": [12.47], "lat": [47.88]}
    lake = Study.open(reference / "bavaria-2020").sites(pd.DataFrame(places))
    view.hover(*lake.xy[0])
    expect(view.tooltip).to_contain_text("Wetland and water")


def test_an_hourly_year_plays_from_blocks_sent_ahead_and_is_never_whole(real, visit):
    page = visit(real, study="madrid-2019", method="idw")
    view, server = MapPage(page), psutil.Process(real.process.pid)
    page.get_by_role("button", name="Work out the typical error").click()
    page.get_by_text("Typical error at unseen stations").wait_for()
    frames, cells, size = view.ask(
        "[stage.scene.count, stage.reels[0].cells.count, stage.scene.block]"
    )
    assert frames == 8760

    page.wait_for_function("e => e.stage.frames.blocks.size > 1", arg=view.stage.element_handle())
    server.suspend()
    try:
        view.play(size + 2, speed=15)
    finally:
        server.resume()

    before, timeline = server.memory_info().rss, page.get_by_role("slider", name="Time")
    width = timeline.bounding_box()["width"]
    for share in np.linspace(0.1, 0.9, 5):
        timeline.click(position={"x": share * width, "y": 20})
        view.shows(timeline.get_attribute("aria-valuenow"))
        view.play(size)
    held = view.ask("stage.frames.blocks.size") * size
    assert held < frames / 8
    assert server.memory_info().rss - before < 4 * frames * cells / 8
    page.keyboard.press("End")
    view.shows(8759)
    expect(page.locator(".caption")).to_contain_text("Tue 31 Dec 2019 23:00")

    view.find("40.42, -3.70")
    view.curve("A")
    page.get_by_label("Kind of curve").select_option(label="Whole period")
    chart = view.card("A").get_by_role("img")
    expect(chart).to_have_attribute("data-bins", "Weekly")
    week = view.card("A").evaluate("({card}) => card.chart.runs(card.curve.series.mean)[0][1][1]")
    assert week == pytest.approx(view.curve("A")["mean"][6 * 24 : 13 * 24].mean(), rel=1e-5)
    view.card("A").get_by_role("button", name="Open large").click()
    expect(chart).to_have_attribute("data-bins", "Daily")
