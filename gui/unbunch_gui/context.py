"""What the views share, and how they reach one another without importing each other."""

from PySide6.QtCore import QByteArray, QObject, Signal
from PySide6.QtWidgets import QSplitter

from unbunch.engine.snapshot import LineSnapshot
from unbunch.feeds.recording import SourceSpec
from unbunch.holding.control_plan import ControlPlan
from unbunch.route.network import LineKey
from unbunch.route.scenario import Scenario
from unbunch_gui.actions import ActionRegistry
from unbunch_gui.engine_worker import EngineWorker
from unbunch_gui.jobs import JobRunner
from unbunch_gui.preferences import PreferenceStore
from unbunch_gui.theme import Theme
from unbunch_gui.widgets.basic import Tone


class Context(QObject):
    """One for each window."""

    notified = Signal(str, object)
    view_requested = Signal(str)
    plan_sent = Signal(object, object, object)
    excerpt_sent = Signal(object, float, object)
    """For Dispatch: an `Excerpt`, the time to show, and the line."""
    moment_sent = Signal(object)
    """For Train: a `Moment` to make a drill of."""
    history_sent = Signal(object, object, object)
    """For Plan: a `RouteHistory`, the line and the period."""
    source_changed = Signal()
    """The Dispatch view has the first snapshot of another source, or has given up opening one."""
    automatic_stopped = Signal()

    def __init__(self, keeps_preferences: bool = True) -> None:
        super().__init__()
        self.preferences = PreferenceStore(keeps_preferences, self)
        self.theme = Theme(self.preferences.now.theme, self)
        self.actions = ActionRegistry(self)
        self.dispatch: EngineWorker | None = None
        """The Dispatch view's worker. None until it has a snapshot."""
        self.source: SourceSpec | None = None
        """What Dispatch has open, unless that is a simulation."""
        self.is_opening = False
        self._runners: list[JobRunner] = []
        self.preferences.changed.connect(self._follow_theme)
        self.preferences.failed.connect(self.show_error)

    @property
    def lines(self) -> tuple[LineSnapshot, ...]:
        """The lines in the Dispatch view, each with its scenario and plan."""
        return self.dispatch.snapshot.lines if self.dispatch and self.dispatch.snapshot else ()

    def job_runner(self) -> JobRunner:
        """A runner for one purpose. Its failures are shown, and it is closed with the window."""
        runner = JobRunner(self)
        runner.failed.connect(self.show_error)
        self._runners.append(runner)
        return runner

    def notify(self, text: str, tone: Tone = Tone.PLAIN) -> None:
        """Say something in passing, without blocking anything."""
        self.notified.emit(text, tone)

    def show_error(self, text: str) -> None:
        self.notify(text, Tone.ERROR)

    def send_plan(self, plan: ControlPlan, scenario: Scenario, line: LineKey | None = None) -> None:
        """Put a plan to work in Dispatch: on the line that it fits, or else in a simulation."""
        self.plan_sent.emit(plan, scenario, line)

    def remember_splitter(self, name: str, splitter: QSplitter) -> None:
        """Restore a filled splitter's sizes, and keep them as the user changes them."""
        splitter.restoreState(self.layout_state(name))
        splitter.splitterMoved.connect(lambda: self.keep_layout_state(name, splitter.saveState()))

    def layout_state(self, name: str) -> QByteArray:
        return QByteArray.fromBase64(self.preferences.now.layout.get(name, "").encode())

    def keep_layout_state(self, name: str, state: QByteArray) -> None:
        text = bytes(state.toBase64().data()).decode()
        self.preferences.update(layout=self.preferences.now.layout | {name: text})

    def close(self) -> None:
        for runner in self._runners:
            runner.cancel()
        for runner in self._runners:
            runner.close()
        self.preferences.close()
        self.actions.close()

    def _follow_theme(self) -> None:
        self.theme.switch_to(self.preferences.now.theme)
