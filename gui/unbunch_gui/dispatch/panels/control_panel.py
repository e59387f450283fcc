"""A line's control points, policy and limits, changed while it runs."""

import math
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QItemSelectionModel, QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QListWidget, QListWidgetItem

from unbunch.advising.advice_text import title_case
from unbunch.engine.commands import ChangePlan, ProposePlan, ToggleControlPoint
from unbunch.engine.snapshot import LineSnapshot
from unbunch.holding.control_plan import LONGEST_HORIZON, ControlPlan
from unbunch.holding.policies import POLICIES
from unbunch.route.network import Line
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.panels.line_panel import LinePanel
from unbunch_gui.theme import font
from unbunch_gui.widgets.basic import Label, button, column, frame, plain_tooltip, scrolling
from unbunch_gui.widgets.inputs import NumberBox, add_field, choice_box, form

_STOP_ID = Qt.ItemDataRole.UserRole
_TICKABLE = Qt.ItemFlag.ItemIsUserCheckable
_NO_CAP = -0.5
_PROPOSE_HINT = "Choose control points, n and the longest hold to suit the line and its calls"


class ControlPanel(LinePanel):
    def __init__(self, model: DispatchModel) -> None:
        super().__init__(model)
        self._plan: ControlPlan | None = None
        self._line: Line | None = None
        self._caption = Label(role="caption")
        self.stops = _stop_list()
        self.stops.itemChanged.connect(self._toggle_stop)
        self.policy = _policy_box(self._choose_policy)
        self.parameters: dict[str, NumberBox] = {}
        self._parameter_form = form()
        holding, terminal = _holding_boxes(), _terminal_boxes()
        share = NumberBox("Take either route", 0, 100, 10, 0, "%")
        share.setToolTip("Of the riders on the trunk. At 0, each route is evened out alone.")
        self._corridor = frame(column(Label("CORRIDOR", "caption"), form(share), spacing=5), "")
        calls = NumberBox("Calls an hour", 1, 1000)
        calls.setToolTip("The most orders that are put to you in an hour, in this direction")
        harm = NumberBox("Chance of harm", 0, 50, 0.5, 1, "%")
        harm.setToolTip("No order is put to you that is likelier than this to leave the gaps worse")
        self.propose_button = button("Propose a plan again", self._propose, tooltip=_PROPOSE_HINT)
        self.boxes = holding | terminal
        self.boxes |= {"either_route_share": share, "calls_an_hour": calls, "harm_share": harm}
        for field, box in self.boxes.items():
            box.valueChanged.connect(partial(self._change_number, field))
        self.drop_off = QCheckBox("Advise drop-off only for late buses")
        self.drop_off.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.drop_off.clicked.connect(lambda: self._change(drop_off=self.drop_off.isChecked()))
        fields = column(
            *(form(calls, harm), self.propose_button, self._corridor),
            *(Label("HOLDING", "caption"), form(self.policy), self._parameter_form),
            *(form(*holding.values()), self.drop_off),
            *(Label("LEAVING THE TERMINAL", "caption"), form(*terminal.values())),
            spacing=5,
        )
        page = column(self._caption, self.stops, self.editor(fields), spacing=5)
        page.setStretch(1, 1)
        self.body.addWidget(scrolling(page))
        model.change_refused.connect(self._show_plan_in_force)

    def show_line(self, line: LineSnapshot) -> None:
        if line.line is not self._line:
            self._line, self._plan = line.line, None
            self._list_stops(line.line, line.plan.control_points)
            self._corridor.setVisible(bool(line.line.trunk))
        if line.plan != self._plan:
            self._show_plan(line.plan)
        self._let_stops_be_ticked(not self.model.why_read_only)

    def _let_stops_be_ticked(self, may_tick: bool) -> None:
        """The list itself stays enabled, so that a viewer can scroll it."""
        with QSignalBlocker(self.stops):
            for item in map(self.stops.item, range(self.stops.count())):
                if bool(item.flags() & _TICKABLE) != may_tick:
                    item.setFlags(item.flags() ^ _TICKABLE)

    def _show_plan_in_force(self) -> None:
        self._plan = None
        self.refresh()

    def _list_stops(self, line: Line, control_points: tuple[str, ...]) -> None:
        self.stops.clear()
        has_minor_stops = not all(stop.is_time_point for stop in line.stops)
        for stop in reversed(line.stops):
            item = QListWidgetItem(title_case(stop.name))
            item.setData(_STOP_ID, stop.id)
            item.setFont(font(13, stop.is_time_point and has_minor_stops))
            kind = "time point" if stop.is_time_point else "stop"
            item.setToolTip(plain_tooltip(f"{stop.name} ({kind} {stop.id})"))
            self.stops.addItem(item)
            if control_points and stop.id == control_points[-1]:
                self.stops.setCurrentItem(item, QItemSelectionModel.SelectionFlag.NoUpdate)
        self.stops.scrollTo(self.stops.currentIndex(), QListWidget.ScrollHint.PositionAtTop)

    def _show_plan(self, plan: ControlPlan) -> None:
        self.stops.blockSignals(True)
        for item in map(self.stops.item, range(self.stops.count())):
            is_chosen = item.data(_STOP_ID) in plan.control_points
            item.setCheckState(Qt.CheckState.Checked if is_chosen else Qt.CheckState.Unchecked)
        self.stops.blockSignals(False)
        self._caption.setText(f"CONTROL POINTS: {len(plan.control_points)}")
        self.drop_off.setChecked(plan.drop_off)
        self.policy.setCurrentText(plan.policy)
        self.policy.setToolTip(plain_tooltip(POLICIES[plan.policy].summary))
        for field, box in self.boxes.items():
            value = getattr(plan, field) * (100 if field.endswith("_share") else 1)
            box.show_value(_NO_CAP if value == math.inf else value)
        if self._plan is None or plan.policy != self._plan.policy:
            self._list_parameters(plan.policy)
        for name, box in self.parameters.items():
            box.show_value(
                plan.parameters.get(name, POLICIES[plan.policy].parameters[name].default)
            )
        self._plan = plan

    def _list_parameters(self, policy: str) -> None:
        while self._parameter_form.rowCount():
            self._parameter_form.removeRow(0)
        self.parameters = {}
        for name, parameter in POLICIES[policy].parameters.items():
            self.parameters[name] = box = NumberBox(
                parameter.title or name, 0, parameter.most, 0.05, 2
            )
            box.setToolTip(plain_tooltip(parameter.meaning))
            box.valueChanged.connect(self._change_parameters)
            add_field(self._parameter_form, box)

    def _toggle_stop(self, item: QListWidgetItem) -> None:
        if self._line:
            self.model.send(ToggleControlPoint(self._line.key, item.data(_STOP_ID)))

    def _propose(self) -> None:
        if self._line:
            self.propose_button.setFocus()  # A number that is still being typed counts.
            self.model.send(ProposePlan(self._line.key), receipt="The proposed plan is in force.")

    def _choose_policy(self) -> None:
        if self._plan and self.policy.currentText() != self._plan.policy:
            self._change(policy=self.policy.currentText())

    def _change_number(self, field: str, value: float) -> None:
        if field in ("m", "n"):
            value = round(value)
        elif field.endswith("_share"):
            value /= 100
        self._change(**{field: math.inf if value < 0 else value})

    def _change_parameters(self) -> None:
        self._change(parameters={name: box.value() for name, box in self.parameters.items()})

    def _change(self, **changes: object) -> None:
        if self._line:
            self.model.send(ChangePlan(self._line.key, changes))


