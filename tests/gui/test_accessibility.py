"""Walks every view and dialog as a screen reader and a keyboard would."""

from collections import Counter

from PySide6.QtCore import Qt
from PySide6.QtGui import QAccessible, QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QDialog,
    QHeaderView,
    QLabel,
    QScrollBar,
    QTabWidget,
    QWidget,
)

from tests.support.console import Dispatcher, wait_until
from tests.support.planning import small_study
from tests.support.training import small_drill
from unbunch.feeds.recording import SourceSpec
from unbunch_gui.dispatch.open_request import Request
from unbunch_gui.dispatch.panels.side_panel import PAGES
from unbunch_gui.help.shortcuts_dialog import ShortcutsDialog
from unbunch_gui.setup.calibrate_dialog import CalibrateDialog
from unbunch_gui.train.offer import Offer, Origin
from unbunch_gui.window import MainWindow

CONTROLS = QAbstractButton | QAbstractItemView | QAbstractSlider | QAbstractSpinBox | QComboBox
DIALOGS = ("Open route", "Past shifts", "Preferences", "Manual", "Shortcuts", "Rebuild", "About")


def command(window, text):
    actions = (each for menu in window.context.actions.available().values() for each in menu)
    return next(each for each in actions if each.text().replace("&", "").startswith(text))


def dispatch_scenes(window):
    window.dispatch.open(Request(is_on_duty=False))
    wait_until(lambda: window.dispatch.is_ready)
    user = Dispatcher(window.dispatch.dispatch_screen)
    for name in PAGES:
        user.screen.side.show_page(name)
        yield f"the {name} panel", window
    user.press("A", "Down")
    for key in "HEGR":
        user.press(key)
        assert user.screen.advice.editor.isVisible()
        yield f"the order {key}", window
        user.screen.advice.editor.finish()


def plan_scenes(window):
    view = window.show_view("plan")
    view.route_choice.follows_dispatch = False
    view.route_choice.runner.cancel()
    view.model.begin(small_study(3))
    wait_until(lambda: view.model.evaluation)
    for place in range(view.tabs.count()):
        view.tabs.setCurrentIndex(place)
        yield f"the {view.tabs.tabText(place)} tab", window


def train_scenes(window):
    view, offer = window.show_view("train"), Offer(small_drill(), Origin.FILE)
    wait_until(lambda: view.is_ready)
    yield "the list of drills", window
    view.edit(offer)
    for add in view.editor.morning.add_buttons.values():
        add.click()
        yield f"the editor, with {add.text()}", window
    view.start(offer, "shown")
    Dispatcher(view.session.dispatch_screen).settle()
    yield "a drill", window
    view.session.finish()
    wait_until(lambda: view.page is view.debrief)
    yield "the debrief", window


def dialog_scenes(window):
    for text in DIALOGS:
        command(window, text).trigger()
        (dialog,) = (each for each in window.findChildren(QDialog) if each.isVisible())
        for place in range(dialog.pages.count() if text == "Open route" else 1):
            if place:
                dialog.pages.setCurrentIndex(place)
            yield f"{text}, page {place + 1}", dialog
        dialog.close()
    titles = {line.line.key: line.line.name for line in window.context.lines}
    dialog = CalibrateDialog(SourceSpec("gone.csv"), titles, window)
    dialog.show()
    yield "Calibrate", dialog
    dialog.close()


def is_part_of_another(widget):
    holders = QAbstractSpinBox | QComboBox | QAbstractItemView
    return isinstance(widget, QScrollBar | QHeaderView) or isinstance(widget.parent(), holders)


def takes_tab(widget):
    return bool(widget.focusPolicy().value & Qt.FocusPolicy.TabFocus.value)


def spoken_name(widget):
    # A drop-down list answers with its value.
    is_list = isinstance(widget, QComboBox)
    spoken = QAccessible.queryAccessibleInterface(widget).text(QAccessible.Text.Name)
    return widget.accessibleName() if is_list else spoken


def control_faults(top):
    for widget in top.findChildren(QWidget):
        if widget.isVisible() and widget.window() is top and not is_part_of_another(widget):
            name = spoken_name(widget)
            label = f"{type(widget).__name__} {name!r} in {type(widget.parent()).__name__}"
            is_holder = widget.focusProxy() or isinstance(widget, QTabWidget)
            if takes_tab(widget) and not is_holder and not any(map(str.isalnum, name)):
                yield f"{label} has no name"
            if isinstance(widget, CONTROLS) and not takes_tab(widget):
                yield f"{label} can't be reached with Tab"


def key_faults(window):
    menus = window.context.actions.available()
    actions = [each for menu in menus.values() for each in menu]
    keys = [key for each in actions for key in each.shortcuts()]
    keys += [
        QKeySequence.mnemonic(each.text()) for each in window.context.actions.menu_bar.actions()
    ]
    keys += [each.shortcut() for each in window.findChildren(QAbstractButton) if each.isVisible()]
    counts = Counter(key.toString() for key in keys if not key.isEmpty())
    yield from (f"{key} has two meanings" for key, count in counts.items() if count > 1)
    yield from (f"{each.key()} is in no menu" for each in window.findChildren(QShortcut))
    help_ = ShortcutsDialog(window.context, window)
    listed = {label.text() for label in help_.findChildren(QLabel)}
    help_.deleteLater()
    for action in actions:
        if action.text().replace("&", "").replace("…", "").partition("\t")[0] not in listed:
            yield f"{action.text()} has no key in Help"


def test_every_control_is_named_and_reachable_and_every_key_has_one_listed_meaning(context, show):
    window, faults, visited = show(MainWindow(context)), {}, 0
    for scenes in (dispatch_scenes, plan_scenes, train_scenes, dialog_scenes):
        for scene, top in scenes(window):
            QApplication.processEvents()
            visited += 1
            for fault in (*control_faults(top), *(key_faults(window) if top is window else ())):
                faults.setdefault(fault, scene)
    assert faults == {}
    assert visited > 30
