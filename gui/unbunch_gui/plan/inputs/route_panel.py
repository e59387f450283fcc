"""The plan in hand: its policy and limits over the route with its control points."""

import math
from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QWidget

from unbunch.holding.control_plan import LONGEST_HORIZON
from unbunch.planning import plan_text
from unbunch.planning.control_point_places import places_of
from unbunch.planning.evaluation import Evaluation
from unbunch.planning.plan_study import PlanStudy
from unbunch.simulation.control.control_room import SIMULATED_POLICIES
from unbunch_gui.plan.inputs.bound_fields import Fields, with_special
from unbunch_gui.plan.inputs.route_strip import RouteStrip
from unbunch_gui.plan.plan_model import PlanModel, PlanPart
from unbunch_gui.widgets.basic import (
    ElidedLabel,
    Grow,
    Label,
    Tone,
    button,
    column,
    plain_tooltip,
    row,
)
from unbunch_gui.widgets.inputs import NumberBox, choice_box
from unbunch_gui.widgets.narrowing import WrappingRow


class RoutePanel(PlanPart):
    def __init__(self, model: PlanModel, suggest: Callable[[], object]) -> None:
        super().__init__(model)
        self._fields = Fields(model)
        self.strip = RouteStrip(self.context.theme, model.study.scenario)
        self.policy = choice_box("Policy", self._choose_policy)
        self.policy.setMinimumWidth(132)
        for place, (name, policy) in enumerate(SIMULATED_POLICIES.items()):
            self.policy.addItem(name)
            tooltip = plain_tooltip(policy.summary)
            self.policy.setItemData(place, tooltip, Qt.ItemDataRole.ToolTipRole)
        self.m, self.n, self.cap = self._make_boxes()
        self.remark, self.hint = ElidedLabel(role="muted"), ElidedLabel(role="muted")
        self.suggest_button = button(
            "Suggest stops", suggest, tooltip="Find the best control points"
        )
        limits = row(_named(self.cap), _named(self.policy), None, spacing=12)
        horizon = row(_named(self.m), _named(self.n), Grow(self.remark), spacing=12)
        settings = WrappingRow(limits, Grow(horizon, 100), spacing=12)
        self.instruction = ElidedLabel(role="strong")
        heading = row(Grow(self.instruction), self.suggest_button)
        self.setLayout(column(heading, Grow(self.strip), self.hint, settings, spacing=4))
        self.strip.chosen.connect(self._choose_points)
        self.strip.previewed.connect(self._preview_points)
        self.strip.described.connect(self.hint.setText)
        self.strip.refused.connect(lambda text: self.context.notify(text, Tone.WARNING))

    def show_study(self, study: PlanStudy) -> None:
        plan = study.plan
        self._fields.show(study)
        self.instruction.setText(plan_text.instruction(study))
        self.policy.setCurrentText(plan.policy)
        self.m.setEnabled(plan_text.looks_ahead(plan.policy))
        self.n.setEnabled(plan_text.looks_ahead(plan.policy))
        for each in (self.cap, self.suggest_button):
            each.setEnabled(plan_text.uses_control_points(plan.policy))
        self.strip.state.is_in_use = plan_text.uses_control_points(plan.policy)
        self.strip.show_route(study.street, plan.control_points)

    def show_results(self, evaluation: Evaluation) -> None:
        own, holds_min = evaluation.own, evaluation.own.outcome.profile("hold")
        places = places_of(evaluation.study.scenario, own.contender.plan.control_points)
        self.strip.show_holds({place: float(holds_min[place]) for place in places})
        self.remark.setText(
            plan_text.policy_remark(own.contender.plan, own.outcome.plan, own.is_tuned)
        )

    def _make_boxes(self) -> tuple[NumberBox, NumberBox, NumberBox]:
        m = NumberBox("Buses planned (m)", 1, LONGEST_HORIZON)
        n = NumberBox("Stops ahead (n)", 1, LONGEST_HORIZON)
        self._fields.at("plan.m", m, "How many buses' holds are planned together")
        self._fields.at("plan.n", n, "How many stops ahead the policy looks")
        cap = self._fields.number(
            with_special(NumberBox("Longest hold", 0, 60, 0.5, 1, "min"), "no cap"),
            lambda study: 0 if study.plan.max_hold_min == math.inf else study.plan.max_hold_min,
            lambda study, minutes: study.with_plan(max_hold_min=minutes or math.inf),
            "The longest hold; 0 for no cap",
        )
        for box, width_px in ((m, 58), (n, 58), (cap, 96)):
            box.setFixedWidth(width_px)
        return m, n, cap

    def _choose_policy(self) -> None:
        name = self.policy.currentText()
        self.model.change(lambda study: study.with_plan(policy=name), "change the policy")

    def _choose_points(self, points: tuple[str, ...], description: str) -> None:
        self.model.change(lambda study: study.with_plan(control_points=points), description)

    def _preview_points(self, points: tuple[str, ...] | None) -> None:
        study = self.model.history.now
        self.model.preview(study if points is None else study.with_plan(control_points=points))


def _named(box: QWidget) -> QLayout:
    return row(Label(box.accessibleName().partition(" (")[0], "muted"), box, spacing=6)
