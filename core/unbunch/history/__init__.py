"""What really happened on some routes, over any number of days, as arrays of trips by stop.

A long source is tracked in parts, each on any core and each cached. Parts may cut a trip in two or
repeat it, so rows are joined afterwards, and only then are headways worked out.
"""
