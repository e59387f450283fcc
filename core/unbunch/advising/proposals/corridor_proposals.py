"""Weighs the hold that suits a corridor's combined service against the one for a bus's own route.

Each kind of rider waits least at some hold, and more with the square of the distance from it. So
the best for both is the mean of the two, weighted by how many of each kind wait for this bus. One
that would have the bus leave sooner counts as a negative hold, and can cancel the other.
"""

from collections.abc import Container, Sequence
from dataclasses import replace
from functools import partial

from unbunch.advising.advice import Hold, HoldKind
from unbunch.advising.model.forecast import TripForecast
from unbunch.advising.monitor.line_monitor import LineMonitor
from unbunch.advising.monitor.member_monitors import MemberMonitors
from unbunch.advising.monitor.trust import Doubt
from unbunch.advising.proposals.hold_proposals import Answer, Proposal, nearing, propose
from unbunch.advising.proposals.instructions import ready_s


def nearing_on(
    members: MemberMonitors,
    monitor: LineMonitor,
    forecasts: Sequence[TripForecast],
    now_s: float,
    open_ids: Container[str],
    decided_ids: Container[str],
    notice_s: float,
) -> list[tuple[str, int]]:
    """As `nearing`. On a corridor each route is asked, as its terminal may be part-way along."""
    near = list(nearing(monitor, forecasts, now_s, open_ids, decided_ids, notice_s))
    stops = {run_id: stop for run_id, stop in near if members.of(run_id) is None}
    for member in members.by_route.values():
        own = member.monitor
        for run_id, stop in nearing(own, own.forecasts, now_s, open_ids, decided_ids, notice_s):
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
    own_forecasts = own.forecast(now_s, own_advised) if own_advised else own.forecasts
    alone = propose(own, own_forecasts, run_id, own_stop, member.doubts, own_advised, now_s)
    if share == 0:
        if alone is None or len(members.by_route) == 1:
            return alone
        return replace(alone, ask=lambda: alone.answer.remarked("on its own route"))
    if not (combined := propose(monitor, forecasts, run_id, stop, doubts, advised, now_s)):
        return None
    own_weight = 1 - share / (share + (1 - share) * member.share)
    ask = partial(_blend, combined, alone, share, own_weight)
    return replace(combined, ask=ask, own_route=alone, own_route_weight=own_weight)


def _blend(combined: Proposal, alone: Proposal | None, share: float, own_weight: float) -> Answer:
    """`share` of the line's riders take either route, and `own_weight` of this bus's only one."""
    usual_s = ready_s(combined.monitor, combined.queue[0], combined.stop)
    wish_s = (1 - own_weight) * _wish_s(combined) + own_weight * _wish_s(alone)
    if combined.soonest.kind is not HoldKind.DEPARTURE:
        wish_s = max(0.0, wish_s)
    hold, saving, remarks = combined.answer
    saving = share * saving + (1 - share) * (alone.answer.saving if alone else 0.0)
    blend = Answer(hold.leaving_at(usual_s + wish_s), saving, remarks)
    return blend.remarked(_own_gaps(alone)) if alone else blend


def _wish_s(proposal: Proposal | None) -> float:
    """How much later a service would have the bus leave. Unknown gaps ask for nothing.

    A policy's hold stops at 0, so below that the gaps decide.
    """
    if proposal is None:
        return 0.0
    if (hold := proposal.answer.hold).hold_s or hold.kind is HoldKind.DEPARTURE:
        return hold.depart_at_s - ready_s(proposal.monitor, proposal.queue[0], proposal.stop)
    ahead_s, behind_s = _gaps_s(proposal)
    return 0.0 if behind_s is None else min(0.0, (behind_s - ahead_s) / 2)


def _gaps_s(proposal: Proposal) -> tuple[float, float | None]:
    bus, stop = proposal.queue[0], proposal.stop
    own = bus.visits[stop]
    ahead_s = max(0.0, own.departure - (bus.leaders[stop] or own).departure) * 60
    behind_s = ((each.visits[stop].departure - own.departure) * 60 for each in proposal.queue[1:])
    return ahead_s, next(behind_s, None)


def _own_gaps(alone: Proposal) -> str:
    ahead_s, behind_s = _gaps_s(alone)
    behind = "" if behind_s is None else f" and {round(behind_s / 60)} behind"
    return f"its own route has {round(ahead_s / 60)} ahead{behind}"
