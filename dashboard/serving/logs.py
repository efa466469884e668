"""What the server tells its administrator."""

import logging
from logging.handlers import RotatingFileHandler
from pathlib import Path

from tornado.web import RequestHandler

from core.errors import InputError

_OURS = ("airkrige", "core", "dashboard")
_requests = logging.getLogger("airkrige.requests")


def start_logging(level: str, file: Path | None) -> None:
    """Log to standard error and, if given, to a file that is rotated at 10 MB."""
    handlers: list[logging.Handler] = [logging.StreamHandler()]
    if file:
        try:
            handlers.append(RotatingFileHandler(file, "a", 10_000_000, 5, encoding="utf-8"))
        except OSError as error:
            raise InputError(
                f"could not be opened ({error.strerror})", "Choose another log file", file=file
            ) from None
    logging.basicConfig(
        format="%(asctime)s %(levelname)s %(name)s: %(message)s",
        datefmt="%Y-%m-%dT%H:%M:%S%z",
        level=max(logging.getLevelNamesMapping()[level.upper()], logging.WARNING),
        handlers=handlers,
        force=True,
    )
    for handler in handlers:
        # Panel's loggers are set to debug, and would record all that users type.
        handler.addFilter(
            lambda record: record.levelno >= logging.WARNING or record.name.startswith(_OURS)
        )
    for ours in _OURS:
        logging.getLogger(ours).setLevel(level.upper())
    for theirs in (logging.getLogger("bokeh"), logging.getLogger("panel")):
        theirs.handlers.clear()
        theirs.propagate = True
    logging.captureWarnings(True)


def log_request(handler: RequestHandler) -> None:
    """One line a request. The query is left out, since it can hold an OAuth code or a token."""
    request, status = handler.request, handler.get_status()
    routine = "/static/" in request.path or request.path.endswith(("/health", "/favicon.ico"))
    level = logging.DEBUG if routine else logging.INFO
    _requests.log(
        logging.ERROR if status >= 500 else level,
        "%s %s %s %d %.0f ms",
        request.remote_ip,
        request.method,
        request.path,
        status,
        1000 * request.request_time(),
    )
