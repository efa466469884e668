"""The study file: its keys, checked, and written back."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

from core.data.origin import Exclusion
from core.errors import InputError
from core.readers import limits
from core.readers.crs import crs_named
from core.readers.entry import Entry, assignment, inline, refuse_unknown
from core.readers.files.text import read_text
from core.readers.layers import LAYERS
from core.readers.layers.registry import LayerKind
from core.readers.study.exclusions import parse_exclusions, written
from core.readers.timezones import country_named, zone_named
from core.wording import short

FORMAT = 1
MANY = ("stations", "measurements", "weather")
#: Keys that cannot name a layer. It never grows, since stored studies may use any other name.
_MISPLACED = {*MANY, "land_cover", "zones", "population"}
_MISPLACED |= {"min_coverage", "timezone", "country", "title", "crs"}


@dataclass(frozen=True, kw_only=True)
class StudyFile:
    """The fields are the file's keys, but ``layers``: entries by role, then by name or by ""."""

    title: str = ""
    timezone: str | None = None
    country: str | None = None
    crs: str | None = None
    credits: str = ""
    simulated: bool = False
    min_coverage: float = 0
    death_rate: float | None = None
    stations: tuple[Entry, ...] = ()
    measurements: tuple[Entry, ...] = ()
    layers: Mapping[str, Mapping[str, Entry]] = field(default_factory=dict)
    weather: tuple[Entry, ...] = ()
    exclude: tuple[Exclusion, ...] = ()

    @classmethod
    def read(cls, path: Path, label: str) -> Self:
        remedy = "Name a study.toml; airkrige init FOLDER writes one"
        limits.enforce(path.stat().st_size, limits.MAX_STUDY_FILE_BYTES, "bytes", remedy, label)
        try:
            keys = tomllib.loads(re.sub(r"\r\n?", "\n", read_text(path)))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            if path.suffix.lower() == ".toml":
                remedy = 'Correct it: text goes in "straight quotes", and paths use /'
            raise InputError(f"it is not valid TOML: {error}", remedy, file=label) from None
        return cls.parse(keys, label)

    @classmethod
    def parse(cls, keys: Mapping[str, Any], label: str) -> Self:
        with _at(label):
            version = keys.get("format", FORMAT)
            if str(version) != str(FORMAT):
                raise InputError(
                    f"it has format {short(repr(version))}, and this version reads format {FORMAT}",
                    "Upgrade AirKrige, or correct the format key",
                )
            refuse_unknown(keys, ["format", *_keys()])
            if not keys.get("measurements"):
                raise InputError("it names no measurements", 'Add measurements = ["no2.csv"]')
        checked: dict[str, Any] = {"layers": {}}
        for key, kind in (pair for pair in _keys().items() if pair[0] in keys):
            with _at(label, key):
                if kind:
                    checked["layers"][kind.role] = _layers(kind, keys[key])
                else:
                    checked[key] = _value(key, keys[key])
        return cls(**checked)

    def layer(self, role: str) -> Entry | None:
        return self.layers.get(role, {}).get("")

    def entries(self) -> Iterator[tuple[str, str, Entry]]:
        """Every entry, after its role and its name."""
        for role in MANY:
            yield from ((role, "", entry) for entry in getattr(self, role))
        for role, named in self.layers.items():
            yield from ((role, name, entry) for name, entry in named.items())

    def keys(self) -> dict[str, Any]:
        return tomllib.loads(self.text())

    def text(self) -> str:
        """As TOML, with each entry on a line of its own."""
        lines = [f"format = {FORMAT}"]
        for key, kind in _keys().items():
            value: Any = self.layer(kind.role) if kind else getattr(self, key)
            if key == "stations" and len(value) == 1:
                value = value[0]
            if key == "exclude":
                value = tuple(map(written, value))
            if kind and kind.name_of and (named := self.layers.get(kind.role)):
                lines += ["", f"[{key}]", *(assignment(*pair) for pair in named.items())]
            elif isinstance(value, tuple) and len(value) > 1:
                lines += [f"{key} = [", *(f"    {inline(item)}," for item in value), "]"]
            elif value:
                lines.append(f"{key} = {inline(value)}")
        return "\n".join(lines) + "\n"


def _keys() -> dict[str, LayerKind | None]:
    """In the file's order, each with its kind of layer if it is one. TOML wants tables last."""
    keys: dict[str, LayerKind | None] = {}
    for name in (key.name for key in fields(StudyFile)):
        keys |= {kind.key: kind for kind in LAYERS.values()} if name == "layers" else {name: None}
    return dict(sorted(keys.items(), key=lambda pair: bool(pair[1] and pair[1].name_of)))


def _layers(kind: LayerKind, value: Any) -> dict[str, Entry]:
    if not kind.name_of:
        return {"": Entry.parse(value[0] if isinstance(value, list) and len(value) == 1 else value)}
    _expect(isinstance(value, dict), value, 'a table of name = "file"')
    for name in value:
        if name in _MISPLACED or (name == "exclude" and isinstance(value[name], list)):
            raise InputError(f"'{name}' stands below [{kind.key}]", "Move it above that line")
        if name in ("x", "y", "name", "type", "area"):
            raise InputError(f"a {kind.role} cannot be called '{name}'", "Give it another name")
    return {name: Entry.parse(entry) for name, entry in value.items()}


@contextmanager
def _at(label: str, key: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, error.remedy, file=label, place=key) from None


def _value(key: str, value: Any) -> Any:
    if key in MANY:
        return tuple(map(Entry.parse, value if isinstance(value, list) else [value]))
    if key == "exclude":
        return parse_exclusions(value)
    if key == "min_coverage":
        _expect(type(value) in (int, float) and 0 <= value <= 1, value, "a share from 0 to 1")
        return value
    if key == "death_rate":
        kind = "the natural deaths a year per 100,000 residents, from 50 to 10,000"
        _expect(type(value) in (int, float) and 50 <= value <= 10_000, value, kind)
        return value
    if key == "simulated":
        _expect(isinstance(value, bool), value, "true or false")
        return value
    if key == "credits" and isinstance(value, list):
        value = "; ".join(str(credit).removesuffix(".") for credit in value)
    if key == "crs" and type(value) is int:
        value = f"EPSG:{value}"
    _expect(isinstance(value, str), value, "text in quotes")
    if key == "crs":
        crs_named(value)
    checks = {"timezone": zone_named, "country": country_named}
    return checks[key](value) if key in checks else value


def _expect(holds: bool, value: object, kind: str) -> None:
    if not holds:
        raise InputError(f"{short(repr(value))} is not possible here", f"Give {kind}")
