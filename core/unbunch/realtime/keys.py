"""Addresses and their keys, kept apart: an `Endpoint` is safe to store, show and log."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import parse_qsl, quote, quote_plus, unquote, urlsplit

from unbunch.errors import InputError

PLACEHOLDER = "{key}"
FEED_KEY_VARIABLE = "UNBUNCH_FEED_KEY"
WEBHOOK_KEY_VARIABLE = "UNBUNCH_WEBHOOK_KEY"
GTFS_KEY_VARIABLE = "UNBUNCH_GTFS_KEY"

_KEYRING_SERVICE = "unbunch"
_SECRET_NAME = re.compile(
    r"key|token|secret|passw|pwd|credential|auth(?!orit)|^(sig|signature|code|app_?id)$", re.I
)
_RANDOM_TEXT = re.compile(r"[0-9a-fA-F]{32,}|(?=.*[a-z])(?=.*[A-Z])(?=(.*\d){2})[A-Za-z0-9]{20,}")
_HEX_ID = re.compile(r"[0-9a-f]{32,}", re.I)
_ID_NAME = re.compile(r"(id|dataset|resource|item|file|feed)$", re.I)
_HEADER_NAME = re.compile(r"[A-Za-z0-9_-]+")
_URL_IN_TEXT = re.compile(r"https?://[^\s'\"<>]+", re.I)
_SHORTEST_SCRUBBED = 4

_keys_of_this_run: dict[str, str] = {}
_keys_ever_seen: set[str] = set()


class MissingKeyError(InputError):
    """An address needs a key, and none has been given for it."""


@dataclass(frozen=True)
class Endpoint:
    """An address, with `{key}` wherever a key belongs in it."""

    url: str
    key_header: str | None = None
    """The header that carries the key, where the address does not."""
    key_variable: str | None = None
    """The environment variable that holds the key, where the keyring does not."""

    def __post_init__(self) -> None:
        try:
            parts = urlsplit(self.url)
            is_sound = is_url(self.url) and bool(parts.hostname) and parts.port != 0
        except ValueError:
            is_sound = False
        if not is_sound:
            raise InputError("an address must look like https://example.org/feed")
        if self.key_header is not None and not _HEADER_NAME.fullmatch(self.key_header):
            raise InputError("the key's header must be a name alone, such as x-api-key")

    @property
    def host(self) -> str:
        """The host's name, which is safe to show in messages."""
        return urlsplit(self.url).netloc.rpartition("@")[2]

    @property
    def needs_key(self) -> bool:
        return PLACEHOLDER in self.url or self.key_header is not None

    @property
    def has_unnamed_key(self) -> bool:
        """Whether a `{key}` stands where nothing calls it a key, so that it may be a mere id."""
        parts = urlsplit(self.url)
        names = (name for name, value in parse_qsl(parts.query) if PLACEHOLDER in value)
        return PLACEHOLDER in parts.path or not all(map(_SECRET_NAME.search, names))

    def shares_server_with(self, other: "Endpoint") -> bool:
        """Whether both have the same scheme, host and port."""
        ours, theirs = (f"{urlsplit(each.url).scheme} {each.host}" for each in (self, other))
        return ours.lower() == theirs.lower()

    @property
    def account(self) -> str:
        return self.host + urlsplit(self.url).path


@dataclass(frozen=True, repr=False)
class Access:
    """An endpoint with its key filled in. It goes to the network and nowhere else."""

    url: str
    headers: dict[str, str]
    secrets: tuple[str, ...]

    def scrub(self, text: str) -> str:
        """Hide the key in text from outside: servers like to quote a key that they refuse."""
        forms = {form for s in self.secrets for form in (s, quote(s, safe=""), quote_plus(s))}
        for form in sorted(forms, key=len, reverse=True):
            if len(form) >= _SHORTEST_SCRUBBED:
                text = re.sub(re.escape(form), "[key]", text, flags=re.I)
        return text


def hide_keys(text: str) -> str:
    """Text for a log: without any key met since the start, nor what looks like one in a URL."""
    text = _URL_IN_TEXT.sub(lambda url: split_keys(url[0])[0], text)
    return Access("", {}, _known_keys()).scrub(text)


def _known_keys() -> tuple[str, ...]:
    names = FEED_KEY_VARIABLE, WEBHOOK_KEY_VARIABLE, GTFS_KEY_VARIABLE
    variables = (os.environ.get(name, "") for name in names)
    return tuple(part for key in (*_keys_ever_seen, *variables) for part in _parts(key.strip()))


def is_url(location: str) -> bool:
    """Whether a location is on the web, and not a file."""
    return location.strip().lower().startswith(("http://", "https://"))


