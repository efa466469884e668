"""One entry of a study file: a path, and the settings that override detection."""

import codecs
import difflib
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import date
from typing import Any, Self

import tomli_w

from core.errors import InputError
from core.readers.crs import crs_named
from core.readers.periods import period_named
from core.readers.quantities import unit_named
from core.readers.timezones import zone_named
from core.readers.words import COLUMN_NAMES
from core.wording import short

_SERIES = ("measurements", "weather")
_TABLES = (*_SERIES, "stations")
_POINTS = ("stations", "measurements")


@dataclass(frozen=True, kw_only=True)
class Option:
    """How a setting is checked, and offered to people.

    ``roles`` are the tables that it applies to. A kind of layer names its own settings.
    """

    name: str
    label: str
    help: str
    kind: type
    choices: tuple[str, ...]
    roles: tuple[str, ...]


def _option(
    label: str, help: str, roles: tuple[str, ...], kind: type = str, choices: tuple[str, ...] = ()
) -> Any:
    about = {"label": label, "help": help, "roles": roles, "kind": kind, "choices": choices}
    return field(default=None, metadata=about)


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A setting that is None is detected."""

    path: str
    pollutant: str | None = _option(
        "Pollutant", "What the values are; of a file with several, the one to read.", _SERIES
    )
    unit: str | None = _option("Unit", "µg/m³, mg/m³, ng/m³, ppb or ppm.", ("measurements",))
    timezone: str | None = _option(
        "Time zone", "Of times without an offset, such as UTC, UTC+1 or Europe/Rome.", _SERIES
    )
    stamps: str | None = _option(
        "Times mark the", "The start or the end of each interval.", _SERIES, str, ("start", "end")
    )
    step: str | None = _option(
        "Time step",
        "What one value covers.",
        _SERIES,
        str,
        ("hour", "day", "daily-max", "week", "month", "year"),
    )
    period: str | None = _option(
        "Period",
        "Of values with no date: 2023, 2023-05 or 2023-04-28/2023-05-26.",
        ("measurements",),
    )
    day_first: bool | None = _option(
        "Day comes first", "Whether 01/02/2020 is the first of February.", _SERIES, bool
    )
    station: str | None = _option(
        "Station", "The code or name of the one station that the file is from.", ("measurements",)
    )
    missing: list[str] | None = _option("Gap marks", "More such marks.", _TABLES, list)  # noqa: RUF009
    valid: list[str] | None = _option(  # noqa: RUF009
        "Valid flags", "The flags of the readings to keep.", _SERIES, list
    )
    decimal: str | None = _option("Decimal mark", "Point or comma.", _TABLES, str, (".", ","))
    separator: str | None = _option("Separator", "The character between fields.", _TABLES)
    encoding: str | None = _option("Encoding", "Such as utf-8 or cp1250.", _TABLES)
    sheet: str | None = _option("Sheet", "The one sheet of a workbook to read.", _TABLES)
    columns: dict[str, str] | None = _option(  # noqa: RUF009
        "Columns",
        'Which column holds what, such as { station = "Ort", value = "Y" }.',
        _TABLES,
        dict,
    )
    where: dict[str, str] | None = _option(  # noqa: RUF009
        "Only rows where", "A column and its value, such as LEVL_CODE = 2.", _TABLES, dict
    )
    crs: str | None = _option("Coordinate system", "Such as EPSG:25832.", _POINTS)
    coordinate_unit: str | None = _option(
        "Unit of x and y", "Metres or kilometres.", _POINTS, str, ("m", "km")
    )
    swap_coordinates: bool | None = _option(
        "Swap coordinates", "Whether longitude and latitude have changed places.", _POINTS, bool
    )
    layer: str | None = _option("Layer", "The layer of a GeoPackage.", ("stations",))
    legend: str | None = _option(
        "Legend", "Whose classes the codes are.", (), str, ("corine", "worldcover", "urban-atlas")
    )
    clip: bool | None = _option(
        "Only near the stations", "Whether a file of a much wider area is cut down.", (), bool
    )
    classes: dict[str, float] | None = _option(  # noqa: RUF009
        "Traffic by class", "Vehicles a day, such as primary = 22000, residential = 400.", (), dict
    )
    variable: str | None = _option("Variable", "The one to read, such as no2_conc.", ())
    level: str | None = _option("Level", "Its value on the level axis; else the ground.", ())
    time_units: str | None = _option(
        "Unit and origin of times", "Such as hours since 2024-01-01.", ()
    )

    @classmethod
    def parse(cls, value: object) -> Self:
        """From a path, or from a table with ``path`` and settings."""
        keys = {"path": value} if isinstance(value, str) else value
        if not isinstance(keys, Mapping):
            raise InputError(f"{short(repr(value))} is not a path", 'Write it as "file.csv"')
        refuse_unknown(keys, ("path", *OPTIONS))
        path = keys.get("path")
        if not isinstance(path, str) or not path.strip() or "\0" in path:
            raise InputError("the entry has no usable path", 'Add path = "file.csv"')
        settings = {name: _checked(OPTIONS[name], keys[name]) for name in keys if name != "path"}
        return cls(path=path, **settings)

    @property
    def settings(self) -> dict[str, Any]:
        """The settings that are given."""
        return {name: value for name in OPTIONS if (value := getattr(self, name)) is not None}

    def with_defaults(self, **defaults: Any) -> Self:
        """Fill in what a format is known to use. The user's own settings win."""
        columns = defaults.get("columns", {}) | (self.columns or {})
        return replace(self, **(defaults | self.settings | {"columns": columns}))


