import http.client
import json
import os
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from core.version import __version__
from dashboard.serving.passwords import hashed
from tests import office
from tests.browsing import free_port

USERS = {"ana": "contraseña larga", "ben": "another one"}
VIEW = "?study=example%3Agermany&method=idw&end=2005-01-10&cell_size=20000"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ==",
}


@contextmanager
def behind_nginx(folder, *arguments, env=None):
    if not office.NGINX:
        assert not os.environ.get("AIRKRIGE_REQUIRE_ALL"), "nginx is not installed"
        pytest.skip("nginx is not installed")
    inner, outer = free_port(), free_port()
    url = f"http://127.0.0.1:{outer}/airkrige/"
    with (
        office.airkrige(folder, inner, "--public-url", url, *arguments, env=env) as server,
        office.nginx(folder, outer, inner),
    ):
        server.url, server.folder = url, folder
        yield server


@pytest.fixture(scope="module")
def with_passwords(tmp_path_factory):
    folder = tmp_path_factory.mktemp("passwords")
    (folder / "users.json").write_text(json.dumps(USERS | {"ana": hashed(USERS["ana"])}))
    with behind_nginx(folder, "--basic-auth", folder / "users.json") as server:
        yield server


@pytest.fixture(scope="module")
def with_oauth(tmp_path_factory):
    folder = tmp_path_factory.mktemp("oauth")
    with (
        office.oauth_provider() as env,
        behind_nginx(folder, "--oauth-provider", "generic", env=env) as server,
    ):
        yield server


def get(url, **headers):
    """One request, with no redirect followed."""
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.netloc, timeout=120)
    connection.request("GET", url.partition(parts.netloc)[2], headers=headers)
    response = connection.getresponse()
    response.text = "" if response.status == 101 else response.read().decode()
    connection.close()
    return response


def log_in(page, name, password):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Log in").click()


def cookie_of(context, server, name):
    form = {"username": name, "password": USERS[name]}
    context.request.post(f"{server.url}login", form=form, max_redirects=0)
    return cookies(context)


def cookies(context):
    return "; ".join(f"{c['name']}={c['value']}" for c in context.cookies())


@pytest.mark.parametrize("login", ["with_passwords", "with_oauth"])
def test_without_a_login_only_health_answers(request, login):
    url = request.getfixturevalue(login).url
    for route in ("", VIEW, "autoload.js?bokeh-autoload-element=1", "metadata"):
        answer = get(url + route)
        assert (answer.status, answer.text) == (302, ""), route
        assert "login" in answer.headers["Location"]
    assert get(f"{url}ws", **UPGRADE).status == 403
    assert get(url, Cookie="user=ana").status == 302
    assert json.loads(get(f"{url}health").text) == {"status": "ok", "version": __version__}


