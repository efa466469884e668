"""Chromium and servers. A test fails if a page throws, or asks for anything beyond loopback."""

import os
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlencode

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from tests.browsing import PATIENCE, guard, launch, serving

expect.set_options(timeout=PATIENCE)
# The servers' scripts. Importing them in search of doctests would change the program.
collect_ignore = ["busy_app.py", "quiet_app.py"]
_QUIET = Path(__file__).with_name("quiet_app.py")


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.browser)


# Playwright holds this thread's event loop while it runs, and other tests need that loop.
@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright, light=True)
        except Error as error:
            if os.environ.get("AIRKRIGE_REQUIRE_ALL"):
                raise
            pytest.skip(f"Chromium did not start: {error.message.splitlines()[0]}")
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def examples(tmp_path_factory):
    """The server on the shipped examples, which all tests share."""
    with serving(tmp_path_factory.mktemp("examples"), script=_QUIET) as server:
        yield server


@pytest.fixture(scope="module")
def serve(browser, tmp_path_factory):
    """``serve(*studies, env=None)`` starts a server that lasts as long as the module."""
    with ExitStack() as servers:
        yield lambda *sources, **options: servers.enter_context(
            serving(tmp_path_factory.mktemp("server"), *sources, **{"script": _QUIET} | options)
        )


def _guarded(browser):
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    return context, guard(context)


@pytest.fixture
def context(browser):
    """A browser's profile for one test alone."""
    context, faults = _guarded(browser)
    yield context
    context.close()
    assert not faults


@pytest.fixture(scope="module")
def _profile(browser):
    return _guarded(browser)


@pytest.fixture
def _warm_context(_profile):
    """Tests that only visit pages share a profile, and so the scripts in its cache."""
    context, faults = _profile
    yield context
    for page in context.pages:
        page.close()
    found, faults[:] = faults.copy(), []
    assert not found


@pytest.fixture
def visit(request, browser):
    """``visit(server, tab="Model", study="example:city", ...)`` opens that link in a new page."""
    context = request.getfixturevalue(
        "context" if "context" in request.fixturenames else "_warm_context"
    )
    logs = {}

    def visit(server, **query):
        logs.setdefault(server, len(server.log))
        page = context.new_page()
        page.goto(f"{server.url}?{urlencode(query, doseq=True)}")
        page.get_by_role("tablist", name="Views").wait_for()
        return page

    yield visit
    for server, start in logs.items():
        assert "Traceback" not in server.log[start:], server.log[start:]
