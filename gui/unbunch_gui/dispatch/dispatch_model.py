"""What the parts of a dispatch screen share: the snapshot, the selection and the commands."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from unbunch.advising.advice import Decision, Hold
from unbunch.advising.line_setup import LineSetup
from unbunch.engine.dispatch import DispatchEngine
from unbunch.engine.snapshot import BusSnapshot, LineSnapshot, Snapshot
from unbunch.route.network import LineKey
from unbunch_gui.context import Context
from unbunch_gui.dispatch.advice_mode import AdviceMode, without_advice
from unbunch_gui.engine_worker import EngineWorker

Setups = Mapping[LineKey, LineSetup]


class DispatchModel(QObject):
    """The parts listen to the desk and ask things of it; they never talk to each other."""

    opened = Signal()
    """Another shift has been put on the desk, or the last one taken off."""
    changed = Signal()
    """There is a new snapshot, or another line is in view."""
    highlight_changed = Signal()
    bus_selected = Signal(object)
    decided = Signal(object)
    setups_changed = Signal()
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
        self.setups: Setups = {}
        self.selected_run: str | None = None
        self.hovered_run: str | None = None
        self._cursor_run: str | None = None

    def open(self, worker: EngineWorker | None) -> None:
        """Close the shift on the desk, and take up another."""
        if self.worker:
            self.worker.close()
        self.worker = worker
        self._clear()
        if worker:
            worker.updated.connect(self._show)
            worker.failed.connect(self.context.show_error)
            self.share_preferences()
        self.opened.emit()

    def share_preferences(self) -> None:
        """Tell the shift what counts as bunched, and learn how its lines are set up."""
        share = self.context.preferences.now.bunched_share

        def work(shift: DispatchEngine) -> Setups:
            shift.set_bunched_share(share)
            return dict(shift.setups)

        self._call(work, self._keep_setups)

    def set_advice_mode(self, mode: AdviceMode) -> None:
        self.advice_mode = mode
        if mode is not AdviceMode.SHOWN:
            self.stop_automatic()
        if self.worker and self.worker.snapshot:
            self._show(self.worker.snapshot)

    @property
    def line(self) -> LineSnapshot | None:
        """The line that the side panels are about."""
        return self.lines.get(self.line_key) if self.line_key else None

    @property
    def route_lines(self) -> list[LineSnapshot]:
        """The directions of the route in view."""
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
        return self.context.preferences.now.clock(time_s, self.worker.shift.timezone, seconds)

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

    def accept(self, hold: Hold) -> None:
        """Issue a hold with the length that is on the screen, even if advice has moved on."""
        self.decide(lambda shift: shift.accept(hold.id, hold.hold_s))

    def dismiss(self, hold: Hold, reason: str = "") -> None:
        self.decide(lambda shift: shift.dismiss(hold.id, reason))

    def undo(self, hold: Hold) -> None:
        self.decide(lambda shift: shift.undo(hold.id))

    def decide(
        self,
        work: Callable[[DispatchEngine], Decision],
        on_failure: Callable[[str], object] | None = None,
    ) -> None:
        self._call(work, self.decided.emit, on_failure)

    def set_in_control(self, vehicle: str, in_control: bool) -> None:
        self._call(lambda shift: shift.set_in_control(vehicle, in_control))

    def start_automatic(self) -> None:
        limit_s = self.context.preferences.now.automatic_limit_s
        self._call(lambda shift: shift.set_automatic(limit_s))

    def stop_automatic(self) -> None:
        """Decided on the shift's thread, so that it also stops a start that is on its way."""

        def stop(shift: DispatchEngine) -> None:
            if shift.snapshot().automatic_limit_s is not None:
                shift.set_automatic(None)

        self._call(stop)

    def change_plan(self, line: LineKey, **changes: Any) -> None:
        self.change_setup(lambda shift: _change_plan(shift, line, **changes))

    def toggle_control_point(self, line: LineKey, stop_id: str) -> None:
        order = [stop.id for stop in self.lines[line].line.stops]

        def toggle(shift: DispatchEngine) -> None:
            points = set(shift.setups[line].plan.control_points) ^ {stop_id}
            _change_plan(shift, line, control_points=tuple(sorted(points, key=order.index)))

        self.change_setup(toggle)

    def change_setup(
        self,
        change: Callable[[DispatchEngine], object],
        on_failure: Callable[[str], object] | None = None,
    ) -> None:
        """Change a line's plan, demand, scenario or reliefs."""

        def work(shift: DispatchEngine) -> Setups:
            change(shift)
            return dict(shift.setups)

        self._call(work, self._take_changed_setups, on_failure or self._refuse)

    def _call(
        self,
        work: Callable[[DispatchEngine], Any],
        on_result: Callable[[Any], object] | None = None,
        on_failure: Callable[[str], object] | None = None,
    ) -> None:
        if self.worker:
            self.worker.call(work, on_result, on_failure)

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

    def _keep_setups(self, setups: Setups) -> None:
        self.setups = setups

    def _take_changed_setups(self, setups: Setups) -> None:
        self.setups = setups
        self.setups_changed.emit()
        self.changed.emit()

    def _refuse(self, message: str) -> None:
        self.context.show_error(message)
        self.change_refused.emit()


def _change_plan(shift: DispatchEngine, line: LineKey, **changes: Any) -> None:
    shift.set_plan(line, replace(shift.setups[line].plan, **changes))
