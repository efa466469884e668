"""The dashboard in a browser

Headless Chromium without a graphics card, at 1366 x 768. Frames are Germany's days on 200 x 200
cells: AirKrige predicts them as it plays, and the GeoViews DynamicMap is handed them ready. The
screen's 60 refreshes a second cap AirKrige's rate. Pages load with an empty browser cache, and
the bare page is a Panel server with one HoloViews image. Times are medians of seven.
"""

import shutil
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import psutil
import shapely
from playwright.sync_api import Browser, Error, Page, sync_playwright

from benchmarks.harness import Result, Unavailable
from core import Study
from core.methods import method_named
from tests.browsing import SESSION_SECONDS, Server, guard, launch, serving

_PAGES = Path(__file__).parent / "pages"
_CELLS, _CELL_SIZE = 200, 4000
_PEER_FRAMES = 30
_FAST = 30
_DRAWN = "window.Bokeh?.documents[0]?.is_idle"
_MAPPED = "performance.getEntriesByName('first map').length"
_STAGE = ".stage[data-frame]"

# Each script counts a frame once the browser has had its turn to paint it.
_PLAY_OURS = """async ({stage}, speed) => {
  const painted = () => new Promise(requestAnimationFrame)
  const {player, scene} = stage
  player.speed = speed
  const began = performance.now()
  player.toggle()
  while (stage.drawn < scene.count - 5) await painted()
  const each = (performance.now() - began) / stage.drawn
  player.toggle()
  return [each, player.stalls]
}"""
_PLAY_PEER = """async (count) => {
  const painted = () => new Promise(requestAnimationFrame)
  const models = [...Bokeh.documents[0].all_models]
  const slider = models.find((model) => model.type === "Slider")
  const source = models.find((model) => model.data?.image)
  const began = performance.now()
  for (let frame = 1; frame <= count; frame++) {
    const before = source.data.image[0]
    slider.value = frame
    while (source.data.image[0] === before) await new Promise((next) => setTimeout(next, 1))
    await painted()
  }
  return (performance.now() - began) / count
}"""
_CLICK = """async ({stage}, [left, top]) => {
  const began = performance.now()
  const arrived = new Promise((done) => {
    const model = [...Bokeh.documents[0].all_models].find((m) => m.class_name === "Sites")
    model.on_event("esm_event", ({data}) => data.type === "curve" && done())
  })
  stage.click(stage.panes[0], [left, top])
  await arrived
  await new Promise(requestAnimationFrame)
  return performance.now() - began
}"""


def _page(browser: Browser) -> Page:
    """With an empty cache."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    guard(context)
    return context.new_page()


def _settled(browser: Browser, url: str) -> Page:
    """The map, once the server has nothing else to do."""
    page = _page(browser)
    page.goto(url)
    page.get_by_text("Typical error at unseen stations").wait_for()
    return page


def _square_study(folder: Path) -> Path:
    """Germany's stations on 200 x 200 cells, all mapped."""
    germany = Study.open("example:germany")
    copy = shutil.copytree(germany.path.parent, folder / "square")
    middle = np.round(germany.stations.xy.mean(axis=0) / _CELL_SIZE) * _CELL_SIZE
    half = _CELLS * _CELL_SIZE / 2 - 100
    square = shapely.box(*(middle - half), *(middle + half))
    gpd.GeoDataFrame({"name": ["Square"]}, geometry=[square], crs=germany.crs).to_file(
        copy / "z.gpkg"
    )
    file = copy / "study.toml"
    file.write_text(file.read_text("utf-8").replace("zones.geojson", "z.gpkg"), "utf-8")
    return file


