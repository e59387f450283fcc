"""GTFS-Realtime VehiclePositions: as protobuf, as JSON, or flattened into CSV."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any, NamedTuple

from unbunch.errors import InputError
from unbunch.feeds.formats.contract import Contents, ReadContext, ReplyFormat
from unbunch.feeds.formats.position_csv import Layout
from unbunch.feeds.io import values
from unbunch.feeds.io.timestamps import epoch_s
from unbunch.feeds.route_hints import NextStop
from unbunch.feeds.vehicle_names import NAMED_BY_TRIP, is_fleet_number, named_by_trip, shared_labels
from unbunch.route.reports import Cancellation, Fix

_FIRST_BYTES = (b"\n", b"\x12")  # the tags of the header and of an entity
_CANCELLED = (3, 7)  # CANCELED and DELETED


def _recognises(reply: Any) -> bool:
    if isinstance(reply, bytes):
        return reply.startswith(_FIRST_BYTES)
    header = reply.get("header") if isinstance(reply, dict) else None
    return isinstance(header, dict) and "gtfsrealtimeversion" in map(values.name_key, header)


def _read(reply: Any, context: ReadContext) -> Contents:
    feed = _decoded(reply)
    if not feed.HasField("header"):
        raise InputError("a GTFS-Realtime message with no header")
    header_s = epoch_s(feed.header.timestamp, context.quality)
    entities = [entity for entity in feed.entity if not entity.is_deleted]
    buses = [entity for entity in entities if entity.HasField("vehicle")]
    if not buses and any(e.HasField("trip_update") or e.HasField("alert") for e in entities):
        context.quality.note(
            "A reply holds trip updates or alerts but no positions: "
            "for those, Unbunch needs the agency's VehiclePositions feed."
        )
    context.shared_labels |= shared_labels(
        (_id(entity.vehicle.vehicle.label), _run_name(entity.vehicle.trip))
        for entity in buses
        if not entity.vehicle.vehicle.id
    )
    fixes = [
        fix
        for entity in buses
        if context.wants_route(_id(entity.vehicle.trip.route_id) or "")
        and (fix := _fix(entity, header_s, context))
    ]
    return Contents(header_s, fixes, cancellations=list(_cancellations(entities, context)))


def _decoded(reply: Any) -> Any:
    # Protobuf is slow to import, and recordings in CSV do without it.
    from google.protobuf import json_format, message
    from google.transit.gtfs_realtime_pb2 import FeedMessage

    try:
        if isinstance(reply, bytes):
            return FeedMessage.FromString(reply)
        return json_format.ParseDict(reply, FeedMessage(), ignore_unknown_fields=True)
    except (message.DecodeError, json_format.ParseError, TypeError) as error:
        raise InputError("cut off, or not a valid GTFS-Realtime message") from error


def _fix(entity: Any, header_s: float | None, context: ReadContext) -> Fix | None:
    """An absent field reads as zero, so each is tested with `HasField`."""
    bus, quality = entity.vehicle, context.quality
    position, trip = bus.position, bus.trip
    is_placed = position.HasField("latitude") and position.HasField("longitude")
    is_cancelled = trip.schedule_relationship in _CANCELLED
    if is_cancelled and not (is_placed and (bus.vehicle.id or bus.vehicle.label)):
        return None  # The entity only carries the cancellation.
    vehicle, label, destination = _identity(entity, context)
    own_s = epoch_s(bus.timestamp, quality)
    time_s = own_s or header_s
    if not (vehicle and is_placed and time_s):
        context.drop_fix(vehicle, blame_time=is_placed)
        return None
    if own_s is None:
        quality.repaired["no time of its own: the reply's is used"] += 1
    context.clock.locate(position.latitude, position.longitude)
    named = _named_trip(trip)
    service_date, trip_start_s = named.start(context)
    fix = Fix(
        time_s,
        vehicle,
        position.latitude,
        position.longitude,
        route_id=_id(trip.route_id),
        trip_id=named.id,
        direction_id=str(trip.direction_id) if trip.HasField("direction_id") else None,
        label=label,
        service_date=service_date,
        bearing_deg=position.bearing if position.HasField("bearing") else None,
        speed_m_per_s=position.speed if position.HasField("speed") else None,
        received_s=header_s,
        destination=destination,
        trip_start_s=trip_start_s,
    )
    if stop_id := _id(bus.stop_id):
        ahead_m = 0.0 if bus.current_status == bus.STOPPED_AT else None
        context.hints.add_next_stop(NextStop(fix, stop_id, stop_id, ahead_m))
    return fix


def _identity(entity: Any, context: ReadContext) -> tuple[str | None, str | None, str | None]:
    """A bus's id, its number, and a label that is no number. An entity's id lasts one reply."""
    descriptor, trip = entity.vehicle.vehicle, entity.vehicle.trip
    own_id, label = _id(descriptor.id), _id(descriptor.label)
    is_number = label not in context.shared_labels and is_fleet_number(
        label or "", _id(trip.route_id)
    )
    number = label if is_number else None
    if vehicle := own_id or number or _id(descriptor.license_plate):
        return vehicle, number if number != vehicle else None, None
    if vehicle := _run_name(trip):
        context.quality.note(NAMED_BY_TRIP)
    return vehicle or _id(entity.id), None, label


def _run_name(trip: Any) -> str | None:
    """A run with no trip id is known by its route, direction and start."""
    named = _named_trip(trip)
    by_route = f"{_id(trip.route_id)}/{trip.direction_id}" if trip.route_id else None
    return named_by_trip(named.id or (by_route if named.start_time else None), named.start_time)


def _cancellations(entities: Iterable[Any], context: ReadContext) -> Iterator[Cancellation]:
    """Whether trips run, from every trip update and from positions marked cancelled."""
    for entity in entities:
        has_update = entity.HasField("trip_update")
        trip = entity.trip_update.trip if has_update else entity.vehicle.trip
        is_cancelled = trip.schedule_relationship in _CANCELLED
        if (has_update or is_cancelled) and (named := _named_trip(trip)).id:
            day, start_s = named.start(context)
            yield Cancellation(0, _id(trip.route_id), named.id, day, start_s, is_cancelled)


class _NamedTrip(NamedTuple):
    id: str | None
    start_date: str | None
    start_time: str | None

    def start(self, context: ReadContext) -> tuple[date | None, float | None]:
        day = context.clock.day(self.start_date) if self.start_date else None
        return day, context.clock.into_service_day_s(self.start_time or "", day)


def _named_trip(trip: Any) -> _NamedTrip:
    """A trip on a detour is named only inside `modified_trip`, which older bindings lack."""
    trip_id = trip.trip_id
    if not trip_id and (detour := getattr(trip, "modified_trip", None)) and detour.affected_trip_id:
        trip, trip_id = detour, detour.affected_trip_id
    return _NamedTrip(
        values.trip_identifier(_id(trip_id) or "", values.exact_identifier),
        _id(getattr(trip, "start_date", "")),
        _id(getattr(trip, "start_time", "")),
    )


def _id(field: str | bytes) -> str | None:
    """Protobuf gives bytes for a string that is not UTF-8."""
    return (field.decode("latin-1") if isinstance(field, bytes) else field).strip() or None


LAYOUT = Layout(
    {
        "time": ("vehicle_timestamp", "timestamp", "time_stamp", "datetime", "time", "ts"),
        "date": ("date",),
        "received": ("header_timestamp", "feed_timestamp"),
        "vehicle": ("vehicle_vehicle_id", "vehicle_id", "vehicle", "bus_id", "veh_id"),
        "label": ("vehicle_label", "label"),
        "latitude": ("latitude", "lat"),
        "longitude": ("longitude", "lon", "lng", "long"),
        "route": ("route_id", "route", "route_short_name"),
        "trip": ("trip_id",),
        "pattern": ("pattern_id", "shape_id"),
        "direction": ("direction_id",),
        "headsign": ("trip_headsign", "headsign", "destination"),
        "service_date": ("start_date", "service_date"),
        "bearing": ("bearing", "heading"),
        "speed": ("speed",),
        "stop": ("stop_id",),
        "stop_status": ("current_status",),
        "load": ("passenger_count", "load"),
        "block": ("block_id", "block"),
        "trip_start": ("trip_start_time", "start_time"),
        # In North America an "operator" is a driver.
        "operator": ("agency_id", "agency"),
    }
)

FORMATS = ReplyFormat("GTFS-Realtime", _recognises, _read), LAYOUT.as_format("GTFS-Realtime as CSV")
