"""Mornings side by side, ready to be driven together."""

from collections.abc import Sequence

import numpy as np

from unbunch.route.scenario import Scenario
from unbunch.simulation.street.morning import Morning
from unbunch.simulation.street.passengers import Queues


class Batch:
    """The arrays of mornings that share their conditions, indexed [morning, bus, stop].

    Driving does not change a batch, so one serves any number of plans.
    """

    def __init__(self, scenario: Scenario, mornings: Sequence[Morning]) -> None:
        self.scenario = scenario
        self.conditions = mornings[0].conditions
        self.trips = mornings[0].trips
        self.first_stops = mornings[0].first_stops
        self.starts_under_way = bool(self.first_stops.any())
        self.starts_min = np.stack([morning.starts_min for morning in mornings])
        self.start_loads = np.stack([morning.start_loads for morning in mornings])
        self.run_times_min = np.stack([morning.run_times_min for morning in mornings])
        self.returns_min = np.stack([morning.returns_min for morning in mornings])
        self.soonest_backs_min = np.full(self.returns_min.shape, -np.inf)
        """[morning, bus]: it is not back at the first stop before this, however early it ends."""
        self.layovers_min = np.stack([morning.layovers_min for morning in mornings])
        self.covers = np.stack([morning.covers for morning in mornings])
        self.counts = np.stack([morning.counts for morning in mornings])
        self.has_short_trips = not self.covers.all()
        self.reliefs_min = np.full(len(self.trips), np.inf)
        """[bus]: when its driver is to be relieved at the last stop."""
        for relief in self.conditions.reliefs:
            self.reliefs_min[self.trips == relief.trip] = relief.by_min
        self.obeys = np.stack([morning.obeys for morning in mornings])
        self.alighting_draws = np.stack([morning.alighting_draws for morning in mornings])
        self.opens_min = np.stack([morning.opens_min for morning in mornings])
        self.queues = Queues([morning.passengers for morning in mornings], scenario.beta)
        self.shape: tuple[int, ...] = self.run_times_min.shape
