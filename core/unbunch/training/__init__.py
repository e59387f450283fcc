"""Drills on a simulated street, their debriefs, and each trainee's results.

Three clocks meet here: a drill's minutes from its start, the morning's minutes from the start of
the run-up, and the engine's POSIX seconds. `Drill` converts between them.
"""
