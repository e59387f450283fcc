"""The study: all that a planner has chosen. Results are not kept, as the seed gives them again."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path

from unbunch.advising.control_points import propose_control_points
from unbunch.documents import DOCUMENT_LIMIT_BYTES, DocumentFormat
from unbunch.errors import InputError, list_choices, require_between
from unbunch.files import decode, read_bytes
from unbunch.holding.control_plan import ControlPlan
from unbunch.planning.control_point_places import free_places, ids_at
from unbunch.route.network import LineKey
from unbunch.route.scenario import SCENARIO_FORMAT, Scenario
from unbunch.simulation.control.control_room import check_simulated_plan
from unbunch.simulation.experiments.experiment import Experiment
from unbunch.simulation.street.conditions import Conditions, WhatIf
from unbunch.simulation.street.real_conditions import real_conditions
from unbunch.typed_toml import parse_toml

NO_CONTROL = "No control"
THIS_PLAN = "This plan"
# Green comes last, as it is also the colour of holds.
_PINNED_LOOKS = (1, 3, 4, 2)
MOST_PINNED = len(_PINNED_LOOKS)
MORNINGS_RANGE = (20, 2000)


@dataclass(frozen=True)
class Contender:
    """A named plan in a comparison."""

    name: str
    plan: ControlPlan
    look: int = 1
    """Picks its colour and dash: -1 for no control, 0 for the plan in hand, then the pinned."""


@dataclass(frozen=True)
class PlanStudy:
    """Plans for one line, and the mornings that they are all to meet.

    A policy's parameters are tuned, but for those that a plan sets.
    """

    scenario: Scenario
    plan: ControlPlan = field(default_factory=ControlPlan)
    pinned: tuple[Contender, ...] = ()
    baseline: str = NO_CONTROL
    """The name of the plan that the others are measured against."""
    what_if: WhatIf = field(default_factory=WhatIf)
    conditions: Conditions = field(default_factory=Conditions)
    mornings: int = 200
    seed: int = 0
    line: LineKey | None = None
    """The real line that the scenario models, if any."""

    def __post_init__(self) -> None:
        require_between("mornings", self.mornings, *MORNINGS_RANGE)
        require_between("seed", self.seed, 0, 2**31 - 1)
        require_between("the number of pinned plans", len(self.pinned), 0, MOST_PINNED)
        self.conditions.check(self.street, self.experiment.dispatch_count)
        for contender in self.contenders:
            _check(contender, self.scenario)
        names = [contender.name for contender in self.contenders]
        for name in names:
            if not name.strip() or names.count(name) > 1:
                raise InputError(f"each plan needs a name of its own, and {name!r} is not one")
        if self.baseline not in names or self.baseline == THIS_PLAN:
            choices = list_choices(name for name in names if name != THIS_PLAN)
            raise InputError(f"baseline: no plan {self.baseline!r}; the choices are {choices}")

    @property
    def street(self) -> Scenario:
        """The scenario as the what-ifs leave it."""
        return self.experiment.scenario

    @cached_property
    def experiment(self) -> Experiment:
        """The mornings that every plan meets."""
        return _experiment(self.scenario, self.what_if, self.conditions, self.seed)

    @property
    def contenders(self) -> tuple[Contender, ...]:
        """No control, the plan in hand, then the pinned plans."""
        uncontrolled = ControlPlan(policy="none", min_layover_min=self.plan.min_layover_min)
        pinned = (replace(each, look=max(each.look, 1)) for each in self.pinned)
        return Contender(NO_CONTROL, uncontrolled, -1), Contender(THIS_PLAN, self.plan, 0), *pinned

    def with_plan(self, **changes: object) -> "PlanStudy":
        """Change the plan in hand. Another policy starts with none of this one's parameters."""
        if changes.get("policy", self.plan.policy) != self.plan.policy:
            changes = {"parameters": {}} | changes
        return replace(self, plan=replace(self.plan, **changes))  # type: ignore[arg-type]

    def with_scenario(self, scenario: Scenario) -> "PlanStudy":
        """Change the scenario. Control points stay where it allows, even if their ids change."""
        new_ids = {}
        if len(scenario.stops) == len(self.scenario.stops):
            pairs = zip(self.scenario.stops, scenario.stops, strict=True)
            new_ids = {old.id: new.id for old, new in pairs}

        def carried(plan: ControlPlan) -> ControlPlan:
            points = tuple(new_ids.get(point, point) for point in plan.control_points)
            return _fitted(replace(plan, control_points=points), scenario)

        pinned = tuple(replace(each, plan=carried(each.plan)) for each in self.pinned)
        return replace(self, scenario=scenario, plan=carried(self.plan), pinned=pinned)

    def pinning(self, plan: ControlPlan) -> "PlanStudy":
        """Put a plan aside, under the first free letter."""
        for each in self.pinned:
            if each.plan == plan:
                raise InputError(f"That plan is pinned already, as {each.name}.")
        if len(self.pinned) == MOST_PINNED:
            raise InputError(f"{MOST_PINNED} plans are pinned already. Unpin one first.")
        names, looks = {each.name for each in self.pinned}, {each.look for each in self.pinned}
        name = next(f"Plan {letter}" for letter in "ABCDEF" if f"Plan {letter}" not in names)
        look = next(look for look in _PINNED_LOOKS if look not in looks)
        return replace(self, pinned=(*self.pinned, Contender(name, plan, look)))

    def unpinning(self, name: str) -> "PlanStudy":
        pinned = tuple(each for each in self.pinned if each.name != name)
        baseline = NO_CONTROL if self.baseline == name else self.baseline
        return replace(self, pinned=pinned, baseline=baseline)

    def renaming(self, name: str, new_name: str) -> "PlanStudy":
        pinned = (
            replace(each, name=new_name) if each.name == name else each for each in self.pinned
        )
        baseline = new_name if self.baseline == name else self.baseline
        return replace(self, pinned=tuple(pinned), baseline=baseline)


