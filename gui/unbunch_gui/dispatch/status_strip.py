"""What is on the desk, how old its data is, and the time."""

import time
from datetime import datetime

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from unbunch.dispatching.automatic import is_data_stale
from unbunch.dispatching.picture import Picture
from unbunch.dispatching.shift import ShiftKind
from unbunch.dispatching.wording import duration
from unbunch_gui.dispatch.desk import Desk
from unbunch_gui.dispatch.part import Part
from unbunch_gui.widgets.basic import ElidedLabel, Label, Readout, Tone, row

# With no bus to judge by, or no new picture, this much silence is itself the warning.
_SILENCE_S = 150
_STUCK_S = 10
_ALWAYS_STALE_S = 1200


class StatusStrip(Part):
    def __init__(self, desk: Desk, is_training: bool) -> None:
        super().__init__(desk)
        self._is_training = is_training
        self._pictured: tuple[float, float] = 0.0, time.monotonic()
        self.kind = Label(role="badge")
        self.name = ElidedLabel(role="heading")
        self.note = ElidedLabel(role="muted")
        self.age = Readout(role="chip")
        self.age.setAccessibleName("Age of the newest data")
        self._day = Label(role="muted")
        self.clock = Readout(role="title")
        self._extras = row()
        layout = row(
            self.kind,
            self.name,
            self.note,
            self._extras,
            self.age,
            self._day,
            self.clock,
            spacing=12,
        )
        layout.setStretch(2, 1)
        layout.setContentsMargins(2, 0, 6, 0)
        self.setLayout(layout)
        self._timer = QTimer(self, interval=1000)
        self._timer.timeout.connect(self.refresh)

    def add_widget(self, widget: QWidget) -> None:
        self._extras.addWidget(widget)

    def reset(self) -> None:
        self._timer.stop()
        if driver := self.desk.driver:
            self.kind.setText("TRAINING" if self._is_training else driver.shift.kind.value.upper())
            is_live = driver.is_live and not self._is_training
            self.kind.set_tone(
                Tone.WARNING if self._is_training else Tone.ADVICE if is_live else Tone.PLAIN
            )
            self.name.setText(driver.shift.name)
            self.note.setText(driver.shift.note)
            driver.playback_changed.connect(self.refresh)
            if driver.is_live:
                self._timer.start()

    def show_picture(self, picture: Picture) -> None:
        if picture.time_s != self._pictured[0]:
            self._pictured = picture.time_s, time.monotonic()
        # A live shift that has stopped sending pictures must not go on looking fresh.
        unpictured_s = time.monotonic() - self._pictured[1] if self._timer.isActive() else 0.0
        moment = datetime.fromtimestamp(picture.time_s, picture.timezone)
        self._day.setText(f"{moment:%a} {moment.day} {moment:%b %Y}")
        self._day.setVisible(self.kind.text() == ShiftKind.RECORDING.upper())
        self.clock.setText(self.desk.clock(picture.time_s))
        text, is_warning = _age_of(picture, unpictured_s)
        is_seeking = self.desk.driver is not None and self.desk.driver.is_seeking
        self.age.setText("Seeking…" if is_seeking else text)
        self.age.set_tone(Tone.WARNING if is_warning else Tone.PLAIN)


def _age_of(picture: Picture, unpictured_s: float) -> tuple[str, bool]:
    """The age of the newest data in words, and whether it is too old."""
    if picture.newest_data_s is None:
        return "No data yet", True
    age_s = max(0.0, picture.time_s + unpictured_s - picture.newest_data_s)
    statuses = [bus.status for line in picture.lines for bus in line.buses]
    is_stale = is_data_stale(statuses) if statuses else age_s > _SILENCE_S
    is_stale |= unpictured_s > _STUCK_S or age_s > _ALWAYS_STALE_S
    age = duration(age_s) if age_s < 7200 else f"{age_s / 3600:.0f} hours"
    return f"{'Stale: data' if is_stale else 'Data'} {age} old", is_stale
