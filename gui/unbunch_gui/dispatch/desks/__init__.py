"""A console among others: joining a server or being one, routes, notes and hand-overs.

A snapshot with no `room` is a lone console's, which shows none of this but notes. The server's
modules are slow to load, so they are imported only on a worker, and only when they are asked for.
"""
