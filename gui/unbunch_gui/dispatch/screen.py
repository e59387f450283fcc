"""The dispatch screen, over any source: live, recorded, simulated or a drill."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QHideEvent, QKeyEvent, QShowEvent
from PySide6.QtWidgets import QAbstractItemView, QComboBox, QSplitter, QWidget

from unbunch.advising import advice_text
from unbunch.engine.snapshot import Snapshot
from unbunch_gui.context import Context
from unbunch_gui.dispatch import menus
from unbunch_gui.dispatch.advice_mode import AdviceMode, passed_over
from unbunch_gui.dispatch.cards.advice_panel import AdvicePanel
from unbunch_gui.dispatch.cards.attention import Attention
from unbunch_gui.dispatch.cards.chime import Chime
from unbunch_gui.dispatch.cards.decision_log import DecisionLog
from unbunch_gui.dispatch.cards.stray_typing import StrayTyping, is_command
from unbunch_gui.dispatch.desks import desk_facts
from unbunch_gui.dispatch.desks.desk_banners import DeskBanners
from unbunch_gui.dispatch.diagrams.bus_strip import BusStrip
from unbunch_gui.dispatch.diagrams.diagram_area import DiagramArea
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.panels.side_panel import SidePanel
from unbunch_gui.dispatch.removed_points import RemovedPoints
from unbunch_gui.dispatch.replay_bar import ReplayBar
from unbunch_gui.dispatch.status_strip import StatusStrip
from unbunch_gui.dispatch.welcome import Welcome
from unbunch_gui.engine_worker import EngineWorker
from unbunch_gui.widgets.basic import Tone, column, frame, row
from unbunch_gui.widgets.messages import Banner
from unbunch_gui.widgets.narrowing import WrappingRow

__all__ = ["AdviceMode", "DispatchScreen"]

_QUEUE_WIDTH_PX = 372
_KEY_EVENTS = (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress)


class DispatchScreen(QWidget):
    """A replay waits while its screen is out of sight; a live feed goes on."""

    updated = Signal(object)
    """With all of the advice, whatever the advice mode."""
    decided = Signal(object)
    bus_selected = Signal(object)
    ended = Signal()

    def __init__(self, context: Context, is_training: bool = False) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.model = model = DispatchModel(context, self)
        self.status = StatusStrip(model, is_training)
        self.removed_points = RemovedPoints(model)
        self.status.add_widget(self.removed_points)
        self.alerts = Banner()
        self.lost_settings = Banner(is_closable=True)
        self.welcome = Welcome(model)
        self.desk_banners = DeskBanners(model)
        self.diagrams = DiagramArea(model, is_training)
        self.board = self.diagrams.board
        self.side = SidePanel(model)
        self.advice = AdvicePanel(model)
        self.buses = BusStrip(model, self.advice.order_bus)
        self.log = DecisionLog(model)
        self.replay = ReplayBar(model)
        self.parts: dict[str, QWidget] = {
            "diagram": self.board.panes[0].diagram,
            "headways": self.board.panes[0].bars,
            "queue": self.advice,
            "replay": self.replay,
        }
        self._chime = Chime(context.job_runner())
        self._attention = Attention(model, self, self._chime)
        self._stray_typing = StrayTyping()
        self._last_snapshot: Snapshot | None = None
        self._plays_when_shown = False
        self._top = column(self.status)
        self._lay_out(context)
        self._wire(context)

    @property
    def worker(self) -> EngineWorker | None:
        return self.model.worker

    def open(self, worker: EngineWorker, is_playing: bool = True) -> None:
        """Close the source on the screen, and work another."""
        self._last_snapshot = None
        self.model.open(worker)
        worker.updated.connect(self._on_snapshot)
        worker.ended.connect(self.ended)
        worker.set_playing(is_playing and self.isVisible())
        self._plays_when_shown = is_playing and not self.isVisible()

    def set_advice_mode(self, mode: AdviceMode) -> None:
        self.model.set_advice_mode(AdviceMode(mode))

    def add_header_widget(self, widget: QWidget) -> None:
        self.status.add_widget(widget)

    def add_top_widget(self, widget: QWidget) -> None:
        self._top.addWidget(widget)

    def shutdown(self) -> None:
        self.model.open(None)

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            self.setFocus()
            if self.worker and self._plays_when_shown:
                self.worker.set_playing(True)

    def hideEvent(self, event: QHideEvent) -> None:
        if self.worker and not event.spontaneous():
            self._plays_when_shown = self.worker.is_playing
            self.worker.set_playing(False)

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
        middle = _splitter(Qt.Orientation.Horizontal, self.side, self.diagrams, stretching=1)
        toolbar = WrappingRow(row(self.side.switches, None), row(None, self.diagrams.controls))
        # Alerts come and go on this side only, so that they never move the queue.
        banners = self.welcome, self.alerts, self.lost_settings, self.desk_banners
        left = column(*banners, toolbar, middle, self.buses, spacing=6)
        left.setStretch(len(banners) + 1, 1)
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
        self.model.decided.connect(self.decided)
        self.updated.connect(self.welcome.leave_if_playing)
        self.model.bus_selected.connect(self.bus_selected)
        self.advice.editor.closed.connect(self.setFocus)
        self.advice.editor.refused.connect(self.setFocus)
        self.advice.editor.refused.connect(self._stray_typing.expect)
        self.log.time_chosen.connect(self.diagrams.look_at)
        self.diagrams.switched.connect(self.buses.legend.explain_ladder)
        self.buses.legend.explain_ladder(self.diagrams.shows_ladder)
        context.automatic_stopped.connect(self.model.stop_automatic)
        menus.add_decision_commands(self, self.advice, self.buses, self.board, self.removed_points)
        menus.add_view_commands(self, self.board, self.side)
        menus.add_ladder_commands(self, self.diagrams, self.side)
        menus.add_replay_commands(self.replay)

    def _is_for_a_box(self, key: QKeyEvent) -> bool:
        focus = self.focusWidget()
        is_list = isinstance(focus, QAbstractItemView | QComboBox)
        is_typing = is_list or self.advice.editor.isAncestorOf(focus)
        return is_typing and key.text().isalpha() and not is_command(key)

    def _let_go(self) -> None:
        self.advice.editor.finish()
        self.model.select(None)
        self.welcome.hide()
        self.lost_settings.hide()
        self.setFocus()

    def _on_snapshot(self, snapshot: Snapshot) -> None:
        earlier, self._last_snapshot = self._last_snapshot, snapshot
        if earlier is None or snapshot.alerts != earlier.alerts:
            is_lost = snapshot.room and snapshot.room.lost
            self.alerts.say("\n".join(snapshot.alerts), Tone.ERROR if is_lost else Tone.WARNING)
        if earlier is None or snapshot.lost_settings != earlier.lost_settings:
            self.lost_settings.say("\n".join(snapshot.lost_settings), Tone.WARNING)
        if earlier:
            self._announce(earlier, snapshot)
            self._attention.follow_connection(earlier, snapshot)
        self._attention.call(is_opening=earlier is None)
        self.updated.emit(snapshot)

    def _announce(self, earlier: Snapshot, snapshot: Snapshot) -> None:
        context, mode = self.model.context, self.model.advice_mode
        lost = len(earlier.decisions) - len(snapshot.decisions)
        if snapshot.time_s < earlier.time_s:
            lost += len(earlier.excluded ^ snapshot.excluded)
        if lost > 0 and not snapshot.is_over and snapshot.source.end_s is not None:
            context.notify(f"Going back took back {lost} later decision{'s' * (lost > 1)}.")
        if mode is AdviceMode.SHOWN and context.preferences.now.sound:
            known = {advice.hold.id for advice in earlier.recommendations}
            known |= {decision.hold.id for decision in earlier.standing}
            own = desk_facts.for_queue(snapshot).recommendations
            if any(advice.hold.id not in known for advice in own):
                self._chime.sound()
        elif mode is AdviceMode.AFTER_DECIDING and (missed := passed_over(earlier, snapshot)):
            is_twelve_hour = context.preferences.now.twelve_hour
            holds = (
                advice_text.instruction(each.hold, snapshot.timezone, is_twelve_hour)
                for each in missed
            )
            context.notify(f"The advice was: {'; '.join(holds)}.", Tone.ADVICE)


def _splitter(way: Qt.Orientation, *widgets: QWidget, stretching: int) -> QSplitter:
    splitter = QSplitter(way, childrenCollapsible=False)
    for widget in widgets:
        splitter.addWidget(widget)
    splitter.setStretchFactor(stretching, 1)
    return splitter
