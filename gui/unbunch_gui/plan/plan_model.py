"""The study in hand, its history and its results. Every part of the view works through this."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from unbunch.errors import InputError
from unbunch.planning.evaluation import Evaluation, Evaluator
from unbunch.planning.history import History
from unbunch.planning.plan_study import PlanStudy
from unbunch.planning.result_tables import ResultTable, comparison_table
from unbunch_gui.context import Context
from unbunch_gui.jobs import PAINTING_MS, after_painting
from unbunch_gui.widgets.basic import Tone


class PlanModel(QObject):
    begun = Signal()
    """Another study has taken the place of the one in hand."""
    study_changed = Signal()
    evaluated = Signal()
    failed = Signal(str)

    def __init__(self, context: Context, study: PlanStudy, parent: QObject) -> None:
        super().__init__(parent)
        self.context = context
        self.evaluator = Evaluator()
        self.history = History(study)
        self.study = self.saved = study
        """What is on show, which in a drag runs ahead of the history; and what was last saved."""
        self.path: Path | None = None
        self.morning = 0
        self.evaluation: Evaluation | None = None
        """The latest results. For a moment after a change they are the earlier study's."""
        # With a thread of its own, a first look never waits for older work to notice its end.
        self._glancer, self.refiner = context.job_runner(), context.job_runner()
        self._pause = QTimer(self, singleShot=True, interval=PAINTING_MS)
        self._pause.timeout.connect(self._refine)

    @property
    def is_unsaved(self) -> bool:
        return self.history.now != self.saved

    @property
    def is_final(self) -> bool:
        """Whether the results are this study's, and complete."""
        evaluation = self.evaluation
        return evaluation is not None and evaluation.study is self.study and evaluation.is_final

    def begin(self, study: PlanStudy, path: Path | None = None) -> None:
        """Replace the study, and start a new undo history."""
        self.history, self.study, self.saved, self.path = History(study), study, study, path
        self.morning, self.evaluation = 0, None
        self._evaluate()
        self.begun.emit()
        self.study_changed.emit()

    def change(
        self, edit: Callable[[PlanStudy], PlanStudy], description: str, merges: bool = False
    ) -> bool:
        """Apply an undoable edit. A refused edit changes nothing, and its reason is shown."""
        try:
            self.history.record(edit(self.history.now), description, merges)
        except InputError as refusal:
            self.context.notify(str(refusal), Tone.WARNING)
            self.study_changed.emit()
            return False
        self.preview(self.history.now)
        return True

    def preview(self, study: PlanStudy) -> None:
        """Show a study without recording it."""
        if study != self.study:
            self.study = study
            self._evaluate()
        self.study_changed.emit()

    def undo(self) -> None:
        self.history.undo()
        self.preview(self.history.now)

    def redo(self) -> None:
        self.history.redo()
        self.preview(self.history.now)

    def show_morning(self, morning: int) -> None:
        self.morning = morning
        self._evaluate()

    def stop(self) -> None:
        self._pause.stop()
        self._glancer.cancel()
        self.refiner.cancel()

    def _evaluate(self) -> None:
        self.stop()
        self.morning = min(max(self.morning, 0), self.study.mornings - 1)
        glance = partial(self.evaluator.first_look, self.study, self.morning)
        work = glance if self.evaluation else after_painting(glance)
        self._glancer.start(work, self._take_first_look, self._fail)

    def _take_first_look(self, evaluation: Evaluation) -> None:
        self._take(evaluation)
        if not evaluation.is_final:
            self._pause.start()

    def _refine(self) -> None:
        if self.evaluation:
            work = partial(self.evaluator.refine, self.evaluation)
            self.refiner.stream(work, self._take, self._fail)

    def _take(self, evaluation: Evaluation) -> None:
        self.evaluation = evaluation
        self.evaluated.emit()

    def _fail(self, message: str) -> None:
        self.evaluation = None
        self.failed.emit(message)
        self.context.show_error(message)


class PlanPart(QWidget):
    """A piece of the view. It is kept up to date only while it is on show."""

    is_figure = False

    def __init__(self, model: PlanModel) -> None:
        super().__init__()
        self.model = model
        self.context = model.context
        model.study_changed.connect(self._follow_study)
        model.evaluated.connect(self._follow_results)
        self.context.theme.changed.connect(self._follow_results)

    def show_study(self, study: PlanStudy) -> None:
        """Show the study's settings."""

    def show_results(self, evaluation: Evaluation) -> None:
        """Show the study's results, which may not be final yet."""

    def table_maker(self) -> Callable[[Evaluation], ResultTable]:
        """What to export while this part is on show. It is given the final results."""
        return comparison_table

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_study()
        self._follow_results()

    def _follow_study(self) -> None:
        if self.isVisible():
            self.show_study(self.model.study)

    def _follow_results(self) -> None:
        if self.isVisible() and self.model.evaluation:
            self.show_results(self.model.evaluation)
