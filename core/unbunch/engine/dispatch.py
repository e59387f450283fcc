"""The engine: observations and commands in, snapshots out.

A command is checked, recorded and only then applied, as an entry of the log. An engine that is
given a log applies each entry as its time comes, which is all there is to going back, resuming
after a crash and replaying a past shift. Automatic mode alone is never restored from a log.

It reads no clock and starts no thread, and one thread at a time may use it.
"""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import replace

from unbunch.advising.advice import Decision, Hold, Recommendation, ServedHold, tell
from unbunch.advising.line_setup import LineSetup
from unbunch.advising.proposals.line_advice import LineAdvice
from unbunch.engine.automatic_mode import AutomaticMode
from unbunch.engine.commands import Accept, Command
from unbunch.engine.line_snapshot import line_snapshot
from unbunch.engine.open_lines import OpenLines
from unbunch.engine.outcomes import Outcomes
from unbunch.engine.snapshot import LineSnapshot, Snapshot, is_data_stale
from unbunch.engine.validation import EngineView, check
from unbunch.engine.whereabouts import whereabouts_on
from unbunch.errors import InputError
from unbunch.holding.control_plan import ControlPlan
from unbunch.journal.desk_state import DeskState
from unbunch.journal.records import (
    AutomaticSwitch,
    CabReceipt,
    ControlSwitch,
    DeskNote,
    LogEntry,
    RouteClaim,
    SetupChange,
    ShiftEnd,
    TripAssignment,
    TripEntry,
    TripSwitch,
)
from unbunch.route.network import LineKey
from unbunch.tracking.fix_checks import GONE_AFTER_S
from unbunch.tracking.observations import MatchedPosition, Whereabouts
from unbunch.tracking.source import ADVICE_INTERVAL_S, Source, SourceInfo

_AUTOMATIC_AUTHOR = "automatic mode"


class EngineListener:
    """Hears of what must be recorded. This one records nothing."""

    def on_entry(self, entry: LogEntry) -> None:
        """An entry is about to take effect. Raising `InputError` stops it."""

    def on_advice(self, recommendation: Recommendation) -> None:
        """Advice has been given, or has changed."""

    def on_served(self, served: ServedHold) -> None:
        """A bus that was told to wait has left."""


