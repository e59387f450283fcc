"""Reads routes out of a GTFS timetable, zipped or in a folder. Start at `gtfs_feed.py`.

Routes are cached by release and feed, so clear the cache to see the effect of a change here.
"""
