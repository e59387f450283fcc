"""Runs the engine over a recording, a simulation or a past shift, at any pace and in either way."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, time, timedelta

from unbunch.advising.advice import Decision
from unbunch.advising.advice_text import clock
from unbunch.advising.line_setup import LineSetup
from unbunch.engine.commands import Command
from unbunch.engine.dispatch import DispatchEngine
from unbunch.engine.outcomes import Outcomes
from unbunch.engine.snapshot import Snapshot
from unbunch.errors import InputError
from unbunch.holding.control_plan import ControlPlan
from unbunch.journal.records import ControlSwitch, LogEntry, SetupChange, TripEntry
from unbunch.route.network import LineKey
from unbunch.tracking.source import Replay

# Advice from before this has expired by the time that a long jump lands.
_RUN_UP_S = 600
_SEARCH_S = 600
_MOST_LINES_SEARCHED = 4


class Playback:
    """A `Session` on a replay. With a `history`, it is a past shift and can't be decided on.

    Going back starts a new engine on the log up to that time. The lines' settings are the user's
    files as much as the engine's state, so they stay as they were last set.
    """

    def __init__(
        self,
        replay: Replay,
        setups: Mapping[LineKey, LineSetup],
        default_plan: ControlPlan,
        history: Sequence[LogEntry] | None = None,
    ) -> None:
        self.info, self.recording = replay.info, replay.recording
        self._replay = replay
        self._setups = dict(setups)
        self._default_plan = default_plan
        self._history = history
        self._next_moment = 0
        self._restart([])

    def advance_to(self, time_s: float) -> None:
        """Play on, or seek either way. A long jump skips the advice that would have expired."""
        time_s = min(max(time_s, self.info.start_s), self.info.end_s or time_s)
        if time_s < self.engine.time_s:
            self._go_back(time_s)
        engine, moments_s = self.engine, self._replay.moments_s
        if engine.automatic.limit_s is None:
            self._next_moment = max(self._next_moment, bisect_right(moments_s, time_s - _RUN_UP_S))
        for moment_s in moments_s[self._next_moment : bisect_right(moments_s, time_s)]:
            self._next_moment += 1
            engine.observe_until(moment_s)
            engine.advise()
        engine.observe_until(time_s)
        engine.review_advice(older_than_s=_RUN_UP_S)

    def advance_to_advice(self, within_s: float) -> bool:
        """Play on until advice comes that was not open before, or for so long. Says if it did."""
        known = {advice.hold.id for advice in self.engine.open_advice()}
        return any(
            advice.hold.id not in known
            for _ in self._step_until(self.info.moved_s(self.engine.time_s, within_s))
            for advice in self.engine.open_advice()
        )

    def follow(self) -> Iterator[Snapshot]:
        """Play to the end, with a snapshot at each change of advice or doubt, and at the end."""
        engine, shown = self.engine, None
        for _ in self._step_until(self.info.end_s or engine.time_s):
            holds = [advice.hold for advice in engine.open_advice()]
            if (news := (holds, engine.source.facts.doubt())) != shown:
                shown = news
                yield self.snapshot()
        self.advance_to(self.info.end_s or engine.time_s)
        yield self.snapshot()

    def cue(self, at: time | None, left_s: float | None) -> float:
        """Go to a time of day, or where it was left, or else to the first hold that comes soon."""
        info = self.info
        if at is not None:
            self.advance_to(self._time_of_day_s(at))
        elif left_s and info.start_s <= left_s < (info.end_s or left_s):
            self.advance_to(left_s)
        else:
            self.advance_to(info.opening_s)
            is_quick = len(self.engine.source.lines) <= _MOST_LINES_SEARCHED
            if is_quick and not (self.engine.open_advice() or self.advance_to_advice(_SEARCH_S)):
                self.advance_to(info.opening_s)
        self.engine.outcomes.latest = ()  # Nobody was there to decide.
        return self.engine.time_s

    def execute(self, command: Command) -> LogEntry:
        return self.engine.execute(command)

    def snapshot(self) -> Snapshot:
        return self.engine.snapshot()

    def close(self) -> None:
        """A replay holds nothing open."""

    def _step_until(self, time_s: float) -> Iterator[None]:
        moments_s = self._replay.moments_s
        for moment_s in moments_s[self._next_moment : bisect_right(moments_s, time_s)]:
            self.advance_to(moment_s)
            yield

    def _go_back(self, time_s: float) -> None:
        past = set(map(id, self._history or ()))
        own = [entry for entry in self.engine.log if id(entry) not in past]
        self._setups |= {entry.line: entry.setup for entry in own if isinstance(entry, SetupChange)}
        deeds = (entry for entry in own if isinstance(entry, Decision | ControlSwitch | TripEntry))
        by_command = self.engine.by_command
        outcomes = [each for each in self.engine.outcomes.latest if each.time_s <= time_s]
        self._restart([entry for entry in deeds if entry.time_s <= time_s])
        self.engine.by_command, self.engine.outcomes = by_command, Outcomes(outcomes, time_s)

    def _restart(self, own: Sequence[LogEntry]) -> None:
        log = sorted([*(self._history or ()), *own], key=lambda entry: entry.time_s)
        source = self._replay.start()
        self.engine = DispatchEngine(source, self.info, self._setups, self._default_plan, log)
        self.engine.is_over = self._history is not None
        self._next_moment = 0

    def _time_of_day_s(self, at: time) -> float:
        """Where a recording covers that time twice, the one nearer to where it would open."""
        info, zone = self.info, self.info.timezone
        start_s, end_s = info.start_s, info.end_s or info.start_s
        day = datetime.fromtimestamp(info.opening_s, zone).date()
        days = (day + timedelta(days=count) for count in (0, 1, -1))
        for time_s in (datetime.combine(each, at, zone).timestamp() for each in days):
            if start_s - 60 < time_s <= end_s:
                return time_s
        span = " to ".join(clock(each, zone)[:5] for each in (start_s, end_s))
        raise InputError(f"--at {at:%H:%M} is outside {info.name}, which runs from {span}")
