"""The demand that a line's advice rests on: shown for what it is, and open to correction."""

from unbunch.advising.model.counted_demand import DemandSource
from unbunch.engine.commands import SetDemand
from unbunch.engine.snapshot import LineSnapshot
from unbunch.route.scenario import ScenarioStop
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.panels.line_panel import LinePanel
from unbunch_gui.widgets.basic import ElidedLabel, Label, Tone, button, row
from unbunch_gui.widgets.inputs import NumberBox
from unbunch_gui.widgets.table import Table

_NOTES = {
    DemandSource.GUESS: (
        "Estimates: no passenger counts have come. They are on the low side, which keeps holds "
        "short. Correct any that you know."
    ),
    DemandSource.LOADS: (
        "Estimates, scaled to the loads that buses have reported. Boardings are not counted, so "
        "correct any that you know."
    ),
    DemandSource.COUNTS: (
        "From the boardings counted so far, mostly in the last two hours. Select a stop to "
        "change it."
    ),
    DemandSource.SCENARIO: "From the scenario in use. Select a stop to change it.",
}
_MOST_AN_HOUR = 60_000


class DemandPanel(LinePanel):
    def __init__(self, model: DispatchModel) -> None:
        super().__init__(model)
        self.note = Label(role="muted", wraps=True)
        self.table = Table.for_dispatch("Demand by stop", ("Stop", "Board/h", "Source"))
        self.table.setToolTip("Each stop stands for those up to the next one in the list")
        self.table.itemSelectionChanged.connect(self._show_chosen_stop)
        self.table.activated.connect(self._start_editing)
        self._stop_name = ElidedLabel(role="strong")
        self.rate = NumberBox("Boardings an hour", 0, _MOST_AN_HOUR, 5, 0, "an hour")
        self.rate.valueChanged.connect(self._change_rate)
        self.reset_button = button("Reset all", self._forget_edits, tooltip="Forget every edit")
        for widget in (self.note, self.table, self._stop_name):
            self.body.addWidget(widget)
        self.body.addWidget(self.editor(row(self.rate, self.reset_button)))
        self._shown: object = None
        model.change_refused.connect(self._show_chosen_stop)

    def show_line(self, line: LineSnapshot) -> None:
        edited, scenario = line.setup.demand, line.scenario
        source = line.demand_source.value
        rows = [
            (stop.label, f"{stop.arrival_rate * 60:.0f}", "edited" if stop.id in edited else source)
            for stop in reversed(scenario.stops)
        ]
        if rows != self._shown:
            self._shown = rows
            self.note.setText(_NOTES[line.demand_source])
            self.note.set_tone(Tone.WARNING if scenario.demand_is_estimated else Tone.PLAIN)
            self.table.show_rows(rows)
            self.reset_button.setEnabled(bool(edited))
            self._show_chosen_stop()

    def _chosen_stop(self) -> ScenarioStop | None:
        stops = self.model.line.scenario.stops if self.model.line else ()
        number = self.table.currentRow()
        return stops[-1 - number] if 0 <= number < len(stops) else None

    def _show_chosen_stop(self) -> None:
        stop = self._chosen_stop()
        self._stop_name.setText(stop.label if stop else "Select a stop")
        self.rate.setEnabled(stop is not None)
        self.rate.show_value(stop.arrival_rate * 60 if stop else 0)

    def _start_editing(self) -> None:
        self.rate.setFocus()
        self.rate.selectAll()

    def _change_rate(self, an_hour: float) -> None:
        if (stop := self._chosen_stop()) and (key := self.model.line_key):
            self.model.send(SetDemand(key, {stop.id: an_hour / 60}))

    def _forget_edits(self) -> None:
        if key := self.model.line_key:
            self.model.send(SetDemand(key, None))
