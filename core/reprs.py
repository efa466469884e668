"""A ``repr`` that fits on a screen, for dataclasses that hold arrays and tables."""

from collections.abc import Sized
from dataclasses import fields, is_dataclass
from typing import Any

_WIDTH = 76


class Brief:
    """Shows one line for each public field: small values as they are, large ones by their size.

    A class may name the attributes to show in ``_shown``.
    """

    def __init_subclass__(cls) -> None:
        cls.__repr__ = Brief.__repr__  # type: ignore[method-assign]  # or `dataclass` writes one

    def __repr__(self) -> str:
        lines = (f"  {name}: {_line(getattr(self, name))}" for name in _names(self))
        return "\n".join([f"<{type(self).__name__}>", *lines])


def _names(value: Any) -> list[str]:
    return getattr(value, "_shown", None) or [f.name for f in fields(value) if f.name[0] != "_"]


def _line(value: Any) -> str:
    kind = type(value).__name__
    if hasattr(value, "to_authority"):
        text = value.name
    elif shape := getattr(value, "shape", None):
        text = f"<{kind} {' × '.join(map(str, shape))}>"
    elif isinstance(value, Sized) and not isinstance(value, str):
        small = isinstance(value, tuple | list) and all(isinstance(part, str) for part in value)
        text = repr(value) if small and len(repr(value)) <= _WIDTH else f"<{kind} of {len(value)}>"
    elif is_dataclass(value):
        parts = ((name, getattr(value, name)) for name in _names(value))
        plain = [f"{name}={part!r}" for name, part in parts if isinstance(part, str | int | float)]
        text = f"<{' '.join([kind, *plain])}>"
    else:
        text = " ".join(str(value).split())
    return text if len(text) <= _WIDTH else text[: _WIDTH - 1] + "…"