class DispatchEngine:
    """Advises on every line of one source, as its time goes forward.

    A line that `setups` leaves out gets `default_plan` and `default_targets`, with proposed
    control points.
    """

    def __init__(
        self,
        source: Source,
        info: SourceInfo,
        setups: Mapping[LineKey, LineSetup],
        default_plan: ControlPlan,
        log: Iterable[LogEntry] = (),
        default_targets: Mapping[str, float] | None = None,
    ) -> None:
        self.source = source
        self.info = info
        self.time_s = info.start_s
        self.listener = EngineListener()
        self.log: list[LogEntry] = []
        """The entries that have been applied, in order."""
        self.by_command: dict[str, LogEntry] = {}
        """What each command came to, by its id. It outlives a rewind and a restart."""
        self.served: dict[str, ServedHold] = {}
        self.outcomes = Outcomes()
        self.automatic = AutomaticMode()
        self.can_tell: Callable[[Hold], bool] = lambda _: True
        """Whether an order would reach its driver with no radio call, as automatic mode needs."""
        self.is_over = False
        """Once it is, only settings can be changed."""
        self._to_apply = deque(entry for entry in log if not isinstance(entry, AutomaticSwitch))
        self._decisions: tuple[Decision, ...] = ()
        self._trip_entries: tuple[TripEntry, ...] = ()
        self._desks = DeskState()
        self._excluded: set[str] = set()
        usual = LineSetup(default_plan, proposes=True, target_headways=dict(default_targets or {}))
        self._lines = OpenLines(source, setups, usual, self._excluded)
        self._line_snapshots: dict[LineKey, tuple[LineAdvice, int, LineSnapshot]] = {}
        self._newest_data_s: float | None = None
        self._lines.follow_source(self.time_s)

    def observe_until(self, time_s: float) -> None:
        """Move time on without new advice, applying the log on the way."""
        while self._to_apply and self._to_apply[0].time_s <= time_s:
            entry = self._to_apply.popleft()
            self._observe(entry.time_s)
            self._apply(entry)
        self._observe(time_s)

    def advise(self, must_pause: Callable[[], bool] = lambda: False) -> bool:
        """Work out the advice on every line where it could have changed, and issue what is due.

        False if it paused first. The next call goes on with the lines that are left.
        """
        for line in self._lines.followed.values():
            if line.has_news or self.time_s - line.refreshed_s >= ADVICE_INTERVAL_S:
                self._refresh(line)
                if must_pause():
                    return False
        if self.automatic.limit_s is not None:
            self._run_automatic_mode()
        return True

    def review_advice(self, older_than_s: float) -> None:
        """Withdraw advice that has come into doubt or grown old, without giving any."""
        for line in self._lines.followed.values():
            is_unsafe = line.has_new_doubt or (line.open and self.source.facts.doubt())
            if is_unsafe or line.refreshed_s < self.time_s - older_than_s:
                self._refresh(line, may_advise=False)

    def execute(self, command: Command) -> LogEntry:
        """Carry out a command, once. If it raises `InputError`, nothing has changed."""
        return self.by_command.get(command.id) or self._commit(check(command, self._view()))

    def forget_before(self, time_s: float) -> set[int]:
        """Let go of an old part of the log, so that a feed can run for months.

        The last decision stays, as the next is numbered from it. Returns the numbers that went.
        """
        old = {each.number for each in self._decisions[:-1] if each.time_s < time_s}
        self._decisions = tuple(each for each in self._decisions if each.number not in old)
        self._trip_entries = tuple(each for each in self._trip_entries if each.time_s >= time_s)
        self._desks = self._desks.since(time_s)
        self.log = [entry for entry in self.log if entry.time_s >= time_s]
        self.by_command = {id: e for id, e in self.by_command.items() if e.time_s >= time_s}
        self.served = {id: each for id, each in self.served.items() if each.departed_s >= time_s}
        return old

    def open_advice(self) -> list[Recommendation]:
        """The advice that awaits a decision, line by line in route order."""
        return [advice for line in self._lines.shown.values() for advice in line.open.values()]

    def whereabouts(self, hold: Hold) -> Whereabouts:
        """Whether the bus of an order has left its stop."""
        return whereabouts_on(self._lines.shown.get(hold.line), hold)

    def snapshot(self) -> Snapshot:
        """Everything that a screen shows, as of `time_s`."""
        lines, lost = self._lines.shown.values(), tuple(self._lines.lost_settings())
        advice = (
            self.automatic.with_issue_time(each) if self.can_tell(each.hold) else each
            for each in self.open_advice()
        )
        standing = (decision for line in lines for decision in line.standing.values())
        quality = deepcopy(self.source.quality)
        for note in (*(note for line in lines for note in line.monitor.service.notes), *lost):
            quality.note(note)
        doubt = self.source.facts.doubt()
        return Snapshot(
            source=self.info,
            time_s=self.time_s,
            lines=tuple(map(self._line_snapshot, lines)),
            recommendations=tuple(sorted(advice, key=lambda a: (a.first_advised_s, a.hold.id))),
            decisions=self._decisions,
            trip_entries=self._trip_entries,
            desks=self._desks,
            standing=tuple(sorted(standing, key=lambda decision: decision.number)),
            served=dict(self.served),
            outcomes=self.outcomes.latest,
            excluded=frozenset(self._excluded),
            newest_data_s=self._newest_data_s,
            quality=quality,
            lost_settings=lost,
            alerts=(
                *([f"{doubt} There is no advice meanwhile."] if doubt else ()),
                *self.automatic.alerts,
            ),
            unplaced_buses=tuple(bus for buses in self._lines.unplaced().values() for bus in buses),
            automatic_limit_s=self.automatic.limit_s,
            is_over=self.is_over,
            withdrawn=frozenset(key for line in lines for key in line.withdrawn),
            revisions=tuple(each for line in lines for each in line.revisions.values()),
        )

    def _view(self) -> EngineView:
        facts = self._decisions, self._desks, self._is_data_stale(), self.is_over
        return EngineView(self.time_s, self._lines.shown, *facts)

    def _commit(self, entry: LogEntry) -> LogEntry:
        if isinstance(entry, AutomaticSwitch) and entry.limit_s is self.automatic.limit_s is None:
            self.by_command[entry.command_id] = entry
            return entry
        self.listener.on_entry(entry)
        for line in self._apply(entry):
            self._refresh(line)
        return entry

    def _apply(self, entry: LogEntry) -> list[LineAdvice]:
        """Let an entry take effect, and return the lines whose advice it has outdated."""
        self.log.append(entry)
        if entry.command_id:
            self.by_command[entry.command_id] = entry
        match entry:
            case Decision():
                return self._apply_decision(entry)
            case ControlSwitch():
                return self._apply_exclusion(entry)
            case SetupChange():
                line = self._lines.set_up(entry.line, entry.setup, self.time_s)
                return [line] if line else []
            case TripSwitch() | TripAssignment():
                return self._apply_to_trip(entry)
            case RouteClaim() | DeskNote() | CabReceipt():
                self._desks = self._desks.after(entry)
            case AutomaticSwitch():
                self.automatic = AutomaticMode(entry.limit_s, entry.time_s)
            case ShiftEnd() if self.info.end_s is not None:  # A feed goes on into the next shift.
                self.is_over, self.automatic = True, AutomaticMode()
            case ShiftEnd():
                self._desks = self._desks.after_shift(entry)
        return []

    def _apply_decision(self, decision: Decision) -> list[LineAdvice]:
        self._decisions += (decision,)
        if (line := self._lines.shown.get(decision.hold.line)) is None:
            return []
        if line.is_ahead(decision.hold):
            line.apply(decision)
            self.outcomes.follow(line, self.time_s)
            if drivers := self.source.facts.drivers:
                tell(drivers, decision)
        return [line]

    def _apply_exclusion(self, switch: ControlSwitch) -> list[LineAdvice]:
        (self._excluded.discard if switch.in_control else self._excluded.add)(switch.vehicle)
        touched = [
            line
            for line in self._lines.followed.values()
            if any(bus.position.vehicle == switch.vehicle for bus in line.monitor.buses.values())
        ]
        for line in touched:
            line.has_news = line.has_new_doubt = True
        return touched

    def _apply_to_trip(self, entry: TripEntry) -> list[LineAdvice]:
        self._trip_entries += (entry,)
        if (line := self._lines.shown.get(entry.line)) is None:
            return []
        if isinstance(entry, TripSwitch):
            line.monitor.service.cancel(entry.trip, entry.is_cancelled)
        else:
            line.monitor.service.tell(entry.run_id, entry.trip)
        line.has_news = line.has_new_doubt = True
        return [line]

    def _observe(self, time_s: float) -> None:
        self.time_s = max(self.time_s, time_s)
        observations = self.source.observe_until(self.time_s)
        self._lines.follow_source(self.time_s)
        for observation in observations:
            if isinstance(observation, MatchedPosition):
                self._note_data_at(observation.time_s)
            if line := self._lines.followed.get(observation.line):
                for served in line.observe(observation):
                    self.served[served.hold.id] = served
                    self.outcomes.note_served(served, self.time_s)
                    self.listener.on_served(served)
                self.outcomes.follow(line, self.time_s, has_moved=True)

    def _note_data_at(self, time_s: float) -> None:
        newest_s = self._newest_data_s or time_s
        if time_s - newest_s > GONE_AFTER_S and not self.source.facts.is_complete:
            for line in self._lines.followed.values():
                line.monitor.headways.note_hole((newest_s, time_s))
        self._newest_data_s = max(time_s, newest_s)

    def _refresh(self, line: LineAdvice, may_advise: bool = True) -> None:
        self._lines.link(line)
        line.notice_s = self.automatic.notice_s
        for advice in line.refresh(self.time_s, may_advise and self.source.facts.is_current()):
            self.listener.on_advice(advice)
        self.outcomes.follow(line, self.time_s)

    def _line_snapshot(self, line: LineAdvice) -> LineSnapshot:
        key = line.monitor.line.key
        if key not in self._line_snapshots or self._line_snapshots[key][:2] != (line, line.version):
            self._line_snapshots[key] = line, line.version, line_snapshot(line, self.time_s)
        return self._line_snapshots[key][2]

    def _is_data_stale(self) -> bool:
        buses = (bus for line in self._lines.shown.values() for bus in line.monitor.buses.values())
        return is_data_stale([bus.position.status for bus in buses if not bus.is_spare])

    def _run_automatic_mode(self) -> None:
        if self._is_data_stale():
            self._stop_automatic_mode("stale data", "the data went stale")
            return
        for line in self._lines.followed.values():
            # Each decision changes the advice for the buses behind, so each is looked up anew.
            for hold_id in list(line.open):
                advice = line.open.get(hold_id)
                if (
                    advice
                    and self.automatic.is_due(advice, self.time_s)
                    and self.can_tell(advice.hold)
                ):
                    decision = check(Accept(hold_id, author=_AUTOMATIC_AUTHOR), self._view())
                    assert isinstance(decision, Decision)
                    try:
                        self._commit(replace(decision, is_automatic=True))
                    except InputError:
                        cause = "the journal could not be written"
                        self._stop_automatic_mode(cause, "its holds can't be recorded")
                        return

    def _stop_automatic_mode(self, cause: str, explanation: str) -> None:
        self._commit(AutomaticSwitch(self.time_s, None, cause, author=_AUTOMATIC_AUTHOR))
        self.automatic = AutomaticMode(alerts=(f"Automatic mode has stopped: {explanation}.",))
