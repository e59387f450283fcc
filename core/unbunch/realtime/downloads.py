"""Keeps a copy of a timetable that is published on the web.

A copy is named after the whole address, keys included. The first release named it after the address
with `{key}` in it, and took public ids for keys: such a copy serves only where the id is lost.
"""

import hashlib
import json
import os
import zipfile
from contextlib import suppress
from datetime import datetime
from http import HTTPStatus
from pathlib import Path
from typing import NamedTuple

from unbunch.errors import InputError
from unbunch.feeds.gtfs.gtfs_feed import GtfsFeed
from unbunch.feeds.io.streams import reading
from unbunch.files import replace_file, user_folder, write_file
from unbunch.progress import Progress
from unbunch.realtime.addresses import is_plainly_key, is_url
from unbunch.realtime.bustime_reader import is_bustime
from unbunch.realtime.file_transfer import Patience, fetch_file
from unbunch.realtime.http_client import Client, plain_http_warnings
from unbunch.realtime.keys import (
    FEED_KEY_VARIABLE,
    GTFS_KEY_VARIABLE,
    Endpoint,
    MissingKeyError,
    timetable_at,
    unlock,
)
from unbunch.realtime.request_errors import RequestError

_WITH_A_COPY = Patience(whole_s=120, span_s=8, least_bytes=500_000)
_WITH_NO_COPY = Patience(whole_s=600, span_s=30, least_bytes=10_000)
_KEY_REMEDY = (
    "Give the timetable's whole address again, "
    f"or put what belongs in place of {{key}} in the environment variable {GTFS_KEY_VARIABLE}."
)


class LocalGtfs(NamedTuple):
    """A timetable's file or folder, and what the user must be told of its fetching."""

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
        if not zipfile.is_zipfile(_copy_path(endpoint.url)):
            raise MissingKeyError(cause) from None
        return _old_copy(_copy_path(endpoint.url), cause)
    is_stored_form = endpoint.url == location.strip()
    copies = (path, _copy_path(endpoint.url)) if is_stored_form else (path,)
    copy = next(filter(zipfile.is_zipfile, copies), None)
    warnings = plain_http_warnings(endpoint.url, "timetable") if endpoint.needs_key else ()
    try:
        patience = _WITH_A_COPY if copy else _WITH_NO_COPY
        _refresh(Client(endpoint, variable), path, patience, progress)
    except RequestError as error:
        if copy is None:
            raise
        return _old_copy(copy, f"The timetable could not be fetched: {error}.", *warnings)
    return LocalGtfs(path, warnings)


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
        may_be_the_id = is_plainly_key(os.environ.get(FEED_KEY_VARIABLE, "").strip())
        if _copy_path(timetable.url).exists() or not may_be_the_id:
            return GTFS_KEY_VARIABLE
    return FEED_KEY_VARIABLE


def _copy_path(url: str) -> Path:
    name = hashlib.sha256(url.encode()).hexdigest()[:16]
    return user_folder("cache") / "downloads" / f"{name}.zip"


def _old_copy(path: Path, cause: str, *warnings: str) -> LocalGtfs:
    fetched = datetime.fromtimestamp(path.stat().st_mtime)
    return LocalGtfs(path, (f"{cause} The copy of {fetched:%d %b %Y} is in use.", *warnings))


def _refresh(client: Client, path: Path, patience: Patience, progress: Progress) -> None:
    conditions_path = path.with_suffix(".json")
    conditions: dict[str, str] = {}
    with suppress(OSError, ValueError):
        conditions = json.loads(conditions_path.read_bytes()) if zipfile.is_zipfile(path) else {}
    reply = fetch_file(client, conditions, patience, progress)
    if reply.status == HTTPStatus.NOT_MODIFIED:
        return
    draft = path.with_suffix(f".{os.urandom(8).hex()}.tmp")
    try:
        write_file(draft, reply.content)
        if fault := _fault_in(draft):
            raise RequestError(client.host, f"the timetable's address gives {fault}")
        replace_file(draft, path)
    finally:
        draft.unlink(missing_ok=True)
    write_file(conditions_path, json.dumps(reply.conditions))


def _fault_in(path: Path) -> str | None:
    """Why a download must not take the place of a good copy."""
    if not zipfile.is_zipfile(path):
        return "no whole zip file"
    try:
        GtfsFeed(path).choices()
        with reading(path), zipfile.ZipFile(path) as archive:
            return "a damaged zip file" if archive.testzip() else None
    except InputError as error:
        return f"a zip that can't be used ({str(error).replace(str(path), '').lstrip(':/ ')})"
