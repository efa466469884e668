import json
import zipfile

import numpy as np
import pytest

from dashboard.runtime import disk
from tests.simulated import network

READINGS = network(4, 5)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("AIRKRIGE_CACHE_DIR", str(tmp_path))
    return tmp_path / "results"


def keep(key, value):
    return disk.kept(key, lambda: value, READINGS)


def test_the_folder_stays_within_its_bound_and_the_least_used_goes(folder, monkeypatch):
    monkeypatch.setenv("AIRKRIGE_CACHE_SIZE", "1MB")
    for key in "abcdae":
        keep(key, np.zeros(30_000))
    keep("too large", np.zeros(40_000))
    assert [key for key in (*"abcde", "too large") if disk.has(key)] == list("acde")
    assert sum(file.stat().st_size for file in folder.iterdir()) <= 10**6


def test_another_version_of_the_program_does_not_find_it(monkeypatch):
    assert (keep("key", "first"), keep("key", "second")) == ("first", "first")
    monkeypatch.setattr(disk, "_program", lambda: "upgraded")
    assert keep("key", "third") == "third"


def test_a_damaged_file_is_computed_again_and_mended(folder):
    keep("key", "first")
    (file,) = folder.iterdir()
    file.write_bytes(file.read_bytes()[:30])
    assert (keep("key", "second"), keep("key", "third")) == ("second", "second")


def test_a_file_can_name_nothing_but_the_librarys_values(folder):
    keep("key", "first")
    (file,) = folder.iterdir()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("tree", json.dumps(["fractions:Fraction", ["dict", ["list", []]]]))
    assert keep("key", "second") == "second"


def test_a_folder_that_cannot_be_written_costs_only_time(folder, caplog):
    folder.write_text("a file in the way")
    assert keep("key", "value") == "value"
    assert "could not be kept" in caplog.text


def test_a_size_of_nought_keeps_nothing(folder, monkeypatch):
    monkeypatch.setenv("AIRKRIGE_CACHE_SIZE", "0")
    assert (keep("key", "first"), keep("key", "second")) == ("first", "second")
    assert not folder.exists()