def endpoint_at(
    url: str, key_header: str | None = None, key_variable: str | None = None
) -> Endpoint:
    """The endpoint of an address as a user gave it. A key in it is kept until the program ends."""
    template, secrets = split_keys(url)
    return _using(Endpoint(template, key_header or None, key_variable or None), secrets)


def timetable_at(url: str) -> Endpoint:
    """As `endpoint_at`, but a data portal's public id for the file stays in the address."""
    template, secrets = split_keys(url, _is_timetable_key)
    return _using(Endpoint(template), secrets)


def _using(endpoint: Endpoint, secrets: list[str]) -> Endpoint:
    if secrets:
        use_key(endpoint, " ".join(secrets))
    return endpoint


def looks_like_key(text: str, name: str = "") -> bool:
    """Whether a part of an address may be a key, by its parameter's name or its randomness."""
    return bool(_SECRET_NAME.search(name) or _RANDOM_TEXT.fullmatch(text))


def _is_timetable_key(text: str, name: str) -> bool:
    is_id = _ID_NAME.search(name) if name else _HEX_ID.fullmatch(text)
    is_public = is_id and not _SECRET_NAME.search(name) and text not in _known_keys()
    return looks_like_key(text, name) and not is_public


def split_keys(
    url: str, is_key: Callable[[str, str], bool] = looks_like_key
) -> tuple[str, list[str]]:
    """An address with `{key}` in place of whatever looks like a key, and those parts in order."""
    secrets: list[str] = []

    def hide(text: str, name: str = "") -> str:
        if not text or PLACEHOLDER in text or not is_key(text, name):
            return text
        secrets.append(unquote(text))
        return PLACEHOLDER

    address, mark, query = url.strip().partition("#")[0].partition("?")
    scheme, slashes, rest = address.partition("://")
    authority, *segments = rest.split("/")
    login, at, host = authority.rpartition("@")
    path = "/".join([hide(login, "password") + at + host, *map(hide, segments)])
    fields = (field.partition("=") for field in query.split("&"))
    query = "&".join(name + equals + hide(value, name) for name, equals, value in fields)
    return scheme + slashes + path + mark + query, secrets


def use_key(endpoint: Endpoint, key: str) -> None:
    """Use a key until the program ends."""
    _keys_of_this_run[endpoint.account] = key.strip()
    _keys_ever_seen.add(key)


def keep_key(endpoint: Endpoint) -> bool:
    """Move the key in use into the system's keyring. False if there is no keyring to take it."""
    if endpoint.account not in _keys_of_this_run:
        return True
    import keyring  # slow to import

    try:
        keyring.set_password(
            _KEYRING_SERVICE, endpoint.account, _keys_of_this_run[endpoint.account]
        )
    except Exception:  # each system's backend fails in its own ways
        return False
    return True


def unlock(endpoint: Endpoint, default_variable: str = FEED_KEY_VARIABLE) -> Access:
    if not endpoint.needs_key:
        return Access(endpoint.url, {}, ())
    key = _find_key(endpoint, default_variable)
    _keys_ever_seen.add(key)
    if not key.isprintable() or (endpoint.key_header and not key.isascii()):
        raise InputError(f"{endpoint.host}: the key has a line break or another stray character")
    # Several keys, such as an application's id and its secret, are separated by spaces.
    url, parts = endpoint.url, key.split()
    for part in parts if len(parts) == url.count(PLACEHOLDER) else [key] * url.count(PLACEHOLDER):
        url = url.replace(PLACEHOLDER, quote(part, safe=":"), 1)
    headers = {endpoint.key_header: key} if endpoint.key_header else {}
    return Access(url, headers, _parts(key))


def _parts(key: str) -> tuple[str, ...]:
    return key, *key.split(), *key.split(":")


def _find_key(endpoint: Endpoint, default_variable: str) -> str:
    variable = endpoint.key_variable or default_variable
    key = (
        _keys_of_this_run.get(endpoint.account)
        or (os.environ.get(variable) if endpoint.key_variable else None)
        or _from_keyring(endpoint)
        or os.environ.get(variable, "")
    ).strip()
    if not key:
        raise MissingKeyError(
            f"{endpoint.host}: needs a key, and there is none in the keyring; "
            f"enter it under Open route, or set the environment variable {variable}"
        )
    return key


def _from_keyring(endpoint: Endpoint) -> str | None:
    import keyring  # slow to import

    try:
        return keyring.get_password(_KEYRING_SERVICE, endpoint.account)
    except Exception:  # each system's backend fails in its own ways
        return None
