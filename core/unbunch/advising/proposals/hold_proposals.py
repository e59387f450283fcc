"""What the policy would do now for each bus that is nearing a control point."""

import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from unbunch.advising.advice import LONGEST_HOLD_S, Hold, HoldKind
from unbunch.advising.advisor import queue_from
from unbunch.advising.model.forecast import TripForecast
from unbunch.advising.monitor.line_monitor import LineMonitor
from unbunch.advising.monitor.trust import Doubt, trusted_queue
from unbunch.advising.proposals.instructions import hold_id, make_departure, make_hold
from unbunch.holding.policies import holds_min, remarks, saving_passenger_min

KEPT_SHORT = "kept short for its next trip"

_NOTICE_SLACK_S = 300
# Enough to part two buses that are both late.
_ALWAYS_SPARE_MIN = 1.0


class Answer(NamedTuple):
    """What a policy said."""

    hold_min: float
    saving: float
    remarks: tuple[str, ...]


@dataclass(frozen=True)
class Proposal:
    """The policy's order for one bus, before it is weighed, rounded and steadied."""

    monitor: LineMonitor
    forecasts: Sequence[TripForecast]
    """Those that it was made on."""
    hold: Hold
    answer: Answer
    queue: Sequence[TripForecast]
    """The bus and the followers that can be counted on."""
    stop: int
    latest_s: float
    """The plan's limits allow no later time to leave."""
    is_timely: bool = True
    """Whether there is still time to tell the driver."""
    moves_s: float = 0.0
    """How much earlier or later than otherwise it has the bus leave."""
    own_route: "Proposal | None" = None
    """On a corridor's trunk: the same for the bus's own route."""
    own_route_weight: float = 0.0
    """The share of the riders waiting for this bus who will take no other route."""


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
        for stop in monitor.advisor.control_stops:
            key = hold_id(forecast.trip.id, monitor.scenario.stops[stop].id)
            if (
                stop < forecast.trip.next_stop
                or key in decided_ids
                or not forecast.trip.boards_at(stop)
            ):
                continue
            ahead_s = notice_s + (key in open_ids) * _NOTICE_SLACK_S
            if forecast.visits[stop].arrival * 60 <= now_s + ahead_s:
                yield forecast.trip.id, stop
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
    """The policy's hold for one bus; None where the data is not good enough to say.

    `forecasts` already count the holds `advised` for the buses ahead.
    """
    plan = monitor.advisor.plan
    queue = trusted_queue(monitor, forecasts, queue_from(forecasts, run_id, stop), stop, doubts)
    if not queue:
        return None
    if stop == 0 and (monitor.starts or not monitor.facts.turnarounds):
        return _propose_departure(monitor, forecasts, queue, advised, now_s)
    answer = _ask_policy(monitor, queue, stop, plan.max_hold_min)
    if (spare_min := _spare_min(monitor, queue[0], stop)) < answer.hold_min:
        answer = _ask_policy(monitor, queue, stop, spare_min)
        answer = answer._replace(remarks=(*answer.remarks, KEPT_SHORT))
    answer = answer._replace(remarks=(*answer.remarks, *_passed_over(monitor, forecasts, queue)))
    hold = make_hold(monitor, queue[0], stop, answer.hold_min * 60)
    trip = queue[0].trip
    # A bus that is overdue by its last position has probably been and gone.
    is_overdue = (
        not monitor.facts.is_complete
        and trip.next_stop == stop
        and trip.standing_since is None
        and trip.due(monitor.scenario) * 60 < now_s
    )
    latest_s = hold.lasting(min(plan.max_hold_min, spare_min, LONGEST_HOLD_S / 60) * 60).depart_at_s
    return Proposal(
        monitor, forecasts, hold, answer, queue, stop, latest_s, not is_overdue, hold.hold_s
    )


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
    kept_share = np.prod(1 - monitor.scenario.beta * monitor.scenario.arrival_rates[stop + 1 :])
    return max(_ALWAYS_SPARE_MIN, (deadline_min - forecast.visits[-1].arrival) * float(kept_share))


def _propose_departure(
    monitor: LineMonitor,
    forecasts: Sequence[TripForecast],
    queue: list[TripForecast],
    advised: Sequence[Hold],
    now_s: float,
) -> Proposal | None:
    """Plan from the earliest that the bus may leave, so that it can also be sent early."""
    run_id, advisor, plan = queue[0].trip.id, monitor.advisor, monitor.advisor.plan
    if (start := monitor.starts.get(run_id)) is None:
        return None
    soonest = make_departure(monitor, queue[0], start.earliest_s)
    departures = [hold for hold in advised if hold.kind is HoldKind.DEPARTURE]
    early = queue_from(monitor.forecast(now_s, [*departures, soonest]), run_id, 0)[: len(queue)]
    if not advisor.can_hold(early, 0):
        return None
    room_s = min(start.latest_s, start.expected_s + plan.max_hold_min * 60) - start.earliest_s
    answer = _ask_policy(monitor, early, 0, max(0.0, room_s) / 60)
    usual_min = max(0.0, start.expected_s - start.earliest_s) / 60
    usual_saving = saving_passenger_min(advisor.situation(early, 0), plan, usual_min)
    answer = answer._replace(saving=answer.saving - usual_saving)
    hold = replace(soonest.lasting(answer.hold_min * 60), longest_s=LONGEST_HOLD_S)
    return Proposal(
        monitor,
        forecasts,
        hold,
        answer,
        queue,
        0,
        start.earliest_s + room_s,
        moves_s=abs(hold.depart_at_s - start.expected_s),
    )


def _ask_policy(
    monitor: LineMonitor, queue: Sequence[TripForecast], stop: int, cap_min: float
) -> Answer:
    """The least hold is left for the queue to apply."""
    plan = replace(monitor.advisor.plan_for(queue[0], stop), min_hold_s=0.0, max_hold_min=cap_min)
    situation = monitor.advisor.situation(queue, stop)
    hold_min = float(holds_min(situation, plan)[0])
    if not hold_min:
        return Answer(0.0, 0.0, ())
    saving = saving_passenger_min(situation, plan, hold_min)
    return Answer(hold_min, saving, remarks(situation, plan, hold_min))
