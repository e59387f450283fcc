"""Writes fixes as GTFS-Realtime."""

from collections.abc import Iterable
from typing import Any

from google.transit import gtfs_realtime_pb2 as realtime

from unbunch.realtime.demo.gtfs_writer import gtfs_time
from unbunch.route.reports import Fix


def vehicle_positions(fixes: Iterable[Fix], time_s: float) -> bytes:
    """One full snapshot. A direction that is not "0" or "1" is left out."""
    message = realtime.FeedMessage()
    message.header.gtfs_realtime_version = "2.0"
    message.header.incrementality = realtime.FeedHeader.FULL_DATASET
    message.header.timestamp = int(time_s)
    for fix in fixes:
        _describe(message.entity.add(id=fix.vehicle).vehicle, fix)
    return bytes(message.SerializeToString())


def _describe(bus: Any, fix: Fix) -> None:
    bus.timestamp = max(0, int(fix.time_s))
    _set(bus.vehicle, id=fix.vehicle, label=fix.label)
    _set(
        bus.trip,
        trip_id=fix.trip_id,
        route_id=fix.route_id,
        direction_id={"0": 0, "1": 1}.get(fix.direction_id or ""),
        start_time=None if fix.trip_start_s is None else gtfs_time(fix.trip_start_s),
        start_date=fix.service_date and f"{fix.service_date:%Y%m%d}",
    )
    if fix.latitude is not None and fix.longitude is not None:
        _set(
            bus.position,
            latitude=fix.latitude,
            longitude=fix.longitude,
            bearing=fix.bearing_deg,
            speed=fix.speed_m_per_s,
        )


def _set(part: Any, **values: object) -> None:
    for name, value in values.items():
        if value is not None:
            setattr(part, name, value)
