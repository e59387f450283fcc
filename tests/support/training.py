"""Small drills, and ways of playing them."""

import re
from dataclasses import replace
from datetime import datetime
from types import SimpleNamespace

from tests.support.recorded_street import positions_alone, simulated
from unbunch.advising.advice_text import clock
from unbunch.engine.commands import Accept, Dismiss, HoldBus
from unbunch.engine.open import open_session
from unbunch.holding.control_plan import ControlPlan
from unbunch.route.scenario import Scenario, ScenarioStop
from unbunch.simulation.street.incidents import LateBus
from unbunch.simulation.synthetic_route import LINE_KEY
from unbunch.tracking.recording_source import recording_replay
from unbunch.training.attempt import Attempt, open_drill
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


def recorded_session(bus_count=12, **changes):
    """A replay of the positions of a morning on a line that takes about 40 minutes."""
    stops = tuple(
        replace(stop, run_time=stop.run_time * 3) for stop in short_line(variance=0.3).stops
    )
    morning = simulated(short_line(stops=stops, headway=8, **changes), bus_count)
    return open_session(recording_replay(positions_alone(morning)))


def do_nothing(drill):
    return Attempt(drill.end_s, (), ())


def give_holds(drill, *holds):
    """Each hold is (minute of the drill, trip, stop id, seconds)."""
    session = open_drill(drill)
    for minute, trip, stop_id, hold_s in holds:
        session.engine.observe_until(drill.start_s + minute * 60)
        session.execute(HoldBus(LINE_KEY, f"trip-{trip}", stop_id, hold_s))
    session.engine.observe_until(drill.end_s)
    return Attempt.of(drill, session.snapshot())


def attempt_of(drill, decisions):
    """The whole drill, with just these decisions made."""
    return Attempt.of(drill, SimpleNamespace(time_s=drill.end_s, decisions=tuple(decisions)))


def even_out_by_eye(drill, minds=lambda now, bus, stop_id: True):
    """Play from the headway bars alone: hold for half of what the gap behind has over the gap
    ahead, to the half minute, as each bus nears a control point."""
    session, seen = open_drill(drill), set()
    for time_s in range(round(drill.start_s), round(drill.end_s) + 1, 30):
        session.engine.observe_until(time_s)
        session.engine.advise()
        line = session.snapshot().lines[0]
        for bus, follower in zip(line.buses, [*line.buses[1:], None], strict=True):
            for stop in line.line.stops:
                is_near = 0 < stop.distance_m - bus.distance_m < 300
                if (
                    is_near
                    and stop.id in line.plan.control_points
                    and (bus.run_id, stop.id) not in seen
                ):
                    seen.add((bus.run_id, stop.id))
                    if minds(session.snapshot(), bus, stop.id):
                        _hold_to_the_middle(session, line, bus, follower, stop)
    return Attempt.of(drill, session.snapshot())


def _hold_to_the_middle(session, line, bus, follower, stop):
    behind_s = follower.headway_s if follower else line.target_headway_s
    if bus.headway_s is not None and behind_s is not None:
        hold_s = min(300, (behind_s - bus.headway_s) / 2 // 30 * 30)
        if hold_s >= 60:
            session.execute(HoldBus(LINE_KEY, bus.run_id, stop.id, hold_s))


def accept_at_once(drill, minds=lambda advice: True):
    """Take advice within half a minute of its showing, as a keen trainee does."""
    session = open_drill(drill)
    for time_s in range(round(drill.start_s), round(drill.end_s) + 1, 30):
        session.engine.observe_until(time_s)
        session.engine.advise()
        while wanted := list(filter(minds, session.snapshot().recommendations)):
            session.execute(Accept(wanted[0].hold.id))
    return Attempt.of(drill, session.snapshot())


def read_the_screen(drill):
    """Take each card unless the radio, the forecast or the bus's load speaks against it.

    It is given what the desk shows, and nothing of the incidents or of the morning to come. Where
    the drill keeps the cards back, it goes by the headway bars, with the same objections.
    """
    if drill.advice != "shown":
        return even_out_by_eye(drill, lambda now, bus, stop: not objection(now, [], bus, stop))
    session = open_drill(drill)
    for time_s in range(round(drill.start_s), round(drill.end_s) + 1, 30):
        session.engine.observe_until(time_s)
        session.engine.advise()
        while (now := session.snapshot()).recommendations:
            hold = now.recommendations[0].hold
            bus = next(bus for bus in now.lines[0].buses if bus.run_id == hold.run_id)
            is_wrong = objection(now, drill.heard_by(time_s), bus, hold.stop_id)
            session.execute((Dismiss if is_wrong else Accept)(hold.id))
    return Attempt.of(drill, session.snapshot())


def objection(now, calls, bus, stop_id):
    """What the screen has against holding a bus at a stop, if anything."""
    (line,) = now.lines
    place = line.scenario.stop_index(stop_id)
    for call in (call for call in calls if call.caller == f"Bus {bus.label}"):
        stop = next((stop for stop in line.line.stops[place + 1 :] if stop.name in call.text), None)
        if stop is None:
            continue
        if re.search(r"lose about \d+ minutes", call.text):
            return "it is about to lose time anyway"
        if train := re.search(r"(\d\d:\d\d) train", call.text):
            due_s = bus.forecast.times_s[bus.forecast.distances_m.searchsorted(stop.distance_m)]
            if clock(due_s + 60, now.timezone) > train[1]:
                return "it would have under a minute for its train"
    ahead = line.scenario.arrival_rates[place:]
    if (bus.load or 0) > ahead.sum() * line.scenario.headway * 5:
        return "it has five times as many aboard as are still to board"
    return None
