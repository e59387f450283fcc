"""The time-space diagram, the map and the base of small charts. They know of no engine or plan.

The diagram repaints at every tick, so it batches its own painting (`backdrop`, `foreground`).
Charts that seldom change use pyqtgraph's items. Pass colours by their names in the theme, such as
"advice", so that they follow a change of theme.
"""
