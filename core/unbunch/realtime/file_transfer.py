"""Fetches a timetable's file: across redirects to other hosts, and only while it keeps coming."""

import time
from collections.abc import Callable, Mapping
from contextlib import closing
from http import HTTPStatus
from typing import NamedTuple
from urllib.parse import unquote

from unbunch.errors import InputError
from unbunch.feeds.io.limits import INNER_ZIP_BYTES
from unbunch.progress import Progress
from unbunch.realtime.http_client import MOST_REDIRECTS, Client, RedirectError, Reply
from unbunch.realtime.keys import Endpoint
from unbunch.realtime.request_errors import RequestError


class Patience(NamedTuple):
    """A transfer is given up after `whole_s`, or a `span_s` that brings under `least_bytes`."""

    whole_s: float
    span_s: float
    least_bytes: int


def fetch_file(
    first: Client, conditions: Mapping[str, str], patience: Patience, progress: Progress
) -> Reply:
    """The file, or word that it has not changed. The client is closed afterwards."""
    client = first
    for _ in range(MOST_REDIRECTS):
        with closing(client):
            client.timeout_s, client.limit_bytes = patience.whole_s, INNER_ZIP_BYTES
            client.heartbeat = _stall_watch(client, patience, progress)
            try:
                reply = client.get(headers=conditions)
            except RedirectError as redirect:
                client = _keyless_client(redirect, client, first.scrub)
                continue
        is_unchanged = reply.status == HTTPStatus.NOT_MODIFIED and conditions
        if reply.status != HTTPStatus.OK and not is_unchanged:
            raise client.refusal(reply)
        return reply
    raise RequestError(first.host, "redirects in a circle", "check the address", lasts=True)


def _keyless_client(redirect: RedirectError, sender: Client, scrub: Callable[[str], str]) -> Client:
    """Servers often pass the whole query on. The rest must stay as it is, as it may be signed."""

    def has_key(text: str) -> bool:
        return any(scrub(form) != form for form in (text, unquote(text)))

    address, _, query = str(redirect.url).partition("#")[0].partition("?")
    query = "&".join(field for field in query.split("&") if not has_key(field))
    # A `{key}` that the server wrote must not be filled in.
    url = (f"{address}?{query}" if query else address).replace("{", "%7B")
    try:
        client = Client(Endpoint(url))
    except InputError:
        raise redirect from None
    if has_key(address) or (client.is_local and not sender.is_local):
        raise redirect
    return client


def _stall_watch(client: Client, patience: Patience, progress: Progress) -> Callable[[], None]:
    since_s, had_bytes = time.monotonic(), 0

    def check() -> None:
        nonlocal since_s, had_bytes
        progress(0, f"Fetching the timetable from {client.host}")
        if client.received_bytes - had_bytes >= patience.least_bytes:
            since_s, had_bytes = time.monotonic(), client.received_bytes
        elif time.monotonic() - since_s > patience.span_s:
            raise RequestError(client.host, f"little or nothing came in {patience.span_s:g} s")

    return check
