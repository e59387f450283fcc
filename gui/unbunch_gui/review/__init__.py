"""The Review view: where, when and why a line bunched, on the days that were recorded.

`ReviewModel` reads the source and works out each period on worker threads. Pages only show what it
has, and redraw when they are next on show.
"""
