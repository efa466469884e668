"""The one folder on the server that the Data tab may browse and save studies in."""

import os
from collections.abc import Sequence
from pathlib import Path

from core.errors import InputError
from dashboard.studies.keys import holders

VARIABLE = "AIRKRIGE_DATA_ROOT"
_DEPTH = 3
_MOST_FOLDERS = 500


def data_root(sources: Sequence[str] = ()) -> Path | None:
    """The folder that the environment names, else the first folder of studies that is served.

    A server that was given no study keeps them in ``~/AirKrige``. One that was given single studies
    has no data root, so it shows nothing but those. The folder need not exist yet.
    """
    if named := os.environ.get(VARIABLE):
        return Path(named).expanduser().resolve()
    if not sources:
        return (Path.home() / "AirKrige").resolve()
    folders = (path.resolve() for path in map(Path, sources) if path.is_dir())
    return next((folder for folder in folders if not (folder / "study.toml").exists()), None)


def folders_in(root: Path) -> list[str]:
    """The folders on offer, relative to the root; not hidden ones, links, or a study's parts.

    A folder that held studies before it became one itself still shows what is in it.
    """
    found: list[Path] = []
    level, shared = [root], holders(root)
    for _ in range(_DEPTH):
        level = [child for parent in level for child in _children(parent)]
        level = level[: _MOST_FOLDERS - len(found)]
        found += level
        level = [folder for folder in level if folder in shared or not _is_study(folder)]
    return sorted((path.relative_to(root).as_posix() for path in found), key=str.casefold)


def folder_named(root: Path, name: str) -> Path:
    """One of `folders_in`. The name comes from a browser, so no other is accepted."""
    if name not in folders_in(root):
        raise InputError(f"The server has no folder '{name}'", "Choose one from the list")
    return root / name


def studies_in(root: Path) -> list[Path]:
    """The study files of the folders on offer."""
    return [root / name / "study.toml" for name in folders_in(root) if _is_study(root / name)]


def _is_study(folder: Path) -> bool:
    try:
        return (folder / "study.toml").is_file()
    except OSError:
        return False


def _children(folder: Path) -> list[Path]:
    try:
        with os.scandir(folder) as entries:
            names = [entry.name for entry in entries if entry.is_dir(follow_symlinks=False)]
    except OSError:
        return []
    return [folder / name for name in sorted(names) if not name.startswith(".")]
