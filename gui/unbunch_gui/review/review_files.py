"""The Review view's ways to a source, and its exports."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMenu, QPushButton, QWidget

from unbunch.feeds.recording import RouteNeededError, SourceSpec
from unbunch.files import file_stem, write_file
from unbunch.review.review_report import Review, review_page, write_review
from unbunch_gui.review.review_model import ReviewModel
from unbunch_gui.review.source_dialogs import ReviewRoutesDialog, ReviewShiftsDialog
from unbunch_gui.widgets.basic import button
from unbunch_gui.widgets.dialogs import pick_path, show_dialog

_Mode = QFileDialog.FileMode


class ReviewFiles:
    def __init__(self, model: ReviewModel, view: QWidget) -> None:
        self._model, self._view, self._context = model, view, model.context
        self._writer = model.context.job_runner()
        self.open_button = self._menu_button(
            "Open",
            ("Review a &folder of days…", "Ctrl+Shift+O", self.pick_folder),
            ("Review a recording or a route file…", "Ctrl+Alt+O", self.pick_file),
            ("Review past shifts…", "Ctrl+Alt+H", self.pick_shifts),
            ("Review what Dispatch has open", "Ctrl+Shift+D", self.follow_dispatch),
            ("Read it again, with any new days", "F5", self.read_again),
            ("Give it a &timetable…", "Ctrl+G", self.pick_timetable),
        )
        self.export_button = self._menu_button(
            "Export",
            ("Export the report…", "Ctrl+E", self.pick_page),
            ("Export the report and its tables…", "Ctrl+Shift+E", self.pick_tables),
        )
        model.route_needed.connect(self._ask_for_routes)

    def pick_folder(self) -> None:
        pick_path(self._view, "A folder of days or of shifts", _Mode.Directory, self._open)

    def pick_file(self) -> None:
        pick_path(self._view, "A recording or a route file", _Mode.ExistingFile, self._open)

    def pick_shifts(self) -> None:
        make = partial(ReviewShiftsDialog, self._model.open, self._view)
        show_dialog(ReviewShiftsDialog, self._view, make)

    def follow_dispatch(self) -> None:
        if self._context.source:
            self._model.open(self._context.source)
        else:
            self._context.notify("Dispatch has no recording or feed open.")

    def read_again(self) -> None:
        if self._model.source:
            self._model.open(self._model.source)

    def pick_timetable(self) -> None:
        if source := self._model.source:
            pick_path(
                self._view,
                "A GTFS timetable",
                _Mode.ExistingFile,
                lambda path: self._model.open(replace(source, gtfs=path)),
            )

    def pick_page(self) -> None:
        if history := self._model.history:
            name = f"review-{file_stem(history.name)}.html"
            pick_path(self._view, "Export the report", _Mode.AnyFile, self.export_page, name)

    def pick_tables(self) -> None:
        if self._model.history:
            pick_path(self._view, "Export to a folder", _Mode.Directory, self.export_tables)

    def export_page(self, path: str) -> None:
        def write(review: Review) -> Path:
            write_file(Path(path), review_page(review))
            return Path(path)

        self._export(write)

    def export_tables(self, folder: str) -> None:
        """In a folder of their own, so that no file of the user's is replaced."""
        self._export(
            lambda review: write_review(
                review, Path(folder) / f"review-{file_stem(review.history.name)}"
            )
        )

    def _export(self, write: Callable[[Review], Path]) -> None:
        if (model := self._model).history:
            review = Review(model.history, model.period, model.compared_days, model.advice)
            notify = self._context.notify
            self._writer.start(lambda _: write(review), lambda path: notify(f"Saved {path}"))

    def _open(self, path: str) -> None:
        self._model.open(SourceSpec(path))

    def _ask_for_routes(self, source: SourceSpec, error: RouteNeededError) -> None:
        make = partial(ReviewRoutesDialog, source, error.choices, self._model.open, self._view)
        show_dialog(ReviewRoutesDialog, self._view, make)

    def _menu_button(self, text: str, *entries: tuple[str, str, Callable[[], None]]) -> QPushButton:
        menu = QMenu(self._view)
        for entry in entries:
            menu.addAction(self._context.actions.add("File", *entry, self._view))
        made: QPushButton = button(
            f"{text}…", lambda: menu.popup(made.mapToGlobal(made.rect().bottomLeft()))
        )
        return made
