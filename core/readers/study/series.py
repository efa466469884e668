"""Layers that come as a series of files, such as a model's output with a file for each day."""

import glob
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from os.path import commonprefix
from pathlib import Path, PurePosixPath

from core.readers.entry import Entry
from core.readers.study.recognition import Finding


def series_entries(
    role: str, findings: Sequence[Finding], adopted: Mapping[str, Entry], folder: Path
) -> dict[str, Entry]:
    """One entry for the files that share a name and settings, by a pattern that takes in no others.

    An ``adopted`` entry stays as it was written while its files keep their role and settings.
    """
    groups = defaultdict(list)
    for finding in (finding for finding in findings if finding.role == role):
        groups[finding.name, repr(finding.options)].append(finding)
    entries: dict[str, Entry] = {}
    for (name, _), own in groups.items():
        paths = [finding.path for finding in own]
        others = [finding for finding in findings if finding.path not in paths]
        rivals = [f.path for f in others if f.role != "ignore" or f.path.endswith(paths[0][-3:])]
        patterns = [adopted[name].path] if name in adopted else []
        patterns += [_pattern(paths, folder)] if len(paths) > 1 else []
        fitting = (
            pattern
            for pattern in patterns
            if all(_takes(pattern, path) for path in paths)
            and not any(_takes(pattern, path) for path in rivals)
        )
        for path in [found] if (found := next(fitting, None)) else paths:
            free = f"{name}_{len(entries) + 1}" if name in entries else name
            entries[free] = Entry(path=path, **own[0].options)
    # A survey sees each file once, and a study may read several variables from one.
    read = {entry.path for entry in entries.values()}
    return {name: entry for name, entry in adopted.items() if entry.path in read} | entries


def _pattern(paths: list[str], folder: Path) -> str:
    """Digits at the edges are left open, so that tomorrow's file is read too.

    >>> _pattern(["cams/no2_0130.nc", "cams/no2_0131.nc"], Path())
    'cams/no2_*.nc'
    """
    files = sorted({_on_disk(path, folder) for path in paths})
    if len(files) == 1:
        return files[0]
    head = commonprefix(files).rstrip("0123456789-")  # noqa: RUF071
    return f"{glob.escape(head)}*{PurePosixPath(files[0]).suffix}"


def _on_disk(path: str, folder: Path) -> str:
    """The file itself, or the archive that holds it."""
    archives = (str(own) for own in PurePosixPath(path).parents if (folder / own).is_file())
    return next(archives, path)


def _takes(pattern: str, path: str) -> bool:
    whole = PurePosixPath(path)
    return any(
        str(own) == pattern.rstrip("/")
        or (fnmatchcase(str(own), pattern) and str(own).count("/") == pattern.count("/"))
        or ("**" in pattern and fnmatchcase(str(own), pattern.replace("**/", "*")))
        for own in (whole, *whole.parents)
    )
