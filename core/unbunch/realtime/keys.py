"""Addresses and their keys, kept apart: an `Endpoint` is safe to store, show and log."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import parse_qsl, quote, quote_plus, urlsplit

from unbunch.errors import InputError
from unbunch.realtime.addresses import (
    PLACEHOLDER,
    SECRET_NAME,
    UUID,
    KeyTest,
    is_plainly_key,
    is_public_id,
    is_url,
    looks_like_address,
    may_be_key,
    split_keys,
)

FEED_KEY_VARIABLE = "UNBUNCH_FEED_KEY"
WEBHOOK_KEY_VARIABLE = "UNBUNCH_WEBHOOK_KEY"
GTFS_KEY_VARIABLE = "UNBUNCH_GTFS_KEY"
WEBHOOK_SECRET_VARIABLE = "UNBUNCH_WEBHOOK_SECRET"
SECRET_PREFIX = "whsec_"
TOKEN_VARIABLE = "UNBUNCH_TOKEN"

_KEYRING_SERVICE = "unbunch"
_HEADER_NAME = re.compile(r"[A-Za-z0-9_-]+")
_URL_IN_TEXT = re.compile(r"https?://[^\s'\"<>]+|\?[\w.-]+=[^\s'\"<>]+", re.I)
_ACCOUNT_NUMBER = re.compile(r"#\d+$")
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
        return PLACEHOLDER in parts.path or not all(map(SECRET_NAME.search, names))

    def shares_server_with(self, other: "Endpoint") -> bool:
        """Whether both have the same scheme, host and port."""
        ours, theirs = (f"{urlsplit(each.url).scheme} {each.host}" for each in (self, other))
        return ours.lower() == theirs.lower()

    @property
    def account(self) -> str:
        return self.host + urlsplit(self.url).path + _account_number(self.url)


@dataclass(frozen=True)
class SigningSecret:
    """Where a webhook's signing secret is kept, beside any key that its address takes."""

    webhook: Endpoint
    key_variable: str | None = None

    @property
    def host(self) -> str:
        return self.webhook.host

    @property
    def account(self) -> str:
        return f"signing {self.webhook.account}"


KeyPlace = Endpoint | SigningSecret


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
    return _without(text, _known_keys())


def hide_keys_of(locations: Iterable[str], text: str) -> str:
    """Text without the keys of those locations that are meant as addresses, nor any in a URL."""
    addresses = filter(looks_like_address, locations)
    return _without(text, tuple(key for address in addresses for key in split_keys(address)[1]))


def _without(text: str, secrets: tuple[str, ...]) -> str:
    return Access("", {}, secrets).scrub(_URL_IN_TEXT.sub(lambda url: split_keys(url[0])[0], text))


def _known_keys() -> tuple[str, ...]:
    names = (
        FEED_KEY_VARIABLE,
        WEBHOOK_KEY_VARIABLE,
        GTFS_KEY_VARIABLE,
        WEBHOOK_SECRET_VARIABLE,
        TOKEN_VARIABLE,
    )
    variables = (os.environ.get(name, "") for name in names)
    return tuple(part for key in (*_keys_ever_seen, *variables) for part in _parts(key.strip()))


def refuse_bare_address(location: str, folder: Path = Path()) -> None:
    """Refuse an address with no scheme, which would be quoted and stored as a path, key and all."""
    if is_url(location) or not looks_like_address(location) or os.path.lexists(folder / location):
        return
    raise InputError(
        f"{split_keys(location)[0]}: there is no such file or folder; "
        "an address must begin with https:// or http://"
    )


def endpoint_at(
    url: str, key_header: str | None = None, key_variable: str | None = None
) -> Endpoint:
    """The endpoint of an address as a user gave it. A key in it is kept until the program ends."""
    # Where the user has said that the key goes elsewhere, a UUID is an id.
    is_placed = key_header or key_variable or PLACEHOLDER in url
    template, secrets = _split(url, is_plainly_key if is_placed else may_be_key)
    return _using(Endpoint(template, key_header or None, key_variable or None), secrets)


def timetable_at(url: str) -> Endpoint:
    """As `endpoint_at`, but a data portal's public id for the file stays in the address."""
    could_be_key = is_plainly_key if PLACEHOLDER in url else may_be_key

    def is_key(text: str, name: str) -> bool:
        return could_be_key(text, name) and (text in _known_keys() or not is_public_id(text, name))

    template, secrets = _split(url, is_key)
    return _using(Endpoint(template), secrets)


