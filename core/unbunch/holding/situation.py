"""What a policy is shown when a bus reaches a control point."""

from dataclasses import dataclass

from unbunch.arrays import Floats, Ints
from unbunch.route.scenario import Scenario

LEADER = 0
BUS = 1
FOLLOWER = 2


@dataclass(frozen=True, eq=False)
class Situation:
    """Independent cases of a bus reaching the same control point, in minutes on any one clock.

    The console passes one case; the planner passes one for each morning. Arrays are indexed
    [case, bus, stop]. Row `LEADER` is whatever last left each stop ahead of the bus, row `BUS` is
    the bus to decide on, and up to m followers come after it (fewer, even none, where fewer are
    known). Times are observed where they have happened, and otherwise forecast with no holds but
    those already given. Every value is finite.
    """

    scenario: Scenario
    stop: int
    control_stops: tuple[int, ...]
    arrivals: Floats
    departures: Floats
    loads: Floats
    """On board on arriving at each stop, before anyone alights."""
    next_stops: Ints
    """[case, bus]: the first stop that the bus has not yet reached, or `stop` for row `BUS`."""
