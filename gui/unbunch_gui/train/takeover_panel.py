"""Turns the moment that Dispatch is showing into a drill."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame

from unbunch.progress import Progress
from unbunch.training.drill import Drill
from unbunch.training.takeover import Moment, calibrated, take_over
from unbunch_gui.context import Context
from unbunch_gui.widgets.basic import ElidedLabel, Label, button, column, row
from unbunch_gui.widgets.inputs import choice_box


class TakeoverPanel(QFrame):
    began = Signal()
    made = Signal(object)
    failed = Signal(str)

    def __init__(self, context: Context) -> None:
        super().__init__()
        self.setProperty("role", "panel")
        self._context = context
        self._calibrator = context.job_runner()
        self.source = ElidedLabel(role="muted")
        self.lines = choice_box("Line to take over", self.take_over)
        hint = "Simulate from the moment that Dispatch shows. Key: Ctrl+T"
        self.button = button("Take over", self.take_over, tooltip=hint)
        choice = row(self.lines, self.button)
        choice.setStretch(0, 1)
        heading = column(Label("Take over from here", "heading"), self.source, spacing=2)
        self.setLayout(column(heading, choice, margin=12))
        context.shift_changed.connect(self._follow_dispatch)
        self._follow_dispatch()

    def take_over(self) -> None:
        driver = self._context.dispatch
        if driver is None or driver.picture is None or not driver.picture.lines:
            self.failed.emit("Open a recording or a past shift in Dispatch, and go to the moment.")
            return
        self._follow_dispatch()
        picture = driver.picture
        line = picture.lines[self.lines.currentIndex()]
        moment = Moment(line, picture.time_s, picture.timezone, driver.shift.recording)

        def fork(progress: Progress) -> Drill:
            return take_over(moment, calibrated(moment, progress))

        self.began.emit()
        self._calibrator.start(fork, self.made.emit, self.failed.emit)

    def cancel(self) -> None:
        self._calibrator.cancel()

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_dispatch()

    def _follow_dispatch(self) -> None:
        driver, lines = self._context.dispatch, self._context.lines
        names = [line.line.name for line in lines]
        if names != [self.lines.itemText(place) for place in range(self.lines.count())]:
            self.lines.clear()
            self.lines.addItems(names)
            counts = [len(line.buses) for line in lines]
            self.lines.setCurrentIndex(counts.index(max(counts)) if counts else -1)
        self.lines.setEnabled(bool(lines))
        if driver is None or driver.picture is None:
            self.source.setText("Nothing is open in Dispatch.")
            return
        picture = driver.picture
        clock = self._context.preferences.now.clock(picture.time_s, picture.timezone, seconds=False)
        self.source.setText(f"Dispatch is at {clock} in {driver.shift.name}")
