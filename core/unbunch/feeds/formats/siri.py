"""SIRI Vehicle Monitoring: replies in XML or JSON, and archives of them as CSV."""

from collections.abc import Iterator
from dataclasses import replace
from zoneinfo import ZoneInfo

from unbunch.feeds.formats.contract import (
    Contents,
    ReadContext,
    ReplyError,
    ReplyErrorKind,
    ReplyFormat,
    TableFormat,
)
from unbunch.feeds.formats.position_csv import Layout
from unbunch.feeds.io import values
from unbunch.feeds.io.csv_table import CsvTable
from unbunch.feeds.io.timestamps import TimestampReader
from unbunch.feeds.io.trees import Node, children, number, text
from unbunch.feeds.route_hints import NextStop, PathKey
from unbunch.route.network import RouteStop
from unbunch.route.reports import Fix

_JOURNEY = "MonitoredVehicleJourney"
_DIRECTIONS = {"in": "inbound", "out": "outbound"}
_ERROR_KINDS = (
    (("usageexceeded", "limit", "quota", "too many"), ReplyErrorKind.QUOTA),
    (("accessnotallowed", "key", "authoriz", "authoris"), ReplyErrorKind.BAD_KEY),
    (("noinfofortopic", "no info", "no data"), ReplyErrorKind.NO_DATA),
    (("no such", "invalid", "unknown", "notsupported"), ReplyErrorKind.BAD_REQUEST),
)

_LAYOUT = Layout(
    {
        "time": ("RecordedAtTime", "time_received", "timestamp"),
        "received": ("ResponseTimestamp",),
        "vehicle": ("VehicleRef", "vehicle_id"),
        "latitude": ("Latitude", "VehicleLocationLatitude", "lat"),
        "longitude": ("Longitude", "VehicleLocationLongitude", "lon"),
        "distance": ("distance_along_trip",),
        "route": ("LineRef", "PublishedLineName", "inferred_route_id", "route_id"),
        "trip": ("DatedVehicleJourneyRef", "VehicleJourneyRef", "inferred_trip_id", "trip_id"),
        "pattern": ("JourneyPatternRef",),
        "direction": ("DirectionRef", "inferred_direction_id", "direction_id"),
        "headsign": ("DestinationName",),
        "service_date": ("DataFrameRef", "service_date"),
        "bearing": ("Bearing",),
        "speed": ("Velocity",),
        "load": ("EstimatedPassengerCount",),
        "stop": ("StopPointRef", "next_scheduled_stop_id", "next_stop_id"),
        "stop_name": ("StopPointName", "NextStopPointName"),
        "stop_distance": ("CallDistanceAlongRoute", "dist_along_route"),
        "distance_to_stop": (
            "DistanceFromCall",
            "DistanceFromStop",
            "next_scheduled_stop_distance",
            "dist_from_stop",
        ),
        "block": ("BlockRef", "block_id"),
        "trip_start": ("OriginAimedDepartureTime",),
        "operator": ("OperatorRef",),
        "status": ("ProgressStatus", "inferred_phase"),
    }
)
_MARKS = ("RecordedAtTime", "VehicleRef", "distance_along_trip", "dist_from_stop")


def _direction(reference: str) -> str | None:
    """A `DirectionRef`, in one spelling."""
    name = (values.identifier(reference) or "").lower()
    return _DIRECTIONS.get(name, name) or None


def _compass_deg(bearing_deg: float | None, line: str | None) -> float | None:
    """New York counts anticlockwise from east. Elsewhere 0 often means unknown."""
    if bearing_deg is not None and (line or "").startswith("MTA"):
        return (90 - bearing_deg) % 360
    return bearing_deg or None


def _distance_m(call_along_m: float | None, from_call_m: float | None) -> float | None:
    """How far a bus has come, from how far it is short of its next stop."""
    if call_along_m is None or from_call_m is None:
        return None
    return max(0.0, call_along_m - from_call_m)


def _is_on_named_trip(progress_status: str) -> bool:
    """A bus marked `prevTrip` is still on the trip before the one that its record names."""
    return "prevtrip" not in progress_status.lower()


def _deliveries(reply: Node) -> list[Node]:
    return children(reply, "Siri", "ServiceDelivery") or children(reply, "ServiceDelivery")


def _read_reply(reply: Node, context: ReadContext) -> Contents:
    service = _deliveries(reply)
    monitoring = children(service, "VehicleMonitoringDelivery")
    activities = children(monitoring, "VehicleActivity")
    operators = {text(activity, _JOURNEY, "OperatorRef") for activity in activities} - {""}
    activities = [bus for bus in activities if context.wants_route(_line(children(bus, _JOURNEY)))]
    for location in children(activities, _JOURNEY, "VehicleLocation")[:20]:
        context.clock.locate(number(location, "Latitude"), number(location, "Longitude"))
    stamp = text(service, "ResponseTimestamp") or text(monitoring, "ResponseTimestamp")
    header_s = context.clock.time_s(stamp) if activities or _has_offset(stamp) else None
    fixes = (_fix(activity, header_s, len(operators) > 1, context) for activity in activities)
    errors = [_error(node) for node in children(service + monitoring, "ErrorCondition") if node]
    return Contents(header_s, [fix for fix in fixes if fix], errors)


def _line(journey: Node) -> str:
    return text(journey, "LineRef") or text(journey, "PublishedLineName")


