"""How a line is to be controlled, and how lines join at their terminals."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace

from unbunch.advising.model.line_model import ExactModel, LearntModel
from unbunch.advising.model.model_stops import places_on
from unbunch.advising.monitor.line_monitor import LineMonitor
from unbunch.advising.proposed_plan import propose_plan
from unbunch.errors import InputError, list_choices
from unbunch.holding.control_plan import ControlPlan
from unbunch.route.day_clock import seconds_into_day
from unbunch.route.geometry import metres_between
from unbunch.route.network import Line, LineKey, Route, RouteStop
from unbunch.route.scenario import Scenario
from unbunch.route.target_periods import TargetPeriods
from unbunch.tracking.source import SourceFacts

_SAME_TERMINAL_M = 1000


@dataclass(frozen=True)
class LineSetup:
    """The user's choices for one line."""

    plan: ControlPlan = field(default_factory=ControlPlan)
    scenario: Scenario | None = None
    """A calibration; without one the model rests on the timetable and low estimates."""
    demand: dict[str, float] = field(default_factory=dict, hash=False)
    """Edited passengers a minute, by the id of any of the line's stops."""
    proposes: bool = False
    """Whether the plan's control points are yet to be proposed."""
    reliefs: dict[str, str] = field(default_factory=dict, hash=False)
    """When a driver is relieved at the last stop, as HH:MM, by trip id (else by run id)."""
    target_headways: dict[str, float] = field(default_factory=dict, hash=False)
    """The user's own target in minutes, by the HH:MM from which it holds. 0 is no target."""
    given: tuple[str, ...] = ()
    """The fields of the plan that the user has set, and that a proposal leaves alone."""


def open_monitor(
    route: Route,
    line: Line,
    setup: LineSetup,
    now_s: float,
    facts: SourceFacts,
    excluded: Container[str] = (),
) -> LineMonitor:
    """Start following a line. Raises `InputError` if the setup does not fit it."""
    model = (
        ExactModel(route, line, setup.scenario or facts.exact_scenario)
        if facts.exact_scenario
        else LearntModel(route, line, setup.scenario, now_s)
    )
    model.demand = dict(setup.demand)
    model.reliefs_s = {
        trip: seconds_into_day(time, f"trip {trip!r}: the relief time")
        for trip, time in setup.reliefs.items()
    }
    model.target_periods = TargetPeriods(setup.target_headways, route.timezone)
    plan = setup.plan
    if setup.proposes:
        at_time_points = model.update(model.kept_stops(()), now_s, model.set_target_s(now_s))
        # On a corridor, every route must be able to wait at a control point.
        is_open = [
            stop.picks_up and at in (line.trunk or [at]) for at, stop in enumerate(line.stops)
        ]
        closed = {stop.id for at, stop in enumerate(line.stops) if at and not is_open[at]}
        plan = propose_plan(at_time_points, plan, setup.given, closed)
    return LineMonitor(model, plan, now_s, facts, excluded)


def fit_setup(setup: LineSetup, line: Line) -> tuple[LineSetup, list[str]]:
    """As much of a saved setup as fits a line today, and a sentence on each part that is lost.

    A new timetable must not keep a dispatcher out, so a misfit is set aside and not refused.
    """
    stop_ids, losses = {stop.id for stop in line.stops}, []
    if gone := [point for point in setup.plan.control_points if point not in stop_ids]:
        losses.append(f"the saved control point {list_choices(gone)} is not on the line")
        left = tuple(point for point in setup.plan.control_points if point in stop_ids)
        setup = replace(setup, plan=replace(setup.plan, control_points=left))
    if gone := [stop_id for stop_id in setup.demand if stop_id not in stop_ids]:
        losses.append(f"the saved demand at {list_choices(gone)} is for no stop of the line")
        setup = replace(setup, demand={k: v for k, v in setup.demand.items() if k in stop_ids})
    try:
        if setup.scenario is not None:
            places_on(line, setup.scenario)
    except InputError:
        losses.append("the saved calibration does not fit the line's stops, so calibrate again")
        setup = replace(setup, scenario=None)
    return setup, [f"Route {line.key.route_id}, {line.name}: {loss}." for loss in losses]


def feeder_of(line: Line, lines: Sequence[Line]) -> LineKey | None:
    """The line whose buses turn round onto this one: the way back, or itself on a loop."""
    if line.is_loop:
        return line.key
    for other in lines:
        is_way_back = other.key.route_id == line.key.route_id and other.key != line.key
        if is_way_back and _are_near(other.stops[-1], line.stops[0]):
            return other.key
    return None


def _are_near(one: RouteStop, other: RouteStop) -> bool:
    """Stops with no coordinates are given the benefit of the doubt."""
    if one.latitude is None or one.longitude is None:
        return True
    if other.latitude is None or other.longitude is None:
        return True
    apart_m = metres_between((one.latitude, one.longitude), (other.latitude, other.longitude))
    return apart_m < _SAME_TERMINAL_M
