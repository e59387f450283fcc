"""The Help menu, the log, and the handling of unforeseen errors.

Users send the log and the diagnostics to others, so both must stay free of keys. `override_guard`
has to run before any widget is made.
"""