def _stop_list() -> QListWidget:
    stops = QListWidget()
    stops.setAccessibleName("Control points")
    stops.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    stops.setMinimumHeight(130)
    stops.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return stops


def _policy_box(on_choice: Callable[[], None]) -> QComboBox:
    box = choice_box("Policy", on_choice)
    for place, (name, policy) in enumerate(POLICIES.items()):
        box.addItem(name)
        box.setItemData(place, plain_tooltip(policy.summary), Qt.ItemDataRole.ToolTipRole)
    return box


def _holding_boxes() -> dict[str, NumberBox]:
    cap = NumberBox("Longest hold", _NO_CAP, 60, 0.5, 1, "min")
    cap.setSpecialValueText("no cap")
    cap.setToolTip("Step below zero for no cap")
    easing = NumberBox("Ease off, up to", 0, 50, 5, 0, "%")
    easing.setSpecialValueText("never")
    easing.setToolTip("Of the next link's running time, in place of a short hold")
    return {
        "m": NumberBox("Buses planned (m)", 1, LONGEST_HORIZON),
        "n": NumberBox("Stops ahead (n)", 1, LONGEST_HORIZON),
        "max_hold_min": cap,
        "min_hold_s": NumberBox("Least hold", 0, 3600, 5, 0, "s"),
        "ease_off_share": easing,
    }


def _terminal_boxes() -> dict[str, NumberBox]:
    return {
        "min_layover_min": NumberBox("Least layover", 0, 120, 0.5, 1, "min"),
        "max_early_min": NumberBox("Early by at most", 0, 120, 0.5, 1, "min"),
        "max_late_min": NumberBox("Late by at most", 0, 120, 0.5, 1, "min"),
    }
