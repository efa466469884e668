"""The file of names and passwords. A password is a scrypt hash, or else clear text."""

import base64
import hashlib
import hmac
import json
import os
import re
import secrets
from contextlib import suppress
from pathlib import Path

from core.atomic import replacing
from core.errors import InputError

_MARK = "$scrypt$"
#: In the PHC string format. The bounds keep one check under 300 MB.
_HASH = re.compile(r"\$scrypt\$ln=(1[0-8]),r=8,p=([1-9])\$([A-Za-z0-9+/]{22})\$([A-Za-z0-9+/]{43})")
_LOG_COST, _PASSES = 14, 5


def hashed(password: str) -> str:
    salt = secrets.token_bytes(16)
    digest = _scrypt(password, salt, _LOG_COST, _PASSES)
    return f"{_MARK}ln={_LOG_COST},r=8,p={_PASSES}${_text(salt)}${_text(digest)}"


def is_hashed(stored: str) -> bool:
    return stored.startswith(_MARK)


def matches(password: str, stored: str) -> bool:
    """Slow on purpose for a hash, so call it off the event loop."""
    if found := _HASH.fullmatch(stored):
        digest = _scrypt(password, base64.b64decode(f"{found[3]}=="), int(found[1]), int(found[2]))
        return hmac.compare_digest(_text(digest), found[4])
    return not is_hashed(stored) and hmac.compare_digest(_bytes(stored), _bytes(password))


def read_passwords(path: Path) -> dict[str, str]:
    """Names and their passwords, from the JSON file that Panel's ``--basic-auth`` takes."""
    remedy = "Give a JSON file of names and passwords, as 'airkrige password FILE NAME' makes it"
    try:
        passwords = json.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(f"could not be read ({error.strerror})", remedy, file=path) from None
    except ValueError:
        raise InputError("is not JSON", remedy, file=path) from None
    if not isinstance(passwords, dict) or not passwords:
        raise InputError("names no user", remedy, file=path)
    for name, password in passwords.items():
        if not (name and isinstance(password, str) and password.strip()):
            raise InputError(f"the user '{name}' lacks a name or password", remedy, file=path)
        if is_hashed(password) and not _HASH.fullmatch(password):
            remedy = "Remove that user, and add them again with 'airkrige password'"
            raise InputError(f"the hash of '{name}' is damaged", remedy, file=path)
    return passwords


def write_passwords(path: Path, passwords: dict[str, str]) -> None:
    """A new file is for this account alone. An old one keeps its owner and permissions."""
    path = path.resolve()
    old = path.stat() if path.exists() else None
    with replacing(path) as draft:
        draft.touch(mode=0o600)
        draft.write_text(json.dumps(passwords, indent=2, ensure_ascii=False) + "\n", "utf-8")
        if old:
            with suppress(AttributeError, PermissionError):
                os.chown(draft, old.st_uid, old.st_gid)
            draft.chmod(old.st_mode & 0o777)


def _scrypt(password: str, salt: bytes, log_cost: int, passes: int) -> bytes:
    return hashlib.scrypt(
        _bytes(password), salt=salt, n=2**log_cost, r=8, p=passes, maxmem=300 * 2**20, dklen=32
    )


def _bytes(password: str) -> bytes:
    """The login form drops spaces at either end."""
    return password.strip().encode(errors="replace")


def _text(raw: bytes) -> str:
    return base64.b64encode(raw).decode().rstrip("=")
