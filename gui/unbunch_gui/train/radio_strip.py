"""A drill's radio calls, above the dispatch screen."""

from unbunch.engine.snapshot import Snapshot
from unbunch.training.drill import Drill
from unbunch_gui.context import Context
from unbunch_gui.widgets.basic import Grow, Label, Panel, row
from unbunch_gui.widgets.table import STRETCH, Cell, Table, TableColumn

_CALLS_IN_VIEW = 2
_FRESH_S = 300


class RadioStrip(Panel):
    """It has its height from the start, so that a call never moves the cards."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._drill: Drill | None = None
        self.calls = Table.for_dispatch("Radio calls, the latest first", ())
        self.calls.set_columns(
            [TableColumn("Time"), TableColumn("From"), TableColumn("Call", width=STRETCH)]
        )
        self.calls.horizontalHeader().hide()
        self.calls.setSelectionMode(Table.SelectionMode.NoSelection)
        self.calls.setFixedHeight(_CALLS_IN_VIEW * self.calls.verticalHeader().defaultSectionSize())
        layout = row(Label("RADIO", "caption"), Grow(self.calls), spacing=12)
        layout.setContentsMargins(14, 2, 6, 2)
        self.setLayout(layout)
        self.hide()

    def begin(self, drill: Drill) -> None:
        self._drill = drill
        self.calls.show_rows([])
        self.setVisible(bool(drill.radio_calls))

    def show_snapshot(self, snapshot: Snapshot) -> None:
        if self._drill is None or not self._drill.radio_calls:
            return
        colors, clock = self._context.theme.colors, self._context.preferences.now.clock
        rows = []
        for time_s, caller, text in reversed(self._drill.heard_by(snapshot.time_s)):
            color = colors.warning if snapshot.time_s < time_s + _FRESH_S else ""
            when = clock(time_s, snapshot.timezone, seconds=False)
            rows.append([Cell(words, color=color) for words in (when, caller, text)])
        self.calls.show_rows(rows or [["", "", Cell("No calls yet", color=colors.muted)]])
