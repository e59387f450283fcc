"""Advises drop-off only for the bus in a gap, which no hold can help."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace

from unbunch.advising.advisor import queue_from
from unbunch.advising.forecast import Course
from unbunch.dispatching.advice import Recommendation
from unbunch.dispatching.bus import Bus
from unbunch.dispatching.instructions import drop_off_id, make_drop_off
from unbunch.dispatching.line_watch import LineWatch
from unbunch.dispatching.proposing import NOTICE_S, Answer, explain
from unbunch.dispatching.steadying import TIME_TO_RADIO_S
from unbunch.dispatching.trust import trusted_queue
from unbunch.holding.drop_off import advise_drop_off, drop_off_stops


def drop_off_advice(
    watch: LineWatch,
    courses: Sequence[Course],
    doubtful: Sequence[Bus],
    shown: Mapping[str, Recommendation],
    closed_ids: Container[str],
    now_s: float,
) -> Iterator[Recommendation]:
    """Advice on show stays as it is for as long as some drop-off is still worth it."""
    stops = drop_off_stops(watch.scenario, watch.advisor.control_stops)
    for course in courses:
        run, bus = course.run, watch.buses.get(course.run.id)
        first = run.next_stop + (run.standing_since is not None)
        stop = next((stop for stop in stops if first <= stop < run.last_stop), None)
        if bus is None or stop is None or stop in run.sets_down_only or run.holds:
            continue
        key = drop_off_id(run.id, watch.scenario.stops[stop].id)
        time_left_s = course.visits[stop].arrival * 60 - now_s
        if key in closed_ids or not (key in shown or TIME_TO_RADIO_S <= time_left_s <= NOTICE_S):
            continue
        queue = trusted_queue(watch, courses, queue_from(courses, run.id, stop), stop, doubtful)
        if len(queue) > 1 and (advice := _recommend(watch, queue, stop, now_s)):
            yield _steady(shown.get(key), advice)


def _recommend(
    watch: LineWatch, queue: Sequence[Course], stop: int, now_s: float
) -> Recommendation | None:
    # Those passed by must have a bus behind that goes where this one does.
    if queue[1].run.last_stop < queue[0].run.last_stop:
        return None
    situation = watch.advisor.situation(queue, stop)
    found = advise_drop_off(situation, queue[0].run.last_stop, watch.advisor.plan)
    if (until := int(found.until_stops[0])) == stop:
        return None
    remark = f"about {max(1, round(found.passed_by[0]))} left for the bus behind"
    answer = Answer(0.0, float(found.savings_passenger_min[0]), (remark,))
    return explain(watch, queue, stop, make_drop_off(watch, queue[0], stop, until), answer, now_s)


def _steady(shown: Recommendation | None, new: Recommendation) -> Recommendation:
    if shown is None:
        return new
    if shown.hold.depart_at_s > new.updated_s:
        return shown
    stretch = {name: getattr(shown.hold, name) for name in ("until_stop_id", "until_stop_name")}
    return replace(new, hold=replace(new.hold, **stretch), first_advised_s=shown.first_advised_s)
