"""A real server and a real Chromium, for the browser tests and the benchmarks."""

import os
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
APP = ROOT / "dashboard" / "app.py"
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


def launch(playwright, *, light=False):
    """``light`` prefers the same engine without a browser's windows, which loads pages sooner."""
    shell = (
        light and "AIRKRIGE_CHROMIUM" not in os.environ and shutil.which("chromium-headless-shell")
    )
    return playwright.chromium.launch(executable_path=shell or chromium_path(), args=_QUIET)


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
def serving(folder, *sources, script=APP, env=None):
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
    """A list that collects a page's errors, and its requests beyond loopback.

    `launch` makes those fail. To intercept them instead would turn the browser's cache off.
    """
    faults = []

    def outside(url):
        parts = urlsplit(url)
        return parts.scheme in ("http", "https", "ws", "wss") and parts.hostname not in LOOPBACK

    def failed(request):
        if outside(request.url):
            faults.append(f"Request to {request.url}")

    def watch(page):
        page.on("pageerror", lambda error: faults.append(f"Page error: {error.stack or error}"))
        page.on("websocket", lambda ws: outside(ws.url) and faults.append(f"Socket to {ws.url}"))

    context.on("requestfailed", failed)
    context.on("page", watch)
    context.set_default_timeout(PATIENCE)
    return faults
