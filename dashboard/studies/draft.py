"""A study in the making: a folder of files, and what the user has corrected about them."""

import io
import os
import re
import shutil
import tempfile
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from core import Study, progress
from core.errors import InputError
from core.readers.study.exclusions import from_json
from core.readers.study.survey import Survey, survey
from dashboard.studies.catalogue import opening_pollutant
from dashboard.studies.uploads import file_name

_MOST_DOWNLOAD_BYTES = 200_000_000


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What came of a draft: a study that can be mapped, or else the ``problem``."""

    survey: Survey
    study: Study | None = None
    problem: str = ""


@dataclass(frozen=True, kw_only=True)
class Draft:
    """Immutable, so that a thread can read it. No path in it may lead out of ``within``.

    ``corrections`` maps a file to its role and settings; ``details`` has the title and the like.
    """

    folder: Path
    within: Path
    untitled: str = ""
    corrections: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    _surveys: dict[object, Survey] = field(default_factory=dict, compare=False, repr=False)

    def corrected(self, paths: list[str], **changes: Any) -> Self:
        changed = {path: {**self.corrections.get(path, {}), **changes} for path in paths}
        # The latest go last: of two files made the land cover, the later one wins.
        earlier = {path: own for path, own in self.corrections.items() if path not in changed}
        return replace(self, corrections=earlier | changed)

    def without(self, name: str) -> Self:
        """With no corrections to this file, or to the members of this archive."""
        kept = (path for path in self.corrections if not f"{path}/".startswith(f"{name}/"))
        return replace(self, corrections={path: self.corrections[path] for path in kept})

    def described(self, **details: Any) -> Self:
        """With these details. One that is None goes back to what was detected."""
        given = {name: value for name, value in {**self.details, **details}.items() if value}
        return replace(self, details=given)

    def afresh(self) -> Self:
        """For when the files have changed. The corrections stay."""
        return replace(self, _surveys={})

    def read(self) -> Reading:
        calendar = zone, country = self.details.get("timezone"), self.details.get("country")
        if calendar not in self._surveys:
            self._surveys[calendar] = survey(
                self.folder, within=self.within, timezone=zone, country=country
            )
        found = self._surveys[calendar]
        if self.untitled and not found.adopted.title:
            found = replace(found, title=self.untitled)
        details = dict(self.details)
        if exclude := details.pop("exclude", None):
            found = replace(found, adopted=replace(found.adopted, exclude=from_json(exclude)))
        found = replace(found, **details)
        present = {finding.path for finding in found.findings}
        for path in progress.track([p for p in self.corrections if p in present], "Reading again"):
            found = found.corrected(path, **self.corrections[path])
        try:
            study = Study.from_survey(found)
            study.observations(opening_pollutant(study))
        except InputError as error:
            if exclude and error.place == "exclude":  # Its file has been removed since.
                again = self.described(exclude=None).read()
                notes = (*again.survey.notes, f"Nothing is left out now. {error}")
                return replace(again, survey=replace(again.survey, notes=notes))
            return Reading(survey=_blamed(found, error), problem=str(error))
        return Reading(survey=found, study=study)


def save_in_place(found: Survey, *, overwrite: bool) -> Path:
    """Write the study file of a folder that is on the server already."""
    if (found.folder / "study.toml").exists() and not overwrite:
        raise InputError("This folder has a study file already", "Tick the box to replace it")
    return found.write()


def save_copy(found: Survey, root: Path) -> Path:
    """Copy uploads into a new folder named after the title. It appears whole or not at all."""
    target = root / folder_name(found.title)
    if os.path.lexists(target):
        raise InputError(f"The server has a folder '{target.name}' already", "Change the title")
    try:
        root.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".saving-", dir=root) as hidden:
            staged = Path(hidden, "study")
            for name in progress.track(_data_files(found.folder), "Saving"):
                (staged / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(found.folder / name, staged / name)
            found.write(staged / "study.toml")
            staged.rename(target)
    except OSError as error:
        raise InputError(
            f"The study could not be saved ({error.strerror})",
            "Your files are still here. Tell the server's administrator",
        ) from error
    return target / "study.toml"


def packed(found: Survey) -> bytes:
    """Uploads with their study file, as a zip archive."""
    names = _data_files(found.folder)
    if sum((found.folder / name).stat().st_size for name in names) > _MOST_DOWNLOAD_BYTES:
        raise InputError(
            f"The files are over {_MOST_DOWNLOAD_BYTES // 10**6} MB, too much for one download",
            "Download the study file alone, and put it beside your own copies",
        )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("study.toml", found.text())
        for name in progress.track(names, "Packing"):
            archive.write(found.folder / name, name)
    return content.getvalue()


def folder_name(title: str) -> str:
    """
    >>> folder_name("../Köln, 2020")
    'Köln-2020'
    """
    name = file_name(f"{title[:60]}.toml").removesuffix(".toml")
    return f"{name}-study" if re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", name) else name


def _blamed(found: Survey, error: InputError) -> Survey:
    """Some faults of a file, such as swapped coordinates, show only once all are put together."""
    named = getattr(error.remedy, "path", None)
    path = named if any(own.path == named for own in found.findings) else error.file
    findings = (own.failing(error) if own.path == path else own for own in found.findings)
    return replace(found, findings=tuple(findings))


def _data_files(folder: Path) -> list[Path]:
    """All but uploaded study files: a saved study is trusted, so only the checked one may go."""
    paths = (path.relative_to(folder) for path in sorted(folder.rglob("[!.]*")) if path.is_file())
    return [path for path in paths if path.suffix.lower() != ".toml"]
