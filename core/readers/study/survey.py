"""Recognise the files in a folder, let a person correct that, and write the study file."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from core import progress
from core.atomic import replacing
from core.errors import InputError
from core.readers.entry import OPTIONS, Entry, Option
from core.readers.files.folder import Folder
from core.readers.files.source import TABLES, Source
from core.readers.layers import LAYERS
from core.readers.stations.lists import StationList, read_stations
from core.readers.stations.register import StationRegister
from core.readers.study.recognition import Finding, recognise
from core.readers.study.series import series_entries
from core.readers.study.study_file import MANY, StudyFile
from core.readers.timezones import (
    country_named,
    country_of,
    is_country,
    zone_at,
    zone_named,
    zone_near,
    zone_of,
)
from core.threads import remembered
from core.wording import Note, kind_of, listed, short


def roles() -> dict[str, str]:
    """What a file can be taken for, with its label."""
    single = {role: LAYERS[role].label for role in _single()}
    named = {role: kind.label for role, kind in LAYERS.items() if kind.name_of}
    tables = {"measurements": "Measurements", "stations": "Stations"}
    return tables | single | {"weather": "Weather"} | named | {"ignore": "Not used"}


def options_of(role: str) -> dict[str, Option]:
    """The settings that apply to a file in this role."""
    own = LAYERS[role].options if role in LAYERS else ()
    return {name: o for name, o in OPTIONS.items() if role in o.roles or name in own}


def _single() -> list[str]:
    return [role for role, kind in LAYERS.items() if not kind.name_of]


@dataclass(frozen=True, kw_only=True)
class Survey:
    """A draft of a study. Change its title and the like with `dataclasses.replace`."""

    folder: Path
    within: Path | None = None
    findings: tuple[Finding, ...] = ()
    notes: tuple[str, ...] = ()
    title: str = ""
    timezone: str = "UTC"
    country: str | None = None
    credits: str = ""
    min_coverage: float = 0
    death_rate: float | None = None
    guessed: str = field(default="", repr=False)  # The time zone, while no one has chosen one.
    adopted: StudyFile = field(default_factory=StudyFile, repr=False)

    def corrected(self, path: str, role: str | None = None, **options: Any) -> "Survey":
        """With one file read again, in another role or with other settings. None clears one."""
        old = next((finding for finding in self.findings if finding.path == path), None)
        if old is None or role not in (None, *roles()):
            raise InputError(f"There is no file '{short(path)}' to be read as {role}")
        settings = {k: v for k, v in (old.options | options).items() if v not in (None, "", [], {})}
        if role and role != old.role:
            unfit = OPTIONS.keys() - options_of(role).keys()
            settings = {k: v for k, v in settings.items() if k not in unfit}
        entry = Entry.parse({"path": path} | settings)
        with Folder(self.folder, self.within) as folder:
            source = self._placed(folder.sources(entry)[0])
            new = recognise(source, role or (None if old.role == "ignore" else old.role))
        if new.role == old.role:
            new = replace(new, name=old.name)
        rivals = (
            f for f in self.findings if f is not old and f.role == new.role and f.role in _single()
        )
        changed = {rival.path: replace(rival, role="ignore") for rival in rivals} | {path: new}
        mended = replace(self, findings=tuple(changed.get(f.path, f) for f in self.findings))
        return _with_calendar(mended) if self.timezone == self.guessed else mended

    def study_file(self) -> StudyFile:
        """Checked as if it had been read from disk."""
        if not any(finding.role == "measurements" for finding in self.findings):
            problems = [finding.problem for finding in self.findings if finding.problem][:3]
            remedy = ["Add a table with a column of times and the stations' readings.", *problems]
            raise InputError("No file was recognised as measurements", " ".join(remedy))
        return StudyFile.parse(self._draft().keys(), "study.toml")

    def text(self) -> str:
        return self._draft().text()

    def write(self, path: str | PathLike[str] | None = None) -> Path:
        """Write the study file. Its paths are relative to the surveyed folder."""
        text, target = self.study_file().text(), Path(path or self.folder / "study.toml")
        with replacing(target) as draft:
            draft.write_text(text, encoding="utf-8")
        return target

    def _draft(self) -> StudyFile:
        keys: dict[str, Any] = {role: self._entries(role) for role in MANY}
        layers: dict[str, dict[str, Entry]] = {}
        for finding in (finding for finding in self.findings if finding.role in LAYERS):
            own = layers.setdefault(finding.role, {})
            name = finding.name + f"_{len(own) + 1}" * bool(finding.name and finding.name in own)
            own.setdefault(name, Entry(path=finding.path, **finding.options))
        for role in (role for role in layers if LAYERS[role].read_each):
            adopted = self.adopted.layers.get(role, {})
            layers[role] = series_entries(role, self.findings, adopted, self.folder)
        return replace(
            self.adopted,
            title=self.title,
            timezone=self.timezone or None,
            country=self.country or None,
            credits=self.credits,
            min_coverage=self.min_coverage,
            death_rate=self.death_rate,
            layers=layers,
            **keys,
        )

    def _entries(self, role: str) -> tuple[Entry, ...]:
        """A folder or archive of like files is named whole, so that new files are read too."""
        alike: Counter[str] = Counter()
        mixed = set()
        for finding in self.findings:
            plain = finding.role == role and not finding.options and not finding.problem
            for parent in _parents(finding.path):
                alike[parent] += plain
                mixed |= set() if plain else {parent}
        entries, own = {}, [finding for finding in self.findings if finding.role == role]
        if role == "stations":
            # The first list wins, and that of another network may share a few codes.
            labels = _labels(self.findings)
            written = [entry.path for entry in self.adopted.stations]
            own.sort(key=lambda finding: -len(labels & finding.clues.places.keys()))
            own.sort(key=lambda f: written.index(f.path) if f.path in written else len(written))
        for finding in own:
            whole = (p for p in _parents(finding.path) if alike[p] > 1 and p not in mixed)
            path = next(whole, finding.path)
            entries[path] = Entry(path=path, **finding.options)
        return tuple(entries.values())

    def _placed(self, source: Source) -> Source:
        context = {"timezone": self.timezone or "UTC", "crs": self.adopted.crs}
        return replace(source, register=self._register, **context)  # type: ignore[arg-type]

    @remembered
    def _register(self) -> StationRegister | None:
        lists = [f for f in self.findings if f.role == "stations" and not f.problem]

        def read() -> list[StationList]:
            with Folder(self.folder, self.within) as folder:
                sources = (folder.sources(Entry(path=f.path, **f.options))[0] for f in lists)
                return [read_stations(replace(own, crs=self.adopted.crs)) for own in sources]

        return StationRegister(read) if lists else None


def survey(
    folder: str | PathLike[str],
    *,
    within: str | PathLike[str] | None = None,
    adopt: bool = True,
    timezone: str | None = None,
    country: str | None = None,
) -> Survey:
    """What each file in a folder is. With ``within``, nothing outside that folder is read.

    With ``adopt``, a ``study.toml`` in the folder gives the roles and settings that it names.
    The time zone and country come from the files unless they are given.
    """
    root = Path(folder).resolve()
    if not root.is_dir():
        raise InputError("there is no such folder", "Check the path", file=folder)
    draft = Survey(
        folder=root,
        within=Path(within).resolve() if within else None,
        title=root.name,
        timezone=zone_named(timezone) if timezone else "",
        country=country and country_named(country),
    )
    with Folder(root, draft.within) as files:
        files.confine(root, root.name)
        named: dict[str, tuple[Source, str, str]] = {}
        if adopt and (root / "study.toml").is_file():
            draft, named = _adopt(draft, files)
        sources, findings = _sources(files)
        sources |= {label: source for label, (source, _, _) in named.items()}
        for label in progress.track(sorted(sources), "Recognising files"):
            _, role, name = named.get(label, (None, "ignore" if named else None, ""))
            finding = recognise(draft._placed(sources[label]), role)
            findings.append(replace(finding, name=name or finding.name))
        findings = _second_look(replace(draft, findings=tuple(findings)), sources, set(named))
        if not named and not any(finding.role == "measurements" for finding in findings):
            # A table that is named like a model's is the measurements, if no other is.
            findings = [
                recognise(draft._placed(sources[f.path]), "measurements")
                if f.role in LAYERS and sources[f.path].kind in TABLES
                else f
                for f in findings
            ]
    draft = _one_of_each(replace(draft, findings=tuple(findings)))
    return draft if draft.timezone else _with_calendar(draft)


def _second_look(draft: Survey, sources: dict[str, Source], named: set[str]) -> list[Finding]:
    """Read again, now that the stations and the other measurements are known, what was in doubt."""
    findings = list(draft.findings)
    dated = any(
        f.role == "measurements" and f.clues.labels and not f.clues.unstamped for f in findings
    )
    for at, old in enumerate(findings):
        source = sources.get(old.path)
        if not source or source.kind not in TABLES or old.role not in ("measurements", "ignore"):
            continue
        role = old.role if old.path in named else None
        if old.problem and draft._register:
            findings[at] = old = recognise(draft._placed(source), role)
        if dated and not role and (old.clues.unstamped or old.clues.doubtful):
            # Beside series of readings, a table of one number for each site is a list of stations.
            listing = recognise(draft._placed(source), "stations")
            if not listing.problem and (old.clues.unstamped or listing.clues.once_each):
                findings[at] = listing
            elif old.clues.unstamped:
                findings[at] = replace(old, role="ignore", summary="Values with no times")
    return findings


def _labels(findings: Iterable[Finding]) -> set[str]:
    return {label for own in findings if own.role == "measurements" for label in own.clues.labels}


def _sources(files: Folder) -> tuple[dict[str, Source], list[Finding]]:
    """The files and archive members by label, and the archives that were refused."""
    sources: dict[str, Source] = {}
    refused = []
    for packed in files.files(".", required=False):
        try:
            sources |= {source.label: source for source in files.expand(packed)}
        except InputError as error:
            refused.append(Finding(path=packed.label, role="ignore", problem=str(error)))
    return sources, refused


def _adopt(draft: Survey, files: Folder) -> tuple[Survey, dict[str, tuple[Source, str, str]]]:
    named = {}
    try:
        files.confine(draft.folder / "study.toml", "study.toml")
        file = StudyFile.read(draft.folder / "study.toml", "study.toml")
        for role, name, entry in file.entries():
            for source in files.sources(entry):
                many = role in MANY or (LAYERS[role].read_each and source.kind in TABLES)
                if source.named or many or source.kind not in ("text", "binary", "markup"):
                    named[source.label] = source, role, name
    except InputError as error:
        return replace(draft, notes=(f"The folder's study.toml was not used. {error}",)), {}
    return replace(
        draft,
        adopted=file,
        title=file.title or draft.title,
        timezone=file.timezone or "",
        country=file.country,
        credits=file.credits,
        min_coverage=file.min_coverage,
        death_rate=file.death_rate,
        notes=("The roles and settings are those of the folder's study.toml.",),
    ), named


def _one_of_each(draft: Survey) -> Survey:
    """Of most kinds of layer, a study takes one."""
    findings, notes = list(draft.findings), list(draft.notes)
    filled = {finding.role for finding in findings if not finding.problem}
    for at, finding in enumerate(findings):
        if finding.clues.doubtful and finding.role in filled:
            findings[at] = replace(finding, role="ignore")
            notes.append(f"Not used: {finding.problem}")
    tables = {f.path for f in findings if f.role == "population" and not f.format}
    if tables and "zones" not in filled:
        findings = [replace(f, role="ignore") if f.path in tables else f for f in findings]
        notes.append(f"Not used: {listed(tables)}, since a table of population needs zones.")
    for role in _single():
        rivals = sorted(
            (finding for finding in findings if finding.role == role),
            key=lambda f: (bool(f.problem), f.path in tables, f.path.count("/")),
        )
        if len(rivals) > 1:
            others = listed(finding.path for finding in rivals[1:])
            notes.append(f"{LAYERS[role].label}: took {rivals[0].path}, and not {others}.")
            findings = [replace(f, role="ignore") if f in rivals[1:] else f for f in findings]
    return replace(draft, findings=tuple(findings), notes=tuple(notes))


def _with_calendar(draft: Survey) -> Survey:
    """Take the time zone and country from the files, or from where the stations are."""
    clues = [finding.clues for finding in draft.findings]
    labels = _labels(draft.findings)
    places = {code: place for own in clues for code, place in own.places.items()}
    used = {code: places[code] for code in labels & places.keys()} or places
    # European station codes, such as DEBY001, begin with their country.
    prefixes = {
        code[:2] if re.fullmatch(r"[A-Z]{2}[A-Z0-9]{5}", code) else "" for code in used or labels
    }
    stated = {own.country for own in clues if own.country} or prefixes
    country = draft.country or next((c for c in stated if len(stated) == 1 and is_country(c)), None)
    zone = next((own.timezone for own in clues if own.timezone), None)
    located = zone_at(*np.array([used[code] for code in sorted(used)]).T) if used else None
    # Positions outside the country that the files state are wrong, as loading will say.
    if located and country in (None, country_of(located)):
        zone, country = zone or located, country_of(located)
    zone = zone or (country and zone_of(country))
    note = f"The time zone was taken to be {zone}" + f", and the country {country}" * bool(country)
    if not zone:
        zone = (used and zone_near(*np.median(list(used.values()), axis=0))) or "UTC"
        note = f"The time zone {zone} is a guess. Check it, and set the country for public holidays"
    notes = (*(own for own in draft.notes if kind_of(own) != "zone"), Note(f"{note}.", kind="zone"))
    return replace(draft, timezone=zone, country=country, guessed=zone, notes=notes)


def _parents(path: str) -> list[str]:
    parts = path.split("/")
    return (
        [] if ".." in parts or not parts[0] else ["/".join(parts[:n]) for n in range(1, len(parts))]
    )
