"""Whether the bus of an order has left the order's stop, as far as its positions show."""

from unbunch.advising.advice import Hold
from unbunch.advising.monitor.bus_on_line import CLEAR_OF_STOP_M
from unbunch.advising.proposals.line_advice import LineAdvice
from unbunch.route.reports import StopEventKind
from unbunch.tracking.observations import BusStatus, Whereabouts


def whereabouts_on(line: LineAdvice | None, hold: Hold) -> Whereabouts:
    """A bus that is no longer on the line counts as having left."""
    if line is None or not line.is_ahead(hold):
        return Whereabouts.LEFT
    if (bus := line.monitor.buses.get(hold.run_id)) is None:
        return Whereabouts.YET_TO_LEAVE
    is_clear = not bus.is_waiting and bus.position.distance_m > hold.distance_m + CLEAR_OF_STOP_M
    stops = line.monitor.line.stops
    if is_clear or any(
        event.kind is StopEventKind.DEPARTURE
        and event.stop_index is not None
        and stops[event.stop_index].id == hold.stop_id
        for event in bus.events
    ):
        return Whereabouts.LEFT
    is_stale = bus.position.status is BusStatus.STALE
    return Whereabouts.UNHEARD if is_stale else Whereabouts.YET_TO_LEAVE
