"""Unsaved work is there for the same browser tab and login, for the stated time."""

import tempfile
import time

import pytest

from dashboard.studies import locker
from dashboard.studies.desk import OPEN_STUDY, UPLOADS, Desk
from dashboard.studies.locker import Locker


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def with_a_file(root=None):
    desk = Desk(root, Locker("secret", "ana"))
    desk.uploads.begin("2020/no2.csv", 2)
    desk.uploads.append(b"ab")
    return desk


def hours_later(monkeypatch, hours):
    now = time.time()
    monkeypatch.setattr(time, "time", lambda: now + 3600 * hours)
    locker.sweep()


def test_drafts_come_back_for_their_tab_and_login_alone(tmp_path):
    (root := tmp_path / "root").joinpath("downloads").mkdir(parents=True)
    desk = with_a_file(root)
    desk.turn(UPLOADS, desk.draft(UPLOADS).corrected(["2020/no2.csv"], dayfirst=True))
    desk.use()
    desk.turn("downloads", desk.draft("downloads").described(title="Köln"))
    desk.uploads.begin("half.csv", 9)
    desk.uploads.append(b"half")
    desk.close()

    again = Desk(root, Locker("secret", "ana"))
    assert (again.source, again.drafts, again.used) == ("downloads", desk.drafts, desk.used)
    assert again.uploads.sizes == {"2020/no2.csv": 2}
    for other in (Locker("secret", "ben"), Locker("another", "ana")):
        theirs = Desk(root, other)
        assert (theirs.empty, theirs.source, theirs.drafts) == (True, OPEN_STUDY, {})


def test_uploads_stay_while_the_tab_is_open_and_for_the_stated_time(monkeypatch, temporary):
    monkeypatch.setenv("AIRKRIGE_KEEP_UPLOADS", "2")
    desk = with_a_file()
    hours_later(monkeypatch, 100)
    desk.close()
    hours_later(monkeypatch, 1.9)
    assert (desk.uploads.folder / "2020" / "no2.csv").exists()
    hours_later(monkeypatch, 0.2)
    assert not list(temporary.iterdir())


def test_saved_uploads_go_with_their_last_page(temporary):
    desk = with_a_file()
    desk.turn(UPLOADS, desk.draft(UPLOADS))
    desk.saved()
    reloaded = Desk(None, Locker("secret", "ana"))
    desk.close()
    assert not reloaded.empty
    reloaded.close()
    assert not list(temporary.iterdir())
