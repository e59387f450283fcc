"""Help > Shortcuts: the keys of the view on show, from the menus themselves."""

from PySide6.QtCore import QSize
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDialog, QFormLayout, QVBoxLayout, QWidget

from unbunch_gui.context import Context
from unbunch_gui.widgets.basic import Label, button, column, row, scrolling

_COLUMNS = 3


class ShortcutsDialog(QDialog):
    def __init__(self, context: Context, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Shortcuts")
        columns: list[list[tuple[str, list[QAction]]]] = [[] for _ in range(_COLUMNS)]
        menus = context.actions.available().items()
        for menu in sorted(menus, key=lambda menu: -len(menu[1])):
            min(columns, key=lambda taken: sum(len(actions) + 2 for _, actions in taken)).append(
                menu
            )
        page = row(
            *(column(*(_section(*menu) for menu in each), None, spacing=18) for each in columns),
            spacing=32,
        )
        self.setLayout(column(scrolling(page), row(None, button("Close", self.close)), margin=16))
        self.resize((page.sizeHint() + QSize(48, 76)).boundedTo(parent.size()))


def _section(title: str, actions: list[QAction]) -> QVBoxLayout:
    table = QFormLayout(horizontalSpacing=14, verticalSpacing=5)
    for action in actions:
        text, _, extra_keys = action.text().replace("&", "").replace("…", "").partition("\t")
        keys = [key.toString(QKeySequence.SequenceFormat.NativeText) for key in action.shortcuts()]
        if shown := extra_keys or " or ".join(filter(None, keys)):
            table.addRow(Label(shown, "strong"), Label(text, "muted"))
    return column(Label(title.upper(), "caption"), table, spacing=6)
