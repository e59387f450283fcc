"""The lesson's words above the dispatch screen, and a frame round the part that they are about."""

from PySide6.QtCore import QEvent, QObject, QPoint, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from unbunch.engine.snapshot import Snapshot
from unbunch.training.lesson import STEPS, Lesson, Stage
from unbunch_gui.dispatch.screen import DispatchScreen
from unbunch_gui.theme import Theme
from unbunch_gui.widgets.basic import Grow, Label, Panel, Tone, button, column, row

_PAUSING_STAGES = (Stage.HOLD, Stage.ALONE)
_HEIGHT_PX = 68


class LessonStrip(Panel):
    def __init__(self, screen: DispatchScreen, theme: Theme) -> None:
        super().__init__("banner")
        self.setProperty("tone", Tone.ADVICE.value)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.setMinimumHeight(_HEIGHT_PX)
        self._screen = screen
        self.lesson: Lesson | None = None
        self._shown: Stage | None = None
        self.spotlight = _Spotlight(screen, theme)
        self._count = Label(role="caption")
        self.title = Label(role="heading")
        self.title.setMinimumWidth(180)
        self._text = Label(wraps=True)
        self.task = Label(role="strong", wraps=True)
        self.skip_button = button("Skip", self.skip, "quiet", "Key: Ctrl+Right")
        words = column(None, self._text, self.task, None, spacing=3)
        heading = column(None, self._count, self.title, None, spacing=2)
        layout = row(heading, Grow(words), self.skip_button, spacing=16)
        layout.setContentsMargins(14, 6, 10, 6)
        self.setLayout(layout)
        screen.updated.connect(self._see)
        screen.bus_selected.connect(self._select)
        self.teach(None)

    def teach(self, lesson: Lesson | None) -> None:
        self.lesson, self._shown = lesson, None
        self.setVisible(lesson is not None)
        self.spotlight.point_at(None)
        self._show()

    def skip(self) -> None:
        if self.lesson:
            self.lesson.skip()
            self._show()

    def _see(self, snapshot: Snapshot) -> None:
        if self.lesson:
            self.lesson.see(snapshot)
            self._show()

    def _select(self, run_id: str | None) -> None:
        if self.lesson:
            self.lesson.select(run_id)
            self._show()

    def _show(self) -> None:
        if self.lesson is None:
            return
        stage, hint = self.lesson.stage, self.lesson.hint
        step = STEPS[stage]
        self.task.setText(hint or step.task)
        self.task.set_tone(Tone.WARNING if hint else Tone.ADVICE)
        if stage is self._shown:
            return
        self._shown = stage
        self._count.setText(f"STEP {stage + 1} OF {len(STEPS)}")
        self.title.setText(step.title)
        self._text.setText(step.text)
        self.setAccessibleName(f"{step.title}. {step.text} {step.task}")
        self.skip_button.setVisible(self.lesson.can_skip)
        self.spotlight.point_at(self._screen.parts[step.part])
        if stage is Stage.GAPS:
            # Else the right answer may be selected already, and clicking it would do nothing.
            self._screen.model.select(None)
        if stage in _PAUSING_STAGES and self._screen.worker:
            self._screen.worker.set_playing(False)


class _Spotlight(QWidget):
    def __init__(self, screen: QWidget, theme: Theme) -> None:
        super().__init__(screen)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._screen, self._theme = screen, theme
        self.target: QWidget | None = None
        self._watched: list[QWidget] = []

    def point_at(self, target: QWidget | None) -> None:
        for widget in self._watched:
            widget.removeEventFilter(self)
        self.target, self._watched = target, []
        while target is not None and target is not self._screen:
            self._watched.append(target)
            target.installEventFilter(self)
            target = target.parentWidget()
        self.setVisible(self.target is not None)
        self._follow()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Move, QEvent.Type.Resize):
            self._follow()
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(self._theme.colors.advice), 2.5))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(1.5, 1.5, -1.5, -1.5), 9, 9)

    def _follow(self) -> None:
        if self.target is not None:
            area = QRect(self.target.mapTo(self._screen, QPoint()), self.target.size())
            self.setGeometry(area.adjusted(-3, -3, 3, 3))
            self.raise_()
