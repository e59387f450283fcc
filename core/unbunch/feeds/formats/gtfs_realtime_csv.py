"""GTFS-Realtime flattened to CSV, with or without prefixes such as `vehicle.position.`."""

from unbunch.feeds.formats.position_csv import Layout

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
        "headsign": ("trip_headsign", "headsign"),
        "service_date": ("start_date", "service_date"),
        "bearing": ("bearing", "heading"),
        "speed": ("speed",),
        "stop": ("stop_id",),
        "stop_status": ("current_status",),
        "load": ("passenger_count", "load"),
    }
)

FORMAT = LAYOUT.as_format("GTFS-Realtime as CSV")
