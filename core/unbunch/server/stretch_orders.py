"""Orders that last from one stop to another.

The engine lets go of a decision when its bus leaves the first stop, as it can't then be undone.
That is just when a driver begins to ease off, or to pass people by, and needs to see until where.
"""

from itertools import takewhile

from unbunch.advising.advice import LONGEST_HOLD_S, Decision, Hold
from unbunch.engine.snapshot import Snapshot


def orders_under_way(now: Snapshot) -> list[Decision]:
    """Those that no longer stand, and whose bus has yet to reach the second stop. Latest first."""
    since_s = now.time_s - LONGEST_HOLD_S
    latest: dict[str, Decision] = {}
    for each in takewhile(lambda each: each.time_s >= since_s, reversed(now.decisions)):
        latest.setdefault(each.hold.id, each)
    standing = {each.hold.id for each in now.standing}
    return [
        each
        for id, each in latest.items()
        if each.hold.until_stop_id and each.issues_hold and id not in standing
        if _is_short_of_the_end(each.hold, now)
    ]


def _is_short_of_the_end(hold: Hold, now: Snapshot) -> bool:
    return any(
        bus.distance_m < stop.distance_m
        for line in now.lines
        if line.line.key == hold.line
        for bus in line.buses
        if bus.run_id == hold.run_id
        for stop in line.line.stops
        if stop.id == hold.until_stop_id
    )
