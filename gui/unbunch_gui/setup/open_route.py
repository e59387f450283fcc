"""The Open route flow: from "here is our feed" to a saved route file."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from unbunch.engine.probe import ProbeResult, first_snapshot, probe_source, save_route
from unbunch.engine.snapshot import Snapshot
from unbunch.errors import InputError
from unbunch.feeds.formats.fields import UnknownColumnsError
from unbunch.feeds.recording import SourceSpec
from unbunch.feeds.route_names import shift_name
from unbunch.journal.database import is_database
from unbunch.progress import Progress
from unbunch.realtime.route_file import (
    RouteFile,
    is_route_file,
    saved_routes,
    settings_for,
    unused_route_path,
)
from unbunch_gui.context import Context
from unbunch_gui.setup.columns_page import ColumnsPage
from unbunch_gui.setup.finish_page import FinishPage
from unbunch_gui.setup.job_dialog import JobDialog, default_button, keyed_button
from unbunch_gui.setup.lines_page import LinesPage
from unbunch_gui.setup.routes_page import RoutesPage
from unbunch_gui.setup.source_page import SourcePage
from unbunch_gui.widgets.basic import Label, Tone, button

_ANYWAY = "Open anyway"
_Found = TypeVar("_Found")


class _Step(NamedTuple):
    number: int
    heading: str
    lead: str
    action: str
    proceed: Callable[[], None]


class OpenRouteDialog(JobDialog):
    """Emits `chosen(SourceSpec)` and closes. Nothing is saved before the last step."""

    chosen = Signal(object)
    _settings: RouteFile

    def __init__(self, context: Context, parent: QWidget | None = None) -> None:
        super().__init__("Open route", parent)
        self._saved: RouteFile | None = None
        self._saved_path: Path | None = None
        self._default_name = ""
        self._trail: list[QWidget] = []
        self.source_page, self.columns_page = SourcePage(), ColumnsPage()
        self.routes_page, self.lines_page = RoutesPage(), LinesPage(context)
        self.finish_page = FinishPage()
        self._steps = self._make_steps()
        self.pages = QStackedWidget()
        for page in self._steps:
            self.pages.addWidget(page)
        self._position = Label(role="muted")
        self.back_button = keyed_button("Back", "Alt+Left", self._go_back)
        self.next_button = default_button("", self._proceed)
        close_button = button("Close", self.reject, "quiet", "Esc")
        self.lay_out(self.pages, self._position, close_button, self.back_button, self.next_button)
        self.runner.busy_changed.connect(self.next_button.setDisabled)
        self.source_page.open_requested.connect(self._open)
        self.lines_page.corridor.clicked.connect(self._open_lines)
        self.source_page.change_requested.connect(self._change)
        self._go_to(self.source_page)
        self.run_job(lambda _: saved_routes(), self.source_page.show_saved_routes)

    def _make_steps(self) -> dict[QWidget, _Step]:
        sources = (
            "A live GTFS-Realtime, BusTime or SIRI feed, or a recording. "
            "Paste an address just as you were given it, key and all."
        )
        columns = (
            "Positions need a time, a vehicle, and latitude and longitude or a distance. Stop "
            "events need a stop, a vehicle or trip, and an arrival or departure. Your answer is "
            "remembered for files with the same header."
        )
        routes = "Each route that you tick is watched in both directions, with one queue for all."
        lines = (
            "Buses are held only at control points. Some are proposed for each line: keep those "
            "where a bus can stand safely, and click a stop to add or remove it."
        )
        finish = "The route file keeps these choices. It never holds a key."
        return {
            self.source_page: _Step(1, "Choose a source", sources, "Test it", self._try_source),
            self.columns_page: _Step(1, "Which column is which?", columns, "Next", self._explain),
            self.routes_page: _Step(2, "Pick routes", routes, "See the buses", self._preview),
            self.lines_page: _Step(3, "Confirm control points", lines, "Next", self._confirm),
            self.finish_page: _Step(4, "Save the route", finish, "Save and open", self._save),
        }

    def _proceed(self) -> None:
        try:
            self._steps[self._trail[-1]].proceed()
        except InputError as error:
            self.show_error(str(error))

    def _go_to(self, page: QWidget) -> None:
        self._trail.append(page)
        step = self._steps[page]
        self.heading.setText(step.heading)
        self.lead.setText(step.lead)
        self._position.setText(f"Step {step.number} of {self._steps[self.finish_page].number}")
        self.next_button.setText(step.action)
        self.back_button.setEnabled(len(self._trail) > 1)
        self.banner.say("")
        self.pages.setCurrentWidget(page)
        page.setFocus()

    def _go_back(self) -> None:
        self.runner.cancel()
        self._trail.pop()
        self._go_to(self._trail.pop())

    def _open(self, location: str) -> None:
        self.chosen.emit(SourceSpec(location))
        self.accept()

    def _change(self, location: str) -> None:
        def show(settings: RouteFile) -> None:
            self._saved, self._saved_path = settings, Path(location)
            self.source_page.show_settings(settings)

        self.run_job(lambda _: settings_for(SourceSpec(location)), show)

    def _try_source(self) -> None:
        self._settings = self.source_page.applied_to(self._saved)
        source = self._settings.source
        if is_route_file(source) or is_database(Path(source)):
            self._open(source)
        else:
            self._test()

    def _explain(self) -> None:
        self._settings = replace(self._settings, columns=self.columns_page.columns())
        self._test()

    def _test(self) -> None:
        settings = self._settings
        self.run_job(partial(_or_question, probe_source, settings), self._show_findings)

    def _show_findings(self, findings: ProbeResult | UnknownColumnsError) -> None:
        if isinstance(findings, ProbeResult):
            self.routes_page.show_routes(findings, self._settings.routes)
            self._go_to(self.routes_page)
            tone = Tone.WARNING if findings.warnings else Tone.ADVICE
            self.banner.say(" ".join([findings.summary, *findings.warnings]), tone, "It works")
        elif self._trail[-1] is self.columns_page:
            self.show_error("Those columns are not enough: see above what is needed.")
        else:
            self.columns_page.show_file(findings)
            self._go_to(self.columns_page)

    def _preview(self) -> None:
        if not (route_ids := self.routes_page.route_ids()):
            raise InputError("Tick at least one route.")
        is_corridor = self._settings.corridor and route_ids == self._settings.routes
        self._settings = replace(self._settings, routes=route_ids)
        self._open_lines(is_corridor)

    def _open_lines(self, is_corridor: bool) -> None:
        """Show the lines, with or without corridors. The choice is kept only if they open."""
        settings = replace(self._settings, corridor=is_corridor)
        self.lines_page.corridor.setChecked(self._settings.corridor)
        job = partial(_or_question, first_snapshot, settings)
        self.run_job(job, partial(self._show_snapshot, settings))

    def _show_snapshot(self, settings: RouteFile, snapshot: Snapshot | UnknownColumnsError) -> None:
        if isinstance(snapshot, UnknownColumnsError):
            self._show_findings(snapshot)
            self.banner.say("One column seems to name routes. Check the choice for Route.")
            return
        names = {each.line.key.route_id: each.route_name for each in snapshot.lines}
        self._settings = settings.matched_to([each.line for each in snapshot.lines], names)
        self.lines_page.show_lines(snapshot.lines, snapshot.source.can_be_corridor)
        self._default_name = shift_name([*dict.fromkeys(ln.route_name for ln in snapshot.lines)])
        if self._trail[-1] is not self.lines_page:
            self._go_to(self.lines_page)
        self.banner.say(" ".join(dict.fromkeys([*snapshot.alerts, *snapshot.quality.notes])))

    def _confirm(self) -> None:
        settings = self._settings
        self._settings = settings.with_setups(self.lines_page.setups(settings.setups()))
        name = settings.name or self._default_name
        is_changed = self._saved is not None and self._saved.source == settings.source
        path = self._saved_path if self._saved_path and is_changed else unused_route_path(name)
        self.finish_page.show_settings(settings, name, path)
        self._go_to(self.finish_page)

    def _save(self) -> None:
        settings = self.finish_page.applied_to(self._settings)
        path = self.finish_page.chosen_path()
        self.run_job(lambda _: save_route(settings, path), lambda left: self._finish(path, left))

    def _finish(self, path: Path, variables: list[str]) -> None:
        if not variables or self.next_button.text() == _ANYWAY:
            self._open(str(path))
            return
        self.next_button.setText(_ANYWAY)
        self.banner.say(
            "This computer has no keyring to keep the key in, so it lasts until Unbunch closes. "
            f"For next time, put it in the environment variable {' and '.join(variables)}.",
            Tone.WARNING,
        )


def _or_question(
    job: Callable[[RouteFile, Progress], _Found], settings: RouteFile, progress: Progress
) -> _Found | UnknownColumnsError:
    try:
        return job(settings, progress)
    except UnknownColumnsError as unknown:
        return unknown
