"""Ten browser tabs on a server with a memory budget.

The study is a simulated network of 500 stations and a year of hours. The server has a budget of
2 GB, and is killed if it passes that by a tenth. Ten tabs open at once and ask for the finest cells
that the dashboard draws, 800 m, with six methods and several periods, so that few share a fit.
Memory is the server's resident size, read 20 times a second. For the last row, a server on
example:germany shows its first map and typical error, and is then started again.
"""

import re
import tempfile
import threading
import time
import urllib.request
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
from playwright.sync_api import BrowserContext, Page, sync_playwright

from benchmarks.harness import Result
from benchmarks.network import write_network
from tests import office
from tests.browsing import Server, free_port, guard, launch

_BUDGET, _CAP = 2_000_000_000, 2_200_000_000
_PATIENCE_SECONDS = 900
_TABS = (
    "",
    "site_type=traffic",
    "end=2025-01-31",
    "start=2025-12-01",
    "step=day",
    "method=ordinary",
    "method=idw",
    "method=kalman",
    "method=space-time&end=2025-01-14",
    "method=functional&end=2025-01-14",
)
_MAP = ".stage[data-frame]"


@dataclass
class _Watched:
    peak: int = 0
    asked: int = 0
    unanswered: int = 0
    slowest: float = 0


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        write_network(folder / "network")
        context = launch(playwright).new_context(viewport={"width": 1366, "height": 768})
        guard(context)
        context.set_default_timeout(1000 * _PATIENCE_SECONDS)
        yield from _ten_tabs(folder, context)
        yield from _restart(folder, context)


@contextmanager
def _serving(folder: Path, *sources: object) -> Iterator[Server]:
    flags = "--memory", f"{_BUDGET // 10**6}MB", "--cache-dir", folder / "cache"
    with office.airkrige(folder, free_port(), *sources, *flags, "--log-level", "debug") as server:
        yield server
    assert "Traceback" not in server.log, server.log


def _ten_tabs(folder: Path, context: BrowserContext) -> Iterator[Result]:
    with _serving(folder, folder / "network") as server, _watching(server) as watched:
        pages = [context.new_page() for _ in _TABS]
        for page, choices in zip(pages, _TABS, strict=True):
            page.goto(f"{server.url}?study=network&cell_size=800&{choices}", wait_until="commit")
        endings = Counter(map(_ending, pages))
        for page in pages:
            page.close()
    detail = f"{watched.peak / 1e9:.2f} GB of {_BUDGET / 1e9:g}"
    yield Result("Peak memory, of the budget", watched.peak / _BUDGET, at_most=1, detail=detail)
    detail = "; ".join(f"{count} {ending}" for ending, count in endings.most_common())
    answered = sum(count for ending, count in endings.items() if not ending.startswith("failed"))
    yield Result("Tabs with a map or a clear answer", answered, "", at_least=10, detail=detail)
    detail = f"of {watched.asked}; the slowest answer took {watched.slowest:.1f} s"
    what = "Requests to `/health` with no answer in 5 s"
    yield Result(what, watched.unanswered, "", at_most=0, detail=detail)


def _ending(page: Page) -> str:
    question, error = page.get_by_role("button", name="Start it"), page.get_by_role("alert")
    page.locator(_MAP).or_(question).or_(error).first.wait_for()
    if question.count():
        return "asked before long work"
    if error.count():
        text = error.first.inner_text()
        return "refused for memory" if re.search(r"\d [GM]B", text) else f"failed: {text}"
    note = re.search(r"The cells are (.+?) wide", page.get_by_text("The cells are").inner_text())
    return f"mapped at {note[1]}, with a note" if note else "mapped"


def _restart(folder: Path, context: BrowserContext) -> Iterator[Result]:
    seconds, computed = [], []
    for _ in range(2):
        with _serving(folder, "example:germany") as server, context.new_page() as page:
            process = psutil.Process(server.process.pid)
            before = sum(process.cpu_times()[:2])
            page.goto(server.url)
            page.locator(_MAP).wait_for()
            error = page.get_by_text("Typical error at unseen stations")
            error.or_(offer := page.get_by_role("button", name="Work out the typical")).wait_for()
            if offer.count():
                offer.click()
            error.wait_for()
            seconds.append(sum(process.cpu_times()[:2]) - before)
        computed.append(server.log.count("is not on disk"))
    assert computed[0]
    detail = f"{computed[0]} before it; {seconds[1]:.1f} processor seconds against {seconds[0]:.1f}"
    what = "Results computed for Germany's first map and typical error, after a restart"
    yield Result(what, computed[1], "", at_most=0, detail=detail)


@contextmanager
def _watching(server: Server) -> Iterator[_Watched]:
    watched, done, process = _Watched(), threading.Event(), psutil.Process(server.process.pid)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def weigh() -> None:
        with suppress(psutil.Error):
            while not done.wait(0.05):
                watched.peak = max(watched.peak, process.memory_info().rss)
                if watched.peak > _CAP:
                    process.kill()

    def ask() -> None:
        while not done.wait(0.5):
            began, watched.asked = time.monotonic(), watched.asked + 1
            try:
                direct.open(f"{server.url}health", timeout=5).close()
            except OSError:
                watched.unanswered += 1
            watched.slowest = max(watched.slowest, time.monotonic() - began)

    threads = [threading.Thread(target=work) for work in (weigh, ask)]
    for thread in threads:
        thread.start()
    try:
        yield watched
    finally:
        done.set()
        for thread in threads:
            thread.join()
