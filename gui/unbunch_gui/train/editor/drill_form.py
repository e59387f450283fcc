"""A drill's words, goal and rules."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QLineEdit, QMenu, QPlainTextEdit, QPushButton

from unbunch.simulation.street.conditions import Fleet
from unbunch.training.drill import LENGTH_RANGE_MIN, LONGEST_TEXT, LONGEST_TITLE, Drill
from unbunch.training.score import HIGHEST_SCORE
from unbunch_gui.train.offer import advice_box
from unbunch_gui.widgets.basic import Grow, Label, Panel, column, scrolling
from unbunch_gui.widgets.inputs import NumberBox, choose, form

Change = Callable[[Drill], Drill]
_UNTITLED = "Untitled drill"
_MOST_SEED = 99_999_999


class DrillForm(Panel):
    changed = Signal(object)
    """With a `Change`, which may raise `InputError`."""
    reworded = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.title = QLineEdit(maxLength=LONGEST_TITLE, placeholderText=_UNTITLED)
        self.title.setAccessibleName("Title")
        self.title.textEdited.connect(self.reworded)
        self.briefing = self._text_box("Briefing", "What the trainee is told beforehand")
        self.takeaway = self._text_box("To take away", "The lesson, kept for the debrief")
        self.length = self._number("Length", *LENGTH_RANGE_MIN, "min", _set("length_min"))
        self.seed = self._number("Morning number", 0, _MOST_SEED, "", _set("seed"))
        self.seed.setToolTip("Another number gives other passengers and traffic.")
        self.score = self._number("Score to pass", 0, HIGHEST_SCORE, "", _set("score", "goal"))
        self.fleet = self._number("Fleet, round trips", 0, 300, "buses", _set_fleet)
        self.fleet.setSpecialValueText("no limit")
        self.obeyed = self._number("Holds obeyed", 0, 100, "%", _set_compliance)
        self.advice = advice_box(lambda: self._emit(_set("advice"), self.advice.currentData()))
        self.points = QPushButton()
        self.points.setAccessibleName("Control points")
        self.points.setMenu(QMenu(self.points))
        self.connections = self._tick(
            "Must keep connections and reliefs", _set("keep_connections", "goal")
        )
        self.drop_off = self._tick("Advise drop-off only for late buses", _set("drop_off", "plan"))
        self.is_test = self._tick("A test: advice fixed, no going back", _set("is_test"))
        self.is_test.setToolTip("Only a trainee's first attempt counts.")
        self.knows_connections = self._tick(
            "The advisor knows the connections", _set("advisor_knows_connections")
        )
        self._lay_out()

    def show_words(self, drill: Drill) -> None:
        with QSignalBlocker(self):
            self.title.setText(drill.title)
            self.title.setCursorPosition(0)
            self.briefing.setPlainText(drill.briefing)
            self.takeaway.setPlainText(drill.takeaway)

    def worded(self, drill: Drill) -> Drill:
        """The drill with the texts as typed. Raises `InputError` if they are too long."""
        return replace(
            drill,
            title=" ".join(self.title.text().split()) or _UNTITLED,
            briefing=self.briefing.toPlainText(),
            takeaway=self.takeaway.toPlainText(),
        )

    def show_rules(self, drill: Drill) -> None:
        self.length.show_value(drill.length_min)
        self.seed.show_value(drill.seed)
        self.score.show_value(drill.goal.score)
        self.fleet.show_value(drill.fleet.size if drill.fleet else 0)
        self.obeyed.show_value(drill.compliance * 100)
        choose(self.advice, drill.advice)
        self.connections.setChecked(drill.goal.keep_connections)
        self.drop_off.setChecked(drill.plan.drop_off)
        self.is_test.setChecked(drill.is_test)
        self.knows_connections.setChecked(drill.advisor_knows_connections)
        self._list_control_points(drill)

    def _list_control_points(self, drill: Drill) -> None:
        menu, points = self.points.menu(), drill.plan.control_points
        self.points.setText(f"{len(points)} stop{'s' * (len(points) != 1)}")
        for action in menu.actions():
            menu.removeAction(action)
            action.deleteLater()
        for stop in drill.scenario.stops[:-1]:
            action = menu.addAction(stop.label.replace("&", "&&"))
            action.setCheckable(True)
            action.setChecked(stop.id in points)
            action.triggered.connect(
                lambda _=False, at=stop.id: self._emit(toggle_control_point, at)
            )

    def _emit(self, setter: Callable[[Any, Drill], Drill], value: object) -> None:
        self.changed.emit(partial(setter, value))

    def _text_box(self, name: str, hint: str) -> QPlainTextEdit:
        box = QPlainTextEdit(placeholderText=f"{hint}: up to {LONGEST_TEXT:,} characters")
        box.setAccessibleName(name)
        box.setTabChangesFocus(True)
        box.setMinimumHeight(64)
        box.textChanged.connect(self.reworded)
        return box

    def _number(
        self, name: str, least: float, most: float, unit: str, setter: Callable[[Any, Drill], Drill]
    ) -> NumberBox:
        box = NumberBox(name, least, most, unit=unit)
        box.setMinimumWidth(100)
        box.valueChanged.connect(lambda value: self._emit(setter, round(value)))
        return box

    def _tick(self, text: str, setter: Callable[[Any, Drill], Drill]) -> QCheckBox:
        box = QCheckBox(text)
        box.clicked.connect(lambda: self._emit(setter, box.isChecked()))
        return box

    def _lay_out(self) -> None:
        words = column(spacing=3)
        for box, stretch in ((self.title, 0), (self.briefing, 3), (self.takeaway, 2)):
            words.addWidget(Label(box.accessibleName().upper(), "caption"))
            words.addWidget(box, stretch)
            words.addSpacing(5)
        rules = form(
            self.length, self.points, self.advice, self.score, self.obeyed, self.fleet, self.seed
        )
        ticks = self.is_test, self.connections, self.knows_connections, self.drop_off
        page = column(Grow(words), rules, *ticks, margin=12)
        self.setLayout(column(scrolling(page)))


def toggle_control_point(stop_id: str, drill: Drill) -> Drill:
    points = sorted(set(drill.plan.control_points) ^ {stop_id}, key=drill.scenario.stop_index)
    return replace(drill, plan=replace(drill.plan, control_points=tuple(points)))


def _set(key: str, part: str = "") -> Callable[[Any, Drill], Drill]:
    """A setter for a field of a drill, or of its goal or plan."""

    def setter(value: Any, drill: Drill) -> Drill:
        if part:
            return replace(drill, **{part: replace(getattr(drill, part), **{key: value})})
        return replace(drill, **{key: value})

    return setter


def _set_fleet(size: int, drill: Drill) -> Drill:
    """A fleet has at least the buses that are on the street."""
    least = len(drill.on_street)
    if not size or (drill.fleet and size < least):
        return replace(drill, fleet=None)
    return replace(drill, fleet=replace(drill.fleet or Fleet(size), size=max(size, least)))


def _set_compliance(percent: int, drill: Drill) -> Drill:
    return replace(drill, compliance=percent / 100)
