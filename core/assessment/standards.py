"""The standards that ship with the product, those that users add, and the index's bands."""

import codecs
import os
import tomllib
from dataclasses import MISSING, dataclass, fields
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from core.assessment.rules import Rule, Standard, pollutant_key
from core.errors import InputError

FORMAT = 1
DEFAULT_STANDARDS = ("eu-2008", "eu-2030")
_MAX_BYTES = 1_000_000
_SHIPPED = Path(str(files("assets") / "standards"))
_AVERAGE_OF_STEP = {
    "hour": "hour",
    "daily-max": "hour",
    "working-day": "hour",
    "day": "day",
    "week": "year",
    "month": "year",
    "year": "year",
}


@dataclass(frozen=True, kw_only=True)
class IndexBands:
    """An index's bands for one pollutant. ``bounds`` are upper bounds; the last band has none."""

    title: str
    caution: str
    labels: tuple[str, ...]
    colours: tuple[str, ...]
    bounds: tuple[float, ...]


def standard_files(study_file: Path | None = None) -> dict[str, Path]:
    """The shipped standards by name, then those in the folder ``standards`` beside a study file."""
    folders = [_SHIPPED]
    if study_file is not None:
        folders.append(study_file.parent / "standards")
    found: dict[str, Path] = {}
    for folder in folders:
        for path in sorted(folder.glob("[!.]*.toml")):
            if path.stem in found:
                raise InputError("a shipped standard has this name", "Rename the file", file=path)
            found[path.stem] = path
    return found


def standard_named(
    name: str | os.PathLike[str] | Standard, study_file: Path | None = None
) -> Standard:
    """A standard by its ``name`` or from its file. Those beside a ``study_file`` count too.

    >>> standard_named("eu-2030").rules_for("NO2")[0].text
    'annual mean of at most 20 µg/m³'
    """
    if isinstance(name, Standard):
        return name
    known = standard_files(study_file)
    if str(name) in known:
        path = known[str(name)]
        return _shipped(path) if path.parent == _SHIPPED else _read_standard(path)
    if Path(name).suffix.lower() == ".toml":
        return _read_standard(Path(name))
    raise InputError(
        f"There is no standard '{name}'", f"Use one of {', '.join(known)}, or a .toml file"
    )


def default_limit(pollutant: str, step: str) -> tuple[Standard, Rule] | None:
    """The health limit for a map of a ``pollutant`` at this ``step``, with its standard.

    That is the first standard to have one. None where no limit fits: NOx has none, and a daily
    limit says nothing about one hour.

    >>> standard, rule = default_limit("NO2", "day")
    >>> standard.name, rule.limit
    ('eu-2030', 50)
    """
    for standard in map(standard_named, standard_files()):
        for rule in standard.rules_for(pollutant):
            if rule.protects == "health" and rule.average == _AVERAGE_OF_STEP.get(step):
                return standard, rule
    return None


def own_standard(pollutant: str, step: str, threshold: float) -> Standard:
    """A user's threshold on maps at this step, as a standard that allows no exceedance."""
    average = _AVERAGE_OF_STEP[step]
    rule = Rule(pollutant=pollutant, average=average, limit=threshold, kind="threshold")
    return Standard(name="own", title="Your own threshold", rules=(rule,))


@cache
def index_bands(pollutant: str) -> IndexBands | None:
    """The bands of the European Air Quality Index, or None for a ``pollutant`` that has none.

    >>> bands = index_bands("NO2")
    >>> len(bands.labels), len(bands.bounds)  # upper bounds in µg/m³; the last band has none
    (6, 5)
    """
    index = _read_toml(Path(str(files("assets") / "indices" / "european-2024.toml")))
    for name, bounds in index["bounds"].items():
        if pollutant_key(name) == pollutant_key(pollutant):
            return IndexBands(
                title=index["title"],
                caution=index["caution"],
                labels=tuple(index["labels"]),
                colours=tuple(index["colours"]),
                bounds=tuple(bounds),
            )
    return None


@cache
def _shipped(path: Path) -> Standard:
    """Every page and map asks for these. A user's own may be edited, and is read each time."""
    return _read_standard(path)


def _read_standard(path: Path) -> Standard:
    table = _read_toml(path)
    entries = table.pop("rule", None)
    if not (entries and isinstance(entries, list) and all(isinstance(e, dict) for e in entries)):
        raise InputError("it has no rules", "Begin each rule with a line [[rule]]", file=path)
    rules = tuple(_build(Rule, e, path, f"rule {n}") for n, e in enumerate(entries, start=1))
    return _build(Standard, {"title": path.stem} | table, path, "", name=path.stem, rules=rules)


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_BYTES + 1)
        if len(raw) > _MAX_BYTES:
            raise InputError("it is too large to be a standard", "Check the path", file=path)
        wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        table = tomllib.loads(raw.decode("utf-16" if wide else "utf-8-sig"))
    except OSError as error:
        cause = f"could not be read ({error.strerror})"
        raise InputError(cause, "Check the path", file=path) from None
    except UnicodeDecodeError:
        raise InputError("it is not UTF-8 text", "Save it as UTF-8", file=path) from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"it is not valid TOML ({error})", "Correct it", file=path) from None
    if (version := table.pop("format", FORMAT)) != FORMAT:
        raise InputError(
            f"it has format {version!r}, and this version reads format {FORMAT}",
            "Upgrade AirKrige",
            file=path,
        )
    return table


def _build(kind: Any, table: dict[str, Any], path: Path, place: str, **given: Any) -> Any:
    """Make a dataclass from a table of the file, naming the place of any fault."""
    keys = {key.name: key.default is MISSING for key in fields(kind) if key.name not in given}
    try:
        for key in table:
            if key not in keys:
                raise InputError(f"'{key}' is not a key", f"Use {', '.join(keys)}")
        for key, required in keys.items():
            if required and key not in table:
                raise InputError(f"{key} is missing", "Add it")
        return kind(**table, **given)
    except InputError as error:
        raise InputError(error.cause, error.remedy, file=path, place=place) from None
