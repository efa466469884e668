"""What all tabs have in common."""

from collections.abc import Callable
from typing import Any

import panel as pn

from dashboard.session.state import State


class Tab(pn.viewable.Viewer):
    """A subclass builds its widgets in ``__init__`` and returns its layout from ``__panel__``."""

    def __init__(self, state: State, **params: Any) -> None:
        super().__init__(**params)
        self.state = state
        self._title = state.tab

    @property
    def showing(self) -> bool:
        return self.state.tab == self._title

    def follow(self, refresh: Callable[[], object], *names: str) -> None:
        """Call ``refresh()`` now and when these parameters of the state change.

        The default is the selection. A hidden tab does no work, and catches up when it is shown.
        Nothing is called until a study has opened.
        """
        names = names or ("selection",)
        seen: list[Any] | None = None

        def check(*_: Any) -> None:
            nonlocal seen
            now = [getattr(self.state, name) for name in names]
            if self.showing and self.state.selection is not None and now != seen:
                seen = now
                refresh()

        self.state.param.watch(check, list({*names, "selection", "tab"}))
        check()
