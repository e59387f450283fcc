"""Keeps a copy of a timetable that is published on the web."""

import hashlib
import json
from contextlib import closing, suppress
from http import HTTPStatus
from pathlib import Path

from unbunch.feeds.io.limits import INNER_ZIP_BYTES
from unbunch.files import user_folder, write_file
from unbunch.progress import Progress
from unbunch.realtime.http_client import Client
from unbunch.realtime.keys import endpoint_at, is_url
from unbunch.realtime.request_errors import RequestError

_TIMEOUT_S = 600


def local_gtfs(location: str, progress: Progress) -> Path:
    """A timetable's file or folder. While its server is down, the last copy serves."""
    if not is_url(location):
        return Path(location)
    endpoint = endpoint_at(location)
    name = hashlib.sha256(endpoint.url.encode()).hexdigest()[:16]
    path = user_folder("cache") / "downloads" / f"{name}.zip"
    with closing(Client(endpoint)) as client:
        client.timeout_s, client.limit_bytes = _TIMEOUT_S, INNER_ZIP_BYTES
        client.heartbeat = lambda: progress(0, f"Fetching the timetable from {client.host}")
        try:
            _refresh(client, path)
        except RequestError as error:
            if error.lasts or not path.exists():
                raise
    return path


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
