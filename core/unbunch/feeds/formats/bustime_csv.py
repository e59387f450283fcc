"""BusTime's `getvehicles` fields as CSV, as in the Ghost Buses and StopWatch archives."""

from unbunch.feeds.formats.position_csv import Layout
from unbunch.feeds.io import values

FORMAT = Layout(
    {
        "time": ("tmstmp",),
        "vehicle": ("vid",),
        "latitude": ("lat",),
        "longitude": ("lon",),
        "distance": ("pdist",),
        "route": ("rt",),
        "trip": ("tatripid",),
        "pattern": ("pid",),
        "direction": ("rtdir",),
        "headsign": ("des",),
        "service_date": ("stsd",),
        "bearing": ("hdg",),
        "speed": ("spd",),
    },
    metres_per_unit=values.METRES_PER_FOOT,
    m_per_s_per_unit=values.M_PER_S_PER_MPH,
).as_format("BusTime as CSV")
