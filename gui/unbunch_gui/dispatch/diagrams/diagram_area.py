"""The middle of the dispatch screen: one route's diagrams, or the ladder of several."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget

from unbunch_gui.dispatch.diagrams.board import Board
from unbunch_gui.dispatch.diagrams.detached_windows import DetachedWindows
from unbunch_gui.dispatch.diagrams.ladder import Ladder
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.preferences import DetachedDiagram
from unbunch_gui.widgets.basic import button, frame, row


class DiagramArea(QStackedWidget):
    """`controls` are its buttons, for the toolbar. A drill has no windows, and stores nothing."""

    switched = Signal(bool)
    """Whether the ladder is now on show."""

    def __init__(self, model: DispatchModel, is_training: bool) -> None:
        super().__init__()
        self.model = model
        preferences = model.context.preferences
        self.board = Board(model)
        self.ladder = Ladder(model, () if is_training else preferences.now.ladder_routes)
        self.addWidget(self.board)
        self.addWidget(self.ladder)
        self.windows = None if is_training else DetachedWindows(model, self)
        self.ladder_button = button("Ladder", self.toggle_ladder, "quiet", "Every route. Key: V")
        self.ladder_button.setCheckable(True)
        self.controls = frame(row(self.board.controls, self.ladder_button, spacing=4), "")
        if not is_training:
            self.show_ladder(preferences.now.shows_ladder)
            self.switched.connect(self._remember)
            self.ladder.routes_chosen.connect(self._remember)

    @property
    def shows_ladder(self) -> bool:
        return self.currentWidget() is self.ladder

    def show_ladder(self, is_shown: bool) -> None:
        self.setCurrentWidget(self.ladder if is_shown else self.board)
        self.ladder_button.setChecked(is_shown)
        self.board.controls.setVisible(not is_shown)
        self.switched.emit(is_shown)

    def toggle_ladder(self) -> None:
        self.show_ladder(not self.shows_ladder)

    def choose_routes(self) -> None:
        self.show_ladder(True)
        self.ladder.choose_routes()

    def look_at(self, time_s: float) -> None:
        self.show_ladder(False)
        self.board.look_at(time_s)

    def detach(self) -> None:
        """Open what is on show in a window of its own."""
        key = self.model.line_key
        if self.windows is None or key is None:
            return
        if self.shows_ladder:
            self.windows.add(DetachedDiagram(ladder_routes=self.ladder.chosen_routes))
            self.show_ladder(False)
        else:
            self.windows.add(DetachedDiagram(key.route_id, self.board.direction_id))

    def _remember(self) -> None:
        self.model.context.preferences.update(
            shows_ladder=self.shows_ladder, ladder_routes=self.ladder.chosen_routes
        )