def _has_offset(stamp: str) -> bool:
    return any(mark in stamp.partition("T")[2] for mark in "Z+-")


def _fix(
    activity: Node, header_s: float | None, is_shared: bool, context: ReadContext
) -> Fix | None:
    journey = children(activity, _JOURNEY)
    vehicle, line = text(journey, "VehicleRef"), _line(journey)
    time_s = context.clock.time_s(text(activity, "RecordedAtTime")) or header_s
    latitude = number(journey, "VehicleLocation", "Latitude")
    longitude = number(journey, "VehicleLocation", "Longitude")
    distances = children(journey, "MonitoredCall", "Extensions", "Distances")
    along_m = _distance_m(
        number(distances, "CallDistanceAlongRoute"), number(distances, "DistanceFromCall")
    )
    is_placed = along_m is not None or None not in (latitude, longitude)
    if not (vehicle and is_placed and time_s):
        context.drop_fix(vehicle, blame_time=is_placed)
        return None
    framed = children(journey, "FramedVehicleJourneyRef")
    trip = text(framed, "DatedVehicleJourneyRef") or text(journey, "VehicleJourneyRef")
    counts = children(journey, "MonitoredCall", "Extensions", "Capacities")
    vehicle_id, label = _vehicle_id_and_label(vehicle, text(journey, "OperatorRef"), is_shared)
    fix = Fix(
        time_s,
        vehicle_id,
        latitude,
        longitude,
        route_id=line or None,
        trip_id=values.trip_identifier(trip),
        pattern_id=text(journey, "JourneyPatternRef") or None,
        direction_id=_direction(text(journey, "DirectionRef")),
        distance_m=along_m,
        label=label,
        service_date=context.clock.day(text(framed, "DataFrameRef")),
        bearing_deg=_compass_deg(number(journey, "Bearing"), line),
        speed_m_per_s=number(journey, "Velocity"),
        load=number(counts, "EstimatedPassengerCount"),
        in_service=_is_on_named_trip(str(children(journey, "ProgressStatus"))),
        received_s=header_s,
    )
    _add_hints(journey, fix, context)
    return fix


def _vehicle_id_and_label(reference: str, operator: str, is_shared: bool) -> tuple[str, str | None]:
    """Operators that share a feed number their buses alike, so an id includes its operator."""
    if not operator:
        return reference, None
    if reference.startswith(f"{operator}_"):
        return reference, reference.removeprefix(f"{operator}_")
    return (f"{operator}_{reference}", reference) if is_shared else (reference, None)


def _add_hints(journey: Node, fix: Fix, context: ReadContext) -> None:
    hints, path = context.hints, PathKey.of(fix)
    call = children(journey, "MonitoredCall")
    if stop_id := text(call, "StopPointRef"):
        ahead_m = (
            0.0 if values.is_true(text(call, "VehicleAtStop")) else number(call, "DistanceFromStop")
        )
        hints.add_next_stop(NextStop(fix, stop_id, text(call, "StopPointName") or stop_id, ahead_m))
    hints.headsigns.setdefault(path, text(journey, "DestinationName"))
    if path.route_id and (name := text(journey, "PublishedLineName")):
        hints.route_names.setdefault(path.route_id, name)
    for call in children(journey, "MonitoredCall") + children(journey, "OnwardCalls", "OnwardCall"):
        stop_id = text(call, "StopPointRef")
        along_m = number(call, "Extensions", "Distances", "CallDistanceAlongRoute")
        if stop_id and along_m is not None:
            hints.add_stop(
                path, RouteStop(stop_id, text(call, "StopPointName") or stop_id, along_m)
            )


def _error(node: Node) -> ReplyError:
    names = list(node) if isinstance(node, dict) else []
    texts = [text(node, name, "ErrorText") for name in names]
    texts += [text(node, "Description"), text(node)]
    message = next(filter(None, texts + names), "an error with no message")[:200]
    words = " ".join([*names, message]).lower()
    kinds = (kind for hints, kind in _ERROR_KINDS if any(hint in words for hint in hints))
    return ReplyError(message, next(kinds, ReplyErrorKind.SERVER))


def _is_siri_table(table: CsvTable) -> bool:
    return table.find(*_MARKS) is not None and _LAYOUT.fits(table)


def _read_table(table: CsvTable, context: ReadContext) -> Iterator[Fix]:
    if table.has("time_received"):
        # New York's own archive writes UTC without saying so.
        context = replace(context, clock=TimestampReader(ZoneInfo("UTC"), context.quality))
    for fix, cells in _LAYOUT.rows(table, context):
        along_m, short_m = fix.distance_m, table.number(cells.distance_to_stop)
        if along_m is None:
            along_m = _distance_m(table.number(cells.stop_distance), short_m)
        elif short_m is not None:
            cells = cells._replace(stop_distance=str(round(along_m + short_m)))
        fix = replace(
            fix,
            direction_id=_direction(cells.direction),
            distance_m=along_m,
            bearing_deg=_compass_deg(fix.bearing_deg, fix.route_id),
            in_service=_is_on_named_trip(cells.status) and "DEADHEAD" not in cells.status,
        )
        _LAYOUT.add_hints(fix, cells, table, context)
        yield fix


FORMATS = (
    ReplyFormat("SIRI", lambda reply: bool(_deliveries(reply)), _read_reply),
    TableFormat("SIRI as CSV", _is_siri_table, _read_table),
)
