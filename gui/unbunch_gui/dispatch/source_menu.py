"""The File menu's ways to a source. Their dialogs load only when they are asked for."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtWidgets import QDialog, QWidget

from unbunch.engine.commands import SetScenario
from unbunch.feeds.recording import SourceSpec
from unbunch.route.network import LineKey
from unbunch.route.scenario import Scenario
from unbunch_gui.dispatch.bus_styles import line_title
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.widgets.basic import Tone
from unbunch_gui.widgets.dialogs import show_dialog

if TYPE_CHECKING:
    from unbunch_gui.setup.open_route import OpenRouteDialog
    from unbunch_gui.setup.past_shifts import PastShiftsDialog

Chooser = TypeVar("Chooser", "OpenRouteDialog", "PastShiftsDialog")


class SourceMenu:
    def __init__(
        self,
        parent: QWidget,
        model: DispatchModel,
        open_source: Callable[[SourceSpec | None], None],
        source: Callable[[], SourceSpec | None],
        join_routes: Callable[[], None],
    ) -> None:
        self._parent, self._model = parent, model
        self._open_source, self._source = open_source, source
        add = model.context.actions.add
        add("File", "&Open route…", "Ctrl+O", self.open_route)
        add("File", "Past s&hifts and reports…", "Ctrl+Shift+H", self.open_past_shift)
        add("File", "Play the &bundled peak", "Ctrl+Shift+B", lambda: open_source(None))
        self.joining = add("File", "Open as one co&rridor", "Ctrl+J", join_routes, parent)
        add("File", "&Calibrate this route…", "Ctrl+K", self.calibrate, parent)
        add("Dispatch", "&Log a hold given by radio…", "Shift+H", self.log_radio_hold, parent)
        self._offer_what_applies()
        model.opened.connect(self._offer_what_applies)

    def open_route(self) -> None:
        from unbunch_gui.setup.open_route import OpenRouteDialog

        self._choose_source_in(OpenRouteDialog, partial(OpenRouteDialog, self._model.context))

    def open_past_shift(self) -> None:
        from unbunch_gui.setup.past_shifts import PastShiftsDialog

        preferences = self._model.context.preferences.now
        self._choose_source_in(PastShiftsDialog, partial(PastShiftsDialog, preferences))

    def calibrate(self) -> None:
        from unbunch_gui.setup.calibrate_dialog import CalibrateDialog

        def make(source: SourceSpec) -> CalibrateDialog:
            titles = {line.line.key: line_title(line) for line in self._model.route_lines}
            dialog = CalibrateDialog(source, titles, self._parent)
            dialog.calibrated.connect(self._use_calibration)
            self._model.opened.connect(dialog.close)
            return dialog

        if source := self._source():
            show_dialog(CalibrateDialog, self._parent, partial(make, source))
        elif self._model.snapshot and self._model.snapshot.room:
            self._model.context.notify("The data is on the server. Run `unbunch calibrate` there.")
        else:
            self._model.context.notify("Open a recording or a feed first, to have data to fit.")

    def log_radio_hold(self) -> None:
        from unbunch_gui.dispatch.radio_hold_dialog import RadioHoldDialog

        if self._model.lines and self._model.require_deciding():
            make = partial(RadioHoldDialog, self._model, self._parent)
            show_dialog(RadioHoldDialog, self._parent, make)

    def close_dialogs(self) -> None:
        for dialog in self._parent.findChildren(QDialog):
            dialog.close()

    def _use_calibration(self, line: LineKey, scenario: Scenario) -> None:
        self._model.send(SetScenario(line, scenario))

    def _offer_what_applies(self) -> None:
        worker = self._model.worker
        self.joining.setEnabled(bool(worker and worker.source.can_be_corridor and self._source()))
        if self.joining.isEnabled():
            self._model.context.notify(
                "These routes share a street, so a hold on one may bunch it with another. "
                "File > Open as one corridor (Ctrl+J) evens them out together.",
                Tone.WARNING,
            )

    def _choose_source_in(self, kind: type[Chooser], make: Callable[[QWidget], Chooser]) -> None:
        def make_wired() -> Chooser:
            dialog = make(self._parent)
            dialog.chosen.connect(self._open_source)
            return dialog

        show_dialog(kind, self._parent, make_wired)
