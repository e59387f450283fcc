"""How each line starts out: as it was saved, overruled by the options that were given now.

An option that fits no line is refused, as the user has just typed it. A saved setting that no
longer fits is set aside by the engine, which says what was lost.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from unbunch.advising.line_setup import LineSetup
from unbunch.advising.model.model_stops import places_on
from unbunch.errors import InputError, list_choices
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policies import check_plan, with_parameters
from unbunch.realtime.former_lines import carried_over, scenario_on, setups_for_corridors
from unbunch.realtime.saved_lines import match_lines, routes_called
from unbunch.route.network import Line, LineKey
from unbunch.route.scenario import Scenario
from unbunch.route.target_periods import ALL_DAY
from unbunch.tracking.source import Source


@dataclass(frozen=True)
class ControlOptions:
    """What the user has asked for on opening a source."""

    plan_changes: Mapping[str, Any] = field(default_factory=dict)
    """The fields of `ControlPlan` that were set."""
    scenario: Scenario | None = None
    is_narrowed: bool = False
    """Whether only some routes were asked for, so that the others are not missed."""
    target_headway_min: float | None = None
    """For every line and the whole day, in place of any periods that were saved."""

    def default_plan(self) -> ControlPlan:
        """The plan for any line, less its control points."""
        plan = replace(ControlPlan(**self.plan_changes), control_points=())
        given, plan = plan.parameters, replace(plan, parameters={})
        check_plan(plan)
        # With no policy named, the parameters are for the policies that the lines have saved.
        return with_parameters([plan], given)[0] if "policy" in self.plan_changes else plan

    def default_setup(self) -> LineSetup:
        """The setup of a line that has none saved."""
        return self.with_target(
            LineSetup(self.default_plan(), proposes=True, given=tuple(self.plan_changes))
        )

    def with_target(self, setup: LineSetup) -> LineSetup:
        """A setup with the target headway that was asked for, if one was."""
        if self.target_headway_min is None:
            return setup
        return replace(setup, target_headways={ALL_DAY: self.target_headway_min})

    def saved_for(
        self, source: Source, saved: Mapping[LineKey, LineSetup]
    ) -> dict[LineKey, LineSetup]:
        """Saved setups under their lines' own keys, less those of lines that were not asked for."""
        hidden = source.facts.hidden_lines()
        names = {route.id: route.name for route in source.routes}
        saved = setups_for_corridors(saved, source.routes, [*source.lines, *hidden])
        matches = match_lines(saved, [*source.lines, *hidden], names)
        unasked = {line.key for line in hidden}
        if self.is_narrowed:
            unasked |= {key for key in matches.values() if not routes_called(key.route_id, names)}
        matched = {key: saved[written] for written, key in matches.items()}
        carried = carried_over(matched, [*source.lines, *hidden])
        return {key: setup for key, setup in carried.items() if key not in unasked}

    def setups(
        self, lines: Sequence[Line], saved: Mapping[LineKey, LineSetup]
    ) -> dict[LineKey, LineSetup]:
        """Each line's setup. Named control points are the only ones; else they are proposed."""
        named = self.plan_changes.get("control_points")
        known = dict.fromkeys(stop.id for line in lines for stop in line.stops)
        for stop_id in named or ():
            if stop_id not in known and not any(stop_id in line.former_stops for line in lines):
                choices = list_choices(known)
                raise InputError(f"no stop {stop_id!r} to hold at; the stops are {choices}")
        fresh, setups = self.default_setup(), dict(saved)
        fitted = _fitted_lines(lines, self.scenario) if self.scenario else set()
        for line in lines:
            setup, changes = self.with_target(saved.get(line.key, fresh)), dict(self.plan_changes)
            is_same_policy = changes.get("policy", setup.plan.policy) == setup.plan.policy
            changes["parameters"] = setup.plan.parameters if is_same_policy else {}
            if named is not None:
                points = {line.former_stops.get(stop_id, stop_id) for stop_id in named}
                changes["control_points"] = tuple(s.id for s in line.stops if s.id in points)
                setup = replace(setup, proposes=False)
            if self.scenario and line.key in fitted:
                setup = replace(setup, scenario=scenario_on(line, self.scenario), demand={})
            setups[line.key] = replace(setup, plan=replace(setup.plan, **changes))
        if lines and (given := self.plan_changes.get("parameters")):
            plans = with_parameters([setups[line.key].plan for line in lines], given)
            for line, plan in zip(lines, plans, strict=True):
                setups[line.key] = replace(setups[line.key], plan=plan)
        return setups


def _fitted_lines(lines: Sequence[Line], scenario: Scenario) -> set[LineKey]:
    fitted, misfits = set(), []
    for line in lines:
        try:
            places_on(line, scenario_on(line, scenario))
            fitted.add(line.key)
        except InputError as misfit:
            misfits.append(misfit)
    if misfits and not fitted:
        raise misfits[0]
    return fitted
