"""A route's diagrams, or a ladder, in a window of its own."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QCloseEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from unbunch.engine.snapshot import Snapshot, is_data_stale
from unbunch.tracking.observations import BusState
from unbunch_gui.dispatch.bus_styles import route_title
from unbunch_gui.dispatch.diagrams.board import Board
from unbunch_gui.dispatch.diagrams.ladder import Ladder
from unbunch_gui.dispatch.diagrams.legend import Legend
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.dispatch_part import DispatchPart
from unbunch_gui.preferences import DetachedDiagram
from unbunch_gui.widgets.basic import ElidedLabel, Grow, Readout, Tone, column, frame, row
from unbunch_gui.widgets.messages import Banner

_LEAST_SIZE = (640, 360)
_LEGEND_PX = 38
_PLACE_EVENTS = (QEvent.Type.Move, QEvent.Type.Resize, QEvent.Type.WindowStateChange)
_STALE = "Most buses have gone quiet, so their places are old."

Keys = dict[str, Callable[[], object]]


class DiagramWindow(DispatchPart):
    """It shares the console's selection. No key decides here, where the card is out of sight."""

    rearranged = Signal()
    closed = Signal()

    def __init__(self, model: DispatchModel, saved: DetachedDiagram, console: QWidget) -> None:
        super().__init__(model)
        self.setParent(console, Qt.WindowType.Window)
        self.setMinimumSize(*_LEAST_SIZE)
        self._saved, self._console = saved, console
        self.content: Board | Ladder
        self.heading, self.clock = ElidedLabel(role="heading"), Readout(role="heading")
        self.alerts = Banner()
        header, legend = (
            row(self.clock, Grow(self.heading), spacing=14),
            Legend(model.context.theme),
        )
        legend.setFixedHeight(_LEGEND_PX)
        if saved.route_id is None:
            self.content = Ladder(model, saved.ladder_routes)
            self.content.routes_chosen.connect(self.rearranged)
            legend.explain_ladder(True)
            keys = _ladder_keys(self.content)
        else:
            self.content = Board(model, saved.route_id, saved.direction_id)
            self.content.direction_chosen.connect(self.rearranged)
            header.addWidget(self.content.controls)
            keys = _board_keys(self.content)
        body = column(header, self.alerts, Grow(self.content), legend, spacing=6, margin=8)
        self.setLayout(column(frame(body, "")))
        self.add_keys(keys | {"Ctrl+W": self.close, "F11": self._switch_full_screen})
        self.add_keys(dict.fromkeys(("Return", "Enter", "Esc"), self.go_to_console))
        model.context.theme.changed.connect(self.update)
        self.setFocus()  # Left to the list of directions, letters would go to it.

    def add_keys(self, keys: Keys) -> None:
        for key, slot in keys.items():
            QShortcut(QKeySequence(key), self).activated.connect(slot)

    def arrangement(self) -> DetachedDiagram:
        """What would bring it back as it is now."""
        is_large = self.isMaximized() or self.isFullScreen()
        area = self.normalGeometry() if is_large else self.geometry()
        if is_large and not self.screen().geometry().contains(area.center()):
            area.moveCenter(self.screen().geometry().center())
        now = replace(
            self._saved,
            place=(area.x(), area.y(), area.width(), area.height()),
            state="full" if self.isFullScreen() else "maximized" if is_large else "normal",
        )
        if isinstance(self.content, Ladder):
            return replace(now, ladder_routes=self.content.chosen_routes)
        return replace(now, direction_id=self.content.direction_id)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        route_id = self._saved.route_id
        lines = snapshot.lines if route_id is None else self.model.lines_of(route_id)
        name = route_title(lines[0]) if lines and route_id is not None else snapshot.source.name
        self.heading.setText(name)
        self.setWindowTitle(f"{name}{', ladder' * (route_id is None)} – Unbunch")
        self.clock.setText(self.model.clock(snapshot.time_s))
        heard = [
            b.status for ln in lines for b in ln.buses if b.state is not BusState.NOT_IN_SERVICE
        ]
        text = "\n".join(snapshot.alerts) or _STALE * is_data_stale(heard)
        if text != self.alerts.text():
            self.alerts.say(text, Tone.WARNING)

    def go_to_console(self) -> None:
        self.model.context.view_requested.emit("dispatch")
        self._console.window().raise_()
        self._console.activateWindow()

    def event(self, event: QEvent) -> bool:
        if event.type() in _PLACE_EVENTS:
            self.rearranged.emit()
        return super().event(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.closed.emit()

    def _switch_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)


def _ladder_keys(ladder: Ladder) -> Keys:
    return {
        "Shift+V": ladder.choose_routes,
        "PgUp": partial(ladder.rails.turn_page, -1),
        "PgDown": partial(ladder.rails.turn_page, 1),
    }


def _board_keys(board: Board) -> Keys:
    return {
        "+": board.zoom_in,
        "=": board.zoom_in,
        "-": board.zoom_out,
        "Left": partial(board.pan, -1),
        "Right": partial(board.pan, 1),
        "0": board.reset_view,
        "F": board.toggle_following,
        "B": board.next_direction,
        "[": partial(board.step_bus, -1),
        "]": partial(board.step_bus, 1),
    }
