"""The server itself."""

import asyncio
import logging
import secrets
import signal
from collections.abc import Callable
from typing import Any

import panel as pn
from panel.io.server import Server, WSHandler, get_server
from tornado.ioloop import IOLoop, PeriodicCallback
from tornado.web import RequestHandler

from core.errors import InputError
from core.version import __version__
from dashboard.runtime.resources import memory_budget, size_in_words
from dashboard.serving.login import Login, provider_for
from dashboard.serving.logs import log_request
from dashboard.serving.settings import Settings

log = logging.getLogger("airkrige.server")
_LOGIN_CHECK_SECONDS = 2


class _Health(RequestHandler):
    """Answers without a login, and opens no study."""

    def get(self) -> None:
        self.set_header("Cache-Control", "no-store")
        self.write({"status": "ok", "version": __version__})

    head = get


class _OwnPagesSocket(WSHandler):
    """Open to the server's own pages, for as long as their login holds."""

    _watch: PeriodicCallback | None = None

    def open(self, *args: Any, **kwargs: Any) -> Any:
        if isinstance(self.application.auth_provider, Login):
            self._watch = PeriodicCallback(self._check_login, 1000 * _LOGIN_CHECK_SECONDS)
            self._watch.start()
        return super().open(*args, **kwargs)

    def on_close(self) -> None:
        if self._watch:
            self._watch.stop()
        super().on_close()

    def _check_login(self) -> None:
        if self.application.auth_provider.admits(self, self.current_user) is False:
            self.close(1008, "The login has ended")

    def check_origin(self, origin: str) -> bool:
        """Bokeh wants every name of the server listed ahead, and an intranet gives it many."""
        if not (trusted := self.settings["airkrige"].trusts(origin, self.request.host)):
            log.warning("Refused a page at %r. If that is this server, give --public-url.", origin)
        return trusted


def build_server(page: Callable[[], Any], settings: Settings) -> Server:
    """A server that has its port but has not started. ``page`` makes one browser tab's content."""
    options = {"auth_provider": provider} if (provider := provider_for(settings)) else {}
    try:
        server = get_server(
            {"/": lambda: page()},
            title="AirKrige",
            port=settings.port,
            address=settings.address,
            loop=IOLoop.current(),
            prefix=settings.prefix,
            root_path=f"{settings.prefix}/",
            cookie_path=f"{settings.prefix}/",
            cookie_secret=pn.config.cookie_secret or secrets.token_urlsafe(32),
            sign_sessions=True,
            secret_key=secrets.token_bytes(32),
            use_xheaders=settings.public_url is not None,
            extra_patterns=[("/health", _Health)],
            log_function=log_request,
            airkrige=settings,
            **options,
        )
    except OSError as error:
        raise InputError(
            f"Cannot listen on {settings.address}, port {settings.port} ({error.strerror})",
            "Choose another with --port or --address",
        ) from None
    for rule in server._tornado.wildcard_router.rules:
        if rule.target is WSHandler:
            rule.target = _OwnPagesSocket
    return server


def serve(page: Callable[[], Any], settings: Settings, started: Callable[[str], object]) -> None:
    """Serve until interrupted or terminated. ``started`` is given the URL."""
    asyncio.set_event_loop(loop := asyncio.new_event_loop())
    server = build_server(page, settings)
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: loop.call_soon_threadsafe(loop.stop))
    server.start()
    url = settings.local_url(server.port)
    log.info("AirKrige %s listens at %s", __version__, url)
    log.info("Its memory budget is %s", size_in_words(memory_budget()))
    if settings.shared and not settings.has_login:
        log.warning("There is no login: whoever reaches this server can see its studies.")
    started(settings.public_url or url)
    loop.run_forever()
    log.info("AirKrige stops")
    server.unlisten()
