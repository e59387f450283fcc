"""What the headway bars list: buses, the trips that have none, and the gap behind the last."""

from collections.abc import Iterable
from typing import NamedTuple

from unbunch.engine.snapshot import BusSnapshot, LastGap, LineSnapshot, TripSnapshot
from unbunch.metrics import spacing
from unbunch.tracking.observations import BusState, BusStatus
from unbunch_gui.dispatch.bus_styles import TRIP_STYLES, BusStyle, spacing_style, style_of
from unbunch_gui.dispatch.service_text import Clock, trip_label


class HeadwayRow(NamedTuple):
    """A row has a bar if its gap is measured or unknown, and otherwise its style's word."""

    key: str | None
    """What a click selects: a run's id or a trip's."""
    label: str
    style: BusStyle
    headway_s: float | None = None
    target_s: float | None = None
    is_unknown: bool = False
    """With a `headway_s`, the gap is at least that long."""
    is_last_gap: bool = False
    is_first: bool = False
    """Its bus is the furthest along. Others too may have no leader, where stops are skipped."""
    is_idle: bool = False
    """Its bus is parked, or waits behind the next to start."""


def headway_rows(
    line: LineSnapshot, now_s: float, bunched_share: float, clock: Clock
) -> list[HeadwayRow]:
    """In route order, the furthest bus first, and each trip in the gap where it belongs."""
    trips = {trip.id: trip for trip in line.trips if trip.status in TRIP_STYLES}
    idle = [bus for bus in line.buses if _is_idle(bus)]
    under_way = [bus for bus in line.buses if not _is_idle(bus)]
    ahead, behind = _trips_in_no_gap(line, under_way, now_s)

    def take(ids: Iterable[str]) -> list[HeadwayRow]:
        found = (trips.pop(each) for each in ids if each in trips)
        return [HeadwayRow(t.id, trip_label(t, clock), TRIP_STYLES[t.status]) for t in found]

    rows = take(ahead)
    for bus in under_way:
        own = _bus_row(bus, bunched_share)._replace(is_first=bus is under_way[0])
        rows += [*take(bus.trips_ahead), own]
    rows += take([*(line.last_gap.trips_ahead if line.last_gap else ()), *behind])
    if gap := line.last_gap:
        starter = next((bus for bus in idle if bus.label == gap.label), None)
        rows.append(_last_gap_row(gap, starter, bunched_share))
        idle = [bus for bus in idle if bus is not starter]
    idle.sort(key=lambda bus: bus.state is BusState.NOT_IN_SERVICE)
    return rows + [_bus_row(bus, bunched_share)._replace(is_idle=True) for bus in idle]


def _is_idle(bus: BusSnapshot) -> bool:
    return bus.status is BusStatus.LAYOVER or bus.state is BusState.NOT_IN_SERVICE


def _trips_in_no_gap(
    line: LineSnapshot, under_way: list[BusSnapshot], now_s: float
) -> tuple[list[str], list[str]]:
    """The trips that are due on the line now ahead of the first bus, and behind the last."""
    listed = {trip for bus in line.buses for trip in bus.trips_ahead}
    held = {bus.trip for bus in under_way}
    starts_s = [trip.start_s for trip in line.trips if trip.id in held]
    due = [trip for trip in line.trips if trip.id not in listed and _is_due(trip, now_s)]
    return (
        [trip.id for trip in due if trip.start_s < min(starts_s, default=0)],
        [trip.id for trip in due if trip.start_s > max(starts_s, default=0)],
    )


def _is_due(trip: TripSnapshot, now_s: float) -> bool:
    return trip.path is not None and trip.start_s <= now_s <= trip.path.times_s[-1]


def _bus_row(bus: BusSnapshot, bunched_share: float) -> HeadwayRow:
    style = style_of(bus, bunched_share)
    return HeadwayRow(
        bus.run_id, bus.label, style, bus.headway_s, bus.target_headway_s, bus.gap_is_unknown
    )


def _last_gap_row(gap: LastGap, starter: BusSnapshot | None, bunched_share: float) -> HeadwayRow:
    length_s = gap.so_far_s if gap.headway_s is None else gap.headway_s
    # A gap that is still growing may be too long already, but is never too short.
    share = 0 if gap.headway_s is None else bunched_share
    return HeadwayRow(
        starter.run_id if starter else None,
        starter.label if starter else "next",
        spacing_style(spacing(length_s, gap.target_headway_s, share)),
        length_s,
        gap.target_headway_s,
        is_unknown=gap.headway_s is None,
        is_last_gap=True,
    )
