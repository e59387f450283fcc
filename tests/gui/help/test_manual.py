import pytest
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest

from unbunch_gui.help import bundled_files
from unbunch_gui.help.about import AboutDialog
from unbunch_gui.help.manual import ManualDialog, ManualPlace
from unbunch_gui.help.manual_pages import read_pages, search
from unbunch_gui.window import MainWindow

FILLER = "Nothing to see.\n\n" * 80
PAGES = {
    "index.md": "# Start\n\n[Z](zebra.md) and [P](planning.md#a-hold)",
    "planning.md": f"# Plans\n\n![](wide.png)\n\n{FILLER}## A `hold`!\n\nBuses wait.\n\n{FILLER}",
    "zebra.md": "# Zebra\n\nHold a <b>bus</b>.\n\n## Same\n\n## Same\n\n```sh\n# no heading\n```",
    "annex.md": "# Annex",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name, text in PAGES.items():
        (tmp_path / name).write_text(text, "utf-8")
    picture = QImage(3000, 600, QImage.Format.Format_RGB32)
    picture.fill("#ff00ff")
    picture.save(str(tmp_path / "wide.png"))
    monkeypatch.setattr(bundled_files, "MANUAL", tmp_path)
    return tmp_path


@pytest.fixture
def manual(folder, context, show):
    return show(ManualDialog(context, None, "dispatch"))


def test_pages_come_in_the_order_of_the_first_pages_links(folder):
    titles = [page.title for page in read_pages(folder).values()]
    assert titles == ["Start", "Zebra", "Plans", "Annex"]


def test_headings_are_named_as_on_github(folder):
    pages = read_pages(folder)
    assert [each.anchor for each in pages["zebra.md"].sections] == ["zebra", "same", "same-1"]
    assert pages["planning.md"].sections[1].anchor == "a-hold"


def test_a_search_wants_every_word_and_prefers_headings(folder):
    pages = read_pages(folder).values()
    assert [each.anchor for each in search(pages, ["HOLD", "bus"])] == ["a-hold", "zebra"]
    assert not search(pages, ["hold", "tram"])


def test_a_link_goes_to_its_heading_and_back_returns(manual):
    manual.reader.anchorClicked.emit(QUrl("planning.md#a-hold"))
    assert manual.contents.currentItem().text() == "Plans"
    assert manual.reader.verticalScrollBar().value() > manual.height()
    QTest.keySequence(manual, "Alt+Left")
    assert manual.reader.page.name == "index.md"


def test_a_link_out_of_the_manual_is_explained(manual):
    manual.reader.anchorClicked.emit(QUrl("../benchmarks/solver.py"))
    assert "source code" in manual.note.text()
    assert manual.reader.page.name == "index.md"


def test_typing_marks_the_words_and_enter_steps_through_them(manual):
    QTest.keyClicks(manual.search_box, "hold")
    assert [mark.cursor.selectedText() for mark in manual.reader.extraSelections()] == ["hold"]
    QTest.keyClick(manual.search_box, Qt.Key.Key_Return)
    assert "Hold a <b>bus</b>." in manual.reader.toPlainText()
    QTest.keyClicks(manual.search_box, "zzz")
    assert (manual.contents.count(), manual.note.text()) == (0, "Nothing found.")


def test_a_wide_picture_is_fitted(manual):
    manual.go_to(ManualPlace("planning.md"))
    assert manual.reader.grab().toImage().pixelColor(300, 150).name() == "#ff00ff"
    assert manual.reader.horizontalScrollBar().maximum() == 0


def test_the_page_follows_the_theme(manual, context):
    context.preferences.update(theme="light")
    assert context.theme.colors.gapped in manual.reader.toHtml()


def test_the_keys_open_the_views_own_page_and_about(folder, context, show):
    window = show(MainWindow(context))
    context.preferences.update(view="plan")
    QTest.keySequence(window, "F1")
    assert window.findChild(ManualDialog).reader.page.name == "planning.md"
    window.findChild(ManualDialog).close()
    QTest.keySequence(show(window), "Shift+F1")
    assert window.findChild(AboutDialog).isVisible()
