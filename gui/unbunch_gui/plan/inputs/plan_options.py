"""The finer settings of the plan in hand."""

from functools import partial

from PySide6.QtWidgets import QWidget

from unbunch.planning.control_point_places import free_places, ids_at
from unbunch.planning.plan_study import PlanStudy
from unbunch.simulation.control.control_room import SIMULATED_POLICIES
from unbunch_gui.plan.inputs.bound_fields import Fields, group, groups, with_special
from unbunch_gui.plan.plan_model import PlanModel, PlanPart
from unbunch_gui.widgets.basic import button, column, row
from unbunch_gui.widgets.inputs import NumberBox

_SHORT_HOLD_MIN = 2.0
_PARAMETER_STEP = 0.05


class Options(PlanPart):
    def __init__(self, model: PlanModel) -> None:
        super().__init__(model)
        self._fields = Fields(model)
        self._parameter_groups = {
            name: self._parameters(name)
            for name, each in SIMULATED_POLICIES.items()
            if each.parameters
        }
        holds = column(self._holds(), *self._parameter_groups.values(), spacing=18)
        self.setLayout(groups(holds, self._late_buses(), self._terminal()))

    def hold_everywhere(self) -> None:
        def edit(study: PlanStudy) -> PlanStudy:
            points = ids_at(study.scenario, free_places(study.scenario))
            return study.with_plan(control_points=points, max_hold_min=_SHORT_HOLD_MIN)

        self.model.change(edit, "hold briefly at every stop")

    def show_study(self, study: PlanStudy) -> None:
        self._fields.show(study)
        for name, parameters in self._parameter_groups.items():
            parameters.setVisible(name == study.plan.policy)

    def _holds(self) -> QWidget:
        least = NumberBox("Least hold", 0, 600, 5, 0, "s")
        return group(
            "HOLDS",
            "Many short holds can beat a few long ones. They are more than anyone can click, so "
            "run them with automatic mode in Dispatch.",
            self._fields.at("plan.min_hold_s", least, "A shorter hold is not advised"),
            row(button("Hold up to 2 min at every stop", self.hold_everywhere), None),
        )

    def _late_buses(self) -> QWidget:
        easing = NumberBox("Ease off by up to", 0, 100, 5, 0, "%")
        return group(
            "BESIDES HOLDING",
            "A hold that fits in this share of the next link's running time is lost by driving "
            "slower. A late bus may set down only where that saves time, counting those passed by.",
            self._fields.at("plan.ease_off_share", easing, "0% to always stand", scale=100),
            self._fields.switch("Drop-off only for late buses", "plan.drop_off", ""),
        )

    def _terminal(self) -> QWidget:
        names = {
            "min_layover_min": "Least layover",
            "max_early_min": "Early by at most",
            "max_late_min": "Late by at most",
        }
        return group(
            "LEAVING THE TERMINAL",
            "With a fixed fleet (see What if), a control point on the first stop times "
            "departures within these limits, while nobody is aboard.",
            *(
                self._fields.at(f"plan.{key}", NumberBox(name, 0, 120, 0.5, 1, "min"))
                for key, name in names.items()
            ),
        )

    def _parameters(self, policy: str) -> QWidget:
        boxes, parameters = [], SIMULATED_POLICIES[policy].parameters
        for name, parameter in parameters.items():
            title = parameter.title or name
            box = NumberBox(title, -_PARAMETER_STEP, parameter.most, _PARAMETER_STEP, 2)
            with_special(box, "tuned" if parameter.grid else f"usual, {parameter.default:g}")
            read, write = partial(_read, name), partial(_write, name)
            boxes.append(self._fields.number(box, read, write, parameter.meaning))
        meanings = (f"{each.title}: {each.meaning}" for each in parameters.values() if each.meaning)
        note = "\n".join([*meanings, "Step below zero to leave a parameter to Unbunch."])
        return group(f"{policy.upper()}: PARAMETERS", note, *boxes)


def _read(name: str, study: PlanStudy) -> float:
    return study.plan.parameters.get(name, -_PARAMETER_STEP)


def _write(name: str, study: PlanStudy, value: float) -> PlanStudy:
    others = {key: each for key, each in study.plan.parameters.items() if key != name}
    return study.with_plan(parameters=others if value < 0 else others | {name: value})
