"""What the Dispatch view is asked to open, and the opening itself, on a worker thread."""

from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from unbunch.advising import advice_text
from unbunch.engine.dispatch import DispatchEngine, SourceKind
from unbunch.engine.open_any import open_any, rememberable
from unbunch.engine.playback import Playback
from unbunch.errors import InputError
from unbunch.feeds.recording import SourceSpec
from unbunch.progress import Progress
from unbunch.realtime.keys import is_url
from unbunch.realtime.route_file import is_route_file
from unbunch.route.network import LineKey
from unbunch.route.scenario import Scenario
from unbunch_gui.preferences import Bookmark

_SEARCH_S = 600
_MOST_LINES_SEARCHED = 4


@dataclass(frozen=True)
class Request:
    """With no source, a simulation of `scenario`; with neither, the bundled peak."""

    source: SourceSpec | None = None
    plan_changes: Mapping[str, Any] = field(default_factory=dict)
    scenario: Scenario | None = None
    at: time | None = None
    bookmark: Bookmark | None = None
    """Where this source was left, and how it was controlled."""
    is_on_duty: bool = True
    """Off duty, as for a screenshot, nothing plays and nothing is recorded."""


class Opened(NamedTuple):
    shift: DispatchEngine
    at_s: float | None
    bookmark: Bookmark
    """How to open it again."""
    keeps_own_setups: bool
    """Whether a route file or journal remembers its control points, and not the bookmark."""


def open_request(request: Request, progress: Progress) -> Opened:
    source, is_on_duty = request.source, request.is_on_duty
    shift = open_any(
        source, request.plan_changes, request.scenario, progress, is_on_duty=is_on_duty
    )
    with ExitStack() as on_failure:
        on_failure.callback(shift.close)
        is_live = shift.kind is SourceKind.LIVE
        if request.bookmark and not request.plan_changes:
            _restore_setups(shift, request.bookmark)
        progress(1.0, "Following the buses")
        at_s = None if is_live else _starting_time_s(shift, request)
        if at_s is not None:
            shift.advance_to(at_s)
        if source and is_on_duty:
            source = _from_anywhere(rememberable(source))
        on_failure.pop_all()
    bookmark = Bookmark(source, None if source else request.scenario)
    return Opened(shift, at_s, bookmark, is_live or bool(source and is_route_file(source.location)))


def _starting_time_s(shift: DispatchEngine, request: Request) -> float:
    """Unless told otherwise, a moment with a hold to decide on, if one comes soon."""
    if request.at is not None:
        return _time_of_day_s(shift, request.at)
    left_s = request.bookmark and request.bookmark.time_s
    if left_s and shift.start_s <= left_s < (shift.end_s or left_s):
        return left_s
    shift.advance_to(shift.opening_s)
    is_slow_to_search = len(shift.setups) > _MOST_LINES_SEARCHED
    if not isinstance(shift, Playback) or is_slow_to_search or shift.snapshot().recommendations:
        return shift.opening_s
    return shift.time_s if shift.advance_to_advice(_SEARCH_S) else shift.opening_s


def _time_of_day_s(shift: DispatchEngine, at: time) -> float:
    """Where a recording covers that time twice, the one nearer to where it would have opened."""
    start_s, end_s, zone = shift.start_s, shift.end_s or shift.start_s, shift.timezone
    day = datetime.fromtimestamp(shift.opening_s, zone).date()
    days = (day + timedelta(days=count) for count in (0, 1, -1))
    for time_s in (datetime.combine(each, at, zone).timestamp() for each in days):
        if start_s - 60 < time_s <= end_s:
            return max(time_s, start_s)
    span = " to ".join(advice_text.clock(each, zone)[:5] for each in (start_s, end_s))
    raise InputError(f"--at {at:%H:%M} is outside {shift.name}, which runs from {span}")


def _restore_setups(shift: DispatchEngine, bookmark: Bookmark) -> None:
    for saved in bookmark.lines:
        if (key := LineKey(saved.route_id, saved.direction_id)) in shift.setups:
            with suppress(InputError):  # The route has changed since: its proposals stand.
                scenario = saved.setup.scenario or shift.setups[key].scenario
                shift.set_setup(key, replace(saved.setup, scenario=scenario))


def _from_anywhere(source: SourceSpec) -> SourceSpec:
    """The next run may start in another folder."""

    def absolute(location: str) -> str:
        return location if is_url(location) else str(Path(location).absolute())

    return replace(
        source, location=absolute(source.location), gtfs=source.gtfs and absolute(source.gtfs)
    )
