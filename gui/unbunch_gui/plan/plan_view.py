"""The Plan view: the route above, the evidence beneath, and the verdict beside them."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QMenu, QStackedLayout, QWidget

from unbunch.errors import InputError
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policies import POLICIES
from unbunch.planning import plan_text
from unbunch.planning.plan_report import report
from unbunch.planning.plan_study import PlanStudy
from unbunch.planning.study_from_line import bundled_study, study_of_period
from unbunch.route.network import LineKey
from unbunch.route.period import Period
from unbunch_gui.context import Context
from unbunch_gui.plan.figure_export import Figure
from unbunch_gui.plan.file_actions import FileActions
from unbunch_gui.plan.inputs.period_bar import PeriodBar
from unbunch_gui.plan.inputs.route_panel import RoutePanel
from unbunch_gui.plan.inputs.route_picker import RoutePicker
from unbunch_gui.plan.plan_list import PlanList
from unbunch_gui.plan.plan_model import PlanModel
from unbunch_gui.plan.results.plan_diagrams import Diagrams
from unbunch_gui.plan.results.scorecard import Scorecard
from unbunch_gui.plan.results.suggestions import Suggestions
from unbunch_gui.plan.results.variations import LookAhead, Policies
from unbunch_gui.plan.tabs import Tabs
from unbunch_gui.view import View
from unbunch_gui.widgets.basic import Grow, Panel, Tone, button, column, frame, plain_tooltip, row
from unbunch_gui.widgets.messages import EmptyState, JobProgress

if TYPE_CHECKING:
    from unbunch.history.route_history import RouteHistory

_SIDE_PX = 404
_SCORECARD_MOST_PX = 600
_PANEL_MARGIN_PX = 10


class PlanView(View):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.model = model = PlanModel(context, bundled_study(), self)
        self.file_actions, self._sender = FileActions(model, self), context.job_runner()
        self.period_bar = PeriodBar(model)
        self.route_choice = RoutePicker(model, self.file_actions, self.period_bar)
        self._pages = QStackedLayout(self)
        self.steps_left += [self._make_parts, self._lay_out, self._wire]

    def plan_for(self, history: "RouteHistory", line_key: LineKey, period: Period) -> None:
        """Start a study of one line, fitted for some hours and days of its past."""
        self.route_choice.stay_with_choice()
        self.route_choice.load(
            partial(study_of_period, history, line_key, period), self._refuse_period
        )

    def suggest(self) -> None:
        suggestions = self.tabs.show_page(Suggestions)
        suggestions.count.setFocus()
        suggestions.search()

    def send(self) -> None:
        """Send the plan in hand, with a rule's parameters as they are tuned for it."""
        study = self.model.study
        if study.plan.policy not in POLICIES:
            self.context.notify(f"Dispatch can't run {study.plan.policy}.", Tone.WARNING)
            return
        tuning = partial(self.model.evaluator.tuned, study.experiment, study.plan)
        self._sender.start(tuning, partial(self._send, study))

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            self._follow_dispatch()
            self._focus_route()

    def may_close(self) -> bool:
        return self.file_actions.may_leave()

    def shutdown(self) -> None:
        self.period_bar.runner.cancel()
        self.model.stop()

    def _refuse_period(self, cause: str) -> None:
        """Back to where the period is chosen: the study in hand here may be another line's."""
        self.context.view_requested.emit("review")
        self.context.notify(cause, Tone.WARNING)

    def _send(self, study: PlanStudy, plan: ControlPlan) -> None:
        self.route_choice.follows_dispatch = False
        self.context.notify(f"Sent to Dispatch: {plan_text.plan_in_full(plan, study.scenario)}.")
        self.context.send_plan(plan, study.scenario, study.line)

    def _make_parts(self) -> None:
        self.route = RoutePanel(self.model, self.suggest)
        self.scorecard, self.plans = Scorecard(self.model), PlanList(self.model)
        self.tabs = Tabs(self.model, self)
        self._add_commands()

    def _wire(self) -> None:
        self.tabs.open_first_page()
        self.model.study_changed.connect(self._show_study)
        self.model.evaluated.connect(self._note_results)
        self.route_choice.runner.busy_changed.connect(self._show_loading)
        self.context.source_changed.connect(self._follow_dispatch)

    def _lay_out(self) -> None:
        self._undo_button = button("Undo", self.model.undo, "quiet")
        self._redo_button = button("Redo", self.model.redo, "quiet")
        self._save_button = button(
            "Save", self.file_actions.save, tooltip="Save the study (Ctrl+S)"
        )
        export = button("Export", lambda: None)
        export.setMenu(QMenu(export))
        export.menu().addActions(self._exports)
        send = button("Send to Dispatch", self.send, "primary", "Put this plan to work (Ctrl+D)")
        jobs = map(JobProgress, (self.file_actions.exporter, self._sender))
        edits = self._undo_button, self._redo_button, self._save_button, export, send
        bar = row(Grow(self.route_choice), *jobs, *edits, spacing=6)
        evidence = column(self.tabs)
        evidence.setContentsMargins(_PANEL_MARGIN_PX, 5, _PANEL_MARGIN_PX, _PANEL_MARGIN_PX)
        left = column(self.period_bar, Grow(_panel(self.route), 2), Grow(frame(evidence), 5))
        figures = _panel(self.scorecard)
        figures.setMaximumHeight(_SCORECARD_MOST_PX)
        beside = column(Grow(figures, 100), Grow(_panel(self.plans)))
        side = frame(beside, "")
        side.setFixedWidth(_SIDE_PX)
        self._waiting = EmptyState(
            "Preparing the route…", "", JobProgress(self.route_choice.runner)
        )
        self._pages.addWidget(self._waiting)
        # Qt restyles all that a widget holds when it is moved, so the page is placed while empty.
        self._pages.addWidget(page := Panel(""))
        page.setLayout(column(bar, row(left, side), margin=8))

    def _add_commands(self) -> None:
        add, file_actions = partial(self.context.actions.add, scope=self), self.file_actions
        add("File", "Open a study or a scenario…", "Ctrl+Shift+O", file_actions.open)
        add("File", "&Save the study", "Ctrl+S", file_actions.save)
        add("File", "Save the study &as…", "Ctrl+Shift+S", file_actions.save_as)
        self._exports: list[QAction] = [
            add("File", "Export a report (HTML)…", "Ctrl+R", self._export_report),
            add("File", "Export this figure (PNG, SVG)…", "Ctrl+E", self._export_figure),
            add("File", "Export this table (CSV)…", "Ctrl+Shift+E", self._export_table),
            add(
                "File", "Export the scenario (TOML)…", "Ctrl+Shift+X", file_actions.export_scenario
            ),
        ]
        self._undo = add("Edit", "&Undo", "Ctrl+Z", self.model.undo)
        self._redo = add("Edit", "&Redo", ["Ctrl+Shift+Z", "Ctrl+Y"], self.model.redo)
        by_key = Qt.FocusReason.ShortcutFocusReason
        add("Plan", "Go to the &route", "Ctrl+L", lambda: self.route.strip.setFocus(by_key))
        add("Plan", "Go to the p&lans", "Ctrl+Shift+L", lambda: self.plans.table.setFocus(by_key))
        add("Plan", "Choose the &hours and days", "Ctrl+H", self.period_bar.focus_period)
        add("Plan", "Set the &boardings a day", "Ctrl+B", self.period_bar.focus_boardings)
        add("Plan", "&Pin this plan", "Ctrl+P", self.plans.pin)
        add("Plan", "Su&ggest control points", "Ctrl+G", self.suggest)
        add("Plan", "Send to &Dispatch", "Ctrl+D", self.send)

    def _show_study(self) -> None:
        history = self.model.history
        for verb, step, action, own_button in (
            ("Undo", history.undoable, self._undo, self._undo_button),
            ("Redo", history.redoable, self._redo, self._redo_button),
        ):
            action.setEnabled(step is not None)
            own_button.setEnabled(step is not None)
            own_button.setToolTip(plain_tooltip(f"{verb}: {step}" if step else ""))
        self._save_button.setText("Save •" if self.model.is_unsaved else "Save")
        self._show_loading(self.route_choice.runner.is_busy)

    def _show_loading(self, is_loading: bool) -> None:
        was_loading = not self._pages.currentIndex()
        self._pages.setCurrentIndex(0 if is_loading else 1)
        if was_loading and not is_loading:
            self._focus_route()
            if self.model.evaluation is None:  # The first route may have been cancelled.
                self.model.show_morning(0)

    def _follow_dispatch(self) -> None:
        """Out of sight the view does no work, and leaves the keyboard to the dispatcher."""
        if self.isVisible():
            self.route_choice.follow_dispatch()

    def _focus_route(self) -> None:
        if self.route.strip.isVisible():
            self.route.strip.setFocus()

    def _note_results(self) -> None:
        if self.model.is_final and not self.route_choice.runner.is_busy:
            self.mark_ready()

    def _export_report(self) -> None:
        page = self.tabs.page
        searches = page(Suggestions).suggestion, page(LookAhead).found, page(Policies).found
        self.file_actions.export_report(lambda results: report(results, *searches))

    def _export_figure(self) -> None:
        if not self.tabs.page_on_show().is_figure:
            self.tabs.show_page(Diagrams)
        study, widgets = self.model.study, (self.route.strip, self.tabs.page_on_show())
        note = f"{plan_text.figure_note(study)} · {self.scorecard.status.text()}"
        self.file_actions.export_figure(
            Figure(study.scenario.name, note, widgets, self.context.theme.colors)
        )

    def _export_table(self) -> None:
        try:
            self.file_actions.export_table(self.tabs.page_on_show().table_maker())
        except InputError as refusal:
            self.context.notify(str(refusal), Tone.WARNING)


def _panel(part: QWidget) -> QWidget:
    return frame(column(part, margin=_PANEL_MARGIN_PX))
