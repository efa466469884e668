"""Work off the event loop, with progress, where a newer request supersedes an older one."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import panel as pn
import param
from bokeh.document import Document
from panel.io.state import set_curdoc
from tornado.websocket import WebSocketClosedError

from core import progress
from core.errors import Cancelled, InputError
from dashboard.runtime import budget
from dashboard.runtime.fairness import taking_turns

Result = TypeVar("Result")
log = logging.getLogger("airkrige.dashboard")
_REPORT_SECONDS = 0.25
#: A stage of work says how much longer it will take once it has run for this.
_SETTLED_SECONDS = 10
#: Long work that was agreed to outlasts its page by this, so that a reload can take it over.
_GRACE_SECONDS = 300


def _worth_logging(record: logging.LogRecord) -> bool:
    """Panel does not await its writes, so a tab that closes during one would log a traceback."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


logging.getLogger("asyncio").addFilter(_worth_logging)


def explain(error: Exception) -> str:
    """What to tell the user. A fault of ours is logged with its traceback."""
    if isinstance(error, InputError | budget.NoRoom):
        return str(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Choose larger cells or a shorter period."
    log.error("Unexpected error", exc_info=error)
    return f"Something went wrong ({type(error).__name__}). The server's log has the details."


class Page:
    """The browser tab being built now. Any thread may hand work to its event loop."""

    def __init__(self) -> None:
        document = pn.state.curdoc
        self._document: Document | None = (
            document if document and document.session_context else None
        )
        self._has_connected = False
        if self._document:
            self._loop = self._document.session_context.server_context.application_context.io_loop

    @property
    def served(self) -> bool:
        return self._document is not None

    @property
    def closed(self) -> bool:
        if self._document is None:
            return False
        session = getattr(self._document.session_context, "session", None)
        if session is None:
            return self._document.session_context is None
        self._has_connected |= session.connection_count > 0
        return self._has_connected and session.connection_count == 0

    def soon(self, callback: Callable[..., object], *arguments: Any) -> None:
        """Call on the event loop, unless the tab has closed. Outside a server, call at once."""
        document = self._document
        if document is None:
            callback(*arguments)
            return

        def call() -> None:
            with set_curdoc(document):
                if pn.state.loaded:
                    callback(*arguments)
                else:  # Panel drops changes made after the page is sent and before it is drawn
                    pn.state.onload(partial(callback, *arguments))

        def schedule() -> None:
            if not self.closed:
                document.add_next_tick_callback(call)

        # Panel swaps the document's queue of events without a lock, and so would now and then
        # lose a callback that another thread adds.
        self._loop.add_callback(schedule)


class Job(param.Parameterized):
    """A slot for one piece of work at a time. Show it with `dashboard.ui.widgets.Status`.

    Outside a server the work runs at once, so views can be tested without a browser.
    """

    running = param.Boolean(False)
    label = param.String("")
    done = param.Number(None, allow_None=True, doc="The share done, or None where it is unknown.")
    error = param.String("")
    cancelled = param.Boolean(False)
    question = param.String("", doc="Why the work waits for a yes. It counts as cancelled.")

    def __init__(self) -> None:
        super().__init__()
        self._page = Page()
        self._ticket: object = None
        self._last: tuple[Any, ...] = ()

    def run(
        self,
        work: Callable[[], Result],
        then: Callable[[Result], object],
        label: str = "Working",
        *,
        agreed: bool = False,
    ) -> None:
        """Call ``work()`` in a thread, and ``then(result)`` on the event loop.

        ``work`` must not touch widgets. It stops at its next `core.progress` report once it is
        cancelled or superseded, or its browser tab closes. If it raises, ``error`` says why.
        Unless the user has ``agreed``, long work stops with a ``question``, and `retry` says yes.
        """
        ticket = self._ticket = object()
        self._last = work, then, label
        self.param.update(
            running=True, label=label, done=None, error="", cancelled=False, question=""
        )
        arguments = ticket, work, then, agreed
        if self._page.served:
            threading.Thread(target=self._work, args=arguments, daemon=True).start()
        else:
            self._work(*arguments)

    def cancel(self) -> None:
        """Stop at the user's wish; `retry` starts again."""
        if self.running:
            self._ticket = None
            self.param.update(running=False, cancelled=True)

    def reset(self) -> None:
        """Stop, and forget any error."""
        self._ticket, self._last = None, ()
        self.param.update(running=False, cancelled=False, error="", question="")

    def retry(self) -> None:
        if self._last:
            self.run(*self._last, agreed=True)

    def _work(
        self, ticket: object, work: Callable[[], Any], then: Callable[[Any], object], agreed: bool
    ) -> None:
        reported = seen = time.monotonic()
        pace = _Pace()

        def listener(label: str, done: float) -> None:
            nonlocal reported, seen
            now, closed = time.monotonic(), self._page.closed
            seen = seen if closed else now
            if ticket is not self._ticket or (closed and now - seen >= agreed * _GRACE_SECONDS):
                raise Cancelled
            if now - reported > _REPORT_SECONDS:
                reported = now
                budget.enforce()
                changes = {"label": pace.described(label, done, now), "done": done}
                self._page.soon(self._show, ticket, changes)
            give_way()

        try:
            with (
                taking_turns() as give_way,
                budget.asking(agreed=agreed),
                progress.listen(listener),
            ):
                result = work()
        except budget.NotAgreed as question:
            changes = {"running": False, "cancelled": True, "question": str(question)}
            self._page.soon(self._show, ticket, changes)
        except Cancelled:
            return
        except Exception as error:
            self._page.soon(self._show, ticket, {"running": False, "error": explain(error)})
        else:
            self._page.soon(self._finish, ticket, then, result)

    def _show(self, ticket: object, changes: dict[str, Any]) -> None:
        if ticket is self._ticket:
            self.param.update(changes)

    def _finish(self, ticket: object, then: Callable[[Any], object], result: Any) -> None:
        if ticket is self._ticket:
            self._ticket = None
            self.running = False
            try:
                then(result)
            except Exception as error:
                self.error = explain(error)


class _Pace:
    """How fast the present stage of some work advances."""

    def __init__(self) -> None:
        self._label, self._done, self._began = "", 0.0, 0.0

    def described(self, label: str, done: float, now: float) -> str:
        if label != self._label or done < self._done:
            self._label, self._done, self._began = label, done, now
        if now - self._began < _SETTLED_SECONDS or done == self._done:
            return label
        left = (now - self._began) * (1 - done) / (done - self._done)
        return f"{label}, {budget.time_in_words(left)} more" if left > 45 else label
