"""A method's settings, from which its widgets, flags and documentation are made."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar, cast

from core.errors import InputError

Value = TypeVar("Value", str, bool, int, float)
_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True, kw_only=True)
class Setting:
    """One setting. Its type is its default's, though numbers may be among the choices of a word.

    ``label`` is in plain words and ``help`` is exact.
    """

    default: Any
    label: str
    help: str
    choices: tuple[Any, ...] = ()
    bounds: tuple[float, float] | None = None
    words: Mapping[Any, str] = field(default_factory=dict)
    #: The setting that takes true or false when they are given for this one, a number.
    switch: str = ""

    def worded(self) -> dict[Any, str]:
        """Each choice as a menu shows it."""
        return {c: f"{self.words[c]} ({c})" if c in self.words else str(c) for c in self.choices}

    def read(self, name: str, given: Any) -> Any:
        """The value, perhaps from text, or an error that says what is allowed."""
        if self.switch and str(given).lower() in ("true", "false"):
            return _TRUTH[str(given).lower()]
        try:
            value = self._convert(given)
        except (KeyError, TypeError, ValueError, OverflowError):
            value = None
        if (
            value is None
            or (self.choices and value not in self.choices)
            or (self.bounds and not self.bounds[0] <= value <= self.bounds[1])
        ):
            raise InputError(f"The setting {name} cannot be '{given}'", f"Use {self.allowed}")
        return value

    @property
    def allowed(self) -> str:
        if self.choices:
            return "one of " + ", ".join(map(str, self.choices))
        kinds = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
        limits = " from {:.10g} to {:.10g}".format(*self.bounds) if self.bounds else ""
        return kinds[type(self.default)] + limits

    def _convert(self, given: Any) -> Any:
        if isinstance(self.default, bool):
            return _TRUTH[str(given).lower()]
        if isinstance(self.default, str):
            spellings = {str(choice).lower(): choice for choice in self.choices}
            if str(given).lower() in spellings or all(isinstance(c, str) for c in self.choices):
                return spellings.get(str(given).lower(), str(given))
        number = float(given)
        if isinstance(self.default, int):
            return int(number) if number == int(number) else None
        return number if math.isfinite(number) else None


def setting(
    default: Value,
    *,
    label: str,
    help: str,
    choices: Sequence[Value] | Mapping[Value, str] = (),
    bounds: tuple[float, float] | None = None,
    switch: str = "",
) -> Value:
    """Declare a field of a method. ``choices`` may map each value to plain words."""
    words = choices if isinstance(choices, Mapping) else {}
    spec = Setting(
        default=default,
        label=label,
        help=help,
        choices=tuple(choices),
        bounds=bounds,
        words=words,
        switch=switch,
    )
    return cast(Value, field(default=default, metadata={"setting": spec}))


def settings_of(method: Any) -> dict[str, Setting]:
    """The settings of a method or its class, by name."""
    return {entry.name: entry.metadata["setting"] for entry in fields(method)}
