"""Results as a zip archive of JSON, NumPy and Parquet files. Unlike a pickle, it holds no code."""

import dataclasses
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np
import pandas as pd

from core.data import Observations


class Unpackable(TypeError):
    """The result holds something that an archive cannot."""


def pack(value: Any, path: Path, readings: Observations) -> None:
    """Plain values, arrays, tables and core's dataclasses. The ``readings`` are left out."""
    with zipfile.ZipFile(path, "w") as archive:

        def member() -> Any:
            return archive.open(str(len(archive.filelist)), "w", force_zip64=True)

        def packed(value: Any) -> Any:
            kind = type(value)
            if value is None or kind in (bool, int, float, str):
                return value
            if kind in (list, tuple):
                return [kind.__name__, [packed(part) for part in value]]
            if isinstance(value, Mapping):
                return ["dict", packed(list(value.items()))]
            if isinstance(value, Observations):
                if not np.array_equal(value.values, readings.values, equal_nan=True):
                    raise Unpackable("other readings")
                return ["readings", None]
            if isinstance(value, np.ndarray | np.generic) and value.dtype != object:
                with member() as file:
                    np.save(file, value, allow_pickle=False)
                return ["array" if kind is np.ndarray else "scalar", archive.filelist[-1].filename]
            if kind is pd.DataFrame:
                with member() as file:
                    file.write(value.to_parquet())
                return ["table", archive.filelist[-1].filename]
            if kind is pd.Series:
                return ["series", packed([value.to_frame("values"), value.name])]
            if not kind.__module__.startswith("core."):
                raise Unpackable(kind.__name__)
            name = f"{kind.__module__}:{kind.__qualname__}"
            if isinstance(value, str):  # a note that knows what it is about
                return [name, packed([str(value), vars(value)])]
            if not dataclasses.is_dataclass(value):
                raise Unpackable(name)
            given = (field.name for field in dataclasses.fields(value) if field.init)
            return [name, packed({field: getattr(value, field) for field in given})]

        archive.writestr("tree", json.dumps(packed(value)))


def unpack(path: Path, readings: Observations) -> Any:
    with zipfile.ZipFile(path) as archive:

        def unpacked(node: Any) -> Any:
            match node:
                case ["list" | "tuple" as name, parts]:
                    return (list if name == "list" else tuple)(map(unpacked, parts))
                case ["dict", pairs]:
                    return dict(unpacked(pairs))
                case ["readings", _]:
                    return readings
                case ["array" | "scalar" as name, member]:
                    with archive.open(member) as file:
                        array = np.load(file, allow_pickle=False)
                    return array if name == "array" else array[()]
                case ["table", member]:
                    with archive.open(member) as file:
                        return pd.read_parquet(file)
                case ["series", parts]:
                    table, name = unpacked(parts)
                    return table["values"].rename(name)
                case [str(name), parts]:
                    return _rebuilt(name, unpacked(parts))
            return node

        return unpacked(json.loads(archive.read("tree")))


def _rebuilt(name: str, parts: Any) -> Any:
    kind = resolve_name(name) if name.startswith("core.") else None
    if not (isinstance(kind, type) and kind.__module__.startswith("core.")):
        raise Unpackable(name)
    if issubclass(kind, str):
        vars(text := str.__new__(kind, parts[0])).update(parts[1])
        return text
    if not dataclasses.is_dataclass(kind):
        raise Unpackable(name)
    return kind(**parts)
