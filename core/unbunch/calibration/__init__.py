"""Scenarios for real lines: guessed from the timetable, or fitted to a recording."""
