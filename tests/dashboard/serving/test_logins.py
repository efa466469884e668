import base64
import hashlib
import io
import json
import os

import pytest

from core.errors import InputError
from dashboard.cli import main
from dashboard.serving.guessing import LONGEST_WAIT, Turns
from dashboard.serving.passwords import matches, read_passwords
from dashboard.serving.tickets import Tickets


def test_the_command_writes_a_hash_that_takes_only_its_password(tmp_path, monkeypatch):
    file = tmp_path / "users.json"
    monkeypatch.setattr("sys.stdin", io.StringIO("contraseña larga\n"))
    assert main(["password", str(file), "ana"]) == 0
    stored = read_passwords(file)["ana"]
    salt, digest = (base64.b64decode(f"{part}==") for part in stored.split("$")[3:])
    assert digest == hashlib.scrypt("contraseña larga".encode(), salt=salt, n=2**14, r=8, p=5)[:32]
    assert matches("contraseña larga", stored) and not matches(stored, stored)
    assert os.name == "nt" or file.stat().st_mode & 0o077 == 0


def test_the_command_hashes_a_clear_file_and_bad_input_changes_nothing(tmp_path, monkeypatch):
    (file := tmp_path / "users.json").write_text(json.dumps({"ben": "another one"}))
    file.chmod(0o640)
    assert main(["password", str(file)]) == 0
    before = file.read_text()
    assert "another" not in before and matches("another one", read_passwords(file)["ben"])
    assert os.name == "nt" or file.stat().st_mode & 0o777 == 0o640
    monkeypatch.setattr("sys.stdin", io.StringIO("short\n"))
    assert [main(["password", str(file), *name]) for name in ([], ["ben"], [" "])] == [0, 2, 2]
    assert file.read_text() == before
    file.write_text(before.replace("ln=14", "ln=40"))
    with pytest.raises(InputError, match="hash of 'ben' is damaged"):
        read_passwords(file)


def checked_in_an_hour(guess):
    """Of ten tries each second, where ``guess(number)`` gives the name and the address."""
    now = [0.0]
    turns, checked = Turns(lambda: now[0]), 0
    for number in range(36_000):
        now[0] = number / 10
        checked += turns.take(*guess(number)) <= LONGEST_WAIT
    return checked


@pytest.mark.parametrize(
    "guess",
    [
        lambda n: ("ana", f"10.1.{n // 250}.{n % 250}"),
        lambda n: (f"user{n}", "10.1.0.1"),
        lambda n: (f"user{n}", f"fd00::{n:x}"),
    ],
    ids=["one user", "one address", "one IPv6 network"],
)
def test_an_hour_of_guessing_gets_a_few_tries(guess):
    assert 10 < checked_in_an_hour(guess) < 25


def test_guessing_from_elsewhere_does_not_lock_a_user_out_of_their_own_desk():
    turns = Turns(lambda: 0.0)
    for _ in range(20):  # Right passwords cost an office that shares an address nothing.
        assert turns.take("ana", "10.1.0.1") == 0
        turns.succeeded("ana", "10.1.0.1")
    waits = [turns.take("ana", "10.1.0.66") for _ in range(7)]
    assert waits == [0, 0, 0, 1, 3, 7, 15]
    assert turns.take("ana", "10.1.0.1") == 0


def test_a_ticket_outlasts_a_restart_and_so_does_its_withdrawal(tmp_path):
    file = tmp_path / "logins" / "tickets.json"
    tickets = Tickets(file, days=1)
    kept, ended = tickets.issue("ana", "secret"), tickets.issue("ana", "secret")
    tickets.withdraw(ended)
    again = Tickets(file, days=1)
    assert again.holds(kept, "ana", "secret") and not again.holds(ended, "ana", "secret")
    assert kept not in file.read_text()
    assert not again.holds(kept, "ben", "secret")
