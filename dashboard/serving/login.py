"""Panel's password and OAuth login, with pages that need no internet, and logins that can end."""

import asyncio
import hashlib
import logging
import os
from collections.abc import Awaitable, Callable
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import jinja2
import panel as pn
from panel.auth import (
    AUTH_PROVIDERS,
    BasicAuthProvider,
    BasicLoginHandler,
    OAuthProvider,
    cookie_options,
)
from tornado.web import RequestHandler
from tornado.websocket import WebSocketHandler

from core.errors import InputError
from dashboard.runtime.budget import time_in_words
from dashboard.runtime.resources import cache_dir
from dashboard.serving.guessing import LONGEST_WAIT, Turns
from dashboard.serving.passwords import is_hashed, matches, read_passwords
from dashboard.serving.settings import Settings
from dashboard.serving.tickets import Tickets

log = logging.getLogger("airkrige.login")

_PAUSE_AFTER_FAILURE = 1.0
_GENERIC_URLS = ("AUTHORIZE_URL", "TOKEN_URL")
_COOKIE = "ticket"
#: An open page runs on for this long after its login has expired.
_OPEN_PAGE_DAYS = 31


def provider_for(settings: Settings) -> "Login | None":
    """What checks each request, or None where there is no login."""
    provider: Login
    if settings.passwords:
        provider = _PasswordLogin(settings.passwords)
    elif settings.oauth_provider:
        _configure_oauth(settings.oauth_provider, f"{settings.public_url}".rstrip("/"))
        provider = _OAuthLogin()
    else:
        return None
    provider.tickets = Tickets(_ticket_file(settings), pn.config.oauth_expiry + _OPEN_PAGE_DAYS)
    source = (files("assets") / "templates" / "login.html").read_text("utf-8")
    pages = jinja2.Environment(autoescape=True)
    for kind in ("login", "logout", "error"):
        setattr(provider, f"_{kind}_template", pages.from_string(source, globals={"kind": kind}))
    return provider


class Login(BasicAuthProvider):
    """Lets in whom Panel's cookie names, as long as the ticket beside it holds."""

    tickets: Tickets

    def stored(self, user: str) -> str | None:
        """What a ticket is tied to. None for a user who was removed."""
        return ""

    def admits(self, handler: RequestHandler, user: str | None) -> bool | None:
        """None while the file of passwords cannot be read."""
        try:
            ticket = handler.get_cookie(_COOKIE) or ""
            return bool(user and self.tickets.holds(ticket, user, self.stored(user)))
        except InputError as error:
            if not isinstance(handler, WebSocketHandler):  # which asks every few seconds
                log.error("Nobody can log in. %s", error)
            return None

    @property
    def logout_handler(self) -> type[RequestHandler]:
        return type("Logout", (_Withdrawing, super().logout_handler), {})


class _Issuing(RequestHandler):
    """Gives a ticket wherever Panel sets the cookie that names the user."""

    application: Any
    #: The stored password that was checked, in case the file changes meanwhile.
    checked = ""

    def set_secure_cookie(self, name: str, value: Any, *args: Any, **options: Any) -> None:
        super().set_secure_cookie(name, value, *args, **options)
        if name == "user":
            ticket = self.application.auth_provider.tickets.issue(str(value), self.checked)
            days = pn.config.oauth_expiry
            self.set_cookie(_COOKIE, ticket, expires_days=days, **cookie_options(self))


class _Withdrawing(RequestHandler):
    application: Any

    def prepare(self) -> None:
        self.application.auth_provider.tickets.withdraw(self.get_cookie(_COOKIE) or "")
        self.clear_cookie(_COOKIE, path=pn.config.cookie_path)


