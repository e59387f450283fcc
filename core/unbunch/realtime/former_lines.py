"""Carries saved settings over to today's lines, where an inferred route is drawn differently.

A pattern that was once a direction of its own is now part of another, and routes that are opened
together share their marks. Each line knows what its directions and stops were called before.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from unbunch.advising.line_setup import LineSetup
from unbunch.errors import InputError
from unbunch.route.alignment import REPEAT_MARK
from unbunch.route.network import Line, LineKey, Route
from unbunch.route.scenario import Scenario


def carried_over(
    saved: Mapping[LineKey, LineSetup], lines: Sequence[Line]
) -> dict[LineKey, LineSetup]:
    """Setups under today's keys and stop ids. Those of lines that are now one are joined.

    What has no place on any line is left as it is, for the engine to report.
    """
    homes, by_key = home_keys(saved, lines), {line.key: line for line in lines}
    carried: dict[LineKey, LineSetup] = {}
    for key in sorted(saved, key=lambda key: homes[key] != key):
        home, setup = homes[key], saved[key]
        if line := by_key.get(home):
            setup = _renamed(setup, line)
            setup = _joined(carried[home], setup, line) if home in carried else setup
        carried[home] = setup
    return carried


def setups_for_corridors(
    saved: Mapping[LineKey, LineSetup], routes: Sequence[Route], lines: Sequence[Line]
) -> dict[LineKey, LineSetup]:
    """The saved setups that suit routes as they are open now, joined or apart.

    A corridor with no setup of its own takes its routes' plans.
    """
    apart = {route.id for route in routes if not route.members}
    kept = {
        key: setup
        for key, setup in saved.items()
        if key.route_id in apart or not apart.issuperset(key.route_id.split("+"))
    }
    for route, pattern in ((r, each) for r in routes for each in r.patterns.values()):
        member = pattern.member
        if member is None or pattern.id != member.main_pattern_id:
            continue
        own = kept.pop(LineKey(member.route_id, member.direction_id), None)
        key = LineKey(route.id, pattern.direction_id)
        line = next((line for line in lines if line.key == key), None)
        if own and line and key not in saved:
            points = tuple(member.shared_ids.get(id, id) for id in own.plan.control_points)
            setup = LineSetup(replace(own.plan, control_points=points), reliefs=own.reliefs)
            kept[key] = _joined(kept.get(key, setup), setup, line)
    return kept


def home_keys(saved: Mapping[LineKey, LineSetup], lines: Sequence[Line]) -> dict[LineKey, LineKey]:
    """The line that each setup is for today. One that fits none keeps its key."""
    homes = {key: _home(key, setup, lines) for key, setup in saved.items()}
    present = {line.key for line in lines}
    for key, home in list(homes.items()):
        # Two directions have swapped ids, and only one's setup has stops to show it.
        if home != key and key in present and home in saved and not _stop_ids(saved[home]):
            homes[home] = key
    return homes


def scenario_on(line: Line, scenario: Scenario) -> Scenario:
    """A scenario with the ids that its stops have on a line today."""
    with suppress(InputError):
        stops = (replace(s, id=line.former_stops.get(s.id, s.id)) for s in scenario.stops)
        return replace(scenario, stops=tuple(stops))
    return scenario


def _home(key: LineKey, setup: LineSetup, lines: Sequence[Line]) -> LineKey:
    """The line that a setup is for: by its stops' former ids, its direction, or its stops."""
    stop_ids = _stop_ids(setup)
    # Stop events could give a line too many, such as `2` or `0~2`. Other names are typing slips.
    is_surplus = key.direction_id.replace(REPEAT_MARK, "").isdigit() and bool(stop_ids)

    def claims(line: Line) -> tuple[bool, ...]:
        return (
            not stop_ids.isdisjoint(line.former_stops),
            line.key == key,
            key.direction_id in line.former_directions,
            is_surplus and stop_ids <= {stop.id for stop in line.stops},
        )

    own = [line for line in lines if line.key.route_id == key.route_id and any(claims(line))]
    ranked = sorted(own, key=claims, reverse=True)
    is_tie = len(ranked) > 1 and claims(ranked[0]) == claims(ranked[1])
    return key if is_tie or not ranked else ranked[0].key


def _stop_ids(setup: LineSetup) -> set[str]:
    calibrated = setup.scenario.stops if setup.scenario else ()
    return {*setup.plan.control_points, *setup.demand, *(stop.id for stop in calibrated)}


def _renamed(setup: LineSetup, line: Line) -> LineSetup:
    names = line.former_stops
    if _stop_ids(setup).isdisjoint(names):
        return setup
    points = tuple(dict.fromkeys(names.get(point, point) for point in setup.plan.control_points))
    return replace(
        setup,
        plan=replace(setup.plan, control_points=points),
        demand={names.get(stop_id, stop_id): rate for stop_id, rate in setup.demand.items()},
        scenario=setup.scenario and scenario_on(line, setup.scenario),
    )


def _joined(first: LineSetup, other: LineSetup, line: Line) -> LineSetup:
    """Both setups' control points, under the policy of the first that has any."""
    order = {stop.id: index for index, stop in enumerate(line.stops)}
    points = dict.fromkeys(first.plan.control_points + other.plan.control_points)
    in_order = tuple(sorted(points, key=lambda point: order.get(point, len(order))))
    plan = first.plan if first.plan.control_points or not points else other.plan
    return replace(
        first,
        plan=replace(plan, control_points=in_order),
        scenario=first.scenario or other.scenario,
        demand=other.demand | first.demand,
        reliefs=other.reliefs | first.reliefs,
    )
