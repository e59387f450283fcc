"""Inputs that are bound to a value of the study."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar, cast

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QCheckBox, QLayout, QWidget

from unbunch.planning.plan_study import PlanStudy
from unbunch_gui.plan.plan_model import PlanModel
from unbunch_gui.widgets.basic import Grow, Label, column, plain_tooltip, row, scrolling
from unbunch_gui.widgets.inputs import NumberBox, form

Node = TypeVar("Node")

_HISTORY_KEYS = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)
_BOX_PX = 112
_WIDEST_GROUP_PX = 340


class Fields(QObject):
    """A part's inputs. `show` sets them all from a study; the user's changes go to the model."""

    def __init__(self, model: PlanModel) -> None:
        super().__init__(model)
        self._model = model
        self._showers: list[Callable[[PlanStudy], object]] = []

    def show(self, study: PlanStudy) -> None:
        for shower in self._showers:
            shower(study)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Keep a box from taking the undo and redo keys, which belong to the study."""
        if event.type() != QEvent.Type.ShortcutOverride or not isinstance(event, QKeyEvent):
            return False
        return any(map(event.matches, _HISTORY_KEYS))

    def number(
        self,
        box: NumberBox,
        read: Callable[[PlanStudy], float],
        write: Callable[[PlanStudy, float], PlanStudy],
        hint: str = "",
    ) -> NumberBox:
        description = f"change {box.accessibleName().lower()}"
        box.setToolTip(plain_tooltip(hint))
        box.installEventFilter(self)
        box.valueChanged.connect(
            lambda value: self._model.change(lambda s: write(s, value), description, merges=True)
        )
        self._showers.append(lambda study: _show_number(box, read(study)))
        return box

    def at(self, path: str, box: NumberBox, hint: str = "", scale: float = 1) -> NumberBox:
        """Bind to a dotted path such as `plan.m`. A box's special value stands for None."""

        def read(study: PlanStudy) -> float:
            value = _read(study, path)
            return box.minimum() if value is None else value * scale

        def write(study: PlanStudy, value: float) -> PlanStudy:
            if box.specialValueText() and value == box.minimum():
                return _replaced(study, path, None)
            is_whole = scale == 1 and not box.decimals()
            return _replaced(study, path, round(value) if is_whole else value / scale)

        return self.number(box, read, write, hint)

    def switch(
        self, name: str, path: str, hint: str, values: tuple[object, object] = (False, True)
    ) -> QCheckBox:
        """Bind a tick to a path that has one of two values."""
        box = QCheckBox(name)
        box.setAccessibleName(name)
        box.setToolTip(plain_tooltip(hint))
        box.clicked.connect(
            lambda is_on: self._model.change(
                lambda study: _replaced(study, path, values[is_on]), f"switch “{name}”"
            )
        )
        self._showers.append(lambda study: box.setChecked(_read(study, path) == values[1]))
        return box


def _replaced(node: Node, path: str, value: object) -> Node:
    """A copy of nested dataclasses with the value at a dotted path changed."""
    key, _, rest = path.partition(".")
    changed = _replaced(getattr(node, key), rest, value) if rest else value
    return cast(Node, replace(cast(Any, node), **{key: changed}))


def with_special(box: NumberBox, text: str) -> NumberBox:
    """Have a box show words for its least value."""
    box.setSpecialValueText(text)
    return box


def group(title: str, note: str, *inputs: QWidget | QLayout) -> QWidget:
    """Inputs under a caption, with a sentence on what they do."""
    fields = form(spacing=8)
    for each in inputs:
        if isinstance(each, NumberBox):
            each.setFixedWidth(_BOX_PX)
            label = Label(each.accessibleName())
            label.setMinimumWidth(150)
            fields.addRow(label, each)
        else:
            fields.addRow(each)
    holder = QWidget()
    holder.setMaximumWidth(_WIDEST_GROUP_PX)
    holder.setLayout(column(Label(title, "caption"), fields, Label(note, "muted", True), None))
    return holder


def groups(*columns: QWidget | QLayout) -> QLayout:
    """Groups side by side, on a page that scrolls if it must."""
    page = row(*(Grow(each, 100) for each in columns), None, spacing=28, margin=4)
    area = scrolling(column(page, None))
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
    return column(area)


def _read(node: Any, path: str) -> Any:
    for key in path.split("."):
        node = getattr(node, key, None)
    return node


def _show_number(box: NumberBox, value: float) -> None:
    """Show a value, widening the box's range if need be, without disturbing typing."""
    if value > box.maximum():
        box.setMaximum(value)
    if round(value, box.decimals()) != box.value():
        box.show_value(value)
