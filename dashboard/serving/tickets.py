"""The logins that still count.

A signed cookie alone would hold until it expires, whatever happened since. So each login also gets
a random ticket, which the server can withdraw. Its digest is kept on disk, for a server whose fixed
cookie secret lets logins outlast a restart.
"""

import hashlib
import hmac
import json
import logging
import secrets
import time
from contextlib import suppress
from pathlib import Path

from core.atomic import replacing
from core.errors import InputError

log = logging.getLogger("airkrige.login")


class Tickets:
    """A ticket holds for one user while their stored password is the same, for at most ``days``."""

    def __init__(self, file: Path | None, days: float) -> None:
        self._file, self._seconds = file, 86_400 * days
        #: By a ticket's digest: what it vouches for, and when it was issued.
        self._issued: dict[str, tuple[str, float]] = {}
        with suppress(OSError, ValueError, TypeError, AttributeError):
            found = json.loads(file.read_bytes()) if file else {}
            self._issued = {key: (str(seal), float(when)) for key, (seal, when) in found.items()}

    def issue(self, user: str, stored: str) -> str:
        ticket, now = secrets.token_urlsafe(32), time.time()
        self._issued = {
            key: old for key, old in self._issued.items() if now - old[1] < self._seconds
        }
        self._issued[_digest(ticket)] = _seal(ticket, user, stored), now
        self._save()
        return ticket

    def holds(self, ticket: str, user: str, stored: str | None) -> bool:
        """``stored`` is None for a user who was removed. A ticket that fails once is gone."""
        if not (found := self._issued.get(_digest(ticket))):
            return False
        if stored is not None and hmac.compare_digest(found[0], _seal(ticket, user, stored)):
            return True
        self.withdraw(ticket)
        return False

    def withdraw(self, ticket: str) -> None:
        if self._issued.pop(_digest(ticket), None):
            self._save()

    def _save(self) -> None:
        if self._file is None:
            return
        try:
            self._file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with replacing(self._file) as draft:
                draft.write_text(json.dumps(self._issued))
        except (InputError, OSError) as error:
            log.warning("Logins will not outlast a restart. %s", error)
            with suppress(OSError):  # An older list would bring withdrawn tickets back.
                self._file.unlink()


def _digest(ticket: str) -> str:
    return hashlib.sha256(ticket.encode(errors="replace")).hexdigest()


def _seal(ticket: str, user: str, stored: str) -> str:
    """Keyed by the ticket, which only the browser has, so the file is no help in guessing."""
    return hmac.new(ticket.encode(), json.dumps([user, stored]).encode(), "sha256").hexdigest()
