"""What the policy would do now for each bus that is nearing a control point."""

import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from unbunch.advising.advice import NOTICE_S, Hold, HoldKind, Recommendation
from unbunch.advising.advisor import queue_from
from unbunch.advising.model.forecast import TripForecast
from unbunch.advising.monitor.line_monitor import LineMonitor
from unbunch.advising.monitor.trust import Doubt, trusted_queue
from unbunch.advising.proposals.instructions import as_easing, hold_id, make_departure, make_hold
from unbunch.holding.policies import holds_min, remarks, saving_passenger_min

_NOTICE_SLACK_S = 120
_ROUND_TO_S = 5
# Enough to part two buses that are both late.
_ALWAYS_SPARE_MIN = 1.0


@dataclass(frozen=True)
class Proposal:
    """A recommendation before it is steadied."""

    recommendation: Recommendation
    size_s: float
    """How much it changes: the hold, or how far a departure is moved either way."""
    is_timely: bool
    """Whether there is still time to tell the driver."""


class Answer(NamedTuple):
    """What a policy said."""

    hold_min: float
    saving: float
    remarks: tuple[str, ...]


def nearing(
    monitor: LineMonitor,
    forecasts: Sequence[TripForecast],
    now_s: float,
    open_ids: Container[str],
    decided_ids: Container[str],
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
            notice_s = NOTICE_S + (key in open_ids) * _NOTICE_SLACK_S
            if forecast.visits[stop].arrival * 60 <= now_s + notice_s:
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
        return _propose_departure(monitor, queue, advised, now_s)
    answer = _ask_policy(monitor, queue, stop, plan.max_hold_min)
    if (spare_min := _spare_min(monitor, queue[0], stop)) < answer.hold_min:
        answer = _ask_policy(monitor, queue, stop, spare_min)
        answer = answer._replace(remarks=(*answer.remarks, "kept short for its next trip"))
    hold_s = rounded_s(answer.hold_min * 60, plan.max_hold_min * 60)
    hold = hold_of_length(monitor, queue[0], stop, hold_s)
    trip = queue[0].trip
    # A bus that is overdue by its last position has probably been and gone.
    is_overdue = (
        not monitor.facts.is_complete
        and trip.next_stop == stop
        and trip.standing_since is None
        and trip.due(monitor.scenario) * 60 < now_s
    )
    return Proposal(explain(monitor, queue, stop, hold, answer, now_s), hold_s, not is_overdue)


def hold_of_length(monitor: LineMonitor, forecast: TripForecast, stop: int, hold_s: float) -> Hold:
    """A wait at the stop, or easing off where the plan allows it for so short a hold."""
    hold, link_s = (
        make_hold(monitor, forecast, stop, hold_s),
        monitor.scenario.run_times[stop + 1] * 60,
    )
    is_short = 0 < hold_s <= monitor.advisor.plan.ease_off_share * link_s
    return as_easing(monitor, hold, stop) if is_short else hold


def _spare_min(monitor: LineMonitor, forecast: TripForecast, stop: int) -> float:
    """The longest hold that leaves the bus in time for its next trip.

    Without such a limit a whole fleet can be held to the pace of its slowest driver.
    """
    deadline_min = monitor.deadlines_s.get(forecast.trip.id, math.inf) / 60
    # A held bus finds more people waiting, and so loses more than the hold.
    kept_share = np.prod(1 - monitor.scenario.beta * monitor.scenario.arrival_rates[stop + 1 :])
    return max(_ALWAYS_SPARE_MIN, (deadline_min - forecast.visits[-1].arrival) * float(kept_share))


def _propose_departure(
    monitor: LineMonitor, queue: list[TripForecast], advised: Sequence[Hold], now_s: float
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
    answer = _ask_policy(monitor, early, 0, room_s / 60)
    usual_min = (start.expected_s - start.earliest_s) / 60
    usual_saving = saving_passenger_min(advisor.situation(early, 0), plan, usual_min)
    answer = answer._replace(saving=answer.saving - usual_saving)
    hold = soonest.lasting(rounded_s(answer.hold_min * 60, room_s))
    hold = replace(hold, depart_at_s=float(round(hold.depart_at_s)))
    moved_s = abs(hold.depart_at_s - start.expected_s)
    return Proposal(explain(monitor, queue, 0, hold, answer, now_s), moved_s, is_timely=True)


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


def explain(
    monitor: LineMonitor,
    queue: Sequence[TripForecast],
    stop: int,
    hold: Hold,
    answer: Answer,
    now_s: float,
) -> Recommendation:
    """An instruction for the first bus of a queue, with the gaps on either side of it."""
    own, leader = queue[0].visits[stop], queue[0].leaders[stop]
    return Recommendation(
        hold=hold,
        first_advised_s=now_s,
        updated_s=now_s,
        gap_ahead_s=max(0.0, own.departure - (leader or own).departure) * 60,
        gap_behind_s=(queue[1].visits[stop].departure - own.departure) * 60 if queue[1:] else None,
        saving_passenger_min=answer.saving,
        saving_is_estimate=monitor.scenario.demand_is_estimated,
        remarks=answer.remarks,
    )


def rounded_s(hold_s: float, cap_s: float) -> float:
    """To a length that is easy to say over the radio."""
    return min(float(round(hold_s / _ROUND_TO_S) * _ROUND_TO_S), cap_s)
