"""The kinds of layer. One `register` call makes a kind recognised, loaded and used as a feature."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from pathlib import PurePosixPath
from typing import Any

from core.data import Observations, Sites
from core.data.arrays import Floats
from core.data.features import Feature
from core.errors import InputError
from core.readers.files.source import Source
from core.readers.geo.region import Region
from core.readers.notes import Notes
from core.readers.words import words


class Evidence(IntEnum):
    """How well a file shows itself to be of some kind. The best evidence wins."""

    NONE, FORMAT, CONTENT, NAME = range(4)


@dataclass(frozen=True, kw_only=True)
class Sampler:
    """The features that a kind of layer offers, and their values at sites, NaN where unknown.

    Saved models store ``kind``. ``least_scale`` is the least spread that counts as one unit, so
    that a feature that hardly varies is not inflated. ``rank`` orders the features.
    """

    kind: str
    offers: Callable[[Any], list[Feature]]
    at: Callable[[Feature, Sites], Floats]
    least_scale: float = 0.0
    rank: int = 100


@dataclass(frozen=True, kw_only=True)
class LayerKind:
    """``key`` is its name in the study file and the `Surroundings`, and ``role`` in a survey.

    A kind with ``name_of`` is a table of named entries, and that names a file's. ``files`` are the
    kinds of file that it comes in, and ``options`` the settings that apply. ``describe`` sums a
    file up cheaply, or raises. ``read`` gets the entry's name last. With ``read_each`` an entry
    may be many files, and ``read`` gets the list of what that made of each. ``check`` holds the
    layer against the study's readings.
    """

    key: str
    role: str
    label: str
    files: tuple[str, ...]
    options: tuple[str, ...] = ("crs",)
    #: What the setting ``columns`` can name, where that is not as in a table.
    columns: tuple[str, ...] = ()
    name_of: Callable[[Source], str] | None = None
    evidence: Callable[[Source], Evidence]
    describe: Callable[[Source], str]
    read: Callable[[Any, Region, str], Any]
    read_each: Callable[[Source], Any] | None = None
    check: Callable[[Any, list[Observations], Notes], None] | None = None
    sampler: Sampler | None = None


#: By role.
LAYERS: dict[str, LayerKind] = {}


def register(*kinds: LayerKind) -> None:
    LAYERS.update({kind.role: kind for kind in kinds})


def likeliest(source: Source) -> LayerKind | None:
    """The kind of layer that a file is, if any."""
    best, most = None, Evidence.NONE
    for kind in (kind for kind in LAYERS.values() if source.kind in kind.files):
        with suppress(InputError):
            if (evidence := kind.evidence(source)) > most:
                best, most = kind, evidence
    return best


def name_words(source: Source) -> str:
    """A file's name as plain lower-case words."""
    return " ".join(words(PurePosixPath(source.label).stem))


def by_name(source: Source, pattern: str) -> Evidence:
    return Evidence.NAME if re.search(pattern, name_words(source)) else Evidence.NONE
