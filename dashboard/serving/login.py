"""Panel's password and OAuth login, with pages that need no internet."""

import asyncio
import hmac
import json
import logging
import os
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from urllib.parse import urlencode

import jinja2
import panel as pn
from panel.auth import AUTH_PROVIDERS, BasicAuthProvider, BasicLoginHandler, OAuthProvider
from tornado.web import RequestHandler

from core.errors import InputError
from dashboard.serving.settings import Settings

log = logging.getLogger("airkrige.login")

_PAUSE_AFTER_FAILURE = 1.0
_GENERIC_URLS = ("AUTHORIZE_URL", "TOKEN_URL")


def provider_for(settings: Settings) -> BasicAuthProvider | None:
    """What checks each request, or None where there is no login."""
    if settings.passwords:
        provider = _PasswordProvider(settings.passwords)
    elif settings.oauth_provider:
        _configure_oauth(settings.oauth_provider, f"{settings.public_url}".rstrip("/"))
        provider = OAuthProvider()
    else:
        return None
    source = (files("assets") / "templates" / "login.html").read_text("utf-8")
    pages = jinja2.Environment(autoescape=True)
    for kind in ("login", "logout", "error"):
        setattr(provider, f"_{kind}_template", pages.from_string(source, globals={"kind": kind}))
    return provider


def read_passwords(path: Path) -> dict[str, str]:
    """Names and their passwords, from the JSON file that Panel's ``--basic-auth`` takes."""
    remedy = 'Give a JSON file of names and passwords, such as {"ana": "a long passphrase"}'
    try:
        passwords = json.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(f"could not be read ({error.strerror})", remedy, file=path) from None
    except ValueError:
        raise InputError("is not JSON", remedy, file=path) from None
    if not isinstance(passwords, dict) or not passwords:
        raise InputError("names no user", remedy, file=path)
    for name, password in passwords.items():
        if not (name and isinstance(password, str) and password):
            raise InputError(f"the user '{name}' lacks a name or password", remedy, file=path)
    return passwords


class _PasswordProvider(BasicAuthProvider):
    """Reads the file for each request, so that adding or removing a user needs no restart."""

    def __init__(self, path: Path) -> None:
        read_passwords(path)
        self._path = path
        super().__init__()

    def passwords(self) -> dict[str, str]:
        try:
            return read_passwords(self._path)
        except InputError as error:
            log.error("Nobody can log in. %s", error)
            return {}

    @property
    def get_user(self) -> Callable[[RequestHandler], str | None]:
        from_cookie = super().get_user
        return lambda handler: user if (user := from_cookie(handler)) in self.passwords() else None

    @property
    def login_handler(self) -> type[RequestHandler]:
        return _PasswordHandler


class _PasswordHandler(BasicLoginHandler):
    @property
    def _login_template(self) -> jinja2.Template:
        return self.application.auth_provider._login_template

    def _validate(self, username: str, password: str) -> bool:
        known = self.application.auth_provider.passwords().get(username)
        return known is not None and hmac.compare_digest(known.strip().encode(), password.encode())

    async def post(self) -> None:
        name, password = (self.get_argument(field, "") for field in ("username", "password"))
        if self._validate(name, password):
            log.info("%r logged in from %s", name, self.request.remote_ip)
            super().post()
            return
        log.warning("A login from %s failed", self.request.remote_ip)
        await asyncio.sleep(_PAUSE_AFTER_FAILURE)
        # Keep the way back, so that a mistyped password does not lose the link that was followed.
        wanted = self.get_cookie("next_url", pn.state.base_url)
        self.redirect(f"login?{urlencode({'error': 1, 'next': wanted})}")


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
