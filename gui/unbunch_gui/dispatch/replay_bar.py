"""Play, pause, speed and seek, for a recording or a simulation."""

from datetime import datetime

from PySide6.QtCore import Qt
from PySide6.QtGui import QCursor, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QSlider, QStyle, QToolTip

from unbunch.engine.snapshot import Snapshot
from unbunch_gui.dispatch.advice_mode import AdviceMode
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.dispatch_part import DispatchPart
from unbunch_gui.engine_worker import SPEEDS
from unbunch_gui.widgets.basic import Label, button, restyle, row
from unbunch_gui.widgets.inputs import choice_box

JUMP_S = 300
_HANDLE_PX = 14
_DAY_S = 24 * 3600


class ReplayBar(DispatchPart):
    def __init__(self, model: DispatchModel) -> None:
        super().__init__(model, "panel")
        self.why_not_back = ""
        """If set, going back is refused with these words."""
        self.play_button = button("Pause", self.toggle_playing, tooltip="Key: Space")
        self.play_button.setFixedWidth(76)
        self.speed = choice_box("Speed", self._choose_speed)
        self.speed.addItems([f"{speed}×" for speed in SPEEDS])
        self.speed.setMinimumContentsLength(3)
        self.slider = _SeekSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Time of the replay")
        self.slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.slider.setSingleStep(60)
        self.slider.setPageStep(JUMP_S)
        self.slider.setTracking(False)
        self.slider.valueChanged.connect(self._seek)
        self.slider.sliderMoved.connect(self._preview)
        self._start, self._end = Label(role="muted"), Label(role="muted")
        back = button("−5 min", lambda: self.jump(-JUMP_S), "quiet", "Key: Shift+Left")
        on = button("+5 min", lambda: self.jump(JUMP_S), "quiet", "Key: Shift+Right")
        self.skip_button = button("Next advice", self.skip_to_advice, "quiet", "Key: S")
        parts = (
            self.play_button,
            self.speed,
            back,
            on,
            self.skip_button,
            self._start,
            self.slider,
            self._end,
        )
        layout = row(*parts, margin=5)
        layout.setContentsMargins(6, 5, 12, 5)
        self.setLayout(layout)

    def reset(self) -> None:
        worker = self.model.worker
        self.setVisible(worker is not None and not worker.is_live)
        if worker:
            worker.playback_changed.connect(self.refresh)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        worker = self.model.worker
        assert worker
        start_s, end_s = worker.source.start_s, worker.source.end_s or snapshot.time_s
        self.play_button.setText("Pause" if worker.is_playing else "Play")
        restyle(self.play_button, "role", "" if worker.is_playing else "primary")
        self.speed.setCurrentText(f"{worker.speed}×")
        self.skip_button.setVisible(self.model.advice_mode is AdviceMode.SHOWN)
        self._start.setText(self._name(start_s))
        self._end.setText(self._name(end_s))
        if not self.slider.isSliderDown():
            self.slider.blockSignals(True)
            self.slider.setMaximum(round(worker.source.elapsed_s(end_s)))
            self.slider.setValue(round(worker.source.elapsed_s(worker.target_s)))
            self.slider.blockSignals(False)

    def toggle_playing(self) -> None:
        worker = self.model.worker
        if worker and not worker.is_playing and worker.target_s == worker.source.end_s:
            self.model.context.notify("The replay is at its end. Go back to play it again.")
        elif worker:
            worker.set_playing(not worker.is_playing)

    def change_speed(self, steps: int) -> None:
        self.speed.setCurrentIndex(max(0, min(len(SPEEDS) - 1, self.speed.currentIndex() + steps)))
        self._choose_speed()

    def jump(self, seconds: float) -> None:
        if worker := self.model.worker:
            self.go_to(worker.source.moved_s(worker.target_s, seconds))

    def go_to(self, time_s: float) -> None:
        worker = self.model.worker
        if worker and self.why_not_back and time_s < worker.target_s:
            self.model.context.notify(self.why_not_back)
            self.refresh()
        elif worker:
            worker.seek(time_s)

    def skip_to_advice(self) -> None:
        if self.model.worker and self.model.advice_mode is AdviceMode.SHOWN:
            self.model.worker.skip_to_advice()

    def _choose_speed(self) -> None:
        if self.model.worker:
            self.model.worker.set_speed(SPEEDS[self.speed.currentIndex()])

    def _seek(self, offset_s: int) -> None:
        if worker := self.model.worker:
            self.go_to(worker.source.moved_s(worker.source.start_s, offset_s))

    def _preview(self, offset_s: int) -> None:
        if worker := self.model.worker:
            text = self._name(worker.source.moved_s(worker.source.start_s, offset_s))
            QToolTip.showText(QCursor.pos(), text, self.slider)

    def _name(self, time_s: float) -> str:
        """A time of day, with its date where the replay has that time of day twice."""
        assert self.model.worker
        source, minute = self.model.worker.source, self.model.minute(time_s)
        if (source.end_s or time_s) - source.start_s < _DAY_S:
            return minute
        moment = datetime.fromtimestamp(time_s, source.timezone)
        return f"{moment.day} {moment:%b %Y}, {minute}"


class _SeekSlider(QSlider):
    """A click goes straight to that time, and can carry on as a drag."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            x, span = round(event.position().x()) - _HANDLE_PX // 2, self.width() - _HANDLE_PX
            self.setSliderPosition(QStyle.sliderValueFromPosition(0, self.maximum(), x, span))
        super().mousePressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
