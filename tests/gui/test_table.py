"""The one table, worked by keys as a user works it."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit

from tests.support.pixels import pixel_count
from unbunch_gui.widgets.basic import Tone, column, frame
from unbunch_gui.widgets.table import Cell, Table, even_columns


def rows(load="12"):
    return [
        [Cell("Madison", edit_text="Madison St"), load, Cell("yes", is_ticked=True)],
        ["<b>Lake</b>", "7", Cell("no", is_ticked=False)],
    ]


def press(*keys):
    for key in keys:
        QTest.keySequence(QApplication.focusWidget(), key)
        QApplication.processEvents()


@pytest.fixture
def table(show):
    table = Table("Stops", ("Stop", "Load", "May hold"))
    table.heard = []
    table.edited.connect(lambda *edit: table.heard.append(edit))
    table.chosen.connect(lambda: table.heard.append("chosen"))
    table.show_rows(rows())
    show(table, 400, 200).setCurrentCell(0, 0)
    return table


def test_typing_is_reported_but_not_shown_and_outlasts_an_update(table):
    press("F2", "End")
    QTest.keyClicks(QApplication.focusWidget(), "reet")
    table.show_rows(rows(load="13"))
    press("Return")
    assert table.heard == [(0, 0, "Madison Street")]
    assert [table.item(0, place).text() for place in (0, 1)] == ["Madison", "13"]


def test_a_tick_is_reported_but_not_shown(table):
    table.setCurrentCell(0, 2)
    press("Space", "Down", "Space")
    assert table.heard == [(0, 2, "no"), (1, 2, "yes")]
    assert table.item(0, 2).checkState() is Qt.CheckState.Checked
    table.show_rows(reversed(rows()))
    assert table.item(0, 2).checkState() is Qt.CheckState.Unchecked
    assert len(table.heard) == 2


def test_plain_text_is_chosen_but_neither_edited_nor_taken_for_markup(table):
    press("Down", "F2", "Return")
    assert table.heard == ["chosen"]
    assert "&lt;b&gt;Lake" in table.item(1, 0).toolTip()


def test_ragged_rows_fit_the_columns(table):
    table.show_rows([["a"], ["b", "1", "2", "3"]])
    assert [[cell.text for cell in row] for row in table.cells] == [["a", "", ""], ["b", "1", "2"]]


@pytest.mark.parametrize("theme", ["dark", "light"])
def test_a_comparison_paints_a_change_in_its_tone_and_reads_it_out(context, show, theme):
    table = Table.for_comparison("Plans", context.theme)
    table.set_columns(even_columns(["This plan"]))
    table.show_rows([[Cell("4.41", "−0.50 ▼", Tone.ADVICE)]], ["Delay"])
    context.theme.switch_to(theme)
    show(table, 400, 200)
    assert table.item(0, 0).text() == "4.41 −0.50 ▼"
    assert pixel_count(table.grab().toImage(), context.theme.colors.advice) > 10


def test_a_click_on_a_dispatch_table_leaves_the_keyboard_where_it_was(show):
    table, box = Table.for_dispatch("Routes", ("Route",)), QLineEdit()
    table.show_rows([["66"]])
    show(frame(column(box, table)), 400, 200)
    box.setFocus()
    middle = table.visualItemRect(table.item(0, 0)).center()
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=middle)
    assert (table.currentRow(), box.hasFocus()) == (0, True)
