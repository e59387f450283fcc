"""Whether the data around a bus is good enough to advise on."""

import math
from collections.abc import Container, Sequence
from itertools import takewhile

from unbunch.advising.forecast import Course
from unbunch.dispatching.bus import Bus
from unbunch.dispatching.line_watch import LONGEST_GAP_S, LineWatch

# Long enough for every bus to have reported once: a missing one would look like a gap.
_WARM_UP_S = 120


def is_warming_up(watch: LineWatch, now_s: float) -> bool:
    """Whether buses may still be about that have not been heard from."""
    if watch.model.is_simulated:
        return False
    return watch.watched_since_s is None or now_s - watch.watched_since_s < _WARM_UP_S


def doubtful_buses(watch: LineWatch, out_of_control: Container[str]) -> list[Bus]:
    """The buses that may yet be in service somewhere other than where they were last seen.

    One that others have gone past is plainly not between them any more, and one that went quiet
    before starting is covered by the timetable.
    """
    runs = watch.advisor.state.runs
    return [
        bus
        for run_id, bus in watch.buses.items()
        if bus.is_doubtful
        and not bus.has_been_passed
        and bus.sighting.vehicle not in out_of_control
        and (run_id not in runs or 0 < runs[run_id].next_stop <= runs[run_id].last_stop)
    ]


def trusted_queue(
    watch: LineWatch,
    courses: Sequence[Course],
    queue: Sequence[Course],
    stop: int,
    doubtful: Sequence[Bus],
) -> list[Course]:
    """The bus and its followers up to the first in doubt; empty if a neighbour is in doubt."""
    if not watch.advisor.can_hold(queue, stop):
        return []
    leader = queue[0].leaders[stop]
    if leader and queue[0].visits[stop].arrival - leader.departure > LONGEST_GAP_S / 60:
        return []
    trusted = _clear_of_doubt(watch, courses, _before_missing_trip(watch, queue), stop, doubtful)
    return trusted if len(trusted) >= min(2, len(queue)) else []


def _before_missing_trip(watch: LineWatch, queue: Sequence[Course]) -> list[Course]:
    """A trip that has not been seen may be running all the same, in what looks like a gap."""
    started_s = queue[0].visits[0].departure * 60
    missing_s = min((due_s for due_s in watch.missing_s if due_s > started_s), default=math.inf)
    return list(takewhile(lambda course: course.visits[0].departure * 60 < missing_s, queue))


def _clear_of_doubt(
    watch: LineWatch,
    courses: Sequence[Course],
    queue: list[Course],
    stop: int,
    doubtful: Sequence[Bus],
) -> list[Course]:
    if not doubtful:
        return queue
    here_m = _place_m(watch, queue[0])
    places_m = [bus.sighting.distance_m for bus in doubtful]
    ahead_m = [place for course in courses if (place := _place_m(watch, course)) > here_m]
    horizon = min(stop + watch.advisor.plan.n, len(watch.kept) - 1)
    matters_until_m = min([*ahead_m, watch.line.stops[watch.kept[horizon]].distance_m])
    if any(here_m <= place <= matters_until_m for place in places_m):
        return []
    behind_m = [place for place in places_m if place < here_m]
    if not behind_m:
        return queue
    trusted = list(takewhile(lambda course: _place_m(watch, course) > max(behind_m), queue))
    return trusted if len(trusted) > 1 else []


def _place_m(watch: LineWatch, course: Course) -> float:
    bus = watch.buses.get(course.run.id)
    return bus.sighting.distance_m if bus else 0.0
