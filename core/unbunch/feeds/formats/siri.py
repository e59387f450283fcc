"""SIRI Vehicle Monitoring: replies in XML or JSON, and archives of them as CSV."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from zoneinfo import ZoneInfo

from unbunch.feeds.formats.contract import (
    NOT_OBSERVED,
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
from unbunch.feeds.vehicle_names import NAMED_BY_TRIP, named_by_trip
from unbunch.route.network import RouteStop
from unbunch.route.reports import Cancellation, Fix

_JOURNEY = "MonitoredVehicleJourney"
_ESTIMATED_JOURNEYS = (
    "EstimatedTimetableDelivery",
    "EstimatedJourneyVersionFrame",
    "EstimatedVehicleJourney",
)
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
        "monitored": ("Monitored",),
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


def _is_false(flag: str) -> bool:
    """SIRI's flags are true where they are left out."""
    return flag.strip().lower() in ("false", "0")


def _is_observed(monitored: str, progress_status: str) -> bool:
    """For a bus that it can't hear, a server may give the place that the timetable has it at."""
    return not _is_false(monitored) and "spooking" not in progress_status.lower()


def _deliveries(reply: Node) -> list[Node]:
    return children(reply, "Siri", "ServiceDelivery") or children(reply, "ServiceDelivery")


def _read_reply(reply: Node, context: ReadContext) -> Contents:
    service = _deliveries(reply)
    monitoring = children(service, "VehicleMonitoringDelivery")
    activities = children(monitoring, "VehicleActivity")
    activities = [bus for bus in activities if context.wants_route(_line(children(bus, _JOURNEY)))]
    for location in children(activities, _JOURNEY, "VehicleLocation")[:20]:
        context.clock.locate(number(location, "Latitude"), number(location, "Longitude"))
    stamp = text(service, "ResponseTimestamp") or text(monitoring, "ResponseTimestamp")
    header_s = context.clock.time_s(stamp) if activities or _has_offset(stamp) else None
    fixes = [fix for activity in activities if (fix := _fix(activity, header_s, context))]
    parts = service + monitoring
    errors = [_error(node) for node in children(parts, "ErrorCondition") if node]
    if not errors and any(_is_false(text(part, "Status")) for part in parts):
        errors.append(ReplyError("its Status is false, with no reason", ReplyErrorKind.SERVER))
    said = list(_cancellations(service, children(activities, _JOURNEY), context))
    is_partial = any(values.is_true(text(part, "MoreData")) for part in parts)
    return Contents(header_s, fixes, errors, said, is_partial)


def _line(journey: Node) -> str:
    return text(journey, "LineRef") or text(journey, "PublishedLineName")


def _has_offset(stamp: str) -> bool:
    return any(mark in stamp.partition("T")[2] for mark in "Z+-")


def _fix(activity: Node, header_s: float | None, context: ReadContext) -> Fix | None:
    journey = children(activity, _JOURNEY)
    line, status = _line(journey), str(children(journey, "ProgressStatus"))
    if not _is_observed(text(journey, "Monitored"), status):
        context.quality.dropped[NOT_OBSERVED] += 1
        return None
    trip_id, service_date, trip_start_s = _trip_of(journey, context)
    vehicle = text(journey, "VehicleRef") or _run_name(journey, trip_id, context)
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
    counts = children(journey, "MonitoredCall", "Extensions", "Capacities")
    operator = text(journey, "OperatorRef")
    is_prefixed = operator and vehicle.startswith(f"{operator}_")
    fix = Fix(
        time_s,
        vehicle,
        latitude,
        longitude,
        route_id=line or None,
        trip_id=trip_id,
        pattern_id=text(journey, "JourneyPatternRef") or None,
        direction_id=_direction(text(journey, "DirectionRef")),
        distance_m=along_m,
        label=vehicle.removeprefix(f"{operator}_") if is_prefixed else None,
        service_date=service_date,
        bearing_deg=_compass_deg(number(journey, "Bearing"), line),
        speed_m_per_s=number(journey, "Velocity"),
        load=number(counts, "EstimatedPassengerCount"),
        in_service=_is_on_named_trip(status),
        received_s=header_s,
        block_id=values.trip_identifier(text(journey, "BlockRef")),
        destination=text(journey, "DestinationName") or None,
        trip_start_s=trip_start_s,
        operator=operator or None,
    )
    _add_hints(journey, fix, context)
    return fix


def _trip_of(journey: Node, context: ReadContext) -> tuple[str | None, date | None, float | None]:
    """A journey's trip, its service day, and when in that day it is to start."""
    framed = children(journey, "FramedVehicleJourneyRef")
    trip = (
        text(framed, "DatedVehicleJourneyRef")
        or text(journey, "DatedVehicleJourneyRef")
        or text(journey, "VehicleJourneyRef")
    )
    day = context.clock.day(text(framed, "DataFrameRef"))
    start_s = context.clock.into_service_day_s(text(journey, "OriginAimedDepartureTime"), day)
    return values.trip_identifier(trip, values.exact_identifier), day, start_s


def _run_name(journey: Node, trip_id: str | None, context: ReadContext) -> str | None:
    start_time = text(journey, "OriginAimedDepartureTime").partition("T")[2][:8]
    by_line = f"{_line(journey)}/{text(journey, 'DirectionRef')}" if start_time else None
    if name := named_by_trip(trip_id or by_line, start_time):
        context.quality.note(NAMED_BY_TRIP)
    return name


def _is_cancelled(journey: Node) -> bool:
    statuses = str(children(journey, "VehicleStatus") + children(journey, "ProgressStatus"))
    return values.is_true(text(journey, "Cancellation")) or "cancel" in statuses.lower()


def _cancellations(service: Node, journeys: Node, context: ReadContext) -> Iterator[Cancellation]:
    """Whether journeys run. A `VehicleActivityCancellation` only takes back a position."""
    for journey in [*filter(_is_cancelled, journeys), *children(service, *_ESTIMATED_JOURNEYS)]:
        trip_id, day, start_s = _trip_of(journey, context)
        if trip_id:
            line = _line(journey) or None
            yield Cancellation(0, line, trip_id, day, start_s, _is_cancelled(journey))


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
        if not _is_observed(cells.monitored, cells.status):
            context.quality.dropped[NOT_OBSERVED] += 1
            continue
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
