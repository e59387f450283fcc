"""The lesson, the course and the user's own drills, each with the trainee's best score."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QSignalBlocker, Signal

from unbunch.training.results import Standing
from unbunch_gui.theme import Theme
from unbunch_gui.train.offer import Offer, Origin
from unbunch_gui.widgets.table import Cell, Table

_SECTIONS = {Origin.LESSON: "START HERE", Origin.COURSE: "DRILLS", Origin.FILE: "YOUR DRILLS"}
_DIGIT_SPACE = "\N{FIGURE SPACE}"


class DrillList(Table):
    offer_selected = Signal(object)

    def __init__(self, theme: Theme) -> None:
        super().__init__("Drills", ("Drill", ""))
        self.horizontalHeader().hide()
        self._theme = theme
        self._rows: list[tuple[str, Offer | None]] = []
        """A heading's row has no offer."""
        self._standings: Mapping[str, Standing] = {}
        self.itemSelectionChanged.connect(self._report_selection)
        theme.changed.connect(self._show)

    def fill(self, offers: Sequence[Offer]) -> None:
        self.show_choice(None)
        self._rows = []
        for origin, heading in _SECTIONS.items():
            if section := [offer for offer in offers if offer.origin is origin]:
                self._rows.append((heading, None))
            for number, offer in enumerate(section, start=1):
                prefix = f"{number:{_DIGIT_SPACE}>2}   " if origin is Origin.COURSE else ""
                prefix += "Test: " * offer.drill.is_test
                self._rows.append((prefix + offer.drill.title, offer))
        self._show()

    def show_standings(self, standings: Mapping[str, Standing]) -> None:
        self._standings = standings
        self._show()

    def show_choice(self, offer: Offer | None) -> None:
        with QSignalBlocker(self):
            self.selectionModel().clear()
            for place, (_, own) in enumerate(self._rows):
                if own is offer and own is not None:
                    self.setCurrentCell(place, 0)

    def _show(self) -> None:
        self.show_rows(self._cells(*each) for each in self._rows)

    def _cells(self, text: str, offer: Offer | None) -> tuple[Cell, Cell]:
        colors = self._theme.colors
        if offer is None:
            return Cell(text, color=colors.muted, is_heading=True), Cell(is_heading=True)
        standing = self._standings.get(offer.drill.title)
        title = Cell(text, tooltip=f"{text}\n{offer.path}" if offer.path else "")
        color = colors.advice if standing and standing.is_passed else colors.muted
        return title, Cell(mark_text(standing), color=color)

    def _report_selection(self) -> None:
        for index in self.selectionModel().selectedRows():
            self.offer_selected.emit(self._rows[index.row()][1])


def score_text(score: int, is_passed: bool) -> str:
    return f"✓ {score}" if is_passed else str(score)


def mark_text(standing: Standing | None) -> str:
    return "" if standing is None else score_text(standing.mark, standing.is_passed)
