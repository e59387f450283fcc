"""Help > About: the version, the licence, and the notices of the libraries."""

from pathlib import Path

from PySide6.QtCore import qVersion
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QDialog, QLabel, QPlainTextEdit, QTabWidget, QWidget

from unbunch.version import __version__
from unbunch_gui.context import Context
from unbunch_gui.help import bundled_files
from unbunch_gui.help.log_file import log_path
from unbunch_gui.widgets.basic import ElidedLabel, Label, button, column, row

_ICON_PX = 72
_PURPOSE = (
    "Keeps buses from bunching, with the holding heuristic of Chen, Adida and Lin. "
    "Free software under the MIT licence, with no warranty."
)
_QT_NOTICE = (
    "Built on Qt {version} and PySide6, © The Qt Company Ltd. and other contributors, which are "
    "used under the GNU Lesser General Public License, version 3."
)


class AboutDialog(QDialog):
    def __init__(self, context: Context, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("About Unbunch")
        icon = QLabel()
        icon.setPixmap(QIcon(str(bundled_files.ICON)).pixmap(_ICON_PX))
        words = column(
            Label(f"Unbunch {__version__}", "title"),
            Label(_PURPOSE, wraps=True),
            Label(_QT_NOTICE.format(version=qVersion()), "muted", wraps=True),
        )
        heading = row(column(icon, None), spacing=16)
        heading.addLayout(words, 1)
        footer = row(button("Close", self.close))
        footer.insertWidget(0, ElidedLabel(f"Log: {log_path()}", "muted"), 1)
        layout = column(heading, footer, spacing=12, margin=16)
        layout.insertWidget(1, _licences(), 1)
        self.setLayout(layout)
        self.resize(720, 540)


def _licences() -> QTabWidget:
    tabs = QTabWidget()
    tabs.setAccessibleName("Licences")
    notices = (
        bundled_files.NOTICES if bundled_files.NOTICES.exists() else bundled_files.FONT_LICENCE
    )
    for title, path in (("Licence", bundled_files.LICENCE), ("Third-party notices", notices)):
        tabs.addTab(_reader(title, path), title)
    return tabs


def _reader(title: str, path: Path) -> QPlainTextEdit:
    reader = QPlainTextEdit(path.read_text("utf-8"), readOnly=True, tabChangesFocus=True)
    reader.setAccessibleName(title)
    return reader
