"""Turns fixes and stop reports into positions along a line and stop events. Start at `tracker.py`.

No clock is read: a bus goes stale only when the caller says that time has passed. Stop events from
fixes are interpolated, and come out later than the time that they carry.
"""