def test_a_link_survives_a_typo_and_the_dashboard_works_behind_nginx(with_passwords, context):
    page, failed, earlier = context.new_page(), [], len(with_passwords.log)
    page.on("response", lambda answer: answer.status >= 400 and failed.append(answer.url))
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(with_passwords.url.rstrip("/") + VIEW)
    log_in(page, "ana", USERS["ben"])
    expect(page.get_by_role("alert")).to_contain_text("wrong")
    assert not Axe().run(page).response["violations"]
    log_in(page, "ana", USERS["ana"])

    page.get_by_role("button", name="Play").click()
    expect(page.locator("output.time")).to_have_text(re.compile(" [3-9] Jan 2005"))
    page.get_by_role("button", name="Download", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("button", name="NetCDF").click()
    assert b"idw" in download.value.path().read_bytes()

    copied = {"Cookie": cookies(context)}
    assert get(f"{with_passwords.url}metadata", **copied).status == 200
    page.get_by_role("link", name="Log out").click()
    page.get_by_role("link", name="Log in again").click()
    assert get(f"{with_passwords.url}metadata", **copied).status == 302
    expect(page.get_by_label("Password")).to_be_visible()
    assert not failed
    outside = [
        url for url in asked[1:] if not url.startswith((with_passwords.url, "data:", "blob:"))
    ]
    assert not outside
    log = with_passwords.log[earlier:]
    assert "'ana' logged in" in log and "failed" in log
    assert "Traceback" not in log and "DEBUG" not in log and USERS["ben"] not in log


@contextmanager
def users_are(server, users):
    before = (file := server.folder / "users.json").read_text()
    file.write_text(json.dumps(users))
    try:
        yield
    finally:
        file.write_text(before)


@pytest.mark.parametrize("users", [{"ana": "ben is removed"}, {"ben": "a new password"}])
def test_a_changed_or_removed_password_ends_the_login_for_good(with_passwords, context, users):
    asking = {"Cookie": cookie_of(context, with_passwords, "ben")}
    assert get(f"{with_passwords.url}metadata", **asking).status == 200
    with users_are(with_passwords, users):
        assert get(f"{with_passwords.url}metadata", **asking).status == 302
        assert get(f"{with_passwords.url}ws", **UPGRADE | asking).status == 403
    assert get(f"{with_passwords.url}metadata", **asking).status == 302


def test_a_page_that_is_open_ends_with_its_login(with_passwords, context):
    cookie_of(context, with_passwords, "ben")
    page = context.new_page()
    page.goto(with_passwords.url + VIEW)
    expect(page.get_by_role("button", name="Play")).to_be_enabled()
    with users_are(with_passwords, {"ben": "a new password"}):
        expect(page.get_by_label("Password")).to_be_visible()
    assert "method%3Didw" in page.url


def test_of_thirty_guesses_in_parallel_few_are_checked(with_passwords):
    def guess(number):
        connection = http.client.HTTPConnection(urlsplit(with_passwords.url).netloc, timeout=120)
        form = {"Content-Type": "application/x-www-form-urlencoded"}
        connection.request("POST", "/airkrige/login", f"username=eva&password={number}", form)
        with closing(connection), connection.getresponse() as response:
            return response.status, response.read().decode()

    with ThreadPoolExecutor(30) as pool:
        refusals = [text for status, text in pool.map(guess, range(30)) if status == 429]
    assert len(refusals) >= 22 and "too many wrong passwords" in refusals[0]


def test_a_page_of_another_site_gets_no_websocket_even_with_a_login(with_passwords, context):
    asking = UPGRADE | {"Cookie": cookie_of(context, with_passwords, "ana")}
    own = with_passwords.url.removesuffix("/airkrige/")
    assert get(f"{with_passwords.url}ws", Origin=own, **asking).status == 101
    assert get(f"{with_passwords.url}ws", Origin="http://other.example", **asking).status == 403


def test_oauth_lets_in_whom_the_provider_allows(with_oauth, context):
    page = context.new_page()
    page.goto(with_oauth.url + VIEW)
    page.get_by_role("link", name="Deny").click()
    expect(page.get_by_role("heading")).to_have_text("The login failed")
    expect(page.get_by_role("alert")).to_contain_text("in the group")
    assert page.locator("b").count() == 0
    page.goto(with_oauth.url + VIEW)
    page.get_by_role("link", name="Allow").click()
    expect(page.get_by_role("button", name="Play")).to_be_enabled()
    expect(page.get_by_role("link", name="Log out")).to_be_visible()
    assert "method=idw" in page.url
    assert "the-mock-code" not in with_oauth.log
    copied = {"Cookie": cookies(context)}
    assert get(f"{with_oauth.url}metadata", **copied).status == 200
    page.get_by_role("link", name="Log out").click()
    page.get_by_role("link", name="Log in again").wait_for()
    assert get(f"{with_oauth.url}metadata", **copied).status == 302


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGTERM")
def test_it_listens_on_loopback_logs_to_a_file_and_stops_cleanly(tmp_path):
    import psutil

    with office.airkrige(tmp_path, free_port(), "--log-file", tmp_path / "own.log") as server:
        assert get(f"{server.url}health").status == 200
        assert get(f"{server.url}metadata?secret=1").status == 200
        sockets = psutil.Process(server.process.pid).net_connections()
        assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}
        server.process.terminate()
        assert server.process.wait(60) == 0
    log = (tmp_path / "own.log").read_text()
    assert "GET /metadata 200" in log and "stops" in log
    assert "secret" not in log and "/health" not in log
