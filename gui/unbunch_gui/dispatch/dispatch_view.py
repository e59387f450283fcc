"""The Dispatch view: opens a source, works it on the dispatch screen, and remembers it."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QTimer, Signal
from PySide6.QtWidgets import QStackedWidget

from unbunch.advising.line_setup import LineSetup
from unbunch.engine.commands import ChangePlan, SetScenario
from unbunch.engine.snapshot import Snapshot
from unbunch.feeds.recording import SourceSpec
from unbunch.holding.control_plan import ControlPlan
from unbunch.journal.records import SetupChange
from unbunch.progress import Progress
from unbunch.realtime.former_lines import carried_over
from unbunch.realtime.keys import MissingKeyError
from unbunch.realtime.route_file import save_setups, share_a_desk
from unbunch.route.network import LineKey
from unbunch.route.scenario import Scenario
from unbunch.tracking.source import SourceKind
from unbunch_gui.context import Context
from unbunch_gui.dispatch.desks.desk_facts import for_queue
from unbunch_gui.dispatch.desks.desk_menu import DeskMenu
from unbunch_gui.dispatch.desks.joined_worker import JoinedWorker
from unbunch_gui.dispatch.open_request import Opened, Request, open_request
from unbunch_gui.dispatch.panels.side_panel import PAGES
from unbunch_gui.dispatch.screen import DispatchScreen
from unbunch_gui.dispatch.source_menu import SourceMenu
from unbunch_gui.engine_worker import EngineWorker
from unbunch_gui.jobs import after_painting
from unbunch_gui.preferences import Bookmark, BookmarkedLine
from unbunch_gui.view import View
from unbunch_gui.widgets.basic import Tone, button, column
from unbunch_gui.widgets.messages import EmptyState, JobProgress

if TYPE_CHECKING:
    from unbunch.history.excerpt import Excerpt

_BOOKMARK_INTERVAL_MS = 30_000
_PANEL_STATE = "dispatch-panel"
_JOINED = "The routes are now one corridor. In Control, set how many riders will take either route."


class DispatchView(View):
    """The source on the screen carries on until another one has opened."""

    advice_counted = Signal(int)

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.dispatch_screen = DispatchScreen(context)
        self._opened: Opened | None = None
        self._changed: dict[LineKey, LineSetup] = {}
        self._opener, self._saver = context.job_runner(), context.job_runner()
        self.menu = SourceMenu(
            self, self.dispatch_screen.model, self.open_source, self._source, self._join_routes
        )
        self.desk_menu = DeskMenu(self, self.dispatch_screen, self._source, self._take_up_joined)
        self.progress = JobProgress(self._opener)
        self.progress.setContentsMargins(12, 8, 12, 0)
        self._choices = (
            button("Open route…", self.menu.open_route, "primary"),
            button("Join a server…", self._ask_to_join),
            button("Play the bundled peak", partial(self.open_source, None)),
        )
        self._request = self._taken_up = Request()
        self.retry_button = button("Try again", lambda: self.open(self._request))
        self.empty = EmptyState("", "", *self._choices, self.retry_button)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.empty)
        self._pages.addWidget(self.dispatch_screen)
        layout = column(self.progress, self._pages, spacing=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self._timer = QTimer(self, interval=_BOOKMARK_INTERVAL_MS)
        self._wire(context)
        self._show_empty()
        self._reopen_side_panel()

    def open(self, request: Request, on_failure: Callable[[str], object] | None = None) -> None:
        if not self.desk_menu.may_stop_sharing():
            return
        if self._is_same_desk(request):
            self._close_source()  # Only one session at a time may hold a feed's journal.
        if worker := self.dispatch_screen.worker:
            worker.set_playing(False)  # A replay would slow the opening, while advice lapsed.
        self.context.is_opening = True
        self.empty.say("Opening…")
        self._request = request
        for choice in (*self._choices, self.retry_button):
            choice.hide()
        work = partial(_open_or_ask, request)
        self._opener.start(
            after_painting(work) if self.dispatch_screen.worker else work,
            partial(self._take_up_or_ask, request),
            on_failure or self._fail,
            lambda opened: opened.session.close() if isinstance(opened, Opened) else None,
        )

    def open_source(self, source: SourceSpec | None) -> None:
        self.context.view_requested.emit("dispatch")
        self.open(Request(source))

    def may_close(self) -> bool:
        return self.desk_menu.may_stop_sharing()

    def shutdown(self) -> None:
        self.menu.close_dialogs()
        self._close_source()
        name = self.dispatch_screen.side.open_page or ""
        self.context.keep_layout_state(_PANEL_STATE, QByteArray(name.encode()))

    def _reopen_side_panel(self) -> None:
        name = bytes(self.context.layout_state(_PANEL_STATE).data()).decode(errors="replace")
        if name in PAGES:
            self.dispatch_screen.side.toggle(name)

    def _wire(self, context: Context) -> None:
        self.progress.cancel_button.clicked.connect(self._give_up)
        self.dispatch_screen.updated.connect(self._on_snapshot)
        self.dispatch_screen.model.setup_changed.connect(self._keep_setup)
        self._timer.timeout.connect(self._keep_bookmark)
        context.plan_sent.connect(self._take_plan)
        context.excerpt_sent.connect(self._take_excerpt)

    def _source(self) -> SourceSpec | None:
        return self._opened.bookmark.source if self._opened else None

    def _join_routes(self) -> None:
        """Open the same routes as a corridor, at the same time and with their control points."""
        if source := self._source():
            self._keep_bookmark()
            left = self.context.preferences.now.bookmark
            self.open(Request(replace(source, corridor=True), bookmark=left))

    def _is_same_desk(self, request: Request) -> bool:
        source, worker = self._source(), self.dispatch_screen.worker
        if not (worker and worker.is_live and source and request.source):
            return False
        return share_a_desk(source, request.source)

    def _ask_to_join(self, complaint: str = "") -> None:
        self.desk_menu.join(self._request.server or "", complaint)

    def _take_up_or_ask(self, request: Request, opened: Opened | MissingKeyError) -> None:
        if isinstance(opened, Opened):
            self._take_up(opened, request)
        else:
            self._give_up()
            self._ask_to_join(str(opened))

    def _take_up_joined(self, opened: Opened, request: Request) -> None:
        if self.desk_menu.may_stop_sharing():
            self._opener.cancel()
            self._take_up(opened, request)
        else:
            opened.session.close()

    def _take_up(self, opened: Opened, request: Request) -> None:
        self._keep_bookmark()
        earlier = self.dispatch_screen.worker
        if isinstance(earlier, JoinedWorker):
            if earlier.remote.url != opened.bookmark.server:
                self.context.notify(f"You have left {earlier.source.name}. Its server carries on.")
        elif earlier and earlier.is_live:
            self.context.notify(
                f"{earlier.source.name} is no longer watched. File > Open route resumes it.",
                Tone.WARNING,
            )
        elif (
            earlier
            and earlier.source.can_be_corridor
            and request.source
            and request.source.corridor
        ):
            self.context.notify(_JOINED)
        self._opened, self._changed, self.context.dispatch = opened, {}, None
        self._taken_up, self.context.source = request, opened.bookmark.source
        kind = JoinedWorker if opened.bookmark.server else EngineWorker
        worker = kind(opened.session, opened.at_s)
        self._keep_room_for_progress(earlier is not None and not self.progress.isHidden())
        self.dispatch_screen.open(worker, request.is_on_duty and not request.is_first_start)
        self.dispatch_screen.welcome.set_waiting(request.is_first_start)
        self._timer.start()
        if opened.warning:
            self.context.notify(opened.warning, Tone.WARNING)
        if request.at and worker.is_live:
            self.context.notify("--at has no effect on a live feed.", Tone.WARNING)

    def _close_source(self) -> None:
        self._keep_bookmark()
        self._timer.stop()
        self._opened = self.context.dispatch = self.context.source = None
        self._pages.setCurrentWidget(self.empty)
        self.dispatch_screen.shutdown()

    def _on_snapshot(self, snapshot: Snapshot) -> None:
        if self.context.dispatch is not self.dispatch_screen.worker:
            self.context.dispatch = self.dispatch_screen.worker
            self._pages.setCurrentWidget(self.dispatch_screen)
            if self._taken_up.line:
                self.dispatch_screen.model.show_line(self._taken_up.line)
            self._keep_bookmark()
            self.mark_ready()
            self._finish_opening()
        if snapshot.room:
            self._changed = {}  # The server saves them, and another desk may change them again.
        own = for_queue(snapshot)
        self.advice_counted.emit(len(own.recommendations) + len(own.revisions))

    def _keep_room_for_progress(self, is_kept: bool) -> None:
        """Until the first snapshot, or the old source would be laid out and drawn once more."""
        policy = self.progress.sizePolicy()
        policy.setRetainSizeWhenHidden(is_kept)
        self.progress.setSizePolicy(policy)

    def _finish_opening(self) -> None:
        self._keep_room_for_progress(False)
        self.context.is_opening = False
        self.context.source_changed.emit()

    def _give_up(self) -> None:
        self._show_empty()
        self._finish_opening()

    def _fail(self, message: str) -> None:
        self._give_up()
        if self._opened:
            self.context.show_error(message)
        else:
            self.empty.say("That could not be opened", message)
            self.retry_button.show()

    def _show_empty(self) -> None:
        self.retry_button.hide()
        self.empty.say(
            "No route is open",
            "Open a feed or a recording, or try the console on a reconstructed morning.",
        )
        for choice in self._choices:
            choice.show()

    def _keep_setup(self, change: SetupChange) -> None:
        """Only changed lines are saved: the others may have settings that are set aside."""
        if (snapshot := self.dispatch_screen.model.snapshot) and snapshot.room:
            return
        self._changed[change.line] = change.setup
        source, setups = self._source(), dict(self._changed)
        shown = snapshot.lines if snapshot else ()
        lines = [each.line for each in shown]
        names = {each.line.key.route_id: each.route_name for each in shown}
        self._saver.start(lambda _: save_setups(source, setups, lines, names), lambda _: None)
        self._keep_bookmark()

    def _keep_bookmark(self) -> None:
        model, opened = self.dispatch_screen.model, self._opened
        if opened and model.snapshot and not self._taken_up.excerpt:
            kind = model.snapshot.source.kind
            shown = [each.line for each in model.snapshot.lines] if model.snapshot else []
            saved = carried_over(opened.saved, shown)
            setups = {} if opened.keeps_own_setups else model.setups | saved | self._changed
            if kind is SourceKind.SIMULATION:  # It brings its own scenario.
                setups = {key: replace(setup, scenario=None) for key, setup in setups.items()}
            lines = tuple(BookmarkedLine(*key, setup) for key, setup in setups.items())
            time_s = None if kind is SourceKind.LIVE else model.snapshot.time_s
            self.context.preferences.update(
                bookmark=replace(opened.bookmark, time_s=time_s, lines=lines)
            )

    def _take_excerpt(self, excerpt: "Excerpt", time_s: float, line: LineKey) -> None:
        if (worker := self.dispatch_screen.worker) and worker.is_live:
            self.context.show_error(
                "Dispatch is watching a live route, which stays open. Replay this gap in another "
                "console, or make a drill of it."
            )
        else:
            self.context.view_requested.emit("dispatch")
            self.open(Request(bookmark=Bookmark(time_s=time_s), excerpt=excerpt, line=line))

    def _take_plan(self, plan: ControlPlan, scenario: Scenario, key: LineKey | None) -> None:
        model = self.dispatch_screen.model
        line = model.lines.get(key) if key else None
        if line and model.worker and model.worker.source.kind is not SourceKind.SIMULATION:
            model.send(SetScenario(line.line.key, scenario, plan))
        elif line and line.setup.scenario == scenario:
            model.send(ChangePlan(line.line.key, asdict(plan)))
        elif model.worker and model.worker.is_live:
            self.context.show_error(
                "That plan is for another route than the live one, which stays open."
            )
            return
        else:
            self.open(Request(None, asdict(plan), scenario))
        if line:
            model.show_line(line.line.key)
        self.context.view_requested.emit("dispatch")


def _open_or_ask(request: Request, progress: Progress) -> Opened | MissingKeyError:
    """A server's missing token is no failure where there is someone to ask for it."""
    try:
        return open_request(request, progress)
    except MissingKeyError as error:
        if request.server is None:
            raise
        return error
