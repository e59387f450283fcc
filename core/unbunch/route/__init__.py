"""What a route is: stops, patterns, timetables and scenarios."""
