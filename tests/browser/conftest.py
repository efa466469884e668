"""Chromium and servers. A test fails if a page throws, or asks for anything beyond loopback."""

import os
from contextlib import ExitStack
from urllib.parse import urlencode

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from tests.browsing import PATIENCE, guard, launch, serving

expect.set_options(timeout=PATIENCE)
# A server's script. Importing it in search of doctests would register its endless method.
collect_ignore = ["busy_app.py"]


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.browser)


# Playwright holds this thread's event loop while it runs, and other tests need that loop.
@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright)
        except Error as error:
            if os.environ.get("AIRKRIGE_REQUIRE_ALL"):
                raise
            pytest.skip(f"Chromium did not start: {error.message.splitlines()[0]}")
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def examples(tmp_path_factory):
    """The server on the shipped examples, which all tests share."""
    with serving(tmp_path_factory.mktemp("examples")) as server:
        yield server


@pytest.fixture(scope="module")
def serve(browser, tmp_path_factory):
    """``serve(*studies, env=None)`` starts a server that lasts as long as the module."""
    with ExitStack() as servers:
        yield lambda *sources, **options: servers.enter_context(
            serving(tmp_path_factory.mktemp("server"), *sources, **options)
        )


@pytest.fixture
def context(browser):
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    faults = guard(context)
    yield context
    context.close()
    assert not faults


@pytest.fixture
def visit(context):
    """``visit(server, tab="Model", study="example:city", ...)`` opens that link in a new page."""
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
