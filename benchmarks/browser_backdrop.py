"""The backdrop, and zooming in

Chromium as above, on `example:germany`, against commit 15f606f, which has no backdrop. The
two take turns, and times are medians of seven. The window is of `example:city` at 10 m, from the
end of a zoom until its first frame is drawn; each is of another place, so none is cached.
"""

import re
import statistics
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import Browser, Error, sync_playwright

from benchmarks.browser import _PLAY_OURS, _STAGE, _load_seconds, _page, _settled
from benchmarks.harness import Result, Unavailable, best_time
from benchmarks.release import COMMIT, checkout, importing
from core import Study
from core.data import Grid
from dashboard.reports.cartography.basemap import widened
from dashboard.session.display import Display
from dashboard.session.selection import Selection
from dashboard.views.map.messages import reel_message
from dashboard.views.map.scene import Scene
from dashboard.views.map.window import window_over
from tests.browsing import Server, launch, serving

_REPEATS = 7
_ZOOM = """async ({stage}, east) => {
  const [west, south, far, north] = stage.terrain.extent
  const [before, began] = [stage.reels[1], performance.now()]
  stage.viewport.goTo((west + far) / 2 + east, (south + north) / 2, 1800)
  while (stage.reels[1] === before || stage.drawn == null) await new Promise(requestAnimationFrame)
  if (stage.reels[1].cells.cell !== 10) throw Error("The cells are not of 10 m")
  return (performance.now() - began) / 1000
}"""


def _turn(browser: Browser, server: Server) -> tuple[float, float]:
    """Seconds to the first map, and milliseconds a frame."""
    first, page = _load_seconds(browser, server, ours=True), _settled(browser, server.url)
    frame, _ = page.locator(_STAGE).evaluate(_PLAY_OURS, 1000)
    page.context.close()
    return first, frame


def _backdrop(browser: Browser, folder: Path) -> Iterator[Result]:
    before = checkout(folder)
    released = serving(before, script=before / "dashboard" / "app.py", env=importing(before))
    with serving(folder) as ours, released as bare:
        for server in (ours, bare):
            _settled(browser, server.url).context.close()
        turns = [(*_turn(browser, ours), *_turn(browser, bare)) for _ in range(_REPEATS)]
    first, frame, bare_first, bare_frame = map(statistics.median, zip(*turns, strict=True))
    detail = f"{first:.2f} s against {bare_first:.2f} s"
    yield Result(f"First map, against {COMMIT}", first / bare_first, at_most=1.1, detail=detail)
    detail = f"{frame:.1f} ms against {bare_frame:.1f} ms"
    yield Result(f"A frame, against {COMMIT}", frame / bare_frame, at_most=1.1, detail=detail)


def _zooming(browser: Browser, folder: Path) -> Result:
    with serving(folder, "example:city") as server:
        (page := _page(browser)).goto(server.url)
        page.get_by_text(re.compile("Typical error at|Work out the typical error")).wait_for()
        windows = [page.locator(_STAGE).evaluate(_ZOOM, 600 * n - 1800) for n in range(_REPEATS)]
        page.context.close()
        firsts = [_load_seconds(browser, server, ours=True) for _ in range(_REPEATS)]
    window, first = map(statistics.median, (windows, firsts))
    what = "A zoomed window, against the first map on a warm server"
    return Result(what, window / first, at_most=2, detail=f"{window:.2f} s against {first:.2f} s")


def _predicting() -> Result:
    study = Study.open("example:city")
    scene = Scene.of(Selection.of(study), Display())
    view = widened(study.outline.centroid.bounds, 1150)
    grids: list[Grid | None] = [window_over(study, scene.grid, view), scene.grid]
    # A copy of a grid has none of its features yet.
    window, whole = (
        best_time(lambda grid=grid: reel_message(scene.within(replace(grid)), 0)) for grid in grids
    )
    what = "The server's part alone: a window's first frames, against the whole map's"
    return Result(what, window / whole, at_most=2, detail=f"{window:.2f} s against {whole:.2f} s")


def run() -> Iterator[Result]:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        try:
            browser = launch(playwright)
        except Error:
            raise Unavailable("Chromium is not installed") from None
        yield from _backdrop(browser, Path(scratch))
        yield _zooming(browser, Path(scratch))
    yield _predicting()
