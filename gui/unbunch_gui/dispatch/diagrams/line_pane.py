"""One direction: its diagram and headway bars, under its name and notices."""

from zoneinfo import ZoneInfo

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame

from unbunch.advising.advice_text import clock, duration
from unbunch.engine.snapshot import LineSnapshot, Snapshot
from unbunch_gui.dispatch.bus_styles import line_title
from unbunch_gui.dispatch.diagrams.headway_bars import HeadwayBars
from unbunch_gui.dispatch.diagrams.line_diagram import LineDiagram
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.turns import Turn
from unbunch_gui.widgets.basic import ElidedLabel, Readout, Tone, column, plain_tooltip, row

_BARS_RANGE_PX = (188, 280)
_ROOM_FOR_BARS_PX = 480


class LinePane(QFrame):
    def __init__(self, model: DispatchModel) -> None:
        super().__init__()
        self.setProperty("role", "panel")
        self._turns = model.turns
        self.diagram = LineDiagram(model)
        self.bars = HeadwayBars(model)
        self.title = ElidedLabel(role="strong")
        self.notices = ElidedLabel()
        self.notices.set_tone(Tone.WARNING)
        self._excess_wait = Readout(role="muted")
        header = row(self.title, spacing=14)
        header.addWidget(self.notices, 1)
        header.addWidget(self._excess_wait)
        header.setContentsMargins(6, 2, 6, 0)
        body = row(self.diagram, self.bars, spacing=6)
        self.setLayout(column(header, body, spacing=2, margin=5))

    def show_line(self, line: LineSnapshot, snapshot: Snapshot) -> None:
        self.diagram.now_s = snapshot.time_s
        if self._turns.is_due(Turn.DIAGRAMS):
            self.diagram.show_line(line, snapshot)
        if self._turns.is_due(Turn.HEADWAYS):
            self.bars.show_line(line, snapshot.time_s)
        if self._turns.is_due(Turn.PANELS):
            self._show_header(line, snapshot)

    def _show_header(self, line: LineSnapshot, snapshot: Snapshot) -> None:
        self.title.setText(line_title(line))
        count = f"{len(line.notices)} notices: " if len(line.notices) > 1 else ""
        self.notices.setText(count + " ".join(line.notices))
        if count:
            self.notices.setToolTip(plain_tooltip("\n".join(line.notices)))
        self._show_excess_wait(line, snapshot.source.timezone)

    def _show_excess_wait(self, line: LineSnapshot, zone: ZoneInfo) -> None:
        text, tip = "–", "The last hour's mean wait at the time points, less the reference's."
        if figures := line.regularity:
            text = f"{duration(figures.excess_wait_s)} against {' or '.join(figures.references)}"
        for hole in line.data_holes:
            start, end = (clock(time_s, zone)[:5] for time_s in hole)
            tip += f" Left out: {start} to {end}, when there was no data."
        self._excess_wait.setText(
            f"Excess wait {text}" + ", with a data hole" * bool(line.data_holes)
        )
        self._excess_wait.setToolTip(tip)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.bars.setVisible(self.width() >= _ROOM_FOR_BARS_PX)
        self.bars.setFixedWidth(max(_BARS_RANGE_PX[0], min(_BARS_RANGE_PX[1], self.width() // 5)))
