"""Weighs the hold that suits a corridor's combined service against the one for a bus's own route.

Each kind of rider waits least at some hold, and more with the square of the distance from it. So
the best for both is the mean of the two, weighted by how many of each kind wait for this bus. One
that would have the bus leave sooner counts as a negative hold, and can cancel the other.
"""

from collections.abc import Container, Sequence
from dataclasses import replace

from unbunch.advising.advice import Hold, HoldKind, Recommendation
from unbunch.advising.advisor import queue_from
from unbunch.advising.model.forecast import TripForecast
from unbunch.advising.monitor.line_monitor import LineMonitor
from unbunch.advising.monitor.member_monitors import MemberMonitors
from unbunch.advising.monitor.trust import Doubt
from unbunch.advising.proposals.hold_proposals import (
    Proposal,
    hold_of_length,
    nearing,
    propose,
    rounded_s,
)
from unbunch.holding.policies import saving_passenger_min


def nearing_on(
    members: MemberMonitors,
    monitor: LineMonitor,
    forecasts: Sequence[TripForecast],
    now_s: float,
    open_ids: Container[str],
    decided_ids: Container[str],
) -> list[tuple[str, int]]:
    """As `nearing`. On a corridor each route is asked, as its terminal may be part-way along."""
    near = list(nearing(monitor, forecasts, now_s, open_ids, decided_ids))
    stops = {run_id: stop for run_id, stop in near if members.of(run_id) is None}
    for member in members.by_route.values():
        own = member.monitor
        for run_id, stop in nearing(own, member.forecasts, now_s, open_ids, decided_ids):
            stops[run_id] = monitor.scenario.stop_index(own.scenario.stops[stop].id)
    return [(each.trip.id, stops[each.trip.id]) for each in forecasts if each.trip.id in stops]


def propose_for_riders(
    members: MemberMonitors,
    monitor: LineMonitor,
    forecasts: Sequence[TripForecast],
    run_id: str,
    stop: int,
    doubts: Sequence[Doubt],
    advised: Sequence[Hold],
    now_s: float,
) -> Proposal | None:
    """As `propose`, which is all that it comes to off a corridor."""
    if (member := members.of(run_id)) is None:
        return propose(monitor, forecasts, run_id, stop, doubts, advised, now_s)
    own, own_advised = member.monitor, member.own_holds(advised)
    own_stop = own.scenario.stop_index(monitor.scenario.stops[stop].id)
    is_shared = monitor.kept[stop] in monitor.line.trunk and (own_stop == 0) == (stop == 0)
    share = monitor.advisor.plan.either_route_share * is_shared
    if share == 1:
        return propose(monitor, forecasts, run_id, stop, doubts, advised, now_s)
    own_forecasts = own.forecast(now_s, own_advised) if own_advised else member.forecasts
    alone = propose(own, own_forecasts, run_id, own_stop, member.doubts, own_advised, now_s)
    if share == 0:
        return alone and _remarked(alone, "gaps are those of its own route")
    if not (combined := propose(monitor, forecasts, run_id, stop, doubts, advised, now_s)):
        return None
    weight = share / (share + (1 - share) * member.share)
    if combined.recommendation.hold.kind is HoldKind.DEPARTURE:
        blend = _departure(monitor, combined, alone, weight)
    else:
        wish_s = weight * _wish_s(combined) + (1 - weight) * _wish_s(alone)
        hold_s = rounded_s(max(0.0, wish_s), max(combined.size_s, alone.size_s if alone else 0.0))
        queue = queue_from(forecasts, run_id, stop)
        saving = share * _saving(monitor, queue, stop, hold_s)
        if alone:
            own_queue = queue_from(own_forecasts, run_id, own_stop)
            saving += (1 - share) * _saving(own, own_queue, own_stop, hold_s)
        hold = hold_of_length(monitor, queue[0], stop, hold_s)
        advice = replace(combined.recommendation, hold=hold, saving_passenger_min=saving)
        blend = replace(combined, recommendation=advice, size_s=hold_s)
    return _remarked(blend, _own_gaps(alone.recommendation)) if alone else blend


def _wish_s(proposal: Proposal | None) -> float:
    """A policy's hold stops at 0, so below that the gaps speak. Unknown gaps ask for nothing."""
    if proposal is None:
        return 0.0
    advice = proposal.recommendation
    if advice.hold.hold_s or advice.gap_behind_s is None:
        return advice.hold.hold_s
    return min(0.0, (advice.gap_behind_s - advice.gap_ahead_s) / 2)


def _departure(
    monitor: LineMonitor, combined: Proposal, alone: Proposal | None, weight: float
) -> Proposal:
    hold = combined.recommendation.hold
    start = monitor.starts[hold.run_id]
    own_s = alone.recommendation.hold.depart_at_s if alone else start.expected_s
    leave_s = weight * hold.depart_at_s + (1 - weight) * own_s
    room_s = start.latest_s - start.earliest_s
    hold = hold.lasting(rounded_s(max(0.0, leave_s - start.earliest_s), room_s))
    advice = replace(combined.recommendation, hold=hold)
    return replace(combined, recommendation=advice, size_s=abs(hold.depart_at_s - start.expected_s))


def _saving(monitor: LineMonitor, queue: Sequence[TripForecast], stop: int, hold_s: float) -> float:
    if not hold_s:
        return 0.0
    plan = monitor.advisor.plan_for(queue[0], stop)
    return saving_passenger_min(monitor.advisor.situation(queue, stop), plan, hold_s / 60)


def _own_gaps(advice: Recommendation) -> str:
    behind = "" if advice.gap_behind_s is None else f", behind {round(advice.gap_behind_s / 60)}"
    return f"on its own route, ahead {round(advice.gap_ahead_s / 60)} min{behind}"


def _remarked(proposal: Proposal, remark: str) -> Proposal:
    advice = proposal.recommendation
    return replace(proposal, recommendation=replace(advice, remarks=(*advice.remarks, remark)))
