"""GTFS-Realtime VehiclePositions: as protobuf, as JSON, or flattened into CSV."""

from typing import Any

from unbunch.errors import InputError
from unbunch.feeds.formats.contract import Contents, ReadContext, ReplyFormat
from unbunch.feeds.formats.position_csv import Layout
from unbunch.feeds.io import values
from unbunch.feeds.io.timestamps import epoch_s
from unbunch.feeds.route_hints import NextStop
from unbunch.route.reports import Fix

_FIRST_BYTES = (b"\n", b"\x12")  # the tags of the header and of an entity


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
    entities = [e for e in feed.entity if e.HasField("vehicle") and not e.is_deleted]
    if not entities and any(e.HasField("trip_update") or e.HasField("alert") for e in feed.entity):
        context.quality.note(
            "A reply holds trip updates or alerts but no positions: "
            "Unbunch needs the agency's VehiclePositions feed."
        )
    fixes = (
        _fix(entity, header_s, context)
        for entity in entities
        if context.wants_route(_id(entity.vehicle.trip.route_id) or "")
    )
    return Contents(header_s, [fix for fix in fixes if fix])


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
    position, trip, descriptor = bus.position, bus.trip, bus.vehicle
    label = _id(descriptor.label)
    vehicle = _id(descriptor.id) or label or _id(entity.id)
    is_placed = position.HasField("latitude") and position.HasField("longitude")
    own_s = epoch_s(bus.timestamp, quality)
    time_s = own_s or header_s
    if not (vehicle and is_placed and time_s):
        context.drop_fix(vehicle, blame_time=is_placed)
        return None
    if own_s is None:
        quality.repaired["no time of its own: the reply's is used"] += 1
    context.clock.locate(position.latitude, position.longitude)
    trip_id, start_date = _trip_and_date(trip)
    fix = Fix(
        time_s,
        vehicle,
        position.latitude,
        position.longitude,
        route_id=_id(trip.route_id),
        trip_id=trip_id and values.trip_identifier(trip_id),
        direction_id=str(trip.direction_id) if trip.HasField("direction_id") else None,
        label=label if label != vehicle else None,
        service_date=context.clock.day(start_date) if start_date else None,
        bearing_deg=position.bearing if position.HasField("bearing") else None,
        speed_m_per_s=position.speed if position.HasField("speed") else None,
        received_s=header_s,
    )
    if stop_id := _id(bus.stop_id):
        ahead_m = 0.0 if bus.current_status == bus.STOPPED_AT else None
        context.hints.add_next_stop(NextStop(fix, stop_id, stop_id, ahead_m))
    return fix


def _trip_and_date(trip: Any) -> tuple[str | None, str | None]:
    """A trip on a detour is named only inside `modified_trip`, which older bindings lack."""
    if not trip.trip_id and (detour := getattr(trip, "modified_trip", None)):
        return _id(detour.affected_trip_id), _id(getattr(detour, "start_date", ""))
    return _id(trip.trip_id), _id(trip.start_date)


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
