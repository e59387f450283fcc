"""Ways to tell the user something without blocking the view."""

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QProgressBar, QSizePolicy, QWidget

from unbunch_gui.jobs import JobRunner
from unbunch_gui.widgets.basic import CENTRE, Grow, Label, Tone, button, column, restyle, row

_TONE_WORDS = {Tone.WARNING: "Warning", Tone.ERROR: "Problem"}
_TOAST_LIFE_MS = 6000
_TOAST_WIDTH_PX = 620
_TOAST_RISE_PX = 92
_PROGRESS_STEPS = 1000


class Banner(QFrame):
    """A strip of text, hidden while it has nothing to say."""

    def __init__(self, is_closable: bool = False, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setProperty("role", "banner")
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self._heading = Label(role="strong")
        self._label = Label(wraps=True)
        self._row = layout = row(self._heading, Grow(self._label), spacing=10)
        layout.setContentsMargins(12, 6, 8, 6)
        if is_closable:
            layout.addWidget(button("Close", self.hide, "quiet", "Key: Esc"))
        self.setLayout(layout)
        self.hide()

    def add_widget(self, widget: QWidget) -> None:
        self._row.addWidget(widget)

    def text(self) -> str:
        return self._label.text()

    def say(self, text: str, tone: Tone = Tone.PLAIN, heading: str = "") -> None:
        """Show a message; an empty one hides the banner."""
        self._label.setText(text)
        self._heading.setText(heading or _TONE_WORDS.get(tone, ""))
        self._heading.setVisible(bool(self._heading.text()))
        self._heading.set_tone(tone)
        restyle(self, "tone", tone.value)
        self.setAccessibleName(text)
        self.setVisible(bool(text))


class Toast(Banner):
    """A banner that floats over the foot of a widget. Errors stay until Close or Esc."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(is_closable=True, parent=parent)
        self._over = parent
        self._timer = QTimer(self, singleShot=True, interval=_TOAST_LIFE_MS)
        self._timer.timeout.connect(self.hide)
        parent.installEventFilter(self)

    def say(self, text: str, tone: Tone = Tone.PLAIN, heading: str = "") -> None:
        super().say(text, tone, heading)
        self._timer.stop()
        if tone is not Tone.ERROR:
            self._timer.start()
        self._place()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        elif isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape:
            self.hide()  # Each key is offered to the window first, as a possible shortcut.
        return False

    def _place(self) -> None:
        width = min(_TOAST_WIDTH_PX, self._over.width() - 40)
        height = self.heightForWidth(width)
        self.setGeometry(24, self._over.height() - height - _TOAST_RISE_PX, width, height)
        self.raise_()


class EmptyState(QWidget):
    """Stands in for missing content: what is wrong, what to do, and buttons to do it."""

    def __init__(self, title: str = "", advice: str = "", *extras: QWidget) -> None:
        super().__init__()
        self.title = Label(title, "heading", wraps=True)
        self.advice = Label(advice, "muted", wraps=True)
        for label in (self.title, self.advice):
            label.setAlignment(CENTRE)
        extra_row = row(None, *extras, None)
        extra_row.setContentsMargins(0, 8 * bool(extras), 0, 0)
        self.setLayout(column(None, self.title, self.advice, extra_row, None, margin=16))

    def say(self, title: str, advice: str = "") -> None:
        self.title.setText(title)
        self.advice.setText(advice)


class JobProgress(QWidget):
    """A bar with Cancel, on show while its runner is busy."""

    def __init__(self, runner: JobRunner) -> None:
        super().__init__()
        self._activity = Label(role="muted")
        self._bar = QProgressBar(textVisible=False, maximum=_PROGRESS_STEPS)
        self._bar.setAccessibleName("Progress")
        self._bar.setMinimumWidth(160)
        self.cancel_button = button("Cancel", runner.cancel)
        self.setLayout(row(self._activity, self._bar, self.cancel_button, spacing=12))
        runner.progressed.connect(self._show_progress)
        runner.busy_changed.connect(self._show_busy)
        if not runner.is_busy:
            self.hide()

    def _show_busy(self, is_busy: bool) -> None:
        self._show_progress(0.0, "Working…")
        self.setVisible(is_busy)

    def _show_progress(self, share_done: float, activity: str) -> None:
        self._bar.setValue(round(share_done * _PROGRESS_STEPS))
        self._activity.setText(activity)
