"""The base of the side panels that are about one direction."""

from PySide6.QtWidgets import QLayout, QWidget

from unbunch.advising.advice_text import title_case
from unbunch.engine.snapshot import LineSnapshot, Snapshot
from unbunch.route.network import LineKey
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.dispatch_part import DispatchPart
from unbunch_gui.widgets.basic import column, frame
from unbunch_gui.widgets.inputs import choice_box


class LinePanel(DispatchPart):
    """Has a list of the route's directions on top of its `body`."""

    def __init__(self, model: DispatchModel) -> None:
        super().__init__(model)
        self.direction = choice_box("Direction", self._choose_direction)
        self.body = column(self.direction)
        self.setLayout(self.body)
        self._names: dict[LineKey, str] = {}
        self._editors: list[QWidget] = []

    def editor(self, layout: QLayout) -> QWidget:
        """A frame for controls that change the line: disabled while this desk can't decide."""
        self._editors.append(result := frame(layout, ""))
        return result

    def show_line(self, line: LineSnapshot) -> None:
        raise NotImplementedError

    def show_snapshot(self, snapshot: Snapshot) -> None:
        names = {line.line.key: title_case(line.line.name) for line in self.model.route_lines}
        if names != self._names:
            self._names = names
            self.direction.clear()
            self.direction.addItems(list(names.values()))
        self.direction.setVisible(len(names) > 1)
        for editor in self._editors:
            editor.setEnabled(not self.model.why_read_only)
        if line := self.model.line:
            self.direction.setCurrentIndex(list(names).index(line.line.key))
            self.show_line(line)

    def _choose_direction(self) -> None:
        self.model.show_line(list(self._names)[self.direction.currentIndex()])