class _OAuthLogin(Login, OAuthProvider):
    @property
    def get_user_async(self) -> Callable[[RequestHandler], Awaitable[str | None]]:
        from_cookie = super().get_user_async

        async def get_user(handler: RequestHandler) -> str | None:
            user = await from_cookie(handler)
            return user if self.admits(handler, user) else None

        return get_user

    @property
    def login_handler(self) -> type[RequestHandler]:
        return type("OAuthLogin", (_Issuing, super().login_handler), {})


class _PasswordLogin(Login):
    """Reads the file for each request, so that a change needs no restart."""

    def __init__(self, path: Path) -> None:
        if clear := sum(not is_hashed(stored) for stored in read_passwords(path).values()):
            log.warning("%d password(s) are in clear text. Run: airkrige password %s", clear, path)
        self._path, self.turns = path, Turns()
        super().__init__()

    def stored(self, user: str) -> str | None:
        return read_passwords(self._path).get(user)

    @property
    def get_user(self) -> Callable[[RequestHandler], str | None]:
        from_cookie = super().get_user
        return lambda handler: user if self.admits(handler, user := from_cookie(handler)) else None

    @property
    def login_handler(self) -> type[RequestHandler]:
        return _PasswordHandler


class _PasswordHandler(_Issuing, BasicLoginHandler):
    @property
    def _login_template(self) -> jinja2.Template:
        return self.application.auth_provider._login_template

    def _validate(self, username: str, password: str) -> bool:
        return bool(self.checked)

    async def post(self) -> None:
        name, password = (self.get_argument(field, "") for field in ("username", "password"))
        login, address = self.application.auth_provider, self.request.remote_ip or ""
        if (wait := login.turns.take(name, address)) > LONGEST_WAIT:
            log.warning("A login from %s was turned away after too many wrong ones", address)
            await asyncio.sleep(_PAUSE_AFTER_FAILURE)
            self.set_status(429)
            self.set_header("Retry-After", round(wait))
            self.write(self._login_template.render(wait=time_in_words(wait)))
            return
        await asyncio.sleep(wait)
        # Begun now, so that the time of an answer does not tell which names exist.
        pause = asyncio.ensure_future(asyncio.sleep(_PAUSE_AFTER_FAILURE))
        try:
            stored = login.stored(name)
        except InputError as error:
            log.error("Nobody can log in. %s", error)
            stored = None
        if stored and await asyncio.to_thread(matches, password, stored):
            log.info("%r logged in from %s", name, address)
            login.turns.succeeded(name, address)
            self.checked = stored
            super().post()
            return
        log.warning("A login from %s failed", address)
        await pause
        # Keep the way back, so that a mistyped password does not lose the link that was followed.
        wanted = self.get_cookie("next_url", pn.state.base_url)
        self.redirect(f"login?{urlencode({'error': 1, 'next': wanted})}")


def _ticket_file(settings: Settings) -> Path | None:
    """Without a fixed secret, a restart ends all logins anyway."""
    if not os.environ.get("PANEL_COOKIE_SECRET"):
        return None
    server = hashlib.sha256(repr((settings.public_url, settings.port)).encode()).hexdigest()
    return cache_dir() / "logins" / f"{server[:40]}.json"


def _configure_oauth(provider: str, public_url: str) -> None:
    offered = sorted(set(AUTH_PROVIDERS) - {"pam", "password"})
    if provider not in offered:
        raise InputError(
            f"'{provider}' is not an OAuth provider", f"Use one of {', '.join(offered)}"
        )
    needed = ["KEY"] if provider == "auth_code" else ["KEY", "SECRET"]
    if provider in ("generic", "auth_code"):
        needed += [name for name in _GENERIC_URLS if name not in pn.config.oauth_extra_params]
    if missing := [f"PANEL_OAUTH_{n}" for n in needed if not os.environ.get(f"PANEL_OAUTH_{n}")]:
        raise InputError(
            f"OAuth with '{provider}' is not fully set up",
            f"Set {', '.join(missing)} in the environment",
        )
    pn.config.oauth_provider = provider
    pn.config.oauth_redirect_uri = f"{public_url}/login"
