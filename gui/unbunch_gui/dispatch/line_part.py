"""The base of the side panels that are about one direction."""

from unbunch.dispatching.picture import LinePicture, Picture
from unbunch.route.network import LineKey
from unbunch_gui.dispatch.desk import Desk
from unbunch_gui.dispatch.part import Part
from unbunch_gui.widgets.basic import column
from unbunch_gui.widgets.inputs import choice_box


class LinePart(Part):
    """Has a list of the route's directions on top of its `body`."""

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.direction = choice_box("Direction", self._choose_direction)
        self.body = column(self.direction)
        self.setLayout(self.body)
        self._names: dict[LineKey, str] = {}

    def show_line(self, line: LinePicture) -> None:
        raise NotImplementedError

    def show_picture(self, picture: Picture) -> None:
        names = {line.line.key: line.line.name for line in self.desk.route_lines}
        if names != self._names:
            self._names = names
            self.direction.clear()
            self.direction.addItems(list(names.values()))
        self.direction.setVisible(len(names) > 1)
        if line := self.desk.line:
            self.direction.setCurrentIndex(list(names).index(line.line.key))
            self.show_line(line)

    def _choose_direction(self) -> None:
        self.desk.show_line(list(self._names)[self.direction.currentIndex()])
