"""Tells an address from a path, and finds what may be a key in one."""

import ipaddress
import re
from collections.abc import Callable
from urllib.parse import unquote

PLACEHOLDER = "{key}"
SECRET_NAME = re.compile(
    r"key|token|secret|passw|pwd|credential|auth(?!orit)|^(sig|signature|code|app_?id)$", re.I
)
UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.I)

_RANDOM_TEXT = re.compile(r"[0-9a-fA-F]{32,}|(?=.*[a-z])(?=.*[A-Z])(?=(.*\d){2})[A-Za-z0-9]{20,}")
_HEX_ID = re.compile(rf"[0-9a-f]{{32,}}|{UUID.pattern}", re.I)
_ID_NAME = re.compile(r"(id|dataset|resource|item|file|feed)$", re.I)
_SCHEME = re.compile(r"(?:[a-z]{2,8}:?//+|https?:/?|//)?", re.I)
_HOST = r"(?:(?:[\w-]+\.)+[a-z]{2,}|\d+(?:\.\d+){3}|localhost|[\w-]{2,}(?=:\d))(?::\d+)?"
_ADDRESS = re.compile(rf"\W?{_SCHEME.pattern}(?:[^/@\s]+@)?{_HOST}[/?]|[^?]*\?[\w.-]+=", re.I)

KeyTest = Callable[[str, str], bool]
"""Whether a part of an address is a key, given the part and the name of its parameter, if any."""


def is_url(location: str) -> bool:
    """Whether a location is on the web, and not a file."""
    return location.strip().lower().startswith(("http://", "https://"))


def is_loopback(host: str) -> bool:
    """Whether a host's name or number can only mean this computer. Nothing is looked up."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def looks_like_address(text: str) -> bool:
    """Whether text may be meant as an address, even with its scheme left out or mistyped."""
    return is_url(text) or _ADDRESS.match(text.strip()) is not None


def is_plainly_key(text: str, name: str = "") -> bool:
    """Whether a part is named as a key, or is a long run of random letters and digits."""
    return bool(SECRET_NAME.search(name) or _RANDOM_TEXT.fullmatch(text))


def may_be_key(text: str, name: str = "") -> bool:
    """As `is_plainly_key`, or a UUID, which is as often an id as a key."""
    return is_plainly_key(text, name) or UUID.fullmatch(text) is not None


def is_public_id(text: str, name: str) -> bool:
    """Whether a part is such as data portals name their files by."""
    is_id = _ID_NAME.search(name) if name else _HEX_ID.fullmatch(text)
    return bool(is_id) and not SECRET_NAME.search(name)


def split_keys(url: str, is_key: KeyTest = may_be_key) -> tuple[str, list[str]]:
    """An address with `{key}` in place of whatever looks like a key, and those parts in order."""
    secrets: list[str] = []

    def hide(text: str, name: str = "") -> str:
        if not text or PLACEHOLDER in text:
            return text
        if is_key(text, name):
            secrets.append(unquote(text))
            return PLACEHOLDER
        return text if UUID.fullmatch(text) else UUID.sub(lambda id: hide(id[0], name), text)

    address, mark, query = url.strip().partition("#")[0].partition("?")
    scheme = found[0] if (found := _SCHEME.match(address)) else ""
    authority, *segments = address.removeprefix(scheme).split("/")
    login, at, host = authority.rpartition("@")
    path = "/".join([hide(login, "password") + at + host, *map(hide, segments)])
    fields = (field.partition("=") for field in query.split("&"))
    query = "&".join(name + equals + hide(value, name) for name, equals, value in fields)
    return scheme + path + mark + query, secrets
