"""Says where a bus with no advice can next be held, and why it is not being held sooner."""

from unbunch.advising.advice import NOTICE_S
from unbunch.advising.advice_text import title_case
from unbunch.advising.advisor import queue_from
from unbunch.advising.model.forecast import TripForecast
from unbunch.advising.monitor.trust import trusted_queue
from unbunch.advising.proposals.instructions import hold_id
from unbunch.advising.proposals.line_advice import LineAdvice
from unbunch.engine.snapshot import NextChance


def next_chance(line: LineAdvice, forecast: TripForecast, now_s: float) -> NextChance:
    """The first control point that is still too far ahead to have been weighed."""
    monitor, trip, why = line.monitor, forecast.trip, ""
    for stop in monitor.advisor.control_stops:
        if not (trip.next_stop <= stop < trip.last_stop and trip.boards_at(stop)):
            continue
        place, due_s = monitor.line.stops[monitor.kept[stop]], forecast.visits[stop].arrival * 60
        if due_s > now_s + NOTICE_S:
            return NextChance(title_case(place.name), due_s, why)
        why = why or _why_not(line, trip.id, place.id, title_case(place.name), now_s)
    return NextChance(None, forecast.visits[trip.last_stop].arrival * 60, why)


def has_known_gaps(line: LineAdvice, run_id: str, stop_id: str) -> bool:
    """Whether the gaps ahead of a bus and behind it at a control point can be counted on."""
    member, monitor = line.members.of(run_id), line.monitor
    is_on_trunk = monitor.kept[monitor.scenario.stop_index(stop_id)] in monitor.line.trunk
    for each in (line,) if member is None else (line, member) if is_on_trunk else (member,):
        stop = each.monitor.scenario.stop_index(stop_id)
        queue = queue_from(each.monitor.forecasts, run_id, stop)
        if not trusted_queue(each.monitor, each.monitor.forecasts, queue, stop, each.doubts):
            return False
    return True


def _why_not(line: LineAdvice, run_id: str, stop_id: str, name: str, now_s: float) -> str:
    monitor = line.monitor
    if decision := line.standing.get(hold_id(run_id, stop_id)):
        return (
            f"it has an order at {name}"
            if decision.issues_hold
            else f"its hold at {name} was dismissed"
        )
    if monitor.is_warming_up(now_s):
        return "not every bus has reported yet"
    if monitor.facts.doubt() or not monitor.facts.is_current():
        return "the data is in doubt"
    if not has_known_gaps(line, run_id, stop_id):
        return f"a gap next to it at {name} is unknown"
    if not line.has_calls_left(now_s):
        return "the calls for this hour are used up"
    return f"no hold at {name} is likely to be worth a call"
