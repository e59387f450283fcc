"""The scenario's own values: its dwell model, its stops and its timed connections."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QStackedWidget

from unbunch.planning import scenario_edits as edits
from unbunch.planning.evaluation import Evaluation
from unbunch.planning.plan_study import PlanStudy
from unbunch.planning.result_tables import ResultTable, scenario_table
from unbunch.route.scenario import Scenario
from unbunch_gui.plan.inputs.bound_fields import Fields
from unbunch_gui.plan.inputs.editable_table import EditableTable
from unbunch_gui.plan.plan_model import PlanModel, PlanPart
from unbunch_gui.widgets.basic import ElidedLabel, Grow, button, column, row
from unbunch_gui.widgets.inputs import NumberBox, choice_box

_BOX_PX = 96


class ScenarioEditor(PlanPart):
    def __init__(self, model: PlanModel) -> None:
        super().__init__(model)
        self._fields = Fields(model)
        self.stops = EditableTable(
            "Stops", edits.STOP_COLUMNS, partial(self._edit, edits.edit_stops)
        )
        self.connections = EditableTable(
            "Timed connections",
            edits.CONNECTION_COLUMNS,
            partial(self._edit, edits.edit_connections),
        )
        self._sheets = QStackedWidget()
        self.choice = choice_box("Table on show")
        self.choice.setMinimumWidth(170)
        for sheet in (self.stops, self.connections):
            self._sheets.addWidget(sheet)
            self.choice.addItem(sheet.accessibleName())
        self.choice.currentIndexChanged.connect(self._sheets.setCurrentIndex)
        self._note = ElidedLabel(role="muted")
        buttons = button("Add a row", self.add_row), button("Remove the row", self.remove_row)
        foot = row(self.choice, *buttons, Grow(self._note))
        self.setLayout(column(self._route_values(), self._sheets, foot, spacing=6))
        self.context.actions.add("Edit", "Add a row", "Ctrl+I", self.add_row, self)
        self.context.actions.add("Edit", "Remove the row", "Ctrl+Shift+I", self.remove_row, self)

    def add_row(self) -> None:
        """A new stop follows the selected one; a new connection is at it."""
        add = edits.add_connection if self.choice.currentIndex() else edits.add_stop
        place = max(self.stops.currentRow(), 0)
        self._change(lambda scenario: add(scenario, place), "add a row")

    def remove_row(self) -> None:
        shows_connections = self.choice.currentIndex()
        line = (self.connections if shows_connections else self.stops).currentRow()
        remove = edits.remove_connection if shows_connections else edits.remove_stop
        if line < 0:
            self.context.notify("Select a row to remove.")
        else:
            self._change(lambda scenario: remove(scenario, line), "remove a row")

    def show_study(self, study: PlanStudy) -> None:
        self._fields.show(study)
        # Recorded departures take the place of a spread.
        self._boxes["headway_spread"].setEnabled(study.scenario.recorded is None)
        self.stops.show_values(edits.stop_rows(study.scenario))
        self.connections.show_values(edits.connection_rows(study.scenario))
        self._note.setText(study.scenario.note)

    def table_maker(self) -> Callable[[Evaluation], ResultTable]:
        return lambda evaluation: scenario_table(evaluation.study.scenario)

    def _route_values(self) -> QHBoxLayout:
        boxes = (
            ("headway", NumberBox("Headway", 0.1, 1440, 0.5, 2, "min"), 1),
            ("headway_spread", NumberBox("Give or take", 0, 1440, 0.5, 2, "min"), 1),
            ("alpha", NumberBox("Dwell", 0, 3600, 0.5, 1, "s"), 60),
            ("beta", NumberBox("For each boarder", 0, 3600, 0.2, 1, "s"), 60),
        )
        layout, self._boxes = row(spacing=6), {key: box for key, box, _ in boxes}
        for key, box, scale in boxes:
            layout.addWidget(ElidedLabel(box.accessibleName(), "muted"))
            layout.addWidget(self._fields.at(f"scenario.{key}", box, key, scale))
            box.setFixedWidth(_BOX_PX)
            layout.addSpacing(10)
        layout.addStretch(1)
        return layout

    def _edit(self, apply: Callable[[Scenario, edits.Edits], Scenario], typed: edits.Edits) -> None:
        self._change(lambda scenario: apply(scenario, typed), "edit the scenario")

    def _change(self, edit: Callable[[Scenario], Scenario], description: str) -> None:
        self.model.change(lambda study: study.with_scenario(edit(study.scenario)), description)