def _playing(browser: Browser, folder: Path) -> dict[str, float]:
    """Milliseconds a frame, and stalls in a year of days."""
    study = Study.open(_square_study(folder))
    grid = study.grid(_CELL_SIZE)
    assert grid.shape == (_CELLS, _CELLS)
    observations = study.observations()
    maps = method_named().fit(observations).predict(grid, observations.times[: _PEER_FRAMES + 1])
    stored = folder / "frames.npz"
    np.savez(stored, frames=maps.mean.values, x=grid.x, y=grid.y, epsg=study.crs.to_epsg())

    found = {}
    with serving(folder, stored, script=_PAGES / "dynamic_map.py") as server:
        for name, query in (("peer", ""), ("peer reprojected", "?reprojected=1")):
            page = _page(browser)
            page.goto(server.url + query)
            page.wait_for_function(_DRAWN)
            found[name] = page.evaluate(_PLAY_PEER, _PEER_FRAMES)
            page.context.close()
    with serving(folder, study.path) as server:
        page = _settled(browser, f"{server.url}?cell_size={_CELL_SIZE}")
        found["ours"], _ = page.locator(_STAGE).evaluate(_PLAY_OURS, 1000)
        page.context.close()
        page = _settled(browser, f"{server.url}?cell_size={_CELL_SIZE}")
        _, found["stalls"] = page.locator(_STAGE).evaluate(_PLAY_OURS, _FAST)
        page.context.close()
    return found


def _load_seconds(browser: Browser, server: Server, *, ours: bool) -> float:
    page = _page(browser)
    began = time.perf_counter()
    page.goto(server.url, wait_until="commit")
    page.wait_for_function(_MAPPED if ours else _DRAWN)
    seconds = time.perf_counter() - began
    page.context.close()
    return seconds


def _opening(browser: Browser, folder: Path, repeats: int = 7) -> dict[str, float]:
    """Seconds to the first map and to a curve."""
    began = time.perf_counter()
    with serving(folder) as server:
        _load_seconds(browser, server, ours=True)
        found = {"cold": time.perf_counter() - began}
        page = _settled(browser, server.url)
        spots = [[300 + 8 * n, 160 + 12 * n] for n in range(repeats)]
        clicks = []
        for spot in spots:
            clicks.append(page.locator(_STAGE).evaluate(_CLICK, spot) / 1000)
            page.get_by_role("button", name="Remove all").click()
            page.get_by_text("Click the map").wait_for()
        found["click"] = statistics.median(clicks)
        page.context.close()
        (other := folder / "bare").mkdir()
        with serving(other, script=_PAGES / "bare.py") as bare:
            _load_seconds(browser, bare, ours=False)
            pairs = [
                (
                    _load_seconds(browser, server, ours=True),
                    _load_seconds(browser, bare, ours=False),
                )
                for _ in range(repeats)
            ]
    found["warm"], found["bare"] = map(statistics.median, zip(*pairs, strict=True))
    return found


def _memory(browser: Browser, folder: Path, tabs: int = 25) -> list[float]:
    """The server's megabytes after each of two rounds of tabs that open, pin a site and close."""
    used = []
    with serving(folder) as server:
        _settled(browser, server.url).context.close()
        for _ in range(2):
            for _ in range(tabs):
                page = _page(browser)
                page.goto(server.url)
                page.locator(_STAGE).wait_for()
                page.mouse.click(600, 400)
                page.get_by_text("Mean of the period").wait_for()
                page.context.close()
            time.sleep(SESSION_SECONDS + 3)
            used.append(psutil.Process(server.process.pid).memory_info().rss / 1e6)
    return used


def run() -> Iterator[Result]:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        try:
            browser, folder = launch(playwright), Path(scratch)
        except Error:
            raise Unavailable("Chromium is not installed") from None
        ms = _playing(browser, folder)
        for peer, how in (("peer", "in the grid's own CRS"), ("peer reprojected", "as it comes")):
            detail = f"{ms['ours']:.0f} ms a frame against {ms[peer]:.0f} ms"
            what = f"Frames, faster than a DynamicMap {how}"
            yield Result(what, ms[peer] / ms["ours"], at_least=5, detail=detail)
        what = f"Stalls between blocks in a year of days at {_FAST} steps a second"
        yield Result(what, ms["stalls"], "stalls", at_most=0)

        took = _opening(browser, folder)
        detail = f"{took['warm']:.2f} s against {took['bare']:.2f} s"
        what = "First map on a warm server, against the bare page"
        yield Result(what, took["warm"] / took["bare"], at_most=1.5, detail=detail)
        yield Result("From a click to its curve", took["click"], "s", at_most=0.3)
        yield Result("From starting the server to the first map", took["cold"], "s")

        half, whole = _memory(browser, folder)
        what, detail = "Memory after 50 closed tabs, against 25", f"{whole:.0f} and {half:.0f} MB"
        yield Result(what, whole / half, at_most=1.1, detail=detail)