def _split(url: str, is_key: KeyTest) -> tuple[str, list[str]]:
    template, secrets = split_keys(url, is_key)
    return template + (_account_number(url) if PLACEHOLDER in url else ""), secrets


def _account_number(url: str) -> str:
    return found[0] if (found := _ACCOUNT_NUMBER.search(url.strip())) else ""


def _using(endpoint: Endpoint, secrets: list[str]) -> Endpoint:
    """Two addresses may differ only in an id that is taken for a key. The second ends in `#2`."""
    if not secrets:
        return endpoint
    key, template, number = " ".join(secrets), endpoint.url.partition("#")[0], 1
    while endpoint.has_unnamed_key and _given_key(endpoint) not in (None, key.strip()):
        number += 1
        endpoint = replace(endpoint, url=f"{template}#{number}")
    use_key(endpoint, key)
    return endpoint


def _given_key(endpoint: Endpoint) -> str | None:
    return _keys_of_this_run.get(endpoint.account) or _from_keyring(endpoint)


def feed_identity(url: str, key_variable: str | None) -> str:
    """What tells a feed from others, whether its address is pasted or stored. Never show it.

    A UUID is part of it, since two feeds may differ in nothing else.
    """
    endpoint = Endpoint(url.strip(), key_variable=key_variable)
    with suppress(InputError):
        if endpoint.has_unnamed_key:
            filled = unlock(endpoint).url
            url = filled if UUID.findall(filled) != UUID.findall(url) else url
    return split_keys(url, is_plainly_key)[0].rstrip("/")


def use_key(place: KeyPlace, key: str) -> None:
    """Use a key until the program ends."""
    _keys_of_this_run[place.account] = key.strip()
    _keys_ever_seen.add(key)


def keep_key(place: KeyPlace) -> bool:
    """Move the key in use into the system's keyring. False if there is no keyring to take it."""
    if place.account not in _keys_of_this_run:
        return True
    import keyring  # slow to import

    try:
        keyring.set_password(_KEYRING_SERVICE, place.account, _keys_of_this_run[place.account])
    except Exception:  # each system's backend fails in its own ways
        return False
    return True


def unlock(endpoint: Endpoint, default_variable: str = FEED_KEY_VARIABLE) -> Access:
    if not endpoint.needs_key:
        return Access(endpoint.url, {}, ())
    key = find_key(endpoint, default_variable)
    if not key.isprintable() or (endpoint.key_header and not key.isascii()):
        raise InputError(f"{endpoint.host}: the key has a line break or another stray character")
    # Several keys, such as an application's id and its secret, are separated by spaces.
    url, parts = endpoint.url.partition("#")[0], key.split()
    for part in parts if len(parts) == url.count(PLACEHOLDER) else [key] * url.count(PLACEHOLDER):
        url = url.replace(PLACEHOLDER, quote(part, safe=":"), 1)
    headers = {endpoint.key_header: key} if endpoint.key_header else {}
    return Access(url, headers, _parts(key))


def _parts(key: str) -> tuple[str, ...]:
    return key, *(part.removeprefix(SECRET_PREFIX) for part in key.split()), *key.split(":")


def find_key(place: KeyPlace, default_variable: str) -> str:
    """The key itself, which no log shows from now on. Raises `MissingKeyError`."""
    variable = place.key_variable or default_variable
    key = (
        _keys_of_this_run.get(place.account)
        or (os.environ.get(variable) if place.key_variable else None)
        or _from_keyring(place)
        or os.environ.get(variable, "")
    ).strip()
    if not key:
        noun = "key" if isinstance(place, Endpoint) else "signing secret"
        raise MissingKeyError(
            f"{place.host}: needs a {noun}, and there is none in the keyring; "
            f"enter it under Open route, or set the environment variable {variable}"
        )
    _keys_ever_seen.add(key)
    return key


def _from_keyring(place: KeyPlace) -> str | None:
    import keyring  # slow to import

    try:
        return keyring.get_password(_KEYRING_SERVICE, place.account)
    except Exception:  # each system's backend fails in its own ways
        return None
