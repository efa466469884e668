"""How the server is reached and who may use it."""

import ipaddress
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from core.errors import InputError

_EVERY_ADDRESS = ("0.0.0.0", "::", "")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """``public_url`` is what users type when a proxy stands in between; its path is the prefix.

    >>> Settings(public_url="https://intranet.example/air/").prefix
    '/air'
    """

    port: int = 5006
    address: str = "127.0.0.1"
    public_url: str | None = None
    passwords: Path | None = None
    oauth_provider: str | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.port <= 65535:
            raise InputError(f"{self.port} is not a port", "Give a number up to 65535")
        if self.public_url is not None and not re.fullmatch(
            r"https?://[^/\s?#@]+(/[\w-]+)*/?", self.public_url, re.ASCII
        ):
            raise InputError(
                f"'{self.public_url}' cannot be the public URL",
                "Write it as https://intranet.example/airkrige, with only letters, digits, "
                "hyphens and underscores in the path",
            )
        if self.passwords and self.oauth_provider:
            raise InputError("Passwords and OAuth are both switched on", "Choose one of them")
        if self.oauth_provider and not self.public_url:
            raise InputError(
                "OAuth needs to know where to send users back to", "Give --public-url as well"
            )

    @property
    def prefix(self) -> str:
        return urlsplit(self.public_url or "").path.rstrip("/")

    @property
    def has_login(self) -> bool:
        return bool(self.passwords or self.oauth_provider)

    @property
    def shared(self) -> bool:
        """Whether other machines are meant to reach the server."""
        public = urlsplit(self.public_url or "").hostname or self.address
        return not (_is_loopback(self.address) and _is_loopback(public))

    def local_url(self, port: int) -> str:
        host = "localhost" if self.address in _EVERY_ADDRESS else self.address
        return f"http://{f'[{host}]' if ':' in host else host}:{port}{self.prefix}/"

    def trusts(self, origin: str, host: str) -> bool:
        """Whether a page from ``origin`` may open a websocket that was addressed to ``host``.

        Only this server's own pages may. On loopback the name must be a loopback name too, or any
        web site could point its own name at 127.0.0.1 and so pass for this server.
        """
        page = urlsplit(origin.lower())
        if self.public_url and page.netloc == urlsplit(self.public_url.lower()).netloc:
            return True
        named_well = _is_loopback(page.hostname or "") or not _is_loopback(self.address)
        return page.netloc == host.lower() and named_well


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
