"""All that one browser tab has chosen. Views read it, watch it and change it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import param

from core import Study
from core.change import Measure
from core.data import Sites
from core.errors import InputError
from dashboard.runtime.background import Job
from dashboard.session.display import Display
from dashboard.session.pins import LETTERS, Pin, pinned_sites
from dashboard.session.selection import Selection
from dashboard.studies.catalogue import Entry, catalogue, excluding, first_that_opens, landing_order
from dashboard.studies.data_root import data_root
from dashboard.studies.desk import Desk
from dashboard.studies.draft import Draft

#: The key of a study that only this browser tab has, such as one made of uploads.
PRIVATE = "(private)"
#: As a time: the last step that has readings.
LATEST = pd.Timestamp.max


class State(param.Parameterized):
    """One per browser tab; nothing in it is shared."""

    tab = param.String("Map")
    study_key = param.String("")
    selection = param.ClassSelector(class_=Selection, doc="None until a study has opened.")
    excluded = param.String("", doc="As JSON, what is left out in place of the study's own.")
    display = param.ClassSelector(class_=Display, default=Display(), instantiate=False)
    time = param.Parameter(doc="The stamp of the frame at which the player last stopped, or None.")
    pins = param.Parameter((), doc="A tuple of `Pin`.")
    listed = param.Parameter(doc="The `SiteList` that was read from a file, or None.")
    measure_draft = param.Parameter(Measure(), doc="The `Measure` as far as it has been named.")
    measure = param.Parameter(doc="The draft once its effect could be judged, or else None.")
    scene = param.Parameter(doc="The `Scene` that the Map tab shows, or None before the first.")
    window = param.Parameter(doc="That scene on finer cells while it is zoomed in, or None.")
    view = param.Parameter(doc="Its middle and the metres across it, or None for the whole map.")
    notice = param.String("", doc="A warning to show above every tab.")
    desk = param.ClassSelector(class_=Desk, doc="The uploads and drafts.")

    def __init__(self, sources: Sequence[str] = (), **params: Any) -> None:
        super().__init__(**params)
        self._sources = sources
        self.entries = catalogue(sources)
        self.data_root = data_root(sources)
        self.desk = Desk(self.data_root)
        self.opening = Job()

    def open(
        self,
        key: str,
        restore: Callable[[Study], dict[str, Any]] | None = None,
        *,
        slow: bool = False,
    ) -> None:
        """Open a study of the catalogue. ``restore`` gives the choices, and may be ``slow``."""
        entry = self.entries[key]

        def read() -> dict[str, Any]:
            return _restored(entry.latest(), key, restore)

        if slow or not self._at_once(entry, read):
            self.opening.run(read, self.param.update, f"Reading {entry.title}")

    def land(self, restore: Callable[[str, Study], dict[str, Any]]) -> None:
        """Open the first study that can be mapped. ``restore`` is also given its key."""
        first, *_ = entries = landing_order(self.entries)

        def read_first() -> dict[str, Any]:
            _require_map(study := first.latest())
            return _restored(study, first.key, partial(restore, first.key))

        def read() -> dict[str, Any]:
            key, study = first_that_opens(entries, _require_map)
            return _restored(study, key, partial(restore, key))

        if not self._at_once(first, read_first):
            self.opening.run(read, self.param.update, f"Reading {first.title}")

    def use_again(self, draft: Draft, restore: Callable[[Study], dict[str, Any]]) -> None:
        """Turn to the unsaved study that this browser tab had before it was reloaded."""

        def read() -> dict[str, Any]:
            if (reading := draft.read()).study is None:
                raise InputError(f"Your unsaved study no longer opens. {reading.problem}")
            return _restored(reading.study, PRIVATE, restore)

        self.opening.run(read, self.param.update, "Reading your files")

    def open_saved(self, file: Path) -> None:
        """Open a study that has just been saved under the data root."""
        self.entries = catalogue(self._sources)
        for entry in self.entries.values():
            if file.resolve() in (source := Path(entry.source).resolve(), source / "study.toml"):
                self.open(entry.key)
                return
        raise InputError("it is not among the studies of this server", file=file.name)

    def use(self, study: Study) -> None:
        """Turn to a study that is not in the catalogue."""
        self.opening.reset()
        self.param.update(_afresh(study, PRIVATE))

    def exclude(self, exclude: str) -> None:
        """Leave out other stations or stretches of the open study, given as JSON."""
        selection = self.selection

        def read() -> Study:
            study = excluding(selection.study, exclude)
            selection.changed(study=study).record  # noqa: B018 (refuses too few stations)
            return study

        self.opening.run(read, lambda study: self.revise(study, exclude), "Reading the study again")

    def revise(self, study: Study, excluded: str = "") -> None:
        """Turn to another version of the open study, and keep all choices that still apply."""
        pins = tuple(pin for pin in self.pins if pin.station in (None, *study.stations.ids))
        selection = self.selection.changed(study=study)
        self.param.update(selection=selection, excluded=excluded, pins=pins)

    def choose(self, **changes: Any) -> None:
        """Change fields of the selection."""
        if (new := self.selection.changed(**changes)) != self.selection:
            self.selection = new

    def show(self, **changes: Any) -> None:
        """Change fields of the display."""
        if (new := replace(self.display, **changes)) != self.display:
            self.display = new

    def pin(self, x: float, y: float, **details: Any) -> None:
        """Mark a place, given in the study's CRS, with the first free letter."""
        if any((pin.x, pin.y, pin.station) == (x, y, details.get("station")) for pin in self.pins):
            return
        free = [letter for letter in LETTERS if all(pin.letter != letter for pin in self.pins)]
        if not free:
            raise InputError(f"There is room for {len(LETTERS)} pins", "Remove one first")
        pin = Pin(letter=free[0], x=x, y=y, **details)
        self.pins = (*self.pins, pin.placed(self.selection.study))

    def pin_station(self, code: str) -> None:
        at = Pin.at_station("", self.selection.study.stations, code)
        self.pin(at.x, at.y, name=at.name, station=code)

    def unpin(self, letter: str) -> None:
        self.pins = tuple(pin for pin in self.pins if pin.letter != letter)

    def pinned_sites(self) -> Sites | None:
        if not self.pins:
            return None
        return pinned_sites(self.pins, self.selection.study, self.selection.site_type)

    def _at_once(self, entry: Entry, read: Callable[[], dict[str, Any]]) -> bool:
        """A study that is in memory opens at once, so that the page is sent complete."""
        if entry.at_hand():
            with suppress(InputError):
                self.opening.reset()
                self.param.update(read())
                return True
        return False


def _restored(
    study: Study, key: str, restore: Callable[[Study], dict[str, Any]] | None
) -> dict[str, Any]:
    choices = _afresh(study, key) | (restore(study) if restore else {})
    choices["selection"].record  # noqa: B018 (the controls need it, and must not wait)
    return choices


def _require_map(study: Study) -> None:
    selection = Selection.of(study)
    if reason := selection.method.unmet(selection.record):
        raise InputError(reason)


def _afresh(study: Study, key: str) -> dict[str, Any]:
    blank: dict[str, Any] = {
        "display": Display(),
        "time": None,
        "view": None,
        "pins": (),
        "notice": "",
        "excluded": "",
    }
    blank |= {"measure_draft": Measure(), "measure": None, "listed": None}
    return {"study_key": key, "selection": Selection.of(study), **blank}
