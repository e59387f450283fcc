"""Fits a line's running times and demand to what its buses did."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from unbunch.advising.advice_text import duration
from unbunch.calibration.fit import Calibration
from unbunch.calibration.period_fit import calibrate
from unbunch.engine.open import read_recording
from unbunch.errors import InputError
from unbunch.feeds.recording import Recording, SourceSpec
from unbunch.progress import Progress, part_of
from unbunch.realtime.feed_recording import journalled
from unbunch.realtime.route_file import settings_for
from unbunch.route.network import LineKey
from unbunch.route.scenario import SCENARIO_FORMAT, Scenario, ScenarioStop
from unbunch_gui.setup.job_dialog import JobDialog, default_button, keyed_button
from unbunch_gui.setup.source_fields import browse_buttons, typed
from unbunch_gui.widgets.basic import Label, Tone, button, column, frame
from unbunch_gui.widgets.dialogs import pick_path
from unbunch_gui.widgets.inputs import add_field, choice_box, form, text_box
from unbunch_gui.widgets.messages import Banner
from unbunch_gui.widgets.table import Table

_HEADER = ("Stop", "Running time to it", "Spread", "Riders a minute", "Getting off")


class CalibrateDialog(JobDialog):
    """Emits `calibrated(LineKey, Scenario)` for each fit that the user takes up."""

    calibrated = Signal(object, object)

    def __init__(
        self, spec: SourceSpec, titles: Mapping[LineKey, str], parent: QWidget | None = None
    ) -> None:
        super().__init__("Calibrate", parent)
        self.lead.setText(
            "Advice is better when it knows a line's real running times and demand. They are "
            "fitted to this source, or to another recording of the route, such as one with counts."
        )
        self._spec, self._keys = spec, list(titles)
        self._fit: tuple[LineKey, Scenario] | None = None
        self.line = choice_box("Line", self.fit)
        self.line.addItems(list(titles.values()))
        self.recording = text_box("Recording", "This source; for a live feed, its latest shifts")
        fields = form(spacing=8)
        add_field(fields, self.line)
        fit_button = keyed_button("Fit", "Ctrl+F", self.fit)
        add_field(fields, self.recording, *browse_buttons(self.recording), fit_button)
        self.summary = Label(wraps=True)
        self.doubts = Banner()
        self.table = Table("The fitted stops", _HEADER)
        self.save_button = keyed_button("Save as a scenario…", "Ctrl+S", self._choose_path)
        self.use_button = default_button("Use for this line", self._use)
        body = frame(column(fields, self.summary, self.doubts, self.table, margin=12))
        close_button = button("Close", self.reject, "quiet", "Esc")
        self.lay_out(body, close_button, self.save_button, self.use_button)
        self.recording.textChanged.connect(lambda: self._show(None))
        self.fit()

    def fit(self) -> None:
        self._show(None)
        spec, other = self._spec, typed(self.recording)
        key = self._keys[self.line.currentIndex()]

        def work(progress: Progress) -> tuple[LineKey, Calibration]:
            recording = _recording(spec, other, key, part_of(progress, 0, 0.5))
            return key, calibrate(recording, key, part_of(progress, 0.5, 1))

        self.run_job(work, self._show)

    def save_as(self, path: str) -> None:
        if self._fit is not None:
            scenario = self._fit[1]
            self.run_job(
                lambda _: SCENARIO_FORMAT.save(scenario, Path(path)),
                lambda _: self.banner.say(path, Tone.ADVICE, "Saved"),
            )

    def _show(self, fit: tuple[LineKey, Calibration] | None) -> None:
        self._fit = fit and (fit[0], fit[1].scenario)
        self.use_button.setEnabled(fit is not None)
        self.save_button.setEnabled(fit is not None)
        self.summary.setText(_summary(fit[1]) if fit else "")
        self.doubts.say(fit[1].doubts if fit else "", Tone.WARNING, "Disagrees")
        self.table.show_rows(map(_cells, fit[1].scenario.stops if fit else ()))

    def _use(self) -> None:
        if self._fit is not None:
            self.calibrated.emit(*self._fit)
            self.banner.say(
                f"{self.line.currentText()} now rests on this fit.", Tone.ADVICE, "In use"
            )

    def _choose_path(self) -> None:
        mode = QFileDialog.FileMode.AnyFile
        pick_path(self, "Save the scenario as", mode, self.save_as, "scenario.toml")


def _recording(spec: SourceSpec, other: str | None, key: LineKey, progress: Progress) -> Recording:
    settings = settings_for(spec)
    if other is not None:
        return read_recording(SourceSpec(other, settings.gtfs, (key.route_id,)), progress)
    if not settings.is_live:
        # With no timetable, a route's stops depend on the routes that it is opened with.
        routes = (key.route_id,) if settings.gtfs else settings.routes
        return read_recording(replace(settings, routes=routes), progress)
    if recording := journalled(settings, progress, [key.route_id]):
        return recording
    raise InputError("The journal has no positions yet. Try again later, or choose a recording.")


def _summary(fit: Calibration) -> str:
    scenario, note = fit.scenario, fit.scenario.note.removesuffix(fit.doubts).strip()
    dwell = f"{scenario.alpha * 60:.0f} s a stop and {scenario.beta * 60:.1f} s a boarder"
    service = f"A bus every {scenario.headway:.1f} min, standing {dwell}."
    return " ".join(filter(None, (service, note, fit.agreement, fit.regularity)))


def _cells(stop: ScenarioStop) -> tuple[str, ...]:
    spread = f"± {duration(stop.run_time_variance**0.5 * 60)}"
    link = (duration(stop.run_time * 60), spread) if stop.run_time else ("", "")
    return stop.label, *link, f"{stop.arrival_rate:.2f}", f"{stop.alight_fraction:.0%}"
