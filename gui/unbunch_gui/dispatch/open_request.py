"""What the Dispatch view is asked to open, and the opening itself, on a worker thread."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import time
from typing import TYPE_CHECKING, Any, NamedTuple

from unbunch.advising.line_setup import LineSetup
from unbunch.engine.open import Session, open_session
from unbunch.engine.setups import ControlOptions
from unbunch.errors import InputError
from unbunch.feeds.recording import SourceSpec
from unbunch.progress import Progress
from unbunch.realtime.keys import TOKEN_VARIABLE, MissingKeyError
from unbunch.realtime.route_file import is_route_file, rememberable
from unbunch.route.network import LineKey
from unbunch.route.scenario import Scenario
from unbunch.simulation.peak import peak_replay
from unbunch_gui.preferences import Bookmark

if TYPE_CHECKING:
    from unbunch.history.excerpt import Excerpt


@dataclass(frozen=True)
class Request:
    """With no source or server, a simulation of `scenario`; with neither, the bundled peak."""

    source: SourceSpec | None = None
    plan_changes: Mapping[str, Any] = field(default_factory=dict)
    scenario: Scenario | None = None
    at: time | None = None
    bookmark: Bookmark | None = None
    """Where this source was left, and how it was controlled."""
    is_on_duty: bool = True
    """Off duty, as for a screenshot, nothing plays and nothing is recorded."""
    is_first_start: bool = False
    """The replay waits, and the newcomer is told what to do."""
    target_headway_min: float | None = None
    excerpt: "Excerpt | None" = None
    """Some hours of a long source, in place of all of it. Nothing of it is remembered."""
    line: LineKey | None = None
    """The line to show first."""
    server: str | None = None
    """The address of a server to join, in place of a source."""
    token: str = field(default="", repr=False)
    """For that server, as it was just typed. With none, the one that is kept."""


class Opened(NamedTuple):
    session: Session
    """For an `EngineWorker` to take over."""
    at_s: float
    bookmark: Bookmark
    """How to open it again."""
    keeps_own_setups: bool
    """Whether a route file or journal remembers its control points, and not the bookmark."""
    saved: dict[LineKey, LineSetup]
    """The bookmark's setups, with any settings that no longer fit."""
    warning: str = ""


def open_request(request: Request, progress: Progress) -> Opened:
    source, is_on_duty, left = request.source, request.is_on_duty, request.bookmark or Bookmark()
    if request.server is not None:
        return _join(request.server, request, progress)
    if request.excerpt:
        session, replay = request.excerpt.open(progress=progress)
        at_s = session.cue(None, max(replay.info.start_s, left.time_s or 0))
        return Opened(session, at_s, Bookmark(), False, {})
    lines = () if request.plan_changes else left.lines
    options = ControlOptions(
        request.plan_changes,
        request.scenario if source else None,
        target_headway_min=request.target_headway_min,
    )
    saved = {LineKey(ln.route_id, ln.direction_id): options.with_target(ln.setup) for ln in lines}
    session = open_session(
        source or peak_replay(request.scenario),
        options,
        progress,
        saved=saved,
        is_on_duty=is_on_duty,
    )
    with ExitStack() as on_failure:
        on_failure.callback(session.close)
        progress(1.0, "Following the buses")
        at_s = session.cue(request.at, left.time_s)
        if source and is_on_duty:
            source = rememberable(source)
        on_failure.pop_all()
    keeps_own = session.info.end_s is None or bool(source and is_route_file(source.location))
    bookmark = Bookmark(source, None if source else request.scenario)
    return Opened(session, at_s, bookmark, keeps_own, saved)


def _join(address: str, request: Request, progress: Progress) -> Opened:
    from unbunch_gui.dispatch.desks.desk_login import join_server

    if request.plan_changes or request.scenario or request.target_headway_min is not None:
        raise InputError(
            "a desk that joins a server takes no holding options; give them to `unbunch serve`"
        )
    try:
        session, warning = join_server(address, request.token, progress)
    except MissingKeyError as error:
        if request.is_on_duty:
            raise
        raise InputError(
            f"{error} Set the environment variable {TOKEN_VARIABLE}, or join once from a window."
        ) from error
    return Opened(session, session.cue(None, None), Bookmark(server=session.url), True, {}, warning)
