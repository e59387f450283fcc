"""What a policy is shown when a bus reaches a control point."""

from dataclasses import dataclass
from typing import NamedTuple

from unbunch.arrays import Floats, Ints
from unbunch.route.scenario import Scenario

LEADER = 0
BUS = 1
FOLLOWER = 2


class StopsRead(NamedTuple):
    """The part of a `Situation` that a decision reads. The planner forecasts no more than this."""

    first: int
    last: int
    """For the bus and its followers."""
    leaders_last: int
    """No less than `last`."""

    def including(self, first: int, last: int) -> "StopsRead":
        """With every row read at these stops too."""
        return StopsRead(min(self.first, first), max(self.last, last), max(self.leaders_last, last))


@dataclass(frozen=True, eq=False)
class Situation:
    """Independent cases of a bus reaching the same control point, in minutes on any one clock.

    The console passes one case; the planner passes one for each morning. Arrays are indexed
    [case, bus, stop]. Row `LEADER` is whatever last left each stop ahead of the bus, row `BUS` is
    the bus to decide on, and its followers come after it: `followers_needed`, or as many as are
    known, even none. Times are observed where they have happened, and otherwise forecast with no
    holds but those already given. Every value is finite.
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
    midnight_min: float | None = None
    """Local midnight on the clock in use. Without it, timed connections are left out."""
    relief_min: Floats | None = None
    """[case]: when the driver of row `BUS` is relieved at the last stop; infinite for never."""

    @property
    def arrival(self) -> Floats:
        """When the bus reaches the control point."""
        return self.arrivals[:, BUS, self.stop]

    @property
    def ready(self) -> Floats:
        """When the bus would leave the control point if it were not held."""
        return self.departures[:, BUS, self.stop]

    @property
    def leader_departure(self) -> Floats:
        return self.departures[:, LEADER, self.stop]

    @property
    def follower_arrival(self) -> Floats:
        """When the next bus reaches the control point, or this one's `arrival` if none will."""
        return self.arrivals[:, min(FOLLOWER, self.arrivals.shape[1] - 1), self.stop]

    @property
    def follower_departure(self) -> Floats:
        """When the next bus would leave the control point, or `ready` if there is none."""
        return self.departures[:, min(FOLLOWER, self.departures.shape[1] - 1), self.stop]

    @property
    def rho(self) -> float:
        """The minutes of boarding at the control point that each minute of headway brings."""
        return self.scenario.beta * self.scenario.stops[self.stop].arrival_rate
