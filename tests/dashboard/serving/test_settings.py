import pytest

from core.errors import InputError
from dashboard.serving.login import provider_for
from dashboard.serving.passwords import read_passwords
from dashboard.serving.settings import Settings

PUBLIC = "https://intranet.example/air"


def test_the_default_is_loopback():
    assert not Settings().shared
    assert Settings(address="0.0.0.0").shared
    assert Settings(public_url=PUBLIC).shared


@pytest.mark.parametrize(
    ("settings", "origin", "host", "trusted"),
    [
        (Settings(), "http://localhost:5006", "localhost:5006", True),
        (Settings(), "http://127.0.0.1:9000", "127.0.0.1:9000", True),
        (Settings(), "http://localhost:8000", "localhost:5006", False),
        (Settings(), "http://other.example", "localhost:5006", False),
        (Settings(), "http://other.example:5006", "other.example:5006", False),
        (Settings(address="0.0.0.0"), "http://desk-7:5006", "desk-7:5006", True),
        (Settings(address="0.0.0.0"), "http://other.example:5006", "desk-7:5006", False),
        (Settings(public_url=PUBLIC), "https://intranet.example", "127.0.0.1:5006", True),
    ],
)
def test_only_the_servers_own_pages_are_trusted(settings, origin, host, trusted):
    assert settings.trusts(origin, host) is trusted


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"port": 70_000}, "not a port"),
        ({"public_url": "intranet/air"}, "cannot be the public URL"),
        ({"public_url": "http://intranet/a(b"}, "cannot be the public URL"),
        ({"oauth_provider": "gitlab"}, "--public-url"),
        ({"oauth_provider": "gitlab", "passwords": "a.json"}, "Choose one"),
        ({"oauth_provider": "gitlob", "public_url": PUBLIC}, "not an OAuth provider"),
        ({"oauth_provider": "generic", "public_url": PUBLIC}, "PANEL_OAUTH_TOKEN_URL"),
    ],
)
def test_a_bad_setting_is_named(given, message):
    with pytest.raises(InputError, match=message):
        provider_for(Settings(**given))


@pytest.mark.parametrize("content", [None, "secret", "{}", "[1]", '{"ana": ""}', '{"ana": 1}'])
def test_a_missing_or_bad_password_file_is_refused_and_not_taken_for_a_password(tmp_path, content):
    if content is not None:
        (tmp_path / "users.json").write_text(content)
    with pytest.raises(InputError, match=r"users\.json"):
        read_passwords(tmp_path / "users.json")
