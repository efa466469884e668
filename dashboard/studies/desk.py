"""One browser tab's unsaved uploads, drafts and list of sites, which outlast a reload."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Any

from core.errors import InputError
from core.threads import remembered
from dashboard.studies.data_root import folder_named
from dashboard.studies.draft import Draft
from dashboard.studies.locker import Locker
from dashboard.studies.uploads import Uploads

log = logging.getLogger("airkrige.uploads")
# No folder on offer starts with a dot.
OPEN_STUDY, UPLOADS = ".open", ".uploads"
_SITES = ".sites"


class Desk:
    """``drafts`` are by their source: `UPLOADS`, or a folder under the data ``root``.

    ``source`` is what the Data tab shows, and ``used`` the draft that the other tabs were given.
    """

    def __init__(self, root: Path | None, locker: Locker | None = None) -> None:
        self._root, self._locker = root, locker or Locker()
        self.source = OPEN_STUDY
        self.drafts: dict[str, Draft] = {}
        self.used: Draft | None = None
        self._saved = False
        self._listed: list[str] | None = None
        if self._locker.exists:
            self._recall(self._locker.read())

    @property
    def empty(self) -> bool:
        return not self._locker.exists

    @remembered
    def uploads(self) -> Uploads:
        return Uploads(self._locker)

    def draft(self, source: str) -> Draft:
        """The draft of a source, with its files as they are now."""
        return self.drafts[source].afresh() if source in self.drafts else self._blank(source)

    def turn(self, source: str, draft: Draft | None = None) -> None:
        """Show a source, and note its ``draft``."""
        self.source = source
        if draft:
            self.drafts[source], self._saved = draft, False
        self._note()

    def use(self) -> None:
        """The draft on show has become the tab's study."""
        self.used = self.drafts[self.source]
        self._note()

    def saved(self) -> None:
        """The draft on show is safe on the server. If it is all, nothing need outlast the tab."""
        self._saved = list(self.drafts) == [self.source]
        self._note()

    def keep_sites(self, study: str, name: str, content: bytes) -> None:
        """Keep the file of a list of sites, in place of any other."""
        try:
            (self._locker.open() / _SITES).write_bytes(content)
            self._listed = [study, name]
        except OSError as error:
            self._listed = None
            log.warning("A list of sites will not outlast its page: %r", error)
        self._note()

    def drop_sites(self) -> None:
        if self._listed:
            self._listed = None
            with suppress(OSError):
                (self._locker.folder / _SITES).unlink()
            self._note()

    def sites(self, study: str) -> tuple[str, bytes] | None:
        """The name and content of the list that was kept for a study."""
        if self._listed and self._listed[0] == study:
            with suppress(OSError):
                return self._listed[1], (self._locker.folder / _SITES).read_bytes()
        return None

    def close(self) -> None:
        self._locker.release(discard=self._saved and not self._listed)

    def _blank(self, source: str) -> Draft:
        if source == UPLOADS:
            folder = self.uploads.folder
            return Draft(folder=folder, within=folder, untitled="My study")
        if self._root is None:
            raise InputError("This server offers no folders")
        return Draft(folder=folder_named(self._root, source), within=self._root)

    def _note(self) -> None:
        def noted(draft: Draft) -> list[Any]:
            own = self._root is None or draft.within != self._root
            source = UPLOADS if own else draft.folder.relative_to(draft.within).as_posix()
            return [source, draft.corrections, draft.details]

        if self.empty and not self.drafts:
            return
        note = {
            "source": self.source,
            "drafts": [noted(draft) for draft in self.drafts.values()],
            "used": self.used and noted(self.used),
            "saved": self._saved,
            "sites": self._listed,
        }
        try:
            self._locker.write(note)
        except OSError as error:
            log.warning("A draft will not outlast its page: %r", error)

    def _recall(self, note: dict[str, Any]) -> None:
        def recalled(source: str, corrections: Any, details: Any) -> Draft:
            draft = self._blank(source).described(**details)
            for path, changes in corrections.items():
                draft = draft.corrected([path], **changes)
            return draft

        for noted in note.get("drafts", ()):
            with suppress(InputError):  # Its folder has gone.
                self.drafts[noted[0]] = recalled(*noted)
        with suppress(InputError):
            self.used = recalled(*note["used"]) if note.get("used") else None
        self.source = note["source"] if note.get("source") in self.drafts else OPEN_STUDY
        self._saved, self._listed = bool(note.get("saved")), note.get("sites")
        if UPLOADS not in self.drafts and self.uploads.sizes:  # The first batch was cut short.
            self.turn(UPLOADS, self._blank(UPLOADS))
