"""Joins the settings saved for lines with those given now."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from unbunch.advising.line_setup import LineSetup
from unbunch.advising.model.model_stops import places_on
from unbunch.engine.open import PlanChanges, line_setups
from unbunch.errors import InputError, list_choices
from unbunch.route.network import Line, LineKey
from unbunch.route.scenario import Scenario


def merged_setups(
    lines: Sequence[Line],
    saved: Mapping[LineKey, LineSetup],
    plan_changes: PlanChanges | None,
    scenario: Scenario | None,
) -> tuple[dict[LineKey, LineSetup], list[str]]:
    """Each line's setup, and a sentence on whatever saved no longer fits.

    A new timetable must not keep a dispatcher out, so a misfit is set aside and not refused.
    """
    setups, misfits = line_setups(lines, plan_changes, scenario), []
    for line in lines:
        if line.key in saved:
            kept, losses = _fitted(saved[line.key], line)
            setups[line.key] = _overruled(kept, setups[line.key], plan_changes or {})
            misfits += [f"Route {line.key.route_id}, {line.name}: {loss}." for loss in losses]
    return setups, misfits


def _fitted(setup: LineSetup, line: Line) -> tuple[LineSetup, list[str]]:
    stop_ids, losses = {stop.id for stop in line.stops}, []
    if gone := [point for point in setup.plan.control_points if point not in stop_ids]:
        losses.append(f"the saved control point {list_choices(gone)} is not on the line")
        left = tuple(point for point in setup.plan.control_points if point in stop_ids)
        setup = replace(setup, plan=replace(setup.plan, control_points=left))
    try:
        if setup.scenario is not None:
            places_on(line, setup.scenario)
    except InputError:
        losses.append("the saved calibration does not fit the line's stops, so calibrate again")
        setup = replace(setup, scenario=None)
    return setup, losses


def _overruled(saved: LineSetup, given: LineSetup, plan_changes: PlanChanges) -> LineSetup:
    changes = {name: getattr(given.plan, name) for name in plan_changes}
    if changes.get("policy", saved.plan.policy) != saved.plan.policy:
        changes.setdefault("parameters", {})
    plan = replace(saved.plan, **changes)
    if given.scenario is not None:
        return replace(saved, plan=plan, scenario=given.scenario, demand={})
    return replace(saved, plan=plan)
