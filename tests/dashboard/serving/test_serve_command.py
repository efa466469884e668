import os
import socket
import subprocess
import sys
from unittest import mock

import pytest

from dashboard.cli import main
from tests.browsing import ROOT


def test_a_study_that_is_not_there_stops_the_start(tmp_path, capsys):
    assert main(["serve", str(tmp_path / "none.toml"), "--no-browser"]) == 2
    assert "none.toml: there is no such file" in capsys.readouterr().err


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        command = [sys.executable, "-m", "dashboard.cli", "serve", "--no-browser", "--port", port]
        ended = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, timeout=300)
    assert ended.returncode == 2
    assert f"port {port}" in ended.stderr and "Traceback" not in ended.stderr


@pytest.mark.parametrize(
    ("flag", "value", "cause"),
    [
        ("--memory", "lots", "not a size"),
        ("--memory", "200MB", "at least 1GB"),
        ("--cache-size", "-1", "not a size"),
    ],
)
def test_a_bad_size_stops_the_start(flag, value, cause, capsys):
    with mock.patch.dict(os.environ):
        assert main(["serve", "--no-browser", f"{flag}={value}"]) == 2
    assert cause in capsys.readouterr().err
