import errno
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from core.errors import InputError
from core.readers import limits
from dashboard.studies.uploads import Uploads


@pytest.fixture
def uploads():
    uploads = Uploads()
    yield uploads
    uploads.close()


def send(uploads, name, content):
    uploads.begin(name, len(content))
    uploads.append(content)


def stored(uploads):
    files = (path for path in uploads.folder.rglob("*") if path.is_file())
    return {path.relative_to(uploads.folder).as_posix(): path.read_bytes() for path in files}


def test_a_file_appears_only_once_it_is_whole(uploads):
    uploads.begin("2020/no2.csv", 4)
    uploads.append(b"ab")
    assert not (uploads.folder / "2020").exists()
    uploads.append(b"cd")
    send(uploads, "empty.csv", b"")
    assert stored(uploads) == {"2020/no2.csv": b"abcd", "empty.csv": b""}


def test_a_broken_off_upload_leaves_the_earlier_file_and_no_trace_in_the_next(uploads):
    send(uploads, "a.csv", b"old")
    uploads.begin("a.csv", 9)
    uploads.append(b"half")
    send(uploads, "b.csv", b"new")
    assert stored(uploads) == {"a.csv": b"old", "b.csv": b"new"}


@pytest.mark.parametrize(
    "name", ["../a.csv", "b/../../a.csv", "..\\a.csv", "/a.csv", "C:a.csv", ".. /a.csv", ".a", ""]
)
def test_a_name_that_leaves_the_folder_or_hides_is_refused(uploads, name):
    with pytest.raises(InputError, match="cannot be the name"):
        uploads.begin(name, 1)


def test_names_that_windows_forbids_are_mended(uploads):
    for name in ("NUL.csv", "no2 <µg>?.csv", "stations.csv. "):
        send(uploads, name, b"x")
    assert set(stored(uploads)) == {"_NUL.csv", "no2 _µg__.csv", "stations.csv"}


@pytest.mark.parametrize(
    ("limit", "value", "words"),
    [
        ("MAX_UPLOAD_BYTES", 4, "in one file"),
        ("MAX_ARCHIVE_BYTES", 8, "in all"),
        ("MAX_FILES", 1, "2 files"),
    ],
)
def test_a_file_past_a_limit_is_refused_before_it_is_sent(
    uploads, monkeypatch, limit, value, words
):
    monkeypatch.setattr(limits, limit, value)
    send(uploads, "a.csv", b"1234")
    send(uploads, "a.csv", b"5678")  # A file that is replaced does not count twice.
    with pytest.raises(InputError, match=f"b.csv.*{words}.*past the limit"):
        uploads.begin("b.csv", 5)
    with pytest.raises(InputError, match="out of turn"):
        uploads.append(b"12345")
    assert stored(uploads) == {"a.csv": b"5678"}


def test_more_than_was_announced_is_refused(uploads):
    uploads.begin("a.csv", 2)
    with pytest.raises(InputError, match="grew"):
        uploads.append(b"123")
    assert stored(uploads) == {}


def test_a_full_disk_is_named_and_loses_nothing(uploads, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    send(uploads, "a.csv", b"old")
    monkeypatch.setattr(Path, "replace", full)
    with pytest.raises(InputError, match="No space left"):
        send(uploads, "a.csv", b"new")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    with pytest.raises(InputError, match="disk is too full"):
        uploads.begin("a.csv", 3)
    assert stored(uploads) == {"a.csv": b"old"}


def test_only_an_upload_can_be_removed(uploads, tmp_path):
    (other := tmp_path / "other.csv").touch()
    send(uploads, "a.csv", b"x")
    uploads.remove(str(other))
    uploads.remove("a.csv")
    assert other.exists() and stored(uploads) == {}


def test_the_folder_is_private_and_goes_with_its_owner():
    uploads = Uploads()
    folder = uploads.folder
    assert os.name == "nt" or folder.stat().st_mode & 0o077 == 0
    del uploads
    assert not folder.exists()
