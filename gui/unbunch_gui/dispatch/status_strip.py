"""Which source is open, how old its data is, and the time."""

import time
from datetime import datetime

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from unbunch.advising.advice_text import duration
from unbunch.engine.snapshot import Snapshot, is_data_stale
from unbunch.tracking.observations import BusState
from unbunch.tracking.source import SourceKind
from unbunch_gui.dispatch.desks import desk_facts
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.dispatch_part import DispatchPart
from unbunch_gui.widgets.basic import ElidedLabel, Label, Readout, Tone, row

# With no bus to judge by, or no new snapshot, this much silence is itself the warning.
_SILENCE_S = 150
_STUCK_S = 10
_ALWAYS_STALE_S = 1200
# Room for a button, so that one can come and go without moving the diagram.
_HEIGHT_PX = 28


class StatusStrip(DispatchPart):
    def __init__(self, model: DispatchModel, is_training: bool) -> None:
        super().__init__(model)
        self._is_training = is_training
        self._updated: tuple[float, float] = 0.0, time.monotonic()
        self.kind = Label(role="badge")
        self.name = ElidedLabel(role="heading")
        self.note = ElidedLabel(role="muted")
        self.desk = ElidedLabel(role="muted")
        self.desk.setAccessibleName("Your desk")
        self.desk.hide()
        self.age = Readout(role="chip")
        self.age.setAccessibleName("Age of the newest data")
        self._day = Label(role="muted")
        self.clock = Readout(role="title")
        self._extras = row()
        layout = row(
            self.kind,
            self.name,
            self.note,
            self.desk,
            self._extras,
            self.age,
            self._day,
            self.clock,
            spacing=12,
        )
        layout.setStretch(2, 1)
        layout.setContentsMargins(2, 0, 6, 0)
        self.setLayout(layout)
        self.setMinimumHeight(_HEIGHT_PX)
        self._timer = QTimer(self, interval=1000)
        self._timer.timeout.connect(self.refresh)

    def add_widget(self, widget: QWidget) -> None:
        self._extras.addWidget(widget)

    def reset(self) -> None:
        self._timer.stop()
        if worker := self.model.worker:
            self._show_badge(worker.source.kind, is_dead=worker.is_live)
            self.name.setText(worker.source.name)
            self.note.setText(worker.source.note)
            worker.playback_changed.connect(self.refresh)
            if worker.is_live:
                self._timer.start()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        if snapshot.time_s != self._updated[0]:
            self._updated = snapshot.time_s, time.monotonic()
        # A live shift that has stopped sending snapshots must not go on looking fresh.
        silent_s = time.monotonic() - self._updated[1] if self._timer.isActive() else 0.0
        moment = datetime.fromtimestamp(snapshot.time_s, snapshot.timezone)
        self._day.setText(f"{moment:%a} {moment.day} {moment:%b %Y}")
        self._day.setVisible(self.kind.text() == SourceKind.RECORDING.upper())
        self.clock.setText(self.model.clock(snapshot.time_s))
        text, is_warning = _age_of(snapshot, silent_s)
        is_seeking = self.model.worker is not None and self.model.worker.is_seeking
        self.age.setText("Seeking…" if is_seeking else text)
        self.age.set_tone(Tone.WARNING if is_warning else Tone.PLAIN)
        is_lost = bool(snapshot.room and snapshot.room.lost)
        self._show_badge(snapshot.source.kind, is_warning or snapshot.is_feed_down, is_lost)
        self.desk.setText(desk_facts.describe_desk(snapshot))
        self.desk.setVisible(snapshot.room is not None)

    def _show_badge(self, kind: SourceKind, is_dead: bool, is_lost: bool = False) -> None:
        text, tone = kind.value.upper(), Tone.PLAIN
        if self._is_training:
            text, tone = "TRAINING", Tone.WARNING
        elif is_lost:
            text, tone = "OUT OF TOUCH", Tone.WARNING
        elif kind is SourceKind.LIVE:
            text, tone = ("NO LIVE DATA", Tone.WARNING) if is_dead else (text, Tone.ADVICE)
        self.kind.setText(text)
        self.kind.set_tone(tone)


def _age_of(snapshot: Snapshot, silent_s: float) -> tuple[str, bool]:
    """The age of the newest data in words, and whether it is too old."""
    if snapshot.newest_data_s is None:
        return "No data yet", True
    age_s = max(0.0, snapshot.time_s + silent_s - snapshot.newest_data_s)
    buses = (bus for line in snapshot.lines for bus in line.buses)
    statuses = [bus.status for bus in buses if bus.state is not BusState.NOT_IN_SERVICE]
    is_stale = is_data_stale(statuses) if statuses else age_s > _SILENCE_S
    is_stale |= silent_s > _STUCK_S or age_s > _ALWAYS_STALE_S
    age = duration(age_s) if age_s < 7200 else f"{age_s / 3600:.0f} hours"
    return f"{'Stale: data' if is_stale else 'Data'} {age} old", is_stale
