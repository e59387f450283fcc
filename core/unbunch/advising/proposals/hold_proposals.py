"""What the policy would do now for each bus that is nearing a control point."""

import math
from bisect import bisect_left
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

from unbunch.advising.advice import LONGEST_HOLD_S, Hold, HoldKind
from unbunch.advising.advisor import queue_from
from unbunch.advising.model.forecast import TripForecast
from unbunch.advising.monitor.line_monitor import LineMonitor
from unbunch.advising.monitor.trust import Doubt, trusted_queue
from unbunch.advising.proposals.instructions import hold_id, make_departure, make_hold, ready_s
from unbunch.holding.policies import holds_min, remarks, saving_passenger_min

KEPT_SHORT = "kept short for its next trip"

_NOTICE_SLACK_S = 300
# Enough to part two buses that are both late.
_ALWAYS_SPARE_MIN = 1.0


class Answer(NamedTuple):
    """The policy's order for one bus, before it is weighed, rounded and steadied."""

    hold: Hold
    saving: float = 0.0
    remarks: tuple[str, ...] = ()

    def remarked(self, *remarks: str) -> "Answer":
        return self._replace(remarks=(*self.remarks, *remarks))


@dataclass(frozen=True)
class Proposal:
    """A bus that could be given an order at a stop, and the policy's answer once it is needed."""

    monitor: LineMonitor
    forecasts: Sequence[TripForecast]
    """Those that it was made on."""
    soonest: Hold
    """The order of no length: to leave as soon as it may."""
    ask: Callable[[], Answer]
    queue: Sequence[TripForecast]
    """The bus and the followers that can be counted on."""
    stop: int
    latest_s: float
    """The plan's limits allow no later time to leave."""
    is_timely: bool = True
    """Whether there is still time to tell the driver."""
    own_route: "Proposal | None" = None
    """On a corridor's trunk: the same for the bus's own route."""
    own_route_weight: float = 0.0
    """The share of the riders waiting for this bus who will take no other route."""

    @cached_property
    def answer(self) -> Answer:
        """It costs more than all the rest, and most buses turn out to have no safe order."""
        return self.ask()

    @property
    def moves_s(self) -> float:
        """How much earlier or later than otherwise the policy has the bus leave."""
        hold = self.answer.hold
        if hold.kind is HoldKind.DEPARTURE:
            return abs(hold.depart_at_s - ready_s(self.monitor, self.queue[0], self.stop))
        return hold.hold_s


def nearing(
    monitor: LineMonitor,
    forecasts: Sequence[TripForecast],
    now_s: float,
    open_ids: Container[str],
    decided_ids: Container[str],
    notice_s: float,
) -> Iterator[tuple[str, int]]:
    """Each bus near a control point, and the first such stop undecided, in route order."""
    for forecast in forecasts:
        bus, start = monitor.buses.get(forecast.trip.id), monitor.starts.get(forecast.trip.id)
        if bus is None or (start and start.distance_m is not None):
            continue
        trip, stops = forecast.trip, monitor.advisor.control_stops
        for stop in stops[bisect_left(stops, trip.next_stop) :]:
            ahead_s = forecast.visits[stop].arrival * 60 - now_s
            if ahead_s > notice_s + _NOTICE_SLACK_S:
                break
            key = hold_id(trip.id, monitor.scenario.stops[stop].id)
            is_near = ahead_s <= notice_s or key in open_ids
            if is_near and key not in decided_ids and trip.boards_at(stop):
                yield trip.id, stop
                break


def propose(
    monitor: LineMonitor,
    forecasts: Sequence[TripForecast],
    run_id: str,
    stop: int,
    doubts: Sequence[Doubt],
    advised: Sequence[Hold],
    now_s: float,
) -> Proposal | None:
    """None where the data is not good enough to give the bus an order.

    `forecasts` already count the holds `advised` for the buses ahead.
    """
    queue = trusted_queue(monitor, forecasts, queue_from(forecasts, run_id, stop), stop, doubts)
    if not queue:
        return None
    if stop == 0 and (monitor.starts or not monitor.facts.turnarounds):
        return _propose_departure(monitor, forecasts, queue, advised, now_s)
    soonest, trip = make_hold(monitor, queue[0], stop, 0.0), queue[0].trip
    # A bus that is overdue by its last position has probably been and gone.
    is_overdue = (
        not monitor.facts.is_complete
        and trip.next_stop == stop
        and trip.standing_since is None
        and trip.due(monitor.scenario) * 60 < now_s
    )
    spare_min = _spare_min(monitor, queue[0], stop)
    latest_s = soonest.depart_at_s + min(soonest.longest_s, spare_min * 60)
    ask = partial(_answer_at_stop, monitor, forecasts, queue, stop, spare_min)
    return Proposal(monitor, forecasts, soonest, ask, queue, stop, latest_s, not is_overdue)


