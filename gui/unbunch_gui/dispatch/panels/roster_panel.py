"""The base of the side panels that list a direction's buses or trips."""

from collections.abc import Mapping, Sequence

from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.panels.line_panel import LinePanel
from unbunch_gui.widgets.basic import Label
from unbunch_gui.widgets.table import Cell, Table, TableColumn


class RosterPanel(LinePanel):
    """A table whose selection follows a row's key as rows are added and removed."""

    def __init__(self, model: DispatchModel, name: str, columns: Sequence[TableColumn]) -> None:
        super().__init__(model)
        self.summary = Label(role="muted", wraps=True)
        self.table = Table.for_dispatch(name, ())
        self.table.set_columns(columns)
        self.body.addWidget(self.summary)
        self.body.addWidget(self.table, 1)
        self.keys: list[str] = []
        self._is_filling = False
        self._chosen: str | None = None
        self.table.itemSelectionChanged.connect(self._follow_user)
        model.selection_changed.connect(self.refresh)

    def choose(self, key: str) -> None:
        """Called when the user selects a row."""
        raise NotImplementedError

    def show_rows(self, rows: Mapping[str, Sequence[Cell | str]], chosen: str | None) -> None:
        """The table scrolls to the chosen row only when the choice changes."""
        self._is_filling, self.keys = True, list(rows)
        self.table.setAutoScroll(chosen != self._chosen)
        self.table.show_rows(rows.values())
        if chosen is not None and chosen in rows:
            self.table.selectRow(self.keys.index(chosen))
        else:
            self.table.clearSelection()
        self.table.setAutoScroll(True)
        self._is_filling, self._chosen = False, chosen

    def _follow_user(self) -> None:
        if not self._is_filling and (selected := self.table.selectedIndexes()):
            self.choose(self.keys[selected[0].row()])
            self.refresh()
