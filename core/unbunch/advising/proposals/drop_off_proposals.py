"""Advises drop-off only for the bus in a gap, which no hold can help."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace

from unbunch.advising.advice import NOTICE_S, Recommendation
from unbunch.advising.advisor import queue_from
from unbunch.advising.model.forecast import TripForecast
from unbunch.advising.monitor.line_monitor import LineMonitor
from unbunch.advising.monitor.trust import Doubt, trusted_queue
from unbunch.advising.proposals.instructions import drop_off_id, make_drop_off
from unbunch.advising.proposals.order_choice import TIME_TO_RADIO_S
from unbunch.holding.drop_off import advise_drop_off, drop_off_stops


def drop_off_advice(
    monitor: LineMonitor,
    forecasts: Sequence[TripForecast],
    doubts: Sequence[Doubt],
    shown: Mapping[str, Recommendation],
    closed_ids: Container[str],
    now_s: float,
) -> Iterator[Recommendation]:
    """Advice on show stays as it is for as long as some drop-off is still worth it."""
    stops = drop_off_stops(monitor.scenario, monitor.advisor.control_stops)
    for forecast in forecasts:
        trip, bus = forecast.trip, monitor.buses.get(forecast.trip.id)
        first = trip.next_stop + (trip.standing_since is not None)
        stop = next((stop for stop in stops if first <= stop < trip.last_stop), None)
        if bus is None or stop is None or not trip.boards_at(stop) or trip.holds or trip.waits:
            continue
        key = drop_off_id(trip.id, monitor.scenario.stops[stop].id)
        time_left_s = forecast.visits[stop].arrival * 60 - now_s
        if key in closed_ids or not (key in shown or TIME_TO_RADIO_S <= time_left_s <= NOTICE_S):
            continue
        queue = trusted_queue(
            monitor, forecasts, queue_from(forecasts, trip.id, stop), stop, doubts
        )
        if len(queue) > 1 and (advice := _recommend(monitor, queue, stop, now_s)):
            yield _steady(shown.get(key), advice)


def _recommend(
    monitor: LineMonitor, queue: Sequence[TripForecast], stop: int, now_s: float
) -> Recommendation | None:
    # Those passed by must have a bus behind that goes where this one does.
    own, behind = queue[0].trip, queue[1].trip
    if behind.last_stop < own.last_stop or any(
        each > stop for each in behind.skipped - own.skipped
    ):
        return None
    situation = monitor.advisor.situation(queue, stop)
    found = advise_drop_off(situation, queue[0].trip.last_stop, monitor.advisor.plan)
    if (until := int(found.until_stops[0])) == stop:
        return None
    remark = f"about {max(1, round(found.passed_by[0]))} left for the bus behind"
    call, leader = queue[0].visits[stop], queue[0].leaders[stop]
    return Recommendation(
        hold=make_drop_off(monitor, queue[0], stop, until),
        first_advised_s=now_s,
        updated_s=now_s,
        gap_ahead_s=max(0.0, call.departure - (leader or call).departure) * 60,
        gap_behind_s=(queue[1].visits[stop].departure - call.departure) * 60,
        saving_passenger_min=float(found.savings_passenger_min[0]),
        saving_is_estimate=monitor.scenario.demand_is_estimated,
        remarks=(remark,),
    )


def _steady(shown: Recommendation | None, new: Recommendation) -> Recommendation:
    if shown is None:
        return new
    if shown.hold.depart_at_s > new.updated_s:
        return shown
    kept = "until_stop_id", "until_stop_name", "own_names"
    stretch = {name: getattr(shown.hold, name) for name in kept}
    return replace(new, hold=replace(new.hold, **stretch), first_advised_s=shown.first_advised_s)
