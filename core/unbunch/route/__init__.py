"""What a route is: stops, patterns, lines, timetables and scenarios, and the reports made on it.

A pattern is one sequence of stops; a line is the one axis for all the patterns of a direction.
Their distances differ. Scenarios are in minutes, and all else in seconds and metres.
"""
