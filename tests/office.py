"""``airkrige serve``, nginx and a mock OAuth provider, all on loopback."""

import base64
import json
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from tests.browsing import PATIENCE, ROOT, Server

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")


@contextmanager
def _running(command, port, url, log, env=None):
    with log.open("wb") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, env=env)
    server = Server(process, url, log)
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not _listens(port):
            assert process.poll() is None and time.monotonic() < deadline, server.log
            time.sleep(0.1)
        yield server
    finally:
        process.kill()
        process.wait()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def airkrige(folder, port, *arguments, env=None):
    command = [sys.executable, "-m", "dashboard.cli", "serve", "--no-browser", "--port", str(port)]
    own = {"PYTHONPATH": str(ROOT), "AIRKRIGE_DATA_ROOT": str(folder / "studies")}
    return _running(
        [*command, *map(str, arguments)],
        port,
        f"http://127.0.0.1:{port}/",
        folder / "airkrige.log",
        os.environ | own | (env or {}),
    )


def nginx(folder, port, upstream):
    """The shipped snippet, with nothing changed but the port that it passes requests to."""
    snippet = (ROOT / "assets" / "deployment" / "nginx.conf").read_text()
    (folder / "airkrige.conf").write_text(snippet.replace(":5006", f":{upstream}"))
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    (folder / "nginx.conf").write_text(f"""
        daemon off; master_process off; pid nginx.pid; error_log stderr;
        events {{}}
        http {{
            access_log off;
            {" ".join(f"{kind}_temp_path {kind};" for kind in kinds)}
            server {{ listen 127.0.0.1:{port}; include airkrige.conf; }}
        }}""")
    command = [NGINX, "-p", str(folder), "-e", "stderr", "-c", str(folder / "nginx.conf")]
    return _running(command, port, f"http://127.0.0.1:{port}/airkrige/", folder / "nginx.log")


class _Provider(BaseHTTPRequestHandler):
    """Asks whether to allow, and swaps its one code for tokens as long as real ones."""

    code = "the-mock-code"

    def do_GET(self):
        asked = dict(parse_qsl(urlsplit(self.path).query))
        answers = {
            "Allow": {"code": self.code},
            "Deny": {"error": "access_denied", "error_description": "<b>Not</b> in the group"},
        }
        links = (
            f'<a href="{asked.get("redirect_uri")}?'
            f'{urlencode(answer | {"state": asked.get("state")})}">{name}</a>'
            for name, answer in answers.items()
        )
        self._answer(200, "text/html", " ".join(links))

    def do_POST(self):
        given = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        if (given.get("code"), given.get("client_secret")) != (self.code, "the-mock-secret"):
            self._answer(400, "application/json", '{"error": "invalid_grant"}')
            return
        claims = json.dumps({"email": "ana@intranet.example", "padding": os.urandom(900).hex()})
        token = f"e30.{base64.urlsafe_b64encode(claims.encode()).decode().rstrip('=')}.x"
        tokens = {"access_token": token, "id_token": token, "refresh_token": token}
        self._answer(200, "application/json", json.dumps(tokens | {"expires_in": 3600}))

    def _answer(self, status, kind, body):
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@contextmanager
def oauth_provider():
    """Yields the environment that points AirKrige at the mock."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Provider) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        try:
            yield {
                "PANEL_OAUTH_KEY": "airkrige",
                "PANEL_OAUTH_SECRET": "the-mock-secret",
                "PANEL_OAUTH_AUTHORIZE_URL": f"{url}/authorize",
                "PANEL_OAUTH_TOKEN_URL": f"{url}/token",
            }
        finally:
            server.shutdown()
