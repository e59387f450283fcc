"""One live shift, shared over HTTP by desks, drivers and other programs.

`SharedSession` puts the engine behind a lock and publishes what it shows; all else only reads
that, so no client can hold the engine up. `remote_session` is the desk's end, and loads no FastAPI.
A token is never logged, stored as it is, or put in an address that a server sees.
"""