OPTIONS = {f.name: Option(name=f.name, **f.metadata) for f in fields(Entry) if f.metadata}


def refuse_unknown(keys: Iterable[str], known: Collection[str]) -> None:
    for key in keys:
        if key not in known:
            close = difflib.get_close_matches(key.lower(), known, 1)
            hint = f"Did you mean '{close[0]}'? " if close else ""
            raise InputError(
                f"unknown key '{short(key)}'", f"{hint}The keys are {', '.join(known)}"
            )


def _checked(option: Option, value: Any) -> Any:
    name = option.name
    if option.kind is list:
        return [str(item) for item in (value if isinstance(value, list | tuple) else [value])]
    if name in ("crs", "station", "sheet", "period") and type(value) in (int, date):
        value = str(value)
    if name == "level" and type(value) in (int, float):
        value = f"{value:g}"
    if not isinstance(value, option.kind) or (option.choices and value not in option.choices):
        kinds = {str: "text in quotes", bool: "true or false", dict: "a table"}
        allowed = " or ".join(f'"{choice}"' for choice in option.choices) or kinds[option.kind]
        raise InputError(f"{name} cannot be {short(repr(value))}", f"Use {allowed}")
    checks: dict[str, Callable[[str], object]] = {
        "crs": crs_named,
        "timezone": zone_named,
        "unit": unit_named,
        "encoding": _encoding,
        "period": period_named,
    }
    if isinstance(value, dict) and name == "classes":
        for key, count in value.items():
            if type(count) not in (int, float) or not 0 <= count <= 1_000_000:
                cause = f"the class '{short(key)}' cannot have a traffic of {short(repr(count))}"
                raise InputError(cause, "Give vehicles a day, from 0 to 1000000")
        return value
    if isinstance(value, dict) and name == "where":
        if any(isinstance(wanted, dict | list) for wanted in value.values()):
            raise InputError("where takes one value for each column", "Write { LEVL_CODE = 2 }")
        return {str(column): str(wanted) for column, wanted in value.items()}
    if isinstance(value, dict):
        refuse_unknown(value, [*COLUMN_NAMES, "traffic"])
        return {role: str(column) for role, column in value.items()}
    text = str(value)
    if name in checks:
        checks[name](text)
    if name == "separator" and (len(text) != 1 or text in '"\r\n'):
        raise InputError("separator must be one character", 'Write a tab as "\\t"')
    return value


def _encoding(name: str) -> None:
    try:
        "a".encode(name)
        codecs.getincrementaldecoder(name)("replace").decode(b"\xff")
    except (LookupError, ValueError):
        raise InputError(f"'{short(name)}' is not an encoding", "Use utf-8 or cp1252") from None


def assignment(key: str, value: Any) -> str:
    return tomli_w.dumps({key: 0}).removesuffix("0\n") + inline(value)


def inline(value: Any) -> str:
    """A value as TOML on one line."""
    if isinstance(value, Entry):
        value = {"path": value.path, **value.settings} if value.settings else value.path
    if isinstance(value, dict):
        return f"{{ {', '.join(assignment(*pair) for pair in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(inline, value))}]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")
