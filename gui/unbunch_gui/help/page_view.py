"""Shows one page of the manual in the console's theme."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from string import Template

from PySide6.QtCore import Qt, QTimer, QUrl
from PySide6.QtGui import QColor, QFontDatabase, QImage, QResizeEvent, QTextCursor
from PySide6.QtWidgets import QTextBrowser, QTextEdit

from unbunch_gui.help.manual_pages import Page
from unbunch_gui.theme import Theme, font

_MARGIN_PX = 20
_SCROLL_BAR_PX = 16
_REFIT_MS = 120
_STYLE = Template("""
h1, h2, h3 { font-weight: 600; }
h1 { font-size: x-large; margin-bottom: 10px; }
h2 { font-size: large; margin-top: 24px; margin-bottom: 6px; }
h3 { font-size: medium; margin-top: 18px; margin-bottom: 4px; }
p { margin-top: 8px; margin-bottom: 8px; }
li { margin-bottom: 4px; }
a { color: $gapped; }
code, pre { font-family: "$fixed"; font-size: 13px; }
pre { white-space: pre-wrap; margin: 0; }
table { border-collapse: collapse; margin-top: 8px; margin-bottom: 8px; }
th, td { border: 1px solid $outline; padding: 5px 8px; }
th { background-color: $raised; font-weight: 600; text-align: left; }
td.listing { background-color: $raised; border: none; padding: 10px; }
""")
# Qt pads table cells, but not blocks.
_LISTING = ('<table width="100%"><tr><td class="listing"><pre>', "</code></pre></td></tr></table>")


class PageView(QTextBrowser):
    """Links are left to whoever listens to `anchorClicked`."""

    def __init__(self, folder: Path, theme: Theme) -> None:
        super().__init__(openLinks=False)
        self.setAccessibleName("Page")
        self.page: Page | None = None
        self._folder, self._theme = folder, theme
        self._words: Sequence[str] = ()
        self._drawn_width_px = 0
        self._refit = QTimer(self, singleShot=True, interval=_REFIT_MS)
        self._refit.timeout.connect(self._redraw)
        theme.changed.connect(self._redraw)

    def show_page(self, page: Page, anchor: str = "", words: Sequence[str] = ()) -> None:
        self.page, self._words = page, words
        self._draw(page)
        self.scrollToAnchor(anchor)

    def loadResource(self, kind: int, name: QUrl | str) -> QImage:
        """Qt would shrink a screenshot by dropping pixels, which ruins its text."""
        image = QImage(str(self._folder / QUrl(name).path()))
        room_px = self.width() - 2 * _MARGIN_PX - _SCROLL_BAR_PX
        if image.width() > room_px:
            density = self.devicePixelRatio()
            smooth = Qt.TransformationMode.SmoothTransformation
            image = image.scaledToWidth(round(room_px * density), smooth)
            image.setDevicePixelRatio(density)
        return image

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self.width() != self._drawn_width_px:
            self._refit.start()

    def _redraw(self) -> None:
        if self.page:
            bar = self.verticalScrollBar()
            share_read = bar.value() / max(bar.maximum(), 1)
            self._draw(self.page)
            bar.setValue(round(share_read * bar.maximum()))

    def _draw(self, page: Page) -> None:
        self._refit.stop()
        self._drawn_width_px = self.width()
        fixed = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family()
        document = self.document()
        document.clear()
        document.setDefaultFont(font(14))
        document.setDefaultStyleSheet(_STYLE.substitute(asdict(self._theme.colors), fixed=fixed))
        document.setDocumentMargin(_MARGIN_PX)
        self.setHtml(
            page.html.replace("<pre>", _LISTING[0]).replace("\n</code></pre>", _LISTING[1])
        )
        document.size()  # lays out the whole page, so that any part can be scrolled to
        self.setExtraSelections([mark for word in self._words for mark in self._marks(word)])

    def _marks(self, word: str) -> list[QTextEdit.ExtraSelection]:
        marks, found = [], QTextCursor()
        while not (found := self.document().find(word, found)).isNull():
            mark = QTextEdit.ExtraSelection()
            mark.cursor = found
            mark.format.setBackground(QColor(self._theme.colors.warning))
            mark.format.setForeground(QColor(self._theme.colors.on_color))
            marks.append(mark)
        return marks
