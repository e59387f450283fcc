"""Asks which routes a ladder is to show."""

from collections.abc import Callable, Container, Sequence

from PySide6.QtWidgets import QDialog, QWidget

from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.setup.job_dialog import default_button, keyed_button
from unbunch_gui.setup.tick_list import TickList, tick
from unbunch_gui.widgets.basic import Label, button, column, row

_LEAD = (
    "Type a route's name to go to it, and Space to tick it. With none ticked, the ladder shows "
    "the routes that you have taken, or else all."
)


class RouteChooser(QDialog):
    def __init__(
        self,
        model: DispatchModel,
        shown: Container[str],
        on_choice: Callable[[Sequence[str]], object],
        parent: QWidget,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Routes on the ladder")
        self.routes = TickList("Routes")
        for route_id, line in {key.route_id: line for key, line in model.lines.items()}.items():
            self.routes.add(line.route_name, route_id, route_id in shown)
        self.routes.setCurrentRow(0)
        buttons = row(
            keyed_button("All", "Alt+A", lambda: self._tick_all(True)),
            keyed_button("None", "Alt+N", lambda: self._tick_all(False)),
            None,
            button("Cancel", self.reject, "quiet", "Esc"),
            default_button("Show", self.accept),
        )
        heading, lead = Label(self.windowTitle(), "title"), Label(_LEAD, "muted", wraps=True)
        self.setLayout(column(heading, lead, self.routes, buttons, spacing=12, margin=16))
        self.resize(420, 520)
        self.routes.setFocus()
        self.accepted.connect(lambda: on_choice(self.routes.ticked_ids()))
        model.opened.connect(self.close)

    def _tick_all(self, is_on: bool) -> None:
        for entry in self.routes.entries():
            tick(entry, is_on)
