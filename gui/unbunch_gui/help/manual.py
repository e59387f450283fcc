"""Help > Manual: the pages of docs/, with a list of contents and a search."""

from typing import NamedTuple

from PySide6.QtCore import QSignalBlocker, QSize, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QWidget

from unbunch_gui.context import Context
from unbunch_gui.help import bundled_files
from unbunch_gui.help.manual_pages import read_pages, search
from unbunch_gui.help.page_view import PageView
from unbunch_gui.widgets.basic import Label, button, column, frame, row

_PAGES_BY_VIEW = {
    "dispatch": "dispatching.md",
    "plan": "planning.md",
    "train": "training.md",
    "review": "reviewing.md",
}
_SIZE = QSize(1180, 820)
_SIDE_PX = 260
_SHORTEST_SEARCH = 2


class ManualPlace(NamedTuple):
    page: str
    anchor: str = ""


class ManualDialog(QDialog):
    """Opens at the page for the view that the user is in."""

    def __init__(self, context: Context, parent: QWidget, view: str) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Unbunch manual")
        self.pages = read_pages(bundled_files.MANUAL)
        self.reader = PageView(bundled_files.MANUAL, context.theme)
        self.search_box = QLineEdit(placeholderText="Search (Ctrl+F)", clearButtonEnabled=True)
        self.contents = QListWidget()
        self.note = Label(role="muted", wraps=True)
        self._back = button("Back", self._go_back, tooltip="Alt+Left")
        self._listed: list[ManualPlace] = []
        self._trail: list[tuple[str, int]] = []
        """The pages left behind, and how far each was scrolled."""
        self._lay_out()
        self._connect()
        self.resize(_SIZE)
        self._list()
        if _PAGES_BY_VIEW[view] in self.pages:
            self.go_to(ManualPlace(_PAGES_BY_VIEW[view]))
        else:
            self.contents.setCurrentRow(0)

    def go_to(self, place: ManualPlace) -> None:
        if self.reader.page:
            self._trail.append((self.reader.page.name, self.reader.verticalScrollBar().value()))
        self._show(place)

    def _lay_out(self) -> None:
        self.search_box.setAccessibleName("Search the manual")
        self.contents.setAccessibleName("Contents")
        self.contents.setWordWrap(True)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        buttons = row(self._back, None, button("Close", self.close))
        side = frame(column(self.search_box, self.contents, self.note, buttons, margin=8))
        side.setFixedWidth(_SIDE_PX)
        self.setLayout(row(side, frame(column(self.reader, margin=4)), margin=8))

    def _connect(self) -> None:
        self.search_box.textChanged.connect(self._list)
        self.search_box.returnPressed.connect(self._next_found)
        self.contents.currentRowChanged.connect(lambda number: self.go_to(self._listed[number]))
        self.reader.anchorClicked.connect(self._follow)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self.search_box.setFocus)
        QShortcut(QKeySequence("Alt+Left"), self).activated.connect(self._go_back)

    def _words(self) -> list[str]:
        text = self.search_box.text().strip()
        return text.split() if len(text) >= _SHORTEST_SEARCH else []

    def _list(self) -> None:
        entries = {ManualPlace(name): page.title for name, page in self.pages.items()}
        if words := self._words():
            entries = {
                ManualPlace(found.page, found.anchor): "\u2028".join(
                    dict.fromkeys([self.pages[found.page].title, found.heading])
                )
                for found in search(self.pages.values(), words)
            }
        self._listed = list(entries)
        with QSignalBlocker(self.contents):
            self.contents.clear()
            self.contents.addItems(list(entries.values()))
        if words and entries:
            self._show(self._listed[0])
        found = f"{len(entries)} found. Enter shows the next." if entries else "Nothing found."
        self.note.setText(found if words else "")

    def _next_found(self) -> None:
        if self._listed:
            self.contents.setCurrentRow((self.contents.currentRow() + 1) % len(self._listed))

    def _show(self, place: ManualPlace) -> None:
        self.reader.show_page(self.pages[place.page], place.anchor, self._words())
        self._back.setEnabled(bool(self._trail))
        entry = place if self._words() else ManualPlace(place.page)
        with QSignalBlocker(self.contents):
            self.contents.setCurrentRow(self._listed.index(entry) if entry in self._listed else -1)

    def _go_back(self) -> None:
        if self._trail:
            page, scrolled_px = self._trail.pop()
            self._show(ManualPlace(page))
            self.reader.verticalScrollBar().setValue(scrolled_px)

    def _follow(self, link: QUrl) -> None:
        assert self.reader.page
        name = link.path().removeprefix("./") or self.reader.page.name
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        elif name in self.pages:
            self.go_to(ManualPlace(name, link.fragment()))
        else:
            self.note.setText(f"{name} is in the source code, and not in the manual.")
