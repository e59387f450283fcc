"""The Dispatch view, and the screen that Train shares with it.

`DispatchModel` holds the latest snapshot and what the viewer has selected. A part shows that, and
sends commands; it must not assume that one has worked until a later snapshot says so.
"""
