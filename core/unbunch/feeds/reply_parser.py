"""Reads one reply of any live format, told apart by content."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import median_low
from zoneinfo import ZoneInfo

from unbunch.errors import InputError, list_choices
from unbunch.feeds.formats import REPLY_FORMATS
from unbunch.feeds.formats.contract import (
    Contents,
    Message,
    ReadContext,
    ReplyError,
    ReplyErrorKind,
)
from unbunch.feeds.io import limits
from unbunch.feeds.io.replies import open_reply
from unbunch.feeds.io.streams import bytes_stream, is_packed
from unbunch.feeds.io.timestamps import TimestampReader
from unbunch.route.quality import Quality
from unbunch.route.reports import Fix

# A fix this much newer than most in its reply has a wrong clock, and does not date the reply.
_PLAUSIBLE_LEAD_S = 600


def parse_message(
    content: bytes,
    zone: ZoneInfo | None = None,
    received_s: float | None = None,
    origin: str = "the reply",
    shared_labels: set[str] | None = None,
) -> Message:
    """Read a reply. An error reply raises `ReplyError`, and an unreadable one `InputError`.

    `zone` is for times that have none; without it, the buses' positions suggest one.
    `shared_labels` is added to, and carries over to a feed's next reply.
    """
    quality = Quality()
    context = ReadContext(TimestampReader(zone, quality, received_s), quality)
    if shared_labels is not None:
        context.shared_labels = shared_labels
    return read_message(content, context, origin, received_s)


def read_message(
    content: bytes, context: ReadContext, origin: str, received_s: float | None = None
) -> Message:
    """Read a reply as part of a longer reading, whose clock, hints and tally it shares."""
    limits.check_size(origin, len(content), limits.REPLY_BYTES)
    if is_packed(content):
        content = bytes_stream(content, origin).whole(limits.REPLY_BYTES)
    try:
        name, contents = _read_contents(content, context)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from error
    errors = [ReplyError(f"{origin}: {name} says: {e}", e.kind) for e in contents.errors]
    failures = [error for error in errors if error.kind is not ReplyErrorKind.NO_DATA]
    if failures and not contents.fixes:
        raise failures[0]
    time_s = contents.header_time_s or received_s or _newest_s(contents.fixes)
    fixes = _one_for_each_bus(contents.fixes, context.quality)
    known_s = received_s or time_s
    fixes = [
        fix if fix.received_s == known_s else replace(fix, received_s=known_s) for fix in fixes
    ]
    notices = (
        [replace(notice, time_s=known_s) for notice in contents.cancellations] if known_s else []
    )
    is_partial = contents.is_partial or bool(failures)
    if is_partial:
        context.quality.note(
            "Some replies say that they are incomplete. There is no advice until a whole one comes."
        )
    return Message(
        name,
        time_s,
        tuple(fixes),
        context.hints,
        context.quality,
        tuple(errors),
        tuple(notices),
        is_partial,
    )


def _read_contents(content: bytes, context: ReadContext) -> tuple[str, Contents]:
    if not content.strip():
        raise InputError("it is empty")
    reply = open_reply(content)
    for candidate in REPLY_FORMATS:
        if candidate.recognises(reply):
            return candidate.name, candidate.read(reply, context)
    names = list_choices(dict.fromkeys(candidate.name for candidate in REPLY_FORMATS))
    raise InputError(f"not a reply of any feed that Unbunch reads ({names})")


def _newest_s(fixes: Sequence[Fix]) -> float | None:
    times_s = [fix.time_s for fix in fixes]
    latest_s = median_low(times_s) + _PLAUSIBLE_LEAD_S if times_s else 0
    return max((time_s for time_s in times_s if time_s <= latest_s), default=None)


def _one_for_each_bus(fixes: Iterable[Fix], quality: Quality) -> list[Fix]:
    """One id on two routes or trips may be two operators' buses, which only a route can tell."""
    newest: dict[tuple[str | None, ...], Fix] = {}
    for fix in fixes:
        key = fix.operator, fix.vehicle, fix.route_id, fix.trip_id
        if rival := newest.get(key):
            quality.dropped["vehicle id twice in one reply"] += 1
            quality.note("Some replies list one vehicle id twice; the newer position is used.")
        if not rival or fix.time_s > rival.time_s:
            newest[key] = fix
    return list(newest.values())
