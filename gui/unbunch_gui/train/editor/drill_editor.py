"""Builds a drill: its words and rules beside its morning, with incidents on a timeline."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from unbunch.errors import InputError
from unbunch.planning.history import History
from unbunch.training.drill import DRILL_FORMAT, Drill
from unbunch_gui.context import Context
from unbunch_gui.train.editor.drill_form import Change, DrillForm, toggle_control_point
from unbunch_gui.train.editor.morning_panel import MorningPanel
from unbunch_gui.train.offer import DRILL_FILES, Offer, Origin
from unbunch_gui.widgets.basic import ElidedLabel, Grow, Label, Tone, button, column, row
from unbunch_gui.widgets.dialogs import ask_where_to_save, may_discard
from unbunch_gui.widgets.inputs import NumberBox
from unbunch_gui.widgets.messages import Banner

_FORM_PX = 320


class DrillEditor(QWidget):
    """The drill is always one that can be played: a change that would break it is refused."""

    tried = Signal(object)
    saved = Signal(object, object)
    """The path, and the drill."""
    left = Signal()
    _history: History[Drill]

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._is_open = False
        self._kept: Drill | None = None
        self._path: Path | None = None
        self.form = DrillForm()
        self.morning = MorningPanel(context)
        self.complaint = Banner()
        self.state = ElidedLabel(role="muted")
        self.try_button = button("Try it", self._try, tooltip="No result is kept. Key: Ctrl+Enter")
        self.save_button = button("Save", self.save, "primary", "Key: Ctrl+S")
        self.leave_button = button("Close", self._leave, tooltip="Key: Ctrl+W")
        self.form.changed.connect(self.change)
        self.form.reworded.connect(self._show_state)
        self.morning.changed.connect(self.change)
        self.morning.chart.stop_clicked.connect(
            lambda at: self.change(partial(toggle_control_point, at))
        )
        self._lay_out()
        self._add_commands()

    @property
    def drill(self) -> Drill:
        """The drill as edited. Raises `InputError` while its texts are too long."""
        return self.form.worded(self._history.now)

    @property
    def is_unsaved(self) -> bool:
        try:
            return self._is_open and self.drill != self._kept
        except InputError:
            return True

    def begin(self, offer: Offer) -> None:
        """Start editing a drill. One taken over from Dispatch has no file, so it is unsaved."""
        self._history, self._path, self._is_open = History(offer.drill), offer.path, True
        self.form.show_words(offer.drill)
        self._kept = None if offer.origin is Origin.TAKEOVER else self.drill
        self.morning.reset()
        self._show()

    def change(self, change: Change) -> None:
        try:
            drill = change(self._history.now)
            _ = drill.morning
        except InputError as error:
            self._show()
            self.complaint.say(f"That change was not made: {error}", Tone.ERROR)
            return
        self._history.record(drill, "change the drill")
        self._show()

    def save(self, asks_where: bool = False) -> bool:
        self._finish_typing()
        try:
            drill, path = self.drill, None if asks_where else self._path
            path = path or ask_where_to_save(
                self, "Save the drill", f"{drill.title}.toml", DRILL_FILES
            )
            if path is None:
                return False
            DRILL_FORMAT.save(drill, path)
        except InputError as error:
            self.complaint.say(f"The drill was not saved: {error}", Tone.ERROR)
            return False
        self._kept, self._path = drill, path
        self._show_state()
        self.saved.emit(path, drill)
        return True

    def may_close(self) -> bool:
        """Ask about unsaved work."""
        self._finish_typing()
        if not self.is_unsaved:
            return True
        self._context.view_requested.emit("train")
        return may_discard(self, "drill", self.save)

    def _leave(self) -> None:
        if self.may_close():
            self._is_open = False
            self.morning.reset()
            self.left.emit()

    def _finish_typing(self) -> None:
        if isinstance(box := self.focusWidget(), NumberBox):
            box.interpretText()
        self.morning.event_form.finish_typing()

    def _try(self) -> None:
        self._finish_typing()
        try:
            self.tried.emit(Offer(self.drill, Origin.EDITOR))
        except InputError as error:
            self.complaint.say(str(error), Tone.ERROR)

    def _undo(self) -> None:
        self._history.undo()
        self._show()

    def _redo(self) -> None:
        self._history.redo()
        self._show()

    def _show(self) -> None:
        self.form.show_rules(self._history.now)
        self.morning.show_drill(self._history.now)
        self._show_state()

    def _show_state(self) -> None:
        self.complaint.hide()
        where = str(self._path) if self._path else "Not in a file yet"
        self.state.setText(f"Unsaved changes · {where}" if self.is_unsaved else where)

    def _lay_out(self) -> None:
        save_as = button(
            "Save as…", partial(self.save, asks_where=True), tooltip="Key: Ctrl+Shift+S"
        )
        buttons = row(self.try_button, save_as, self.save_button, self.leave_button)
        header = row(Label("DRILL EDITOR", "badge"), Grow(self.state), buttons, spacing=12)
        self.form.setFixedWidth(_FORM_PX)
        self.setLayout(column(header, self.complaint, Grow(row(self.form, self.morning)), margin=8))

    def _add_commands(self) -> None:
        add = partial(self._context.actions.add, "Train", scope=self)
        add("&Try the drill", ["Ctrl+Return", "Ctrl+Enter"], self._try)
        add("&Save", "Ctrl+S", self.save)
        add("Save &as…", "Ctrl+Shift+S", partial(self.save, asks_where=True))
        add("&Close the editor", "Ctrl+W", self._leave)
        edit = partial(self._context.actions.add, "Edit", scope=self)
        edit("&Undo", "Ctrl+Z", self._undo)
        edit("&Redo", ["Ctrl+Y", "Ctrl+Shift+Z"], self._redo)
