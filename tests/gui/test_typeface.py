"""Only some systems have fonts of their own for these: run it with QT_QPA_PLATFORM=windows."""

import pytest
from PySide6.QtWidgets import QMenu, QMenuBar, QTableView

from unbunch_gui import theme
from unbunch_gui.context import Context


@pytest.mark.parametrize("kind", [QMenu, QMenuBar, QTableView])
def test_menus_and_tables_keep_the_typeface_through_a_change_of_theme(qtbot, kind):
    context = Context(keeps_preferences=False)
    for name in ("light", "dark"):
        context.preferences.update(theme=name)
        qtbot.addWidget(widget := kind())
        widget.ensurePolished()
        assert widget.font().family() == theme.font().family()
    context.close()
