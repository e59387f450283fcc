"""The main window: menus, the four views, and messages in passing."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QAction, QCloseEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QMainWindow, QStackedWidget, QTabBar

from unbunch.route.network import LineKey
from unbunch.route.period import Period
from unbunch_gui.context import Context
from unbunch_gui.dispatch.dispatch_view import DispatchView
from unbunch_gui.help.about import AboutDialog
from unbunch_gui.help.diagnostics import save_diagnostics
from unbunch_gui.help.shortcuts_dialog import ShortcutsDialog
from unbunch_gui.jobs import describe_failure
from unbunch_gui.preferences_dialog import PreferencesDialog
from unbunch_gui.view import View
from unbunch_gui.widgets.basic import Label, Tone, column, frame
from unbunch_gui.widgets.dialogs import show_dialog
from unbunch_gui.widgets.messages import Toast

if TYPE_CHECKING:
    from unbunch.history.route_history import RouteHistory
    from unbunch.training.takeover import Moment

VIEW_NAMES = ("dispatch", "plan", "train", "review")
_DEFAULT_SIZE = (1600, 900)
_LEAST_SIZE = (1040, 560)


class MainWindow(QMainWindow):
    """Views other than Dispatch are made by a `Preloader`, or when they are first asked for."""

    closed = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__()
        self.context = context
        self.setWindowTitle("Unbunch")
        self.setMinimumSize(*_LEAST_SIZE)
        self.tabs = QTabBar(expanding=False)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.tabs.setProperty("role", "views")
        self.tabs.setAccessibleName("Views")
        for name in VIEW_NAMES:
            self.tabs.addTab(name.title())
        self.tabs.currentChanged.connect(lambda place: self.show_view(VIEW_NAMES[place]))
        self._add_view_commands()
        self.dispatch = DispatchView(context)
        self.views: dict[str, View] = {"dispatch": self.dispatch}
        self._half_made: dict[str, View] = {}
        self._stack = QStackedWidget()
        self._stack.addWidget(self.dispatch)
        self.setCentralWidget(frame(column(self._header(), self._stack, spacing=0), ""))
        self.toast = Toast(self)
        self.is_shut_down = False
        self._advice_count = 0
        self._add_last_commands()
        context.notified.connect(self.toast.say)
        context.view_requested.connect(self.show_view)
        context.moment_sent.connect(self._take_over)
        context.history_sent.connect(self._plan_for)
        context.source_changed.connect(self._name_window)
        self.dispatch.advice_counted.connect(self._count_advice)
        if not self.restoreGeometry(context.layout_state("window")):
            self.resize(*_DEFAULT_SIZE)
        if context.preferences.complaint:
            context.notify(context.preferences.complaint, Tone.WARNING)

    def view(self, name: str) -> View:
        """A view, without showing it."""
        while name not in self.views:
            self.prepare_view(name)
        return self.views[name]

    def prepare_view(self, name: str) -> None:
        """Take one step in making a view. After the last it is among `views`."""
        if (view := self._half_made.pop(name, None)) is None:
            view = self._make_view(name)
            view.steps_left.insert(0, partial(self._stack.addWidget, view))
            view.steps_left.append(view.ensurePolished)
        else:
            view.steps_left.pop(0)()
        (self._half_made if view.steps_left else self.views)[name] = view

    def show_view(self, name: str) -> View | None:
        """None if the view could not be made; the console carries on without it."""
        try:
            self.view(name)
        except Exception as error:
            self.context.show_error(describe_failure(error))
        else:
            self._stack.setCurrentWidget(self.views[name])
            self.context.preferences.update(view=name)
        shown = next(key for key, view in self.views.items() if view is self._stack.currentWidget())
        with QSignalBlocker(self.tabs):
            self.tabs.setCurrentIndex(VIEW_NAMES.index(shown))
        self._count_advice(self._advice_count)
        return self.views.get(name)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.is_shut_down or all(view.may_close() for view in self.views.values()):
            self.shutdown()
            self.closed.emit()
        else:
            event.ignore()

    def shutdown(self) -> None:
        """Stop every thread, and ask nothing."""
        if not self.is_shut_down:
            self.is_shut_down = True
            self.context.keep_layout_state("window", self.saveGeometry())
            self.hide()
            for view in self.views.values():
                view.shutdown()
            self.context.close()

    def _make_view(self, name: str) -> View:
        if name == "plan":
            from unbunch_gui.plan.plan_view import PlanView

            return PlanView(self.context)
        if name == "review":
            from unbunch_gui.review.review_view import ReviewView

            return ReviewView(self.context)
        from unbunch_gui.train.train_view import TrainView

        return TrainView(self.context)

    def _header(self) -> QFrame:
        grid = QGridLayout()
        grid.setContentsMargins(6, 0, 14, 0)
        middle = Qt.AlignmentFlag.AlignVCenter
        grid.addWidget(self.context.actions.menu_bar, 0, 0, middle)
        grid.addWidget(self.tabs, 0, 1)
        grid.addWidget(Label("UNBUNCH", "caption"), 0, 2, middle | Qt.AlignmentFlag.AlignRight)
        grid.setColumnStretch(0, 1)
        grid.setColumnStretch(2, 1)
        return frame(grid, "header")

    def _add_view_commands(self) -> None:
        add = self.context.actions.add
        for number, name in enumerate(VIEW_NAMES, start=1):
            add("View", f"&{name.title()}", f"Ctrl+{number}", partial(self.show_view, name))
        add("View", "Dark or &light", "Ctrl+Shift+T", self._switch_theme, starts_group=True)
        add("View", "Full screen", "F11", self._switch_full_screen)

    def _add_last_commands(self) -> None:
        add = self.context.actions.add
        add(
            "File",
            "&Preferences…",
            "Ctrl+,",
            partial(self._show, PreferencesDialog),
            starts_group=True,
        )
        stop = add("Dispatch", "Stop automatic mode", "F9", self.context.automatic_stopped.emit)
        stop.setShortcutContext(Qt.ShortcutContext.ApplicationShortcut)
        add("Dispatch", "&Take over from here, in Train", "Ctrl+T", self._take_over, self.dispatch)
        add("File", "&Quit", "Ctrl+Q", self.close).setMenuRole(QAction.MenuRole.QuitRole)
        add("Help", "&Manual", "F1", self._show_manual)
        add("Help", "&Shortcuts", ["?", "Ctrl+/"], partial(self._show, ShortcutsDialog))
        add("Help", "&Rebuild the paper's study…", "Ctrl+Shift+Y", self._show_study)
        save = partial(save_diagnostics, self.context, self.context.job_runner(), self)
        add("Help", "Save &diagnostics…", "Ctrl+F1", save, starts_group=True)
        about = add("Help", "&About Unbunch", "Shift+F1", partial(self._show, AboutDialog))
        about.setMenuRole(QAction.MenuRole.AboutRole)

    def _show_manual(self) -> None:
        from unbunch_gui.help.manual import ManualDialog

        shown = self.context.preferences.now.view
        show_dialog(ManualDialog, self, lambda: ManualDialog(self.context, self, shown))

    def _show_study(self) -> None:
        from unbunch_gui.help.paper_dialog import PaperDialog

        show_dialog(PaperDialog, self, lambda: PaperDialog(self, self.closed))

    def _show(self, kind: type[AboutDialog | PreferencesDialog | ShortcutsDialog]) -> None:
        show_dialog(kind, self, lambda: kind(self.context, self))

    def _take_over(self, moment: "Moment | None" = None) -> None:
        from unbunch_gui.train.train_view import TrainView

        if isinstance(view := self.show_view("train"), TrainView):
            view.take_over(moment)

    def _plan_for(self, history: "RouteHistory", line: LineKey, period: Period) -> None:
        from unbunch_gui.plan.plan_view import PlanView

        if isinstance(view := self.show_view("plan"), PlanView):
            view.plan_for(history, line, period)

    def _switch_theme(self) -> None:
        preferences = self.context.preferences
        preferences.update(theme="light" if preferences.now.theme == "dark" else "dark")

    def _switch_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _name_window(self) -> None:
        worker = self.context.dispatch
        self.setWindowTitle(f"{worker.source.name} – Unbunch" if worker else "Unbunch")

    def _count_advice(self, count: int) -> None:
        """A live shift goes on behind the other views."""
        self._advice_count = count
        is_unseen = count and not self.dispatch.isVisible()
        if (text := f"Dispatch ({count})" if is_unseen else "Dispatch") != self.tabs.tabText(0):
            self.tabs.setTabText(0, text)
