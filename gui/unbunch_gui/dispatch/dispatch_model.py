"""What the parts of a dispatch screen share: the snapshot, the selection and the commands."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from unbunch.advising.advice import Decision, Hold, Recommendation, Revision
from unbunch.advising.line_setup import LineSetup
from unbunch.engine.commands import Accept, Command, Override, SetAutomatic, SetupCommand, Undo
from unbunch.engine.snapshot import BusSnapshot, LineSnapshot, Snapshot, TripSnapshot
from unbunch.journal.reason_codes import REASON_WORDS, ReasonCode
from unbunch.journal.records import LogEntry, SetupChange
from unbunch.route.network import LineKey
from unbunch.tracking.observations import UnplacedBus
from unbunch_gui.context import Context
from unbunch_gui.dispatch import bus_styles, service_text
from unbunch_gui.dispatch.advice_mode import AdviceMode, without_advice
from unbunch_gui.dispatch.desks import desk_facts
from unbunch_gui.dispatch.turns import Turns
from unbunch_gui.engine_worker import EngineWorker
from unbunch_gui.widgets.basic import Tone


class DispatchModel(QObject):
    """The parts listen to the model and ask things of it; they never talk to each other."""

    opened = Signal()
    """Another source has been opened, or the last one closed."""
    changed = Signal()
    """There is a new snapshot, or another line is in view."""
    highlight_changed = Signal()
    selection_changed = Signal()
    """Another bus or trip is selected, or none."""
    bus_selected = Signal(object)
    decided = Signal(object)
    setup_changed = Signal(object)
    plan_changed = Signal(object, object)
    """The user's `SetupChange`, and the plan that the line had before it."""
    change_refused = Signal()
    override_requested = Signal(object)
    panel_requested = Signal(str)

    def __init__(self, context: Context, parent: QObject) -> None:
        super().__init__(parent)
        self.context = context
        self.advice_mode = AdviceMode.SHOWN
        self.is_line_in_use = False
        """A side panel is open on the line in view, which must then not change by itself."""
        self.worker: EngineWorker | None = None
        self.turns = Turns()
        self._clear()

    def _clear(self) -> None:
        self.snapshot: Snapshot | None = None
        self.lines: dict[LineKey, LineSnapshot] = {}
        self.line_key: LineKey | None = None
        self.selected_run: str | None = None
        self.selected_trip: str | None = None
        self.hovered_run: str | None = None
        self._cursor_run: str | None = None
        self._kept_orders: set[Hold] = set()

    def open(self, worker: EngineWorker | None) -> None:
        """Close the worker in use, and take up another."""
        if self.worker:
            self.worker.close()
        self.worker = worker
        self._clear()
        if worker:
            worker.updated.connect(self._take_snapshot)
            worker.playback_changed.connect(self.catch_up)
            worker.failed.connect(self.context.show_error)
        self.opened.emit()

    def set_advice_mode(self, mode: AdviceMode) -> None:
        self.advice_mode = mode
        if mode is not AdviceMode.SHOWN:
            self.stop_automatic()
        if self.worker and self.worker.snapshot:
            self._show(self.worker.snapshot)

    @property
    def why_read_only(self) -> str:
        return desk_facts.why_read_only(self.snapshot)

    def require_deciding(self) -> bool:
        """Whether this desk may decide now. If not, the user is told why."""
        if why := self.why_read_only:
            self.context.notify(why, Tone.WARNING)
        return not why

    @property
    def setups(self) -> dict[LineKey, LineSetup]:
        return {key: line.setup for key, line in self.lines.items()}

    @property
    def bunched_share(self) -> float:
        return self.context.preferences.now.bunched_share

    @property
    def line(self) -> LineSnapshot | None:
        """The line that the side panels are about."""
        return self.lines.get(self.line_key) if self.line_key else None

    @property
    def route_lines(self) -> list[LineSnapshot]:
        return self.lines_of(self.line_key.route_id) if self.line_key else []

    def lines_of(self, route_id: str) -> list[LineSnapshot]:
        return [line for key, line in self.lines.items() if key.route_id == route_id]

    @property
    def has_several_routes(self) -> bool:
        return len({key.route_id for key in self.lines}) > 1

    @property
    def highlighted_run(self) -> str | None:
        """The id of the run that is lit in every part, or of the trip."""
        return self.hovered_run or self.selected_run or self.selected_trip or self._cursor_run

    @property
    def unplaced_buses(self) -> list[UnplacedBus]:
        """Those of the route in view, in the order of their labels."""
        route_ids = {line.line.key.route_id for line in self.route_lines}
        buses = self.snapshot.unplaced_buses if self.snapshot else ()
        return sorted((bus for bus in buses if bus.route_id in route_ids), key=lambda b: b.label)

    def find_bus(self, run_id: str | None) -> tuple[LineSnapshot, BusSnapshot] | None:
        pairs = ((line, bus) for line in self.lines.values() for bus in line.buses)
        return next((pair for pair in pairs if pair[1].run_id == run_id), None) if run_id else None

    def find_trip(self, trip_id: str | None) -> tuple[LineSnapshot, TripSnapshot] | None:
        """A trip may run along several lines. The one in view is preferred."""
        lines = [*filter(None, [self.line]), *self.lines.values()] if trip_id else []
        pairs = ((line, trip) for line in lines for trip in line.trips)
        return next((pair for pair in pairs if pair[1].id == trip_id), None)

    def describe(self, key: str | None) -> str:
        """All that is known of a run or a trip, in a few lines; nothing if it is gone."""
        if self.snapshot and (found := self.find_bus(key)):
            line, bus = found
            facts = bus_styles.describe_bus(bus, self.snapshot.time_s, self.bunched_share)
            service = service_text.describe_service(bus, line, self.minute)
            note = desk_facts.note_text(desk_facts.bus_note(self.snapshot, bus.vehicle))
            return f"{bus.label}: {facts}\n{service}" + f"\nNote: {note}" * bool(note)
        if timetabled := self.find_trip(key):
            trip = timetabled[1]
            name, status = service_text.trip_name(trip, self.minute), service_text.status_text(trip)
            return f"{name}. {status}\n{service_text.describe_trip(trip)}"
        return ""

    def require_selected_bus(self) -> tuple[LineSnapshot, BusSnapshot] | None:
        """The selected bus. With none, the user is told how to select one."""
        if (found := self.find_bus(self.selected_run)) is None:
            self.context.notify("Select a bus first: click it, or step to it with [ and ].")
        return found

    def clock(self, time_s: float, seconds: bool = True) -> str:
        assert self.worker
        return self.context.preferences.now.clock(time_s, self.worker.source.timezone, seconds)

    def minute(self, time_s: float) -> str:
        return self.clock(time_s, seconds=False)

    def show_line(self, key: LineKey) -> None:
        if key != self.line_key:
            self.line_key, self.turns.current = key, None
            self.changed.emit()

    def catch_up(self) -> None:
        """Have the parts that wait for their turn show the snapshot now."""
        if self.turns.current and self.snapshot:
            self.turns.current = None
            self.changed.emit()

    def hover(self, run_id: str | None) -> None:
        if run_id != self.hovered_run:
            self.hovered_run = run_id
            self.highlight_changed.emit()

    def select(self, key: str | None) -> None:
        """Single out a bus by its run's id, or a trip by its own, and bring its line into view."""
        bus = self.find_bus(key)
        trip = None if bus else self.find_trip(key)
        if found := bus or trip:
            self.show_line(found[0].line.key)
        earlier = self.selected_run, self.selected_trip
        self.selected_run, self.selected_trip = key if bus else None, key if trip else None
        if self.selected_run != earlier[0]:
            self.bus_selected.emit(self.selected_run)
        if (self.selected_run, self.selected_trip) != earlier:
            self.selection_changed.emit()
            self.highlight_changed.emit()

    def point_at(self, run_id: str | None) -> None:
        """Name the bus that the keys would decide on."""
        if run_id != self._cursor_run:
            self._cursor_run = run_id
            self.highlight_changed.emit()

    def send(
        self,
        command: Command,
        on_refused: Callable[[str], object] | None = None,
        receipt: str = "",
        on_done: Callable[[LogEntry], object] | None = None,
    ) -> None:
        """Pass a command to the engine, and show `receipt` once it is done.

        A refusal is shown, unless `on_refused` takes it.
        """
        usual = self._refuse if isinstance(command, SetupCommand) else self.context.show_error
        if why := self.why_read_only:
            (on_refused or usual)(why)
        elif self.worker:
            announce = partial(self._announce, receipt, self.lines, on_done)
            self.worker.send(command, announce, on_refused or usual)

    def accept(self, shown: Recommendation | Revision) -> None:
        """Do exactly what a card says, even if the advice has moved on since it was drawn."""
        hold, seen = shown.hold, desk_facts.standing_number(self.snapshot, shown.hold)
        if isinstance(shown, Recommendation):
            self.send(Accept(hold.id, hold.hold_s, hold.depart_at_s))
        elif shown.leave_s is None:
            self.send(Undo(hold.id, replaces=seen))
        else:
            reason = REASON_WORDS[ReasonCode.REVISED]
            self.send(Override(hold.id, None, reason, shown.leave_s, replaces=seen))

    def keep_order(self, revision: Revision) -> None:
        """Leave an order as it was issued, and be asked no more about it."""
        self._kept_orders.add(revision.hold)
        if self.worker and self.worker.snapshot:
            self._show(self.worker.snapshot)

    def start_automatic(self) -> None:
        self.send(SetAutomatic(self.context.preferences.now.automatic_limit_s))

    def stop_automatic(self) -> None:
        """Sent whatever is on show, so that it also stops a start that is on its way."""
        self.send(SetAutomatic(None))

    def _announce(
        self,
        receipt: str,
        earlier: Mapping[LineKey, LineSnapshot],
        on_done: Callable[[LogEntry], object] | None,
        entry: LogEntry,
    ) -> None:
        if on_done:
            on_done(entry)
        if receipt:
            self.context.notify(receipt)
        if isinstance(entry, Decision):
            self.decided.emit(entry)
        elif isinstance(entry, SetupChange):
            self.setup_changed.emit(entry)
            if entry.line in earlier and earlier[entry.line].plan != entry.setup.plan:
                self.plan_changed.emit(entry, earlier[entry.line].plan)

    def _take_snapshot(self, snapshot: Snapshot) -> None:
        self._show(snapshot, is_racing=self.worker is not None and self.worker.is_racing)

    def _show(self, snapshot: Snapshot, is_racing: bool = False) -> None:
        self.turns.advance(is_racing)
        if snapshot.revisions:
            asked = tuple(each for each in snapshot.revisions if each.hold not in self._kept_orders)
            snapshot = replace(snapshot, revisions=asked)
        self.snapshot = (
            snapshot if self.advice_mode is AdviceMode.SHOWN else without_advice(snapshot)
        )
        self.lines = {line.line.key: line for line in self.snapshot.lines}
        if self.line_key not in self.lines:
            own = desk_facts.own_routes(snapshot)
            self.line_key = min(self.lines, key=lambda key: key.route_id not in own, default=None)
        if not (self.find_bus(self.selected_run) or self.find_trip(self.selected_trip)):
            self.select(None)
        self.changed.emit()

    def _refuse(self, message: str) -> None:
        self.context.show_error(message)
        self.change_refused.emit()
