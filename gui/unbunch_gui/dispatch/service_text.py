"""The words for buses, trips and targets, the same in every part of the screen."""

import re
from collections.abc import Callable

from unbunch.advising.advice_text import duration, title_case
from unbunch.engine.snapshot import BusSnapshot, LastGap, LineSnapshot, TripSnapshot
from unbunch.route.target_periods import TargetSource
from unbunch.tracking.observations import UnplacedBus
from unbunch.tracking.service.line_service import TripStatus

Clock = Callable[[float], str]
"""Writes a time to the minute, as the viewer prefers."""

_MEANINGS = {
    TripStatus.MISSING: "it is overdue, and no bus has been seen to start it",
    TripStatus.UNKNOWN: "its bus was lost, or it began before the line was watched",
    TripStatus.CANCELLED: "its gap counts as a real one",
}


def state_text(bus: BusSnapshot | UnplacedBus) -> str:
    """Such as "In doubt: 1432 is off route"."""
    return f"{bus.state.capitalize()}: {bus.label} {bus.reason}"


def lateness(late_s: float) -> str:
    minutes = round(late_s / 60)
    return f"{abs(minutes)} min {'late' if minutes > 0 else 'early'}" if minutes else "on time"


def trip_of(bus: BusSnapshot, line: LineSnapshot) -> TripSnapshot | None:
    return next((trip for trip in line.trips if trip.id == bus.trip), None)


def describe_service(bus: BusSnapshot, line: LineSnapshot, clock: Clock) -> str:
    """Such as "09:00 trip · 2 min late · to Navy Pier · block 66-4 · trip id 8812"."""
    facts = []
    if trip := trip_of(bus, line):
        name = trip_name(trip, clock)
        if bus.trip_is_set_by_hand:
            name += ", set by hand"
        facts.append(name if bus.trip_is_sure else f"likely the {name}")
    if bus.late_s is not None:
        facts.append(lateness(bus.late_s))
    if bus.turns_at:
        facts.append(f"turns short at {title_case(bus.turns_at)}")
    if bus.destination:
        facts.append(f"to {_place(bus.destination)}")
    if bus.block_id:
        facts.append(f"block {bus.block_id}")
    if bus.trip_id:
        facts.append(f"trip id {bus.trip_id}")
    return " · ".join(facts) or "Its trip is not known"


def trip_label(trip: TripSnapshot, clock: Clock) -> str:
    """Its start, and on a corridor its route: "09:00 (X9)"."""
    return clock(trip.start_s) + (f" ({trip.route_number})" if trip.route_number else "")


def trip_name(trip: TripSnapshot, clock: Clock) -> str:
    return f"{trip_label(trip, clock)} trip"


def status_text(trip: TripSnapshot) -> str:
    """Such as "Running: bus 1432"."""
    detail = _MEANINGS.get(trip.status) or (trip.bus_label and f"bus {trip.bus_label}")
    return trip.status.capitalize() + (f": {detail}" if detail else "")


def describe_trip(trip: TripSnapshot) -> str:
    block = trip.block_id and f"block {trip.block_id}"
    facts = f"To {_place(trip.destination)}", block, f"trip id {trip.trip_id}"
    return " · ".join(filter(None, facts))


def describe_last_gap(gap: LastGap, clock: Clock) -> str:
    if gap.so_far_s is not None:
        return f"{gap.leader_label} left {duration(gap.so_far_s)} ago. No next start is in sight."
    if gap.starts_s is None:
        return f"The gap behind {gap.leader_label} is unknown: no next start is in sight."
    start = f"{gap.label or 'The next bus'} is expected to leave at {clock(gap.starts_s)}"
    if gap.headway_s is None:
        return f"{start}. Another bus may be between it and {gap.leader_label}."
    return f"{start}, {duration(gap.headway_s)} behind {gap.leader_label}."


def target_text(line: LineSnapshot) -> str:
    """Such as "target 8:00 (timetable)"."""
    if line.target_headway_s is None:
        return "no target yet"
    about = "~" if line.target_source is TargetSource.ESTIMATE else ""
    return f"target {about}{duration(line.target_headway_s)} ({line.target_source})"


def _place(destination: str) -> str:
    """Some signs read "To Downtown"."""
    return re.sub(r"(?i)^to ", "", title_case(destination))
