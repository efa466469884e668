"""Replace a file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from core.errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a hidden path beside ``path``, and move it into place once it is complete.

    An error, a full disk or a kill leaves the earlier file as it was.
    """
    target = Path(path)
    if not target.parent.is_dir():
        raise InputError("its folder does not exist", "Create the folder first", file=target)
    draft = target.with_name(f".{target.stem[:100]}.{secrets.token_hex(4)}.part{target.suffix}")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise InputError(
            f"could not be written ({error.strerror or error})",
            "Free some space or choose another place; any earlier file is unchanged",
            file=target,
        ) from error
    finally:
        draft.unlink(missing_ok=True)
