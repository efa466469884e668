"""The guard that every browser test relies on."""

import socket

import pytest

from tests.browsing import guard


def test_a_request_to_another_address_is_stopped_and_reported(browser):
    try:
        other = socket.create_server(("127.0.0.2", 0))
    except OSError:
        pytest.skip("This system has one loopback address")
    with other, browser.new_context() as context:
        faults, page = guard(context), context.new_page()
        url = f"http://127.0.0.2:{other.getsockname()[1]}/loading.css"
        with context.expect_event("requestfailed"):
            page.set_content(f'<link rel="stylesheet" href="{url}">')
        assert faults == [f"Request to {url}"]
        other.setblocking(False)
        with pytest.raises(BlockingIOError):
            other.accept()
