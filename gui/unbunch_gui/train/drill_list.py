"""The lesson, the course and the user's own drills, each with the trainee's best score."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent
from PySide6.QtWidgets import QTreeWidgetItem

from unbunch.training.results import Standing
from unbunch_gui.theme import Theme, font
from unbunch_gui.train.offer import Offer, Origin
from unbunch_gui.train.train_widgets import ScoreList, score_text
from unbunch_gui.widgets.basic import plain_tooltip

_SECTIONS = {Origin.LESSON: "START HERE", Origin.COURSE: "DRILLS", Origin.FILE: "YOUR DRILLS"}
_ROW_PX = 28
_DIGIT_SPACE = "\N{FIGURE SPACE}"


class DrillList(ScoreList):
    chosen = Signal(object)
    started = Signal()

    def __init__(self, theme: Theme) -> None:
        super().__init__("Drills")
        self._theme = theme
        self._rows: list[tuple[QTreeWidgetItem, Offer | None]] = []
        self._standings: Mapping[str, Standing] = {}
        self.itemSelectionChanged.connect(self._tell_of_choice)
        self.itemDoubleClicked.connect(lambda: self.started.emit())
        theme.changed.connect(self._mark)

    def fill(self, offers: Sequence[Offer]) -> None:
        with QSignalBlocker(self):
            self.clear()
            self._rows = []
            for origin, heading in _SECTIONS.items():
                section = [offer for offer in offers if offer.origin is origin]
                if section:
                    self._add(heading, None)
                for number, offer in enumerate(section, start=1):
                    prefix = f"{number:{_DIGIT_SPACE}>2}   " if origin is Origin.COURSE else ""
                    self._add(prefix + offer.drill.title, offer)
        self._mark()

    def show_standings(self, standings: Mapping[str, Standing]) -> None:
        self._standings = standings
        self._mark()

    def show_choice(self, offer: Offer | None) -> None:
        with QSignalBlocker(self):
            self.selectionModel().clear()
            for item, own in self._rows:
                if own is offer and own is not None:
                    self.setCurrentItem(item)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.started.emit()
        else:
            super().keyPressEvent(event)

    def _add(self, text: str, offer: Offer | None) -> None:
        item = self.add(text)
        item.setSizeHint(0, QSize(0, _ROW_PX))
        if offer is None:
            item.setFlags(Qt.ItemFlag.NoItemFlags)
            item.setFont(0, font(11, is_strong=True))
            item.setTextAlignment(0, Qt.AlignmentFlag.AlignBottom)
        elif offer.path:
            item.setToolTip(0, plain_tooltip(f"{offer.drill.title}\n{offer.path}"))
        self._rows.append((item, offer))

    def _mark(self) -> None:
        colors = self._theme.colors
        for item, offer in self._rows:
            if offer is None:
                item.setForeground(0, QColor(colors.muted))
                continue
            standing = self._standings.get(offer.drill.title)
            item.setText(1, best_score(standing))
            item.setForeground(
                1, QColor(colors.advice if standing and standing.is_passed else colors.muted)
            )

    def _tell_of_choice(self) -> None:
        for item, offer in self._rows:
            if item.isSelected():
                self.chosen.emit(offer)


def best_score(standing: Standing | None) -> str:
    return "" if standing is None else score_text(standing.best, standing.is_passed)
