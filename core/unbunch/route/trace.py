"""A bus's path on a time-space diagram. POSIX seconds and metres."""

from dataclasses import dataclass

from unbunch.arrays import JsonFloats


@dataclass(frozen=True, eq=False)
class Trace:
    """A run's path through time and space. A NaN distance breaks the line.

    A trace that has not changed is the same object in the next snapshot.
    """

    run_id: str
    label: str
    times_s: JsonFloats
    distances_m: JsonFloats
