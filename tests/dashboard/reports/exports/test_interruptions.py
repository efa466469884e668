"""A full disk or a kill leaves the earlier file whole, whatever is being written."""

import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from dashboard.cli import main
from tests.awkward import write_study
from tests.browsing import ROOT

resource = pytest.importorskip("resource", reason="needs a limit on the size of files")

COMMANDS = {
    **{f"a.{kind}": ["map", "--cell-size", "400"] for kind in ("nc", "tif", "png", "gif", "mp4")},
    "a.pdf": ["brief", "--cell-size", "4000"],
    "a.csv": ["predict", "--sites", "../stations.csv"],
    "a.json": ["fit"],
}


@pytest.fixture
def study(tmp_path, monkeypatch):
    (tmp_path / "out").mkdir()
    monkeypatch.chdir(tmp_path / "out")
    return str(write_study(tmp_path, days=4))


@contextmanager
def room_for(size):
    """Writes past ``size`` bytes of any file fail, as they do on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_full_disk_is_reported_and_changes_nothing(study, tmp_path, capsys, name):
    def folder():
        return {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}

    command = [*COMMANDS[name], study, "--method", "idw", "--out", name]
    assert main(command) == 0
    before = folder()
    # The libraries behind these two can fail as late as when the file is closed.
    for share in (0.02, 0.5, 0.999) if name in ("a.nc", "a.tif") else (0.9,):
        with room_for(int(share * len(before[name]))):
            assert main(command) == 2
        assert "could not be written" in capsys.readouterr().err
        assert folder() == before


def test_a_kill_half_way_leaves_the_earlier_file(study, tmp_path):
    (out := tmp_path / "out" / "a.nc").write_bytes(b"earlier")
    command = [sys.executable, "-m", "dashboard.cli", "map", study, "--method", "idw"]
    with subprocess.Popen([*command, "--cell-size", "10", "--out", out], cwd=ROOT) as process:
        try:
            while not any(draft.stat().st_size > 200_000 for draft in out.parent.glob(".a.*")):
                assert process.poll() is None
                time.sleep(0.02)
        finally:
            process.kill()
    assert out.read_bytes() == b"earlier"
