"""The simulated street: buses serving stops, on many mornings at once.

`morning.py` draws all chance in advance, and `street.py` drives it. Adding or reordering a random
draw changes every seeded morning, and with it the bundled drills and the benchmarks.
"""
