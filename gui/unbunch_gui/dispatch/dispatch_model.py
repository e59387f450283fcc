"""What the parts of a dispatch screen share: the snapshot, the selection and the commands."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Signal

from unbunch.advising.advice import Decision, Hold
from unbunch.advising.line_setup import LineSetup
from unbunch.engine.commands import Accept, Command, SetAutomatic, SetupCommand
from unbunch.engine.snapshot import BusSnapshot, LineSnapshot, Snapshot
from unbunch.journal.records import LogEntry, SetupChange
from unbunch.route.network import LineKey
from unbunch_gui.context import Context
from unbunch_gui.dispatch.advice_mode import AdviceMode, without_advice
from unbunch_gui.engine_worker import EngineWorker


class DispatchModel(QObject):
    """The parts listen to the model and ask things of it; they never talk to each other."""

    opened = Signal()
    """Another source has been opened, or the last one closed."""
    changed = Signal()
    """There is a new snapshot, or another line is in view."""
    highlight_changed = Signal()
    bus_selected = Signal(object)
    decided = Signal(object)
    setup_changed = Signal(object)
    change_refused = Signal()
    override_requested = Signal(object)

    def __init__(self, context: Context, parent: QObject) -> None:
        super().__init__(parent)
        self.context = context
        self.advice_mode = AdviceMode.SHOWN
        self.worker: EngineWorker | None = None
        self._clear()

    def _clear(self) -> None:
        self.snapshot: Snapshot | None = None
        self.lines: dict[LineKey, LineSnapshot] = {}
        self.line_key: LineKey | None = None
        self.selected_run: str | None = None
        self.hovered_run: str | None = None
        self._cursor_run: str | None = None

    def open(self, worker: EngineWorker | None) -> None:
        """Close the worker in use, and take up another."""
        if self.worker:
            self.worker.close()
        self.worker = worker
        self._clear()
        if worker:
            worker.updated.connect(self._show)
            worker.failed.connect(self.context.show_error)
        self.opened.emit()

    def set_advice_mode(self, mode: AdviceMode) -> None:
        self.advice_mode = mode
        if mode is not AdviceMode.SHOWN:
            self.stop_automatic()
        if self.worker and self.worker.snapshot:
            self._show(self.worker.snapshot)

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
        route_id = self.line_key and self.line_key.route_id
        return [line for key, line in self.lines.items() if key.route_id == route_id]

    @property
    def has_several_routes(self) -> bool:
        return len({key.route_id for key in self.lines}) > 1

    @property
    def highlighted_run(self) -> str | None:
        return self.hovered_run or self.selected_run or self._cursor_run

    def find_bus(self, run_id: str | None) -> tuple[LineSnapshot, BusSnapshot] | None:
        pairs = ((line, bus) for line in self.lines.values() for bus in line.buses)
        return next((pair for pair in pairs if pair[1].run_id == run_id), None) if run_id else None

    def require_selected_bus(self) -> tuple[LineSnapshot, BusSnapshot] | None:
        """The selected bus. With none, the user is told how to select one."""
        if (found := self.find_bus(self.selected_run)) is None:
            self.context.notify("Select a bus first: click it, or step to it with [ and ].")
        return found

    def clock(self, time_s: float, seconds: bool = True) -> str:
        assert self.worker
        return self.context.preferences.now.clock(time_s, self.worker.source.timezone, seconds)

    def show_line(self, key: LineKey) -> None:
        if key != self.line_key:
            self.line_key = key
            self.changed.emit()

    def hover(self, run_id: str | None) -> None:
        if run_id != self.hovered_run:
            self.hovered_run = run_id
            self.highlight_changed.emit()

    def select(self, run_id: str | None) -> None:
        """Single out a bus, and bring its line into view."""
        if found := self.find_bus(run_id):
            self.show_line(found[0].line.key)
        if (run_id := run_id if found else None) != self.selected_run:
            self.selected_run = run_id
            self.bus_selected.emit(run_id)
            self.highlight_changed.emit()

    def point_at(self, run_id: str | None) -> None:
        """Name the bus that the keys would decide on."""
        if run_id != self._cursor_run:
            self._cursor_run = run_id
            self.highlight_changed.emit()

    def send(self, command: Command, on_refused: Callable[[str], object] | None = None) -> None:
        """Pass a command to the engine. A refusal is shown, unless `on_refused` takes it."""
        if self.worker:
            usual = self._refuse if isinstance(command, SetupCommand) else None
            self.worker.send(command, self._announce, on_refused or usual)

    def accept(self, hold: Hold) -> None:
        """Issue a hold with the length that is on the screen, even if advice has moved on."""
        self.send(Accept(hold.id, hold.hold_s))

    def start_automatic(self) -> None:
        self.send(SetAutomatic(self.context.preferences.now.automatic_limit_s))

    def stop_automatic(self) -> None:
        """Sent whatever is on show, so that it also stops a start that is on its way."""
        self.send(SetAutomatic(None))

    def _announce(self, entry: LogEntry) -> None:
        if isinstance(entry, Decision):
            self.decided.emit(entry)
        elif isinstance(entry, SetupChange):
            self.setup_changed.emit(entry)

    def _show(self, snapshot: Snapshot) -> None:
        self.snapshot = (
            snapshot if self.advice_mode is AdviceMode.SHOWN else without_advice(snapshot)
        )
        self.lines = {line.line.key: line for line in self.snapshot.lines}
        if self.line_key not in self.lines:
            self.line_key = next(iter(self.lines), None)
        if self.selected_run and not self.find_bus(self.selected_run):
            self.select(None)
        self.changed.emit()

    def _refuse(self, message: str) -> None:
        self.context.show_error(message)
        self.change_refused.emit()
