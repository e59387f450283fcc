"""Brings a real route's buses back to the terminal when the recorded ones got there. Minutes.

Recorded departures already show the buses that came back late, so simulating that lateness again
would count it twice. Each bus is instead back for the layover that its next trip really had. What
a plan adds to a trip uses up the rest at the far end, then that layover, and then delays the trip.
"""

import numpy as np

from unbunch.holding.control_plan import ControlPlan
from unbunch.route.recorded_service import RoundTrip
from unbunch.route.scenario import Scenario
from unbunch.simulation.street.batch import Batch
from unbunch.simulation.street.conditions import Fleet
from unbunch.simulation.street.street import Street


def recovery_min(scenario: Scenario, fleet: Fleet) -> float:
    """What a fleet has left of each round, after the way out and the way back."""
    round_min = fleet.size * scenario.dispatch_headway
    return round_min - float(scenario.even_arrivals[-1]) - fleet.usual_return_min(scenario)


def time_returns(batch: Batch, fleet: Fleet, recorded: RoundTrip) -> None:
    """Set a batch's ways back. Another fleet or headway lengthens or shortens every layover."""
    unlimited = Street(batch, has_fleet=False)
    unlimited.run()
    earlier, later = slice(-fleet.size), slice(fleet.size, None)
    ends = np.nanmax(unlimited.log.departures[:, earlier], axis=2)
    least = ControlPlan.min_layover_min
    layovers = np.maximum(batch.layovers_min[:, later, 0], least)
    layovers += round(recovery_min(batch.scenario, fleet) - recorded.recovery, 1)
    backs = batch.starts_min[:, later] - layovers
    spare = np.maximum(batch.layovers_min[:, earlier, 1] - least, 0)
    batch.soonest_backs_min[:, earlier] = backs
    batch.returns_min[:, earlier] = np.maximum(backs - ends - spare, 0)
