"""Small drills, and ways of playing them."""

from dataclasses import replace
from datetime import datetime

from tests.support.recorded_street import positions_alone, simulated
from unbunch.engine.open import replay_recording
from unbunch.holding.control_plan import ControlPlan
from unbunch.route.scenario import Scenario, ScenarioStop
from unbunch.simulation.street.incidents import LateBus
from unbunch.simulation.synthetic_route import LINE_KEY
from unbunch.training.attempt import Attempt, open_session
from unbunch.training.drill import Drill


def short_line(rates=(2, 2, 3, 3, 0), variance=0.0, **changes):
    stops = tuple(
        ScenarioStop(name, 3.0 * (name != "a"), variance * (name != "a"), rate, 0.4)
        for name, rate in zip("abcde", rates, strict=True)
    )
    return Scenario(
        **{"name": "Short", "alpha": 0.05, "beta": 0.05, "headway": 6, "stops": stops} | changes
    )


def small_drill(**changes):
    """Ten minutes, in which trip 5 comes up behind a late trip 4 at stop b."""
    settings = {
        "title": "Small",
        "start": datetime(2024, 3, 5, 8),
        "length_min": 10,
        "run_up_min": 20,
        "plan": ControlPlan(("b",)),
        "incidents": (LateBus(4, 3.5),),
        "scenario": short_line(),
    }
    return Drill(**settings | changes)


def recorded_shift(bus_count=12):
    """A replay of the positions of a morning on a line that takes about 40 minutes."""
    stops = tuple(
        replace(stop, run_time=stop.run_time * 3) for stop in short_line(variance=0.3).stops
    )
    return replay_recording(
        positions_alone(simulated(short_line(stops=stops, headway=8), bus_count))
    )


def do_nothing(drill):
    return Attempt(drill.end_s, (), ())


def give_holds(drill, *holds):
    """Each hold is (minute of the drill, trip, stop id, seconds)."""
    shift = open_session(drill)
    for minute, trip, stop_id, hold_s in holds:
        shift.observe_until(drill.start_s + minute * 60)
        shift.hold_bus(LINE_KEY, f"trip-{trip}", stop_id, hold_s)
    shift.observe_until(drill.end_s)
    return Attempt.of(shift)


def even_out_by_eye(drill):
    """Play from the headway bars alone: hold for half of what the gap behind has over the gap
    ahead, to the half minute, as each bus nears a control point."""
    shift, seen = open_session(drill), set()
    for time_s in range(round(drill.start_s), round(drill.end_s) + 1, 30):
        shift.observe_until(time_s)
        shift.advise()
        line = shift.snapshot().lines[0]
        for bus, follower in zip(line.buses, [*line.buses[1:], None], strict=True):
            for stop in line.line.stops:
                is_near = 0 < stop.distance_m - bus.distance_m < 300
                if (
                    is_near
                    and stop.id in line.plan.control_points
                    and (bus.run_id, stop.id) not in seen
                ):
                    seen.add((bus.run_id, stop.id))
                    _hold_to_the_middle(shift, line, bus, follower, stop)
    return Attempt.of(shift)


def _hold_to_the_middle(shift, line, bus, follower, stop):
    behind_s = follower.headway_s if follower else line.target_headway_s
    if bus.headway_s is not None and behind_s is not None:
        hold_s = min(300, (behind_s - bus.headway_s) / 2 // 30 * 30)
        if hold_s >= 60:
            shift.hold_bus(LINE_KEY, bus.run_id, stop.id, hold_s)


def accept_at_once(drill, minds=lambda advice: True):
    """Take advice within half a minute of its showing, as a keen trainee does."""
    shift = open_session(drill)
    for time_s in range(round(drill.start_s), round(drill.end_s) + 1, 30):
        shift.observe_until(time_s)
        shift.advise()
        while wanted := list(filter(minds, shift.snapshot().recommendations)):
            shift.accept(wanted[0].hold.id)
    return Attempt.of(shift)
