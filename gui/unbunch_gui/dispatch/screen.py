"""The dispatch screen, over any shift: live, recorded, simulated or a drill."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QHideEvent, QKeyEvent, QShowEvent
from PySide6.QtWidgets import QAbstractItemView, QComboBox, QSplitter, QWidget

from unbunch.dispatching import wording
from unbunch.dispatching.picture import Picture
from unbunch.dispatching.shift import Shift
from unbunch_gui.context import Context
from unbunch_gui.dispatch import commands
from unbunch_gui.dispatch.advice_mode import AdviceMode, passed_over
from unbunch_gui.dispatch.advice_panel import AdvicePanel
from unbunch_gui.dispatch.board import Board
from unbunch_gui.dispatch.bus_strip import BusStrip
from unbunch_gui.dispatch.chime import Chime
from unbunch_gui.dispatch.desk import Desk
from unbunch_gui.dispatch.log import Log
from unbunch_gui.dispatch.replay_bar import ReplayBar
from unbunch_gui.dispatch.side_panel import SidePanel
from unbunch_gui.dispatch.status_strip import StatusStrip
from unbunch_gui.dispatch.stray_typing import StrayTyping, is_command
from unbunch_gui.driver import ShiftDriver
from unbunch_gui.widgets.basic import Tone, column, frame, row
from unbunch_gui.widgets.messages import Banner

__all__ = ["AdviceMode", "DispatchScreen"]

_QUEUE_WIDTH_PX = 372
_KEY_EVENTS = (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress)


class DispatchScreen(QWidget):
    """A replay waits while its screen is out of sight; a live shift goes on."""

    pictured = Signal(object)
    """With all of the advice, whatever the advice mode."""
    decided = Signal(object)
    bus_selected = Signal(object)
    ended = Signal()

    def __init__(self, context: Context, is_training: bool = False) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.desk = desk = Desk(context, self)
        self.status = StatusStrip(desk, is_training)
        self.alerts = Banner()
        self.board = Board(desk)
        self.side = SidePanel(desk)
        self.advice = AdvicePanel(desk)
        self.buses = BusStrip(desk, self.advice.order_bus)
        self.log = Log(desk)
        self.replay = ReplayBar(desk)
        self.parts: dict[str, QWidget] = {
            "diagram": self.board.panes[0].diagram,
            "headways": self.board.panes[0].bars,
            "queue": self.advice,
            "replay": self.replay,
        }
        self._chime = Chime(context.job_runner())
        self._stray_typing = StrayTyping()
        self._last_picture: Picture | None = None
        self._plays_when_shown = False
        self._top = column(self.status)
        self._lay_out(context)
        self._wire(context)

    @property
    def driver(self) -> ShiftDriver | None:
        return self.desk.driver

    def open(self, shift: Shift, at_s: float | None = None, is_playing: bool = True) -> ShiftDriver:
        """Close the shift on the screen, and work another."""
        driver = ShiftDriver(shift, at_s)
        self._last_picture = None
        self.desk.open(driver)
        driver.pictured.connect(self._on_picture)
        driver.ended.connect(self.ended)
        driver.set_playing(is_playing and self.isVisible())
        self._plays_when_shown = is_playing and not self.isVisible()
        return driver

    def set_advice_mode(self, mode: AdviceMode) -> None:
        self.desk.set_advice_mode(AdviceMode(mode))

    def add_header_widget(self, widget: QWidget) -> None:
        self.status.add_widget(widget)

    def add_top_widget(self, widget: QWidget) -> None:
        self._top.addWidget(widget)

    def shutdown(self) -> None:
        self.desk.open(None)

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            self.setFocus()
            if self.driver and self._plays_when_shown:
                self.driver.set_playing(True)

    def hideEvent(self, event: QHideEvent) -> None:
        if self.driver and not event.spontaneous():
            self._plays_when_shown = self.driver.is_playing
            self.driver.set_playing(False)

    def event(self, event: QEvent) -> bool:
        """A letter that is meant for a list or the editor must not decide on advice."""
        kind = event.type()
        if kind in _KEY_EVENTS and isinstance(event, QKeyEvent):
            is_for_a_box = kind == QEvent.Type.ShortcutOverride and self._is_for_a_box(event)
            if is_for_a_box or self._stray_typing.takes(event):
                event.accept()
                return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Keys that lists, boxes and buttons need too, and so get only when those pass them up."""
        keys: dict[int, Callable[[], object]] = {
            Qt.Key.Key_Space: self.replay.toggle_playing,
            Qt.Key.Key_Down: partial(self.advice.queue.step, 1),
            Qt.Key.Key_Up: partial(self.advice.queue.step, -1),
            Qt.Key.Key_Left: partial(self.board.pan, -1),
            Qt.Key.Key_Right: partial(self.board.pan, 1),
            Qt.Key.Key_Escape: self._let_go,
            Qt.Key.Key_Return: self.setFocus,
            Qt.Key.Key_Enter: self.setFocus,
        }
        keys.get(event.key(), event.ignore)()

    def _lay_out(self, context: Context) -> None:
        middle = _splitter(Qt.Orientation.Horizontal, self.side, self.board, stretching=1)
        toolbar = row(self.side.switches, None, self.board.controls)
        # Alerts come and go on this side only, so that they never move the queue.
        left = column(self.alerts, toolbar, middle, self.buses, spacing=6)
        left.setStretch(2, 1)
        right = _splitter(Qt.Orientation.Vertical, self.advice, self.log, stretching=0)
        right.setMinimumWidth(_QUEUE_WIDTH_PX)
        right.setSizes([1000, 330])
        right.setStretchFactor(0, 0)
        body = _splitter(Qt.Orientation.Horizontal, frame(left, ""), right, stretching=0)
        body.setSizes([1, _QUEUE_WIDTH_PX])
        middle.setSizes([1, 1])
        for name, splitter in {"body": body, "side": middle, "log": right}.items():
            context.remember_splitter(f"dispatch-{name}", splitter)
        layout = column(self._top, body, self.replay, margin=8)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def _wire(self, context: Context) -> None:
        self.desk.decided.connect(self.decided)
        self.desk.bus_selected.connect(self.bus_selected)
        self.advice.editor.closed.connect(self.setFocus)
        self.advice.editor.refused.connect(self.setFocus)
        self.advice.editor.refused.connect(self._stray_typing.expect)
        self.log.time_chosen.connect(self.board.look_at)
        context.preferences.changed.connect(self.desk.share_preferences)
        context.automatic_stopped.connect(self.desk.stop_automatic)
        commands.add_decision_commands(self, self.advice, self.buses, self.board)
        commands.add_view_commands(self, self.board, self.side)
        commands.add_replay_commands(self.replay)

    def _is_for_a_box(self, key: QKeyEvent) -> bool:
        focus = self.focusWidget()
        is_list = isinstance(focus, QAbstractItemView | QComboBox)
        is_typing = is_list or self.advice.editor.isAncestorOf(focus)
        return is_typing and key.text().isalpha() and not is_command(key)

    def _let_go(self) -> None:
        self.advice.editor.finish()
        self.desk.select(None)
        self.setFocus()

    def _on_picture(self, picture: Picture) -> None:
        earlier, self._last_picture = self._last_picture, picture
        if earlier is None or picture.alerts != earlier.alerts:
            self.alerts.say("\n".join(picture.alerts), Tone.WARNING)
        if earlier:
            self._announce(earlier, picture)
        self.pictured.emit(picture)

    def _announce(self, earlier: Picture, picture: Picture) -> None:
        context, mode = self.desk.context, self.desk.advice_mode
        if (lost := len(earlier.decisions) - len(picture.decisions)) > 0:
            context.notify(f"Going back took back {lost} later decision{'s' * (lost > 1)}.")
        if mode is AdviceMode.SHOWN and context.preferences.now.sound:
            known = {advice.hold.id for advice in earlier.recommendations}
            known |= {decision.hold.id for decision in earlier.standing}
            if any(advice.hold.id not in known for advice in picture.recommendations):
                self._chime.sound()
        elif mode is AdviceMode.AFTER_DECIDING and (missed := passed_over(earlier, picture)):
            is_twelve_hour = context.preferences.now.twelve_hour
            holds = (
                wording.instruction(each.hold, picture.timezone, is_twelve_hour) for each in missed
            )
            context.notify(f"The advice was: {'; '.join(holds)}.", Tone.ADVICE)


def _splitter(way: Qt.Orientation, *widgets: QWidget, stretching: int) -> QSplitter:
    splitter = QSplitter(way, childrenCollapsible=False)
    for widget in widgets:
        splitter.addWidget(widget)
    splitter.setStretchFactor(stretching, 1)
    return splitter