STUDY_FORMAT = DocumentFormat("plan study", 1, PlanStudy, other_keys="refused")


def _fitted(plan: ControlPlan, scenario: Scenario) -> ControlPlan:
    """A plan with only the control points that a scenario allows, in the line's order."""
    allowed = ids_at(scenario, free_places(scenario))
    return replace(plan, control_points=tuple(at for at in allowed if at in plan.control_points))


def start_study(
    scenario: Scenario, plan: ControlPlan | None = None, line: LineKey | None = None
) -> PlanStudy:
    """A new study, on buses that fill and overtake. With no plan, control points are proposed."""
    plan = plan or ControlPlan(propose_control_points(scenario))
    conditions = real_conditions(scenario)
    return PlanStudy(scenario, _fitted(plan, scenario), conditions=conditions, line=line)


def open_study(path: Path) -> tuple[PlanStudy, bool]:
    """Read a study, or start one from a scenario file. Also says whether the file was a study."""
    text = decode(read_bytes(path, DOCUMENT_LIMIT_BYTES))
    try:
        is_scenario = "stops" in parse_toml(text)
    except InputError as error:
        raise InputError(f"{path}: not a study or a scenario in TOML: {error}") from error
    if is_scenario:
        return start_study(SCENARIO_FORMAT.parse(text, str(path))), False
    return STUDY_FORMAT.parse(text, str(path)), True


# A drag makes a study at every stop that it crosses, and they can all share one street.
@lru_cache(maxsize=4)
def _experiment(
    scenario: Scenario, what_if: WhatIf, conditions: Conditions, seed: int
) -> Experiment:
    return Experiment(what_if.applied_to(scenario), conditions, seed)


def _check(contender: Contender, scenario: Scenario) -> None:
    try:
        check_simulated_plan(contender.plan, scenario)
    except InputError as error:
        raise InputError(f"{contender.name}: {error}") from error
