"""Opens and saves studies, and exports what they show."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from unbunch.errors import InputError
from unbunch.export.spreadsheet import write_csv
from unbunch.files import file_stem, write_file
from unbunch.planning.evaluation import Evaluation
from unbunch.planning.plan_study import STUDY_FORMAT, PlanStudy, open_study
from unbunch.planning.result_tables import ResultTable
from unbunch.progress import Progress
from unbunch.route.scenario import SCENARIO_FORMAT
from unbunch_gui.plan.figure_export import Figure, encode_png
from unbunch_gui.plan.plan_model import PlanModel
from unbunch_gui.widgets.dialogs import may_discard


class FileActions:
    def __init__(self, model: PlanModel, parent: QWidget) -> None:
        self._model, self._parent, self._context = model, parent, model.context
        self.opener, self.exporter = self._context.job_runner(), self._context.job_runner()
        self._folder = Path.home()

    def may_leave(self) -> bool:
        """Whether the study may be closed; asks first if it has unsaved changes."""
        if not self._model.is_unsaved:
            return True
        self._context.view_requested.emit("plan")
        return may_discard(self._parent, "study", self.save)

    def open(self) -> None:
        name, _ = QFileDialog.getOpenFileName(
            self._parent,
            "Open a study or a scenario",
            str(self._folder),
            "Studies and scenarios (*.toml);;All files (*)",
        )
        if name:
            self._folder = Path(name).parent
            self.opener.start(lambda _: open_study(Path(name)), partial(self._take_up, Path(name)))

    def save(self) -> bool:
        return self._save_to(self._model.path) if self._model.path else self.save_as()

    def save_as(self) -> bool:
        path = self._ask("Save the study", "study", {"Study": ".toml"})
        return path is not None and self._save_to(path)

    def export_scenario(self) -> None:
        scenario = self._model.study.scenario
        if path := self._ask("Export the scenario", "scenario", {"Scenario": ".toml"}):
            self._export(path, lambda _: SCENARIO_FORMAT.save(scenario, path))

    def export_figure(self, figure: Figure) -> None:
        path = self._ask("Export the figure", "figure", {"PNG": ".png", "SVG": ".svg"})
        if path and path.suffix.lower() == ".svg":
            drawing = figure.svg()
            self._export(path, lambda _: write_file(path, drawing))
        elif path:
            image = figure.png()
            self._export(path, lambda _: write_file(path, encode_png(image)))

    def export_table(self, make: Callable[[Evaluation], ResultTable]) -> None:
        if path := self._ask("Export the table", "table", {"CSV": ".csv"}):
            self._export_results(path, lambda results: write_csv(path, *make(results)))

    def export_report(self, make: Callable[[Evaluation], str]) -> None:
        if path := self._ask("Export the report", "report", {"Web page": ".html"}):
            self._export_results(path, lambda results: write_file(path, make(results)))

    def _take_up(self, path: Path, opened: tuple[PlanStudy, bool]) -> None:
        study, was_study = opened
        if self.may_leave():
            self._model.begin(study, path if was_study else None)

    def _save_to(self, path: Path) -> bool:
        """Save on this thread, since closing the window must know whether it worked."""
        study = self._model.history.now
        try:
            STUDY_FORMAT.save(study, path)
        except InputError as error:
            self._context.show_error(str(error))
            return False
        self._model.saved, self._model.path = study, path
        self._model.study_changed.emit()
        self._context.notify(f"Saved {path}")
        return True

    def _export_results(self, path: Path, write: Callable[[Evaluation], object]) -> None:
        """An export always has the final figures, however early it was asked for."""
        finish = partial(self._model.evaluator.finish, self._model.study, self._model.morning)
        self._export(path, lambda progress: write(finish(progress)))

    def _export(self, path: Path, work: Callable[[Progress], object]) -> None:
        if self.exporter.is_busy:
            self._context.show_error(f"{path.name} was not written: another export is under way.")
        else:
            self.exporter.start(work, lambda _: self._context.notify(f"Exported {path}"))

    def _ask(self, title: str, what: str, kinds: dict[str, str]) -> Path | None:
        """Where to write. A name with none of the kinds' endings gets the chosen kind's."""
        endings = {f"{kind} (*{ending})": ending for kind, ending in kinds.items()}
        stem = file_stem(self._model.study.scenario.name)
        usual = next(iter(endings.values()))
        offer = self._folder / f"{stem}-{what}{usual}"
        name, kind = QFileDialog.getSaveFileName(
            self._parent, title, str(offer), ";;".join(endings)
        )
        if not name:
            return None
        path, self._folder = Path(name), Path(name).parent
        if path.suffix.lower() in kinds.values():
            return path
        completed = path.with_name(path.name + endings.get(kind, usual))
        # The dialog has asked about replacing only the name as it was typed.
        return completed if not completed.exists() or self._may_replace(completed) else None

    def _may_replace(self, path: Path) -> bool:
        text = f"A file of that name with the ending {path.suffix} exists already. Replace it?"
        answer = QMessageBox.question(self._parent, "Replace a file", text)
        return answer == QMessageBox.StandardButton.Yes
