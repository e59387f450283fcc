"""Reads routes out of a GTFS timetable, zipped or in a folder."""

from unbunch.feeds.gtfs.gtfs_feed import GtfsFeed, load_routes

__all__ = ["GtfsFeed", "load_routes"]
