"""Play, pause, speed and seek, for a recording or a simulation."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QCursor, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QSlider, QStyle, QToolTip

from unbunch.dispatching.picture import Picture
from unbunch_gui.dispatch.advice_mode import AdviceMode
from unbunch_gui.dispatch.desk import Desk
from unbunch_gui.dispatch.part import Part
from unbunch_gui.driver import SPEEDS
from unbunch_gui.widgets.basic import Label, button, restyle, row
from unbunch_gui.widgets.inputs import choice_box

JUMP_S = 300
_HANDLE_PX = 14


class ReplayBar(Part):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "panel")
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
        driver = self.desk.driver
        self.setVisible(driver is not None and not driver.is_live)
        if driver:
            driver.playback_changed.connect(self.refresh)

    def show_picture(self, picture: Picture) -> None:
        driver = self.desk.driver
        assert driver
        start_s, end_s = driver.shift.start_s, driver.shift.end_s or picture.time_s
        self.play_button.setText("Pause" if driver.is_playing else "Play")
        restyle(self.play_button, "role", "" if driver.is_playing else "primary")
        self.speed.setCurrentText(f"{driver.speed}×")
        self.skip_button.setVisible(self.desk.advice_mode is AdviceMode.SHOWN)
        self._start.setText(self.desk.clock(start_s, seconds=False))
        self._end.setText(self.desk.clock(end_s, seconds=False))
        if not self.slider.isSliderDown():
            self.slider.blockSignals(True)
            self.slider.setMaximum(round(end_s - start_s))
            self.slider.setValue(round(driver.target_s - start_s))
            self.slider.blockSignals(False)

    def toggle_playing(self) -> None:
        driver = self.desk.driver
        if driver and not driver.is_playing and driver.target_s == driver.shift.end_s:
            self.desk.context.notify("The replay is at its end. Go back to play it again.")
        elif driver:
            driver.set_playing(not driver.is_playing)

    def change_speed(self, steps: int) -> None:
        self.speed.setCurrentIndex(max(0, min(len(SPEEDS) - 1, self.speed.currentIndex() + steps)))
        self._choose_speed()

    def jump(self, seconds: float) -> None:
        if driver := self.desk.driver:
            driver.seek(driver.target_s + seconds)

    def skip_to_advice(self) -> None:
        if self.desk.driver and self.desk.advice_mode is AdviceMode.SHOWN:
            self.desk.driver.skip_to_advice()

    def _choose_speed(self) -> None:
        if self.desk.driver:
            self.desk.driver.set_speed(SPEEDS[self.speed.currentIndex()])

    def _seek(self, offset_s: int) -> None:
        if driver := self.desk.driver:
            driver.seek(driver.shift.start_s + offset_s)

    def _preview(self, offset_s: int) -> None:
        if driver := self.desk.driver:
            text = self.desk.clock(driver.shift.start_s + offset_s, seconds=False)
            QToolTip.showText(QCursor.pos(), text, self.slider)


class _SeekSlider(QSlider):
    """A click goes straight to that time, and can carry on as a drag."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            x, span = round(event.position().x()) - _HANDLE_PX // 2, self.width() - _HANDLE_PX
            self.setSliderPosition(QStyle.sliderValueFromPosition(0, self.maximum(), x, span))
        super().mousePressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
