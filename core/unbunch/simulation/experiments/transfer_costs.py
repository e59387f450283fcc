"""What a morning cost those who change to other lines: passenger-minutes at each call."""

import numpy as np

from unbunch.arrays import Floats
from unbunch.route.scenario import Scenario
from unbunch.simulation.street.call_log import CallLog
from unbunch.simulation.street.conditions import Conditions


def weighted_delay_min(scenario: Scenario, log: CallLog) -> Floats:
    """The extra that transfer weights add to waiting and being held."""
    return (log.waited + log.held_on_board) * (scenario.rider_weights - 1)


def missed_connections_min(scenario: Scenario, conditions: Conditions, log: CallLog) -> Floats:
    """The loss of riders whose bus would have been in time for a departure but for its holds."""
    losses = np.zeros(log.arrivals.shape)
    for index, stop in enumerate(scenario.stops):
        for train in stop.connections:
            arrivals = log.arrivals[..., index]
            if train.kind != "departs" or np.isnan(arrivals).all():
                continue
            unheld = arrivals - (log.held + log.eased)[..., :index].sum(axis=2)
            span = np.array([np.nanmin(unheld), np.nanmax(arrivals)]) + conditions.clock_min
            for leaves in train.times_min(*span) - conditions.clock_min:
                last_in_time = np.where(unheld <= leaves, unheld, -np.inf).max(axis=1)
                has_missed = (unheld == last_in_time[:, None]) & (arrivals > leaves)
                losses[..., index] += has_missed * train.passengers * train.missed_min
    return losses
