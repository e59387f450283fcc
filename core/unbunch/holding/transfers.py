"""What a hold means to people who change vehicles, and to a driver who is due to be relieved."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unbunch.arrays import Floats
from unbunch.holding.situation import BUS, FOLLOWER, Situation
from unbunch.route.scenario import Connection, Scenario

# Boarding may end sooner than forecast, and a hold is counted from its end.
_WAITING_MARGIN_MIN = 0.5
_LEAST_SPREAD_MIN = 0.25
_SPREADS_IN_HAND = (0.0, 1.0, 2.0)
# Scaled by this, the logistic curve is within 0.01 of the normal distribution.
_LOGISTIC_SCALE = 1.702


def rider_weights(scenario: Scenario) -> Floats:
    """[stop]: what a minute's delay counts for, on average, to someone on board on leaving it."""
    weights = np.ones(len(scenario.stops))
    if scenario.transfer_weights.any():
        for index in range(len(weights) - 1, 0, -1):
            stop = scenario.stops[index]
            share = 1.0 if index == len(weights) - 1 else stop.alight_fraction
            weights[index - 1] = share * (1 + stop.transfer_weight) + (1 - share) * weights[index]
    return weights


def relief_room_min(situation: Situation) -> Floats | float:
    """The longest hold after which the bus still reaches the last stop for its driver's relief."""
    if situation.relief_min is None:
        return np.inf
    last = len(situation.scenario.stops) - 1
    spare = situation.relief_min - situation.arrivals[:, BUS, last]
    return np.maximum(spare, 0.0) / _delay_growth(situation, last)


@dataclass(frozen=True, eq=False)
class Meeting:
    """The next call of a connection that a hold could make or break, in each case."""

    stop: int
    connection: Connection
    times: Floats
    stakes: Floats
    """The passenger-minutes lost if bus and connection miss each other."""
    deciding_holds: Floats
    """The hold that decides it: the least that waits for it, or the most that gets there."""
    spread_min: float
    """How uncertain that hold is, as a standard deviation."""

    def costs(self, holds: Floats) -> Floats:
        """The expected loss of each hold, [case, hold]."""
        excess = (holds - self.deciding_holds[:, None]) / self.spread_min
        missing = -excess if self.connection.kind == "arrives" else excess
        costs: Floats = self.stakes[:, None] * (1 + np.tanh(_LOGISTIC_SCALE * missing / 2)) / 2
        return costs

    def holds_worth_trying(self) -> Floats:
        """[case, hold]: the ones that meet it, with more or less in hand."""
        if self.connection.kind == "arrives":
            return self.deciding_holds[:, None] + _WAITING_MARGIN_MIN
        in_hand: Floats = self.spread_min * np.array(_SPREADS_IN_HAND)
        return self.deciding_holds[:, None] - in_hand


def meetings(situation: Situation) -> Iterator[Meeting]:
    """Connections that arrive at the control point, and those that depart from a later stop."""
    if (midnight := situation.midnight_min) is None:
        return
    for stop in range(situation.stop, len(situation.scenario.stops)):
        for connection in situation.scenario.stops[stop].connections:
            if connection.kind == "arrives" and stop == situation.stop:
                yield _arriving(situation, connection, midnight)
            elif connection.kind == "departs" and stop > situation.stop:
                yield _departing(situation, stop, connection, midnight)


def _arriving(situation: Situation, connection: Connection, midnight: float) -> Meeting:
    """Left behind, its passengers wait for the follower."""
    times = _next_times(connection, midnight, situation.ready - _WAITING_MARGIN_MIN)
    has_follower = situation.arrivals.shape[1] > FOLLOWER
    waits = situation.follower_arrival - times if has_follower else connection.missed_min
    stakes = np.where(np.isfinite(times), connection.passengers * np.maximum(waits, 0.0), 0.0)
    holds = times - situation.ready
    return Meeting(situation.stop, connection, times, stakes, holds, _LEAST_SPREAD_MIN)


def _departing(situation: Situation, stop: int, connection: Connection, midnight: float) -> Meeting:
    """Its passengers ride the last bus that would be in time."""
    arrivals = situation.arrivals[:, :, stop]
    times = _next_times(connection, midnight, arrivals[:, BUS])
    has_follower = arrivals.shape[1] > FOLLOWER
    behind = (
        arrivals[:, FOLLOWER] if has_follower else arrivals[:, BUS] + situation.scenario.headway
    )
    stakes = np.where(times < behind, connection.passengers * connection.missed_min, 0.0)
    growth = _delay_growth(situation, stop)
    variance = situation.scenario.run_time_variances[situation.stop + 1 : stop + 1].sum()
    spread = max(_LEAST_SPREAD_MIN, float(np.sqrt(variance)) / growth)
    return Meeting(stop, connection, times, stakes, (times - arrivals[:, BUS]) / growth, spread)


def _next_times(connection: Connection, midnight: float, after: Floats) -> Floats:
    """Infinite where it does not call again."""
    first = midnight + connection.time_min
    if not connection.every_min:
        return np.where(first >= after, first, np.inf)
    repeats = np.ceil(np.maximum(after - first, 0.0) / connection.every_min)
    return first + repeats * connection.every_min


def _delay_growth(situation: Situation, stop: int) -> float:
    """How much later a minute's hold makes the bus at a stop, for the extra people it meets."""
    scenario = situation.scenario
    rhos = scenario.beta * scenario.arrival_rates[situation.stop + 1 : stop]
    return 1 / max(float(np.prod(1 - rhos)), 1e-9)
