"""Says that a control point has been removed, and offers to put it back."""

from dataclasses import asdict
from typing import Any, NamedTuple

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFrame

from unbunch.advising.advice_text import title_case
from unbunch.engine.commands import ChangePlan
from unbunch.holding.control_plan import ControlPlan
from unbunch.journal.records import SetupChange
from unbunch.route.network import LineKey
from unbunch_gui.dispatch.bus_styles import line_title
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.widgets.basic import ElidedLabel, Tone, button, row

_SHOWN_MS = 60_000


class _Removal(NamedTuple):
    line: LineKey
    names: str
    removed: tuple[str, ...]
    added: tuple[str, ...]
    """By the same change, as when a plan is proposed again."""
    settings: dict[str, Any]
    """The other fields that it changed, as they were."""


class RemovedPoints(QFrame):
    """Removals are undone newest first, and changes made since then stay."""

    def __init__(self, model: DispatchModel) -> None:
        super().__init__()
        self._model = model
        self._removals: list[_Removal] = []
        self._undo_ids: set[str] = set()
        self.text = ElidedLabel()
        self.text.set_tone(Tone.WARNING)
        self.undo_button = button("Put back", self.undo, tooltip="Key: Shift+U")
        self.setLayout(row(self.text, self.undo_button))
        self._timer = QTimer(self, singleShot=True, interval=_SHOWN_MS)
        self._timer.timeout.connect(self.hide)
        self.hide()
        model.plan_changed.connect(self._note)
        model.opened.connect(self._forget)

    def undo(self) -> None:
        removal = self._removals.pop() if self._removals else None
        if removal is None or (line := self._model.lines.get(removal.line)) is None:
            self._model.context.notify("No control point has been removed.")
            return
        wanted = {*line.plan.control_points, *removal.removed} - set(removal.added)
        points = tuple(dict.fromkeys(stop.id for stop in line.line.stops if stop.id in wanted))
        command = ChangePlan(removal.line, removal.settings | {"control_points": points})
        self._undo_ids.add(command.id)
        self._model.send(command, receipt=f"Put back: {removal.names}.")
        self._show_newest()

    def _note(self, change: SetupChange, earlier: ControlPlan) -> None:
        plan, line = change.setup.plan, self._model.lines.get(change.line)
        removed = tuple(each for each in earlier.control_points if each not in plan.control_points)
        if not removed or line is None or change.command_id in self._undo_ids:
            return
        added = tuple(each for each in plan.control_points if each not in earlier.control_points)
        names = ", ".join(title_case(stop.name) for stop in line.line.stops if stop.id in removed)
        now = asdict(plan)
        settings = {name: value for name, value in asdict(earlier).items() if value != now[name]}
        self._removals.append(_Removal(change.line, names, removed, added, settings))
        self._show_newest()
        self._model.context.notify(
            f"{line_title(line)}: no more holds are advised at {names}. Shift+U undoes this."
        )

    def _forget(self) -> None:
        self._removals.clear()
        self.hide()

    def _show_newest(self) -> None:
        self.setVisible(bool(self._removals))
        if self._removals:
            newest = self._removals[-1]
            self.text.setText(
                f"Control point{'s' * (len(newest.removed) > 1)} removed: {newest.names}"
            )
            self._timer.start()
