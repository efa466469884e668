"""The errors that a user can cause, and can mend."""

from os import PathLike


class InputError(ValueError):
    """Bad input. The message gives the ``file``, the ``place`` in it, the cause and the remedy.

    ``cause`` and ``remedy`` are each a sentence. All four are kept as attributes.

    >>> print(InputError("'x' is not a number", "Correct it", file="no2.csv", place="line 4"))
    no2.csv, line 4: 'x' is not a number. Correct it.
    """

    def __init__(
        self,
        cause: str,
        remedy: str = "",
        *,
        file: str | PathLike[str] | None = None,
        place: str = "",
    ) -> None:
        self.cause, self.remedy, self.file, self.place = cause, remedy, file, place
        where = ", ".join(str(part) for part in (file, place) if part)
        text = " ".join(_sentence(part) for part in (cause, remedy) if part)
        super().__init__(f"{where}: {text}" if where else text)


class Cancelled(Exception):
    """Raised by a progress listener to stop the work that reports to it."""


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?", "!")) else f"{text}."
