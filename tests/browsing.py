"""A real server and a real Chromium, for the browser tests and the benchmarks."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

ROOT = Path(__file__).parent.parent
#: Milliseconds. Long, because a busy machine is not a failure.
PATIENCE = 120_000
#: How long a session waits for its page, and outlasts it.
SESSION_SECONDS = 20
LOOPBACK = ("127.0.0.1", "localhost", "::1")
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-default-apps",
    "--disable-domain-reliability",
    "--disable-sync",
    "--disable-gpu",
    "--no-first-run",
    "--no-pings",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


def chromium_path():
    """The system's Chromium, or None to use the one that Playwright installs."""
    return (
        os.environ.get("AIRKRIGE_CHROMIUM")
        or shutil.which("chromium")
        or shutil.which("chromium-browser")
    )


def launch(playwright):
    return playwright.chromium.launch(executable_path=chromium_path(), args=_QUIET)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    """A dashboard in a process of its own."""

    def __init__(self, process, url, log):
        self.process, self.url, self._log = process, url, log

    @property
    def log(self):
        return self._log.read_text("utf-8", errors="replace")


@contextmanager
def serving(folder, *sources, script=ROOT / "dashboard" / "app.py", env=None):
    """Run ``panel serve`` on loopback until the block ends. Its files go to ``folder``."""
    port, log = free_port(), Path(folder) / "server.log"
    command = [sys.executable, "-m", "panel", "serve", str(script), "--port", str(port)]
    command += ["--address", "127.0.0.1", "--allow-websocket-origin", f"127.0.0.1:{port}"]
    command += [
        "--check-unused-sessions",
        "1000",
        "--unused-session-lifetime",
        f"{SESSION_SECONDS}000",
    ]
    command += ["--args", *map(str, sources)] if sources else []
    own = {"PYTHONPATH": str(ROOT), "AIRKRIGE_DATA_ROOT": str(Path(folder) / "studies")}
    with log.open("wb") as output:
        process = subprocess.Popen(
            command, stdout=output, stderr=output, env=os.environ | own | (env or {})
        )
    server = Server(process, f"http://127.0.0.1:{port}/{Path(script).stem}", log)
    try:
        _await(server, f"http://127.0.0.1:{port}/static/js/bokeh.min.js")
        yield server
    finally:
        process.kill()
        process.wait()


def _await(server, url):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + PATIENCE / 1000
    while server.process.poll() is None and time.monotonic() < deadline:
        try:
            direct.open(urllib.request.Request(url, method="HEAD")).close()
            return
        except OSError:
            time.sleep(0.1)
    raise RuntimeError(f"The server did not start:\n{server.log}")


def guard(context):
    """Abort every request that leaves loopback. Returns the list that collects these and errors."""
    faults = []

    def outside(url):
        parts = urlsplit(url)
        return parts.scheme in ("http", "https", "ws", "wss") and parts.hostname not in LOOPBACK

    def refuse(route):
        faults.append(f"Request to {route.request.url}")
        route.abort()

    def watch(page):
        page.on("pageerror", lambda error: faults.append(f"Page error: {error.stack or error}"))
        page.on("websocket", lambda ws: outside(ws.url) and faults.append(f"Socket to {ws.url}"))

    # A pattern, since a function would be asked about each of a page's hundred scripts.
    context.route(re.compile(r"^https?://(?!(127\.0\.0\.1|localhost|\[::1\])(:\d+)?/)"), refuse)
    context.on("page", watch)
    context.set_default_timeout(PATIENCE)
    return faults
