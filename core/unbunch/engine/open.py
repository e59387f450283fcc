"""The one way to open a source: as a `Session` to work on, or as a `Recording` to measure.

SOURCE may be a recording, a feed's address, a route file or a journal, told apart by content. A
simulated morning comes ready made, as a `Replay`, so that the engine need not know the simulator.
The modules for feeds and journals are imported only when needed, as they are slow to load.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import time
from pathlib import Path
from typing import Protocol

from unbunch.advising.line_setup import LineSetup
from unbunch.engine.commands import Command
from unbunch.engine.playback import Playback
from unbunch.engine.setups import ControlOptions
from unbunch.engine.snapshot import Snapshot
from unbunch.feeds.corridors.trunks import corridor_notes, joined
from unbunch.feeds.recording import Recording, SourceSpec
from unbunch.journal.database import is_database
from unbunch.journal.records import LogEntry, SetupChange
from unbunch.progress import Progress, no_progress
from unbunch.realtime.feed_clock import FeedClock
from unbunch.realtime.route_file import RouteFile, settings_for
from unbunch.route.network import LineKey
from unbunch.tracking.source import Replay, SourceInfo


class Session(Protocol):
    """An engine at work on one source. One thread at a time may use it."""

    info: SourceInfo
    recording: Recording | None
    """What is being replayed, where that is real data."""

    def execute(self, command: Command) -> LogEntry:
        """Carry out a command, once. If it raises `InputError`, nothing has changed."""

    def snapshot(self) -> Snapshot:
        """Everything that a screen shows now."""

    def advance_to(self, time_s: float) -> None:
        """Move to a time. A live session goes neither back, nor further than its feed's now."""

    def advance_to_advice(self, within_s: float) -> bool:
        """Skip ahead to new advice, and say whether any came."""

    def cue(self, at: time | None, left_s: float | None) -> float:
        """Move to the time to show first, and return it."""

    def follow(self) -> Iterator[Snapshot]:
        """Run to the source's end, with a snapshot at least whenever the advice changes."""

    def close(self) -> None:
        """Release whatever the session holds open."""


def open_session(
    source: SourceSpec | RouteFile | Replay,
    options: ControlOptions | None = None,
    progress: Progress = no_progress,
    *,
    saved: Mapping[LineKey, LineSetup] | None = None,
    is_on_duty: bool = True,
    clock: FeedClock | None = None,
) -> Session:
    """Start the engine on a source. `saved` adds to the setups that the source has stored.

    Off duty, a feed has no journal or webhook. With a `clock`, the caller polls it: no thread does.
    """
    options, saved = options or ControlOptions(), dict(saved or {})
    if isinstance(source, Replay):
        return _play(source, options, saved)
    settings = source if isinstance(source, RouteFile) else settings_for(source)
    saved, is_plain = settings.setups() | saved, options == ControlOptions()
    is_plain &= not settings.corridor
    if isinstance(source, SourceSpec) and source.route_ids:
        options = replace(options, is_narrowed=True)
    if settings.is_live:
        from unbunch.engine.live_startup import start_live

        return start_live(settings, options, saved, progress, is_on_duty, clock)
    if is_database(Path(settings.source)) and is_plain:
        return _play_past_shift(Path(settings.source), progress)
    from unbunch.tracking.recording_source import recording_replay

    replay = recording_replay(read_recording(settings, progress), settings.direction)
    info = replace(replay.info, name=settings.name or replay.info.name)
    return _play(replace(replay, info=info), options, saved)


def read_recording(source: SourceSpec | RouteFile, progress: Progress = no_progress) -> Recording:
    """A source's reports. Of a feed: those of its latest shift, or else what it sends from now."""
    settings = source if isinstance(source, RouteFile) else settings_for(source)
    recording = _read(settings, progress)
    routes = joined(recording.routes) if settings.corridor else recording.routes
    recording.quality.notes += corridor_notes(routes)
    return replace(recording, routes=routes)


def _read(settings: RouteFile, progress: Progress) -> Recording:
    if settings.is_live:
        from unbunch.realtime.feed_recording import record_feed

        return record_feed(settings, progress)
    if is_database(Path(settings.source)):
        from unbunch.journal.reader import Journal

        with Journal(Path(settings.source)) as journal:
            return journal.recording(progress, settings.routes)
    from unbunch.feeds.load import open_recording

    spec, notes = settings.recording_spec(progress)
    recording = open_recording(spec, progress)
    recording.quality.notes += notes
    return recording


def _play(replay: Replay, options: ControlOptions, saved: Mapping[LineKey, LineSetup]) -> Playback:
    source, plan = replay.start(), options.default_plan()
    usual = LineSetup(
        replace(plan, control_points=replay.control_points or ()),
        proposes=replay.control_points is None,
        given=tuple(options.plan_changes),
        reliefs=dict(replay.reliefs),
    )
    saved = {line.key: usual for line in source.lines} | options.saved_for(source, saved)
    setups = options.setups(source.lines, saved)
    exact = source.facts.exact_scenario
    setups = {key: replace(each, scenario=each.scenario or exact) for key, each in setups.items()}
    return Playback(replay, setups, plan)


def _play_past_shift(path: Path, progress: Progress) -> Playback:
    from unbunch.journal.reader import Journal
    from unbunch.tracking.recording_source import recording_replay

    with Journal(path) as journal:
        replay = recording_replay(journal.recording(progress), journal.heading.direction_id)
        log, last_s, start_s = journal.log(), journal.last_s, journal.heading.start_s
    first = {entry.line: entry for entry in reversed(log) if isinstance(entry, SetupChange)}
    info = replace(
        replay.info,
        opening_s=max(replay.info.start_s, start_s),
        end_s=max(replay.info.end_s or last_s, last_s),
        note="This is a past shift, with the decisions that were made in it.",
    )
    setups = {line: change.setup for line, change in first.items()}
    history = [entry for entry in log if entry not in first.values()]
    return Playback(replace(replay, info=info), setups, ControlOptions().default_plan(), history)
