"""One reply of a live feed, once it has been read."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from unbunch.errors import InputError
from unbunch.feeds.route_hints import RouteHints
from unbunch.route.quality import Quality
from unbunch.route.reports import Fix


class ReplyErrorKind(StrEnum):
    """Why a server refused, which decides whether to ask again."""

    BAD_KEY = "bad key"
    QUOTA = "quota"
    NO_DATA = "no data"
    BAD_REQUEST = "bad request"
    SERVER = "server"


class ReplyError(InputError):
    """An error that the server wrote in its reply, whatever the HTTP status."""

    def __init__(self, message: str, kind: ReplyErrorKind) -> None:
        super().__init__(message)
        self.kind = kind


class Contents(NamedTuple):
    """What a format's module finds in a reply."""

    header_time_s: float | None
    fixes: Sequence[Fix]
    errors: Sequence[ReplyError] = ()


@dataclass(frozen=True)
class Message:
    """A snapshot, with one fix for each bus. No fixes is a legal "no buses"."""

    format: str
    time_s: float | None
    """The header's time; else the time of receipt; else that of the newest fix."""
    fixes: tuple[Fix, ...]
    hints: RouteHints
    quality: Quality
    warnings: tuple[ReplyError, ...] = ()
    """Errors that came beside data, or that only say that no bus is running."""
