"""Open route, for a table of unknown layout: which column is which."""

from itertools import pairwise

from PySide6.QtWidgets import QComboBox, QGridLayout, QWidget

from unbunch.feeds.formats.fields import FIELDS, UnknownColumnsError
from unbunch_gui.widgets.basic import Label, column, frame, plain_tooltip
from unbunch_gui.widgets.inputs import choice_box, offer_choices
from unbunch_gui.widgets.table import Table, TableColumn

_FIELDS_A_COLUMN = 9
_EXAMPLE_CHARACTERS = 30
_SAMPLE_ROWS = 3


class ColumnsPage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.boxes: dict[str, QComboBox] = {}
        self._grid = QGridLayout()
        self._grid.setHorizontalSpacing(12)
        self._sample = Table("The file's first rows")
        self.setLayout(
            column(frame(column(self._sample, margin=8)), frame(column(self._grid, margin=12)))
        )

    def show_file(self, unknown: UnknownColumnsError) -> None:
        if not self.boxes:
            self._make_boxes()
        self._sample.set_columns([TableColumn(heading) for heading in unknown.columns])
        self._sample.show_rows(unknown.sample_rows[:_SAMPLE_ROWS])
        headings = {"": "—"} | {heading: heading for heading in unknown.columns}
        if not unknown.has_header:
            first_row = zip(unknown.columns, unknown.sample_rows[0], strict=False)
            headings |= {number: f"{number}: {c[:_EXAMPLE_CHARACTERS]}" for number, c in first_row}
        for name, box in self.boxes.items():
            offer_choices(box, headings, unknown.guesses.get(name, ""))

    def columns(self) -> dict[str, str]:
        """Each field's column, or "" for none, which overrides a wrong guess."""
        return {name: box.currentData() for name, box in self.boxes.items()}

    def _make_boxes(self) -> None:
        """Make the boxes on first use: they would double the dialog's time to open."""
        for number, (name, meaning) in enumerate(FIELDS.items()):
            title = name.capitalize().replace("_", " ")
            box = self.boxes[name] = choice_box(title)
            box.setToolTip(plain_tooltip(meaning))
            box.setAccessibleDescription(meaning)
            across, down = divmod(number, _FIELDS_A_COLUMN)
            self._grid.addWidget(Label(title, "muted"), down, 2 * across)
            self._grid.addWidget(box, down, 2 * across + 1)
            self._grid.setColumnStretch(2 * across + 1, 1)
        for before, after in pairwise([self._sample, *self.boxes.values()]):
            self.setTabOrder(before, after)
        self.setFocusProxy(self.boxes["time"])
