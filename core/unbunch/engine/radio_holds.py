"""Holds for buses that are not being heard, which have no forecast to be timed by."""

from unbunch.advising.advice import Hold
from unbunch.advising.advice_text import title_case
from unbunch.advising.monitor.bus_on_line import BusOnLine
from unbunch.advising.monitor.line_monitor import LineMonitor
from unbunch.advising.proposals.instructions import hold_id


def bus_called(monitor: LineMonitor, name: str) -> BusOnLine | None:
    """The bus on a line that has a number, label or vehicle id; of several, the last heard."""
    buses = [
        bus
        for bus in monitor.buses.values()
        if name in (bus.label, bus.number, bus.position.vehicle)
    ]
    return max(buses, key=lambda bus: bus.position.time_s, default=None)


def unheard_hold(
    monitor: LineMonitor, bus: BusOnLine | str, stop: int, hold_s: float, now_s: float
) -> Hold:
    """A hold at one of the model's stops, from now or from when the bus should get there.

    A bus that is no longer on the line is given by its name.
    """
    place, arrival_s = monitor.line.stops[monitor.kept[stop]], now_s
    if isinstance(bus, str):
        run_id, vehicle, label = f"radio/{bus}/{now_s:.0f}", bus, bus
    else:
        seen = bus.position
        run_id, vehicle, label = seen.run_id, seen.vehicle, bus.label
        to_go_s = monitor.model.travel_s(seen.distance_m, place.distance_m)
        arrival_s = max(now_s, seen.time_s + to_go_s)
    return Hold(
        id=hold_id(run_id, place.id),
        line=monitor.line.key,
        run_id=run_id,
        vehicle=vehicle,
        label=label,
        stop_id=place.id,
        stop_name=title_case(place.name),
        distance_m=place.distance_m,
        arrive_at_s=arrival_s,
        hold_s=hold_s,
        depart_at_s=float(round(arrival_s + hold_s)),
        longest_s=hold_s,
    )
