"""What a bus is called: its id where the feed gives none, and the number that people know it by."""

import re
from collections.abc import Iterable

NAMED_BY_TRIP = (
    "Some buses have no vehicle id, so each is known by its trip and start time, "
    "and is taken for another bus on its next trip."
)

_WORD = re.compile(r"[^\W\d_]{4,}")
_KINDS_OF_VEHICLE = {"coach", "tram", "train", "unit", "vehicle", "wagen"}
_PREFIXED = re.compile(r".+[_:](?P<number>[A-Za-z]{0,3}\d{1,6}[A-Za-z]?)")
_LONGEST_PLAIN_ID = 7


def is_fleet_number(label: str, route_id: str | None = None) -> bool:
    """Whether a label could be painted on a bus. Some feeds put the route or destination there."""
    words = {word.lower() for word in _WORD.findall(label)}
    return (
        any(map(str.isdigit, label))
        and words <= _KINDS_OF_VEHICLE
        and label.partition(" ")[0] != route_id
    )


def shared_labels(labels_and_trips: Iterable[tuple[str | None, str | None]]) -> set[str]:
    """The labels that one reply gives to buses on different trips, and that so name no bus."""
    first_trips: dict[str, str] = {}
    return {
        label
        for label, trip in labels_and_trips
        if label and trip and first_trips.setdefault(label, trip) != trip
    }


def named_by_trip(trip_id: str | None, start_time: str | None) -> str | None:
    """The id of a bus that has none. The start tells apart the runs of a trip on a frequency."""
    if not (trip_id and start_time):
        return trip_id
    is_whole_minute = start_time.count(":") == 2 and start_time.endswith(":00")
    return f"{trip_id} {start_time[:-3] if is_whole_minute else start_time}"


def number_in(vehicle_id: str) -> str | None:
    """The number on the bus, out of a long id such as `MTA NYCT_6778` or `RUT:Vehicle:1042`."""
    prefixed = _PREFIXED.fullmatch(vehicle_id) if len(vehicle_id) > _LONGEST_PLAIN_ID else None
    return prefixed["number"] if prefixed else None
