"""The street that a planner starts from: buses that fill up and pass each other."""

import math

from unbunch.route.day_clock import DAY_MIN
from unbunch.route.scenario import Scenario
from unbunch.simulation.street.conditions import Conditions, Fleet

STANDARD_BUS_PLACES = 70
"""Seated and standing, on a 12 m bus."""
LARGEST_BUS_PLACES = 120
"""On an 18 m articulated bus."""

_ROOM_OVER_MEAN_LOAD = 1.25
RUN_UP_TRIPS = 3
"""These fill the street before the period starts, and are not scored."""


def real_conditions(scenario: Scenario) -> Conditions:
    """With a recorded service, also its clock and, if both directions were seen, its fleet."""
    conditions = Conditions(capacity=bus_places(scenario), overtaking=True)
    if (recorded := scenario.recorded) is None:
        return conditions
    round_trip = recorded.round_trip
    run_up_min = round(RUN_UP_TRIPS * scenario.dispatch_headway)
    return Conditions(
        capacity=conditions.capacity,
        overtaking=True,
        fleet=Fleet(round_trip.buses, round_trip.way_back) if round_trip else None,
        clock_min=max(recorded.start_min - run_up_min, -DAY_MIN),
    )


def bus_places(scenario: Scenario) -> int:
    """A standard bus, unless even the mean load would not fit on one."""
    fullest = float(scenario.even_loads.max())
    if fullest <= STANDARD_BUS_PLACES:
        return STANDARD_BUS_PLACES
    return min(LARGEST_BUS_PLACES, 10 * math.ceil(_ROOM_OVER_MEAN_LOAD * fullest / 10))
