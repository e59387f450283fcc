"""Makes each kind of instruction for a driver, timed by the bus's forecast."""

from dataclasses import replace

from unbunch.advising.advice import LONGEST_HOLD_S, AgencyNames, Hold, HoldKind
from unbunch.advising.advice_text import title_case
from unbunch.advising.model.forecast import TripForecast, end_of_boarding
from unbunch.advising.monitor.bus_on_line import BusOnLine
from unbunch.advising.monitor.line_monitor import LineMonitor


def hold_id(run_id: str, stop_id: str) -> str:
    """Names the hold of one trip at one stop."""
    return f"{run_id}@{stop_id}"


def ready_s(monitor: LineMonitor, forecast: TripForecast, stop: int) -> float:
    """When a bus would leave one of the model's stops with no order there.

    The model boards a whole stretch at the stop, and only a part of that really happens there.
    """
    if stop == 0 and (start := monitor.starts.get(forecast.trip.id)):
        return start.expected_s
    scenario, arrival = monitor.scenario, forecast.visits[stop].arrival
    boarding = end_of_boarding(scenario, stop, arrival, forecast.leaders[stop]) - arrival
    rate = scenario.stops[stop].arrival_rate
    share = monitor.model.own_share_of_boarding(monitor.kept[stop], rate)
    return (arrival + scenario.alpha + (boarding - scenario.alpha) * share) * 60


def leaves_s(monitor: LineMonitor, forecast: TripForecast, stop: int) -> float:
    """When a bus will leave one of the model's stops, with the order that it has been given."""
    unheld_s = ready_s(monitor, forecast, stop)
    if stop == 0 and forecast.trip.id in monitor.sent:
        return monitor.sent[forecast.trip.id]
    wait = forecast.trip.waits.get(stop)
    return min(max(unheld_s, wait.leave_s), unheld_s + wait.longest * 60) if wait else unheld_s


def make_hold(monitor: LineMonitor, forecast: TripForecast, stop: int, hold_s: float) -> Hold:
    """A hold of about a given length at one of the model's stops."""
    bus, place = monitor.buses[forecast.trip.id], monitor.line.stops[monitor.kept[stop]]
    arrival, cap_s = forecast.visits[stop].arrival, monitor.advisor.plan.max_hold_min * 60
    return Hold(
        id=hold_id(forecast.trip.id, place.id),
        line=monitor.line.key,
        run_id=forecast.trip.id,
        vehicle=bus.position.vehicle,
        label=bus.label,
        stop_id=place.id,
        stop_name=title_case(place.name),
        distance_m=place.distance_m,
        arrive_at_s=arrival * 60,
        hold_s=hold_s,
        depart_at_s=float(round(ready_s(monitor, forecast, stop) + hold_s)),
        longest_s=min(max(cap_s, hold_s), LONGEST_HOLD_S),
        own_names=_own_names(bus, place.id),
    )


def make_departure(monitor: LineMonitor, forecast: TripForecast, leave_s: float) -> Hold:
    """An order to leave the first stop at a time. Any length given to it counts from then."""
    hold = make_hold(monitor, forecast, 0, 0.0)
    return replace(hold, kind=HoldKind.DEPARTURE, arrive_at_s=leave_s, depart_at_s=leave_s)


def as_easing(monitor: LineMonitor, hold: Hold, stop: int) -> Hold:
    """The same time lost on the way to the model's next stop, in place of a wait."""
    easing = replace(hold.lasting(0.0), kind=HoldKind.EASE_OFF, hold_s=hold.hold_s)
    return _until(monitor, easing, stop + 1)


def make_drop_off(monitor: LineMonitor, forecast: TripForecast, stop: int, until: int) -> Hold:
    """Drop-off only from one of the model's stops until another."""
    hold = make_hold(monitor, forecast, stop, 0.0)
    drop_off = replace(
        hold,
        id=drop_off_id(hold.run_id, hold.stop_id),
        kind=HoldKind.DROP_OFF,
        depart_at_s=float(round(hold.arrive_at_s)),
    )
    return _until(monitor, drop_off, until)


def drop_off_id(run_id: str, stop_id: str) -> str:
    """Names the drop-off-only stretch of one trip that starts at a stop."""
    return f"{hold_id(run_id, stop_id)}/drop-off"


def _until(monitor: LineMonitor, hold: Hold, stop: int) -> Hold:
    place = monitor.line.stops[monitor.kept[stop]]
    names = _own_names(monitor.buses[hold.run_id], hold.stop_id, place.id)
    return replace(
        hold, until_stop_id=place.id, until_stop_name=title_case(place.name), own_names=names
    )


def _own_names(bus: BusOnLine, *stop_ids: str) -> AgencyNames | None:
    if (member := bus.position.member) is None:
        return None
    own_ids = map(member.own_stop_id, stop_ids)
    return AgencyNames(member.route_id, member.direction_id, bus.number, *own_ids)
