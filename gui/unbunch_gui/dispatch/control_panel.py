"""A line's control points, policy and limits, changed while it runs."""

import math
from functools import partial

from PySide6.QtCore import QItemSelectionModel, Qt
from PySide6.QtWidgets import QCheckBox, QListWidget, QListWidgetItem

from unbunch.dispatching.picture import LinePicture
from unbunch.holding.plan import LONGEST_HORIZON, ControlPlan
from unbunch.holding.policies import POLICIES
from unbunch.route.network import Line
from unbunch_gui.dispatch.desk import Desk
from unbunch_gui.dispatch.line_part import LinePart
from unbunch_gui.theme import font
from unbunch_gui.widgets.basic import Label, column, plain_tooltip, scrolling
from unbunch_gui.widgets.inputs import NumberBox, add_field, choice_box, form

_STOP_ID = Qt.ItemDataRole.UserRole
_NO_CAP = -0.5


class ControlPanel(LinePart):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.stops = QListWidget(uniformItemSizes=True)
        self.stops.setAccessibleName("Control points")
        self.stops.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.stops.setMinimumHeight(130)
        self.stops.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.stops.itemChanged.connect(self._toggle_stop)
        self.policy = choice_box("Policy", self._choose_policy)
        for place, (name, policy) in enumerate(POLICIES.items()):
            self.policy.addItem(name)
            self.policy.setItemData(
                place, plain_tooltip(policy.summary), Qt.ItemDataRole.ToolTipRole
            )
        self.boxes = _plan_boxes()
        for field, box in self.boxes.items():
            box.valueChanged.connect(partial(self._change, field))
        self.ease_off = NumberBox("Ease off, up to", 0, 50, 5, 0, "%")
        self.ease_off.setSpecialValueText("never")
        self.ease_off.setToolTip("Of the next link's running time, in place of a short hold")
        self.ease_off.valueChanged.connect(
            lambda share: self._change("ease_off_share", share / 100)
        )
        self.drop_off = QCheckBox("Advise drop-off only for late buses")
        self.drop_off.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.drop_off.clicked.connect(lambda: self._change("drop_off", self.drop_off.isChecked()))
        self._caption = Label(role="caption")
        self._parameter_form = form()
        self.parameters: dict[str, NumberBox] = {}
        self._plan: ControlPlan | None = None
        self._line: Line | None = None
        holding, terminal = list(self.boxes.values())[:4], list(self.boxes.values())[4:]
        page = column(self._caption, self.stops, Label("HOLDING", "caption"), spacing=6)
        page.setStretch(1, 1)
        page.addLayout(form(self.policy, *holding))
        page.addLayout(self._parameter_form)
        page.addLayout(form(self.ease_off))
        page.addWidget(self.drop_off)
        page.addWidget(Label("LEAVING THE TERMINAL", "caption"))
        page.addLayout(form(*terminal))
        self.body.addWidget(scrolling(page))
        desk.change_refused.connect(self._show_plan_in_force)

    def show_line(self, line: LinePicture) -> None:
        if line.line is not self._line:
            self._line, self._plan = line.line, None
            self._list_stops(line.line, line.plan.control_points)
        if line.plan != self._plan:
            self._show_plan(line.plan)

    def _show_plan_in_force(self) -> None:
        self._plan = None
        self.refresh()

    def _list_stops(self, line: Line, control_points: tuple[str, ...]) -> None:
        self.stops.clear()
        has_minor_stops = not all(stop.is_time_point for stop in line.stops)
        for stop in reversed(line.stops):
            item = QListWidgetItem(stop.name)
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
        self.ease_off.show_value(plan.ease_off_share * 100)
        self.drop_off.setChecked(plan.drop_off)
        self.policy.setCurrentText(plan.policy)
        self.policy.setToolTip(plain_tooltip(POLICIES[plan.policy].summary))
        for field, box in self.boxes.items():
            box.show_value(_NO_CAP if getattr(plan, field) == math.inf else getattr(plan, field))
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
            title = f"Its {name.replace('_', ' ')}"
            self.parameters[name] = box = NumberBox(title, 0, parameter.most, 0.05, 2)
            box.valueChanged.connect(self._change_parameters)
            add_field(self._parameter_form, box)

    def _toggle_stop(self, item: QListWidgetItem) -> None:
        if self._line:
            self.desk.toggle_control_point(self._line.key, item.data(_STOP_ID))

    def _choose_policy(self) -> None:
        if self._line and self._plan and self.policy.currentText() != self._plan.policy:
            self.desk.change_plan(self._line.key, policy=self.policy.currentText(), parameters={})

    def _change(self, field: str, value: float) -> None:
        if self._line:
            value = math.inf if value < 0 else round(value) if field in ("m", "n") else value
            self.desk.change_plan(self._line.key, **{field: value})

    def _change_parameters(self) -> None:
        if self._line:
            values = {name: box.value() for name, box in self.parameters.items()}
            self.desk.change_plan(self._line.key, parameters=values)


def _plan_boxes() -> dict[str, NumberBox]:
    cap = NumberBox("Longest hold", _NO_CAP, 60, 0.5, 1, "min")
    cap.setSpecialValueText("no cap")
    cap.setToolTip("Step below zero for no cap")
    return {
        "m": NumberBox("Buses planned (m)", 1, LONGEST_HORIZON),
        "n": NumberBox("Stops ahead (n)", 1, LONGEST_HORIZON),
        "max_hold_min": cap,
        "min_hold_s": NumberBox("Least hold", 0, 3600, 5, 0, "s"),
        "min_layover_min": NumberBox("Least layover", 0, 120, 0.5, 1, "min"),
        "max_early_min": NumberBox("Early by at most", 0, 120, 0.5, 1, "min"),
        "max_late_min": NumberBox("Late by at most", 0, 120, 0.5, 1, "min"),
    }
