"""Builds a route from the data itself, where there is no GTFS. Start at `inference.py`."""
