"""Keeps a copy of a timetable that is published on the web.

A copy is named after the whole address, keys included. The first release named it after the address
with `{key}` in it, and took public ids for keys: such a copy serves only where the id is lost.
"""

import hashlib
import json
import os
from contextlib import closing, suppress
from datetime import datetime
from http import HTTPStatus
from pathlib import Path
from typing import NamedTuple

from unbunch.feeds.io.limits import INNER_ZIP_BYTES
from unbunch.files import user_folder, write_file
from unbunch.progress import Progress
from unbunch.realtime.bustime_reader import is_bustime
from unbunch.realtime.http_client import Client
from unbunch.realtime.keys import (
    FEED_KEY_VARIABLE,
    GTFS_KEY_VARIABLE,
    Endpoint,
    MissingKeyError,
    is_url,
    looks_like_key,
    timetable_at,
    unlock,
)
from unbunch.realtime.request_errors import RequestError

_TIMEOUT_S = 600
_KEY_REMEDY = (
    "Give the timetable's whole address again, "
    f"or put what belongs in place of {{key}} in the environment variable {GTFS_KEY_VARIABLE}."
)


class LocalGtfs(NamedTuple):
    """A timetable's file or folder, and what the user must be told if it is an old copy."""

    path: Path
    notes: tuple[str, ...] = ()


def local_gtfs(location: str, feed: Endpoint | None, progress: Progress) -> LocalGtfs:
    """The timetable that goes with a feed, or with None, with a recording."""
    if not is_url(location):
        return LocalGtfs(Path(location))
    endpoint = timetable_at(location)
    variable = _key_variable(endpoint, feed)
    try:
        path = _copy_path(unlock(endpoint, variable).url)
    except MissingKeyError:
        cause = f"{endpoint.host}: the timetable's address lacks a key or an id. {_KEY_REMEDY}"
        if not _copy_path(endpoint.url).exists():
            raise MissingKeyError(cause) from None
        return _old_copy(_copy_path(endpoint.url), cause)
    with closing(Client(endpoint, variable)) as client:
        client.timeout_s, client.limit_bytes = _TIMEOUT_S, INNER_ZIP_BYTES
        client.heartbeat = lambda: progress(0, f"Fetching the timetable from {client.host}")
        try:
            _refresh(client, path)
        except RequestError as error:
            if not path.exists() and endpoint.url == location.strip():
                path = _copy_path(endpoint.url)
            if not path.exists():
                raise
            return _old_copy(path, f"The timetable could not be fetched: {error}.")
    return LocalGtfs(path)


def _key_variable(timetable: Endpoint, feed: Endpoint | None) -> str:
    """The variable that may hold the timetable's key. A feed's key is for its own server alone."""
    if os.environ.get(GTFS_KEY_VARIABLE):
        return GTFS_KEY_VARIABLE
    if feed and timetable.shares_server_with(feed):
        return feed.key_variable or FEED_KEY_VARIABLE
    if feed and (feed.needs_key or is_bustime(feed)):
        return GTFS_KEY_VARIABLE
    # Nothing else here takes a key, and the first release had no other variable for this one.
    if timetable.has_unnamed_key:
        may_be_the_id = looks_like_key(os.environ.get(FEED_KEY_VARIABLE, "").strip())
        if _copy_path(timetable.url).exists() or not may_be_the_id:
            return GTFS_KEY_VARIABLE
    return FEED_KEY_VARIABLE


def _copy_path(url: str) -> Path:
    name = hashlib.sha256(url.encode()).hexdigest()[:16]
    return user_folder("cache") / "downloads" / f"{name}.zip"


def _old_copy(path: Path, cause: str) -> LocalGtfs:
    fetched = datetime.fromtimestamp(path.stat().st_mtime)
    return LocalGtfs(path, (f"{cause} The copy of {fetched:%d %b %Y} is in use.",))


def _refresh(client: Client, path: Path) -> None:
    conditions_path = path.with_suffix(".json")
    conditions: dict[str, str] = {}
    with suppress(OSError, ValueError):
        conditions = json.loads(conditions_path.read_bytes()) if path.exists() else {}
    reply = client.get(headers=conditions)
    if reply.status == HTTPStatus.NOT_MODIFIED and conditions:
        return
    if reply.status != HTTPStatus.OK:
        raise client.refusal(reply)
    if not reply.content.startswith(b"PK"):
        raise RequestError(client.host, "the timetable's address does not give a zip file")
    write_file(path, reply.content)
    write_file(conditions_path, json.dumps(reply.conditions))
