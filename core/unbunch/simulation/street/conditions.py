"""How a simulated street behaves, beyond what its scenario says. All of it fits in a document."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

from unbunch.errors import InputError, require_between
from unbunch.route.day_clock import DAY_MIN
from unbunch.route.scenario import Scenario
from unbunch.simulation.street.incidents import BlockedStreet, Bunch, Incident

MOST_BUSES = 1000

Kind = TypeVar("Kind")


@dataclass(frozen=True)
class WhatIf:
    """Changes to a scenario, which the advisor knows of as well as the street."""

    demand_factor: float = 1.0
    variance_factor: float = 1.0
    headway_min: float | None = None

    def __post_init__(self) -> None:
        require_between("demand_factor", self.demand_factor, 0, 100)
        require_between("variance_factor", self.variance_factor, 0, 100)

    def applied_to(self, scenario: Scenario) -> Scenario:
        """The changed scenario. Dispatch stays as irregular, in proportion to the headway."""
        headway = scenario.headway if self.headway_min is None else self.headway_min
        stops = tuple(
            replace(
                stop,
                arrival_rate=stop.arrival_rate * self.demand_factor,
                run_time_variance=stop.run_time_variance * self.variance_factor,
            )
            for stop in scenario.stops
        )
        spread = scenario.headway_spread / scenario.headway * headway
        return replace(scenario, headway=headway, headway_spread=spread, stops=stops)


@dataclass(frozen=True)
class BusOnStreet:
    """A bus that is already under way at minute 0."""

    next_stop_id: str
    share_to_go: float = 0.0
    """How much of the link to that stop it has yet to drive."""
    vehicle: str | None = None
    load: float | None = None
    """None for what it would have gathered in the gap ahead of it."""

    def __post_init__(self) -> None:
        require_between("share_to_go", self.share_to_go, 0, 1)
        require_between("load", self.load or 0, 0, 1000)


@dataclass(frozen=True)
class Fleet:
    """A fixed number of buses, each driving back to the first stop for its next trip."""

    size: int
    return_min: float | None = None
    """From the last stop back to the first; None for as long as the way out."""

    def __post_init__(self) -> None:
        require_between("fleet: size", self.size, 1, MOST_BUSES)
        require_between("fleet: return_min", self.return_min or 0, 0, DAY_MIN)

    def usual_return_min(self, scenario: Scenario) -> float:
        return float(scenario.even_arrivals[-1]) if self.return_min is None else self.return_min


@dataclass(frozen=True)
class Relief:
    """A trip's driver is to be relieved at the last stop, by a minute of the morning."""

    trip: int
    by_min: float

    def __post_init__(self) -> None:
        require_between("relief: by_min", self.by_min, 0, DAY_MIN)


@dataclass(frozen=True)
class Conditions:
    """The street's rules, how the morning starts, and what goes wrong on it."""

    running_times: Literal["normal", "lognormal"] = "normal"
    capacity: int | None = None
    overtaking: bool = False
    """Whether buses pass each other between stops. A stop still serves one at a time."""
    compliance: float = 1.0
    """The share of instructions that drivers obey."""
    fleet: Fleet | None = None
    """None where a bus is always ready at the first stop."""
    reliefs: tuple[Relief, ...] = ()
    incidents: tuple[Incident, ...] = ()
    on_street: tuple[BusOnStreet, ...] = ()
    first_dispatch_min: float = 0.0
    clock_min: float = 7 * 60
    """The time of day at minute 0, in minutes after midnight. Timed connections go by it."""

    def __post_init__(self) -> None:
        require_between("compliance", self.compliance, 0, 1)
        require_between("first_dispatch_min", self.first_dispatch_min, 0, DAY_MIN)
        require_between("clock_min", self.clock_min, -DAY_MIN, 2 * DAY_MIN)
        if self.capacity is not None:
            require_between("capacity", self.capacity, 1, 10_000)
        if self.fleet and self.fleet.size < len(self.on_street):
            raise InputError(
                f"a fleet of {self.fleet.size} can't have {len(self.on_street)} buses on the street"
            )

    def incidents_of(self, kind: type[Kind]) -> Iterator[Kind]:
        return (incident for incident in self.incidents if isinstance(incident, kind))

    def check(self, scenario: Scenario, bus_count: int) -> None:
        """Refuse a stop or a trip that a morning with `bus_count` dispatches does not have."""
        require_between("the number of buses", bus_count, 1, MOST_BUSES)
        trip_count = bus_count + len(self.on_street)
        for bus in self.on_street:
            scenario.stop_index(bus.next_stop_id)
        for relief in self.reliefs:
            require_between("relief: trip", relief.trip, 1, trip_count)
        for incident in self.incidents:
            if (trip := getattr(incident, "trip", None)) is not None:
                require_between(f"{incident.kind}: trip", trip, 1, trip_count)
            if (stop_id := getattr(incident, "stop_id", None)) is not None:
                scenario.stop_index(stop_id)
        for bunch in self.incidents_of(Bunch):
            last_start = trip_count - bunch.count + 1
            require_between("bunch: trip", bunch.trip, len(self.on_street) + 1, last_start)
        for block in self.incidents_of(BlockedStreet):
            if scenario.stop_index(block.stop_id) == 0:
                raise InputError(
                    f"blocked street: no link leads to the first stop, {block.stop_id!r}"
                )
