"""Which route is being planned: the bundled one, a line of the Dispatch view, or a file's."""

import weakref
from collections.abc import Callable
from functools import partial

from unbunch.engine.snapshot import LineSnapshot
from unbunch.planning import plan_text
from unbunch.planning.plan_study import PlanStudy
from unbunch.planning.study_from_line import OpenLine, StartedStudy, bundled_study, study_of_line
from unbunch.progress import Progress
from unbunch.tracking.source import SourceKind
from unbunch_gui.plan.file_actions import FileActions
from unbunch_gui.plan.inputs.period_bar import PeriodBar
from unbunch_gui.plan.plan_model import PlanModel, PlanPart
from unbunch_gui.widgets.basic import ElidedLabel, Grow, Label, Tone, plain_tooltip, row
from unbunch_gui.widgets.inputs import choice_box, list_names

_WIDTH_RANGE_PX = (300, 520)
_MOST_CAVEATS = 2


class RoutePicker(PlanPart):
    """Until the planner has done something, the view follows whatever Dispatch opens."""

    def __init__(self, model: PlanModel, file_actions: FileActions, period_bar: PeriodBar) -> None:
        super().__init__(model)
        self._file_actions, self._period_bar = file_actions, period_bar
        self.runner = self.context.job_runner()
        self.follows_dispatch = True
        self._choices: list[Callable[[], object]] = []
        self._followed: Callable[[], object] = lambda: None
        self.box = choice_box("Route", self._choose)
        self.caveats = [Label(role="chip") for _ in range(_MOST_CAVEATS)]
        self.what_ifs = ElidedLabel(role="muted")
        self.setLayout(row(Grow(self.box, 3), *self.caveats, Grow(self.what_ifs, 2)))

    def follow_dispatch(self) -> None:
        """Switch to what Dispatch has opened since the last call, unless edits would be lost."""
        model, history, worker = self.model, self.model.history, self.context.dispatch
        is_touched = history.undoable or history.redoable or model.path
        if self.follows_dispatch and not is_touched and not self.context.is_opening:
            if self.context.lines and worker is not self._followed():
                self._followed = weakref.ref(worker)
                self._load_line(self.context.lines[0])
            elif model.evaluation is None and not self.runner.is_busy:
                model.begin(model.study)
        self.show_study(model.study)

    def load(
        self, work: Callable[[Progress], StartedStudy], fail: Callable[[str], None] | None = None
    ) -> None:
        """Start another study in the background, asking first if edits would be lost."""
        self.runner.start(work, self._take_up, fail)

    def stay_with_choice(self) -> None:
        """Do not switch to what Dispatch has open now, which the planner has passed over."""
        if worker := self.context.dispatch:
            self._followed = weakref.ref(worker)

    def show_study(self, study: PlanStudy) -> None:
        self._list_routes(study)
        labels = plan_text.caveats(study.scenario)
        for place, chip in enumerate(self.caveats):
            chip.setVisible(place < len(labels))
            chip.setText("".join(labels[place : place + 1]))
            chip.setToolTip(plain_tooltip(study.scenario.note))
        what_ifs = ", ".join(plan_text.what_ifs(study))
        assumed = f"Assuming {plan_text.listed(plan_text.assumptions(study))}"
        self.what_ifs.setText(f"What if: {what_ifs}" if what_ifs else assumed)
        self.what_ifs.set_tone(Tone.WARNING if what_ifs else Tone.PLAIN)

    def _list_routes(self, study: PlanStudy) -> None:
        worker = self.context.dispatch
        is_real = worker and worker.source.kind is not SourceKind.SIMULATION
        lines = [line for line in self.context.lines if is_real and line.line.key != study.line]
        entries: list[tuple[str, Callable[[], object]]] = [
            (study.scenario.name, lambda: None),
            *(
                (f"{line.route_name}, {line.line.name}", partial(self._load_line, line))
                for line in lines
            ),
            ("Start afresh on the bundled route", partial(self.load, _bundled)),
            ("Open a study or a scenario…", self._file_actions.open),
        ]
        self._choices = [choose for _, choose in entries]
        if list_names(self.box, names := [name for name, _ in entries]):
            self.box.setToolTip(plain_tooltip(study.scenario.name))
            wanted_px = max(map(self.fontMetrics().horizontalAdvance, names)) + 44
            self.box.setMinimumWidth(_WIDTH_RANGE_PX[0])
            self.box.setMaximumWidth(min(max(wanted_px, _WIDTH_RANGE_PX[0]), _WIDTH_RANGE_PX[1]))

    def _choose(self) -> None:
        choose = self._choices[self.box.currentIndex()]
        self.box.setCurrentIndex(0)
        choose()

    def _load_line(self, listed: LineSnapshot) -> None:
        """Take the line as it is now: its plan may have changed since it was listed."""
        worker, key = self.context.dispatch, listed.line.key
        line = next((each for each in self.context.lines if each.line.key == key), None)
        if worker and line:
            self.load(partial(study_of_line, OpenLine(line, worker.source, worker.recording)))

    def _take_up(self, started: StartedStudy) -> None:
        if self._file_actions.may_leave():
            self.model.begin(started.study)
            self._period_bar.offer(started.history, started.period)


def _bundled(_: Progress) -> StartedStudy:
    return StartedStudy(bundled_study())
