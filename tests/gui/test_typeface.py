import os
import subprocess
import sys

import pytest

# The tests' own application is off the screen, where Qt uses none of the system's fonts.
PRINT_FAMILIES = """
from PySide6.QtWidgets import QApplication, QMenu, QMenuBar, QTableView
from unbunch_gui.theme import Theme

application = QApplication([])
theme = Theme("dark")
for name in ("dark", "light"):
    theme.switch_to(name)
    for kind in (QMenu, QMenuBar, QTableView):
        widget = kind()
        widget.ensurePolished()
        print(widget.font().family())
"""


@pytest.mark.skipif(sys.platform != "win32", reason="Windows has its own fonts for these")
def test_menus_and_tables_keep_the_typeface_through_a_change_of_theme():
    native = {**os.environ, "QT_QPA_PLATFORM": "windows"}
    printed = subprocess.check_output([sys.executable, "-c", PRINT_FAMILIES], env=native, text=True)
    assert printed.splitlines() == ["Inter"] * 6
