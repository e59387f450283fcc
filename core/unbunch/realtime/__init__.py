"""Live feeds: polling, keys, the webhook and route files.

"Now" is the feed's time, from `feed_clock`, and not this computer's. Any text that has been near an
address or a reply may hold a key, and must be scrubbed before it is shown, logged or stored.
"""
