"""The Active Transportation Alliance's daily archives of CTA positions."""

from unbunch.feeds.formats.position_csv import Layout
from unbunch.feeds.io import values

_LAYOUT = Layout(
    {
        "time": ("timestamp",),
        "vehicle": ("vehicle_id",),
        "latitude": ("latitude",),
        "longitude": ("longitude",),
        "distance": ("dist_along_route",),
        "route": ("route_id",),
        "trip": ("trip_id",),
        "pattern": ("pattern_id",),
        "headsign": ("destination",),
        "block": ("tablockid",),
        "bearing": ("bearing",),
    },
    marks=("pattern_id", "dist_along_route"),
    metres_per_unit=values.METRES_PER_FOOT,
)

FORMATS = (_LAYOUT.as_format("CTA archive"),)
