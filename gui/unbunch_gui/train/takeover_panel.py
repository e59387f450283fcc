"""Turns the moment that Dispatch is showing into a drill."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent

from unbunch.progress import Progress
from unbunch.training.drill import Drill
from unbunch.training.takeover import Moment, calibrated, line_name, take_over
from unbunch_gui.context import Context
from unbunch_gui.widgets.basic import ElidedLabel, Grow, Label, Panel, button, column, row
from unbunch_gui.widgets.inputs import choice_box, list_names


class TakeoverPanel(Panel):
    began = Signal()
    made = Signal(object)
    failed = Signal(str)

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._calibrator = context.job_runner()
        self._taken: tuple[int, float] | None = None
        self._is_wanted = False
        self.source = ElidedLabel(role="muted")
        self.lines = choice_box("Line to take over", self.take_over)
        hint = "Simulate from the moment that Dispatch shows. Key: Ctrl+T"
        self.button = button("Take over", self.take_over, tooltip=hint)
        choice = row(Grow(self.lines), self.button)
        heading = column(Label("Take over from here", "heading"), self.source, spacing=2)
        self.setLayout(column(heading, choice, margin=12))
        context.source_changed.connect(self._follow_dispatch)
        self._follow_dispatch()

    @property
    def has_moved_on(self) -> bool:
        """Whether Dispatch is somewhere other than where it was last taken over."""
        return self._taken != self._dispatch_place()

    def take_over(self, moment: Moment | None = None) -> None:
        worker, lines = self._context.dispatch, self._context.lines
        self.began.emit()
        if moment:
            self._taken, self._is_wanted = self._dispatch_place(), True
            self._fork(moment)
            return
        if worker is None or not lines:
            self.failed.emit("Open a recording or a past shift in Dispatch, and go to the moment.")
            return
        self._follow_dispatch()
        self._taken, self._is_wanted = self._dispatch_place(), True
        key = lines[self.lines.currentIndex()].line.key
        worker.request_snapshot(lambda now: self._fork(Moment.of(now, key, worker.recording)))

    def cancel(self) -> None:
        self._is_wanted = False
        self._calibrator.cancel()

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_dispatch()

    def _dispatch_place(self) -> tuple[int, float] | None:
        worker = self._context.dispatch
        return None if worker is None else (id(worker), worker.target_s)

    def _fork(self, moment: Moment) -> None:
        def fork(progress: Progress) -> Drill:
            return take_over(moment, calibrated(moment, progress), progress)

        if self._is_wanted:
            self._calibrator.start(fork, self.made.emit, self.failed.emit)

    def _follow_dispatch(self) -> None:
        worker, lines = self._context.dispatch, self._context.lines
        if list_names(self.lines, [line_name(line) for line in lines]):
            counts = [len(line.buses) for line in lines]
            self.lines.setCurrentIndex(counts.index(max(counts)) if counts else -1)
        self.lines.setEnabled(bool(lines))
        if worker is None or worker.snapshot is None:
            self.source.setText("Nothing is open in Dispatch.")
            return
        snapshot = worker.snapshot
        clock = self._context.preferences.now.clock(
            snapshot.time_s, snapshot.timezone, seconds=False
        )
        self.source.setText(f"Dispatch is at {clock} in {worker.source.name}")