def _answer_at_stop(
    monitor: LineMonitor,
    forecasts: Sequence[TripForecast],
    queue: Sequence[TripForecast],
    stop: int,
    spare_min: float,
) -> Answer:
    order = partial(make_hold, monitor, queue[0], stop)
    answer = _ask_policy(monitor, queue, stop, monitor.advisor.plan.max_hold_min, order)
    if spare_min * 60 < answer.hold.hold_s:
        answer = _ask_policy(monitor, queue, stop, spare_min, order).remarked(KEPT_SHORT)
    return answer.remarked(*_passed_over(monitor, forecasts, queue))


def _passed_over(
    monitor: LineMonitor, forecasts: Sequence[TripForecast], queue: Sequence[TripForecast]
) -> list[str]:
    """A remark on the buses that a dispatcher sees just behind, and that the gap leaves out."""
    if len(queue) < 2:
        return []
    ids = [each.trip.id for each in forecasts]
    between = ids[ids.index(queue[0].trip.id) + 1 : ids.index(queue[1].trip.id)]
    labels = [monitor.buses[run_id].label for run_id in between if run_id in monitor.buses]
    return [f"{' and '.join(labels)}, behind it, will not call there"] if labels else []


def _spare_min(monitor: LineMonitor, forecast: TripForecast, stop: int) -> float:
    """The longest hold that leaves the bus in time for its next trip.

    Without such a limit a whole fleet can be held to the pace of its slowest driver.
    """
    deadline_min = monitor.deadlines_s.get(forecast.trip.id, math.inf) / 60
    # A held bus finds more people waiting, and so loses more than the hold.
    beta, onward = monitor.scenario.beta, monitor.scenario.stops[stop + 1 :]
    kept_share = math.prod(1 - beta * each.arrival_rate for each in onward)
    return max(_ALWAYS_SPARE_MIN, (deadline_min - forecast.visits[-1].arrival) * kept_share)


def _propose_departure(
    monitor: LineMonitor,
    forecasts: Sequence[TripForecast],
    queue: list[TripForecast],
    advised: Sequence[Hold],
    now_s: float,
) -> Proposal | None:
    """Plan from the earliest that the bus may leave, so that it can also be sent early."""
    if (start := monitor.starts.get(queue[0].trip.id)) is None:
        return None
    soonest = make_departure(monitor, queue[0], start.earliest_s)
    soonest = replace(soonest, longest_s=LONGEST_HOLD_S)
    latest_s = min(start.latest_s, start.expected_s + monitor.advisor.plan.max_hold_min * 60)
    departures = [hold for hold in advised if hold.kind is HoldKind.DEPARTURE]

    def ask() -> Answer:
        advisor, usual_s = monitor.advisor, max(0.0, start.expected_s - start.earliest_s)
        sent = monitor.forecast(now_s, [*departures, soonest])
        early = queue_from(sent, start.run_id, 0)[: len(queue)]
        if not advisor.can_hold(early, 0):
            return Answer(soonest.lasting(usual_s))
        room_min = max(0.0, latest_s - start.earliest_s) / 60
        answer = _ask_policy(monitor, early, 0, room_min, soonest.lasting)
        usual_saving = saving_passenger_min(advisor.situation(early, 0), advisor.plan, usual_s / 60)
        return answer._replace(saving=answer.saving - usual_saving)

    return Proposal(monitor, forecasts, soonest, ask, queue, 0, latest_s)


def _ask_policy(
    monitor: LineMonitor,
    queue: Sequence[TripForecast],
    stop: int,
    cap_min: float,
    order: Callable[[float], Hold],
) -> Answer:
    """`order` makes a hold of so many seconds. The least hold is left for the queue to apply."""
    plan = replace(monitor.advisor.plan_for(queue[0], stop), min_hold_s=0.0, max_hold_min=cap_min)
    situation = monitor.advisor.situation(queue, stop)
    hold_min = float(holds_min(situation, plan)[0])
    if not hold_min:
        return Answer(order(0.0))
    saving = saving_passenger_min(situation, plan, hold_min)
    return Answer(order(hold_min * 60), saving, remarks(situation, plan, hold_min))
