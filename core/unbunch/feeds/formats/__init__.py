"""The formats that are read. To add one, write its module and list it here."""

from unbunch.feeds.formats import (
    bustime,
    bustime_csv,
    cta_archive,
    gtfs_realtime,
    gtfs_realtime_csv,
    mbta,
    siri,
    siri_csv,
    tides_locations,
    tides_visits,
)

REPLY_FORMATS = (bustime.FORMAT, siri.FORMAT, gtfs_realtime.FORMAT)

# The first to recognise a header reads it, so the loosest comes last.
TABLE_FORMATS = (
    mbta.FORMAT,
    tides_visits.FORMAT,
    tides_locations.FORMAT,
    bustime_csv.FORMAT,
    cta_archive.FORMAT,
    siri_csv.FORMAT,
    gtfs_realtime_csv.FORMAT,
)
