"""What a hold means to people who change vehicles, and to a driver who is due to be relieved."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unbunch.arrays import Floats
from unbunch.holding.control_plan import LONGEST_HORIZON, ControlPlan
from unbunch.holding.rolling_horizon import cases_of
from unbunch.holding.situation import BUS, FOLLOWER, Situation
from unbunch.holding.solvers.qp_model import ROUNDING_MIN
from unbunch.route.day_clock import DAY_MIN, hours_and_minutes
from unbunch.route.scenario import Connection

# Boarding may end sooner than forecast, and a hold is counted from its end.
_WAITING_MARGIN_MIN = 0.5
_LEAST_SPREAD_MIN = 0.25
_SPREADS_IN_HAND = (0.0, 1.0, 2.0)
# Scaled by this, the logistic curve is within 0.01 of the normal distribution.
_LOGISTIC_SCALE = 1.702

_NOTICEABLE_MIN = 0.1
_NOTICEABLE_PASSENGER_MIN = 1.0


def _relief_room_min(situation: Situation) -> Floats | float:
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
    """The meeting with an arriving connection, whose passengers would wait for the follower."""
    times = _next_times(connection, midnight, situation.ready - _WAITING_MARGIN_MIN)
    has_follower = situation.arrivals.shape[1] > FOLLOWER
    waits = situation.follower_arrival - times if has_follower else connection.missed_min
    stakes = np.where(np.isfinite(times), connection.passengers * np.maximum(waits, 0.0), 0.0)
    holds = times - situation.ready
    return Meeting(situation.stop, connection, times, stakes, holds, _LEAST_SPREAD_MIN)


def _departing(situation: Situation, stop: int, connection: Connection, midnight: float) -> Meeting:
    """The meeting with a departing connection, whose passengers ride the last bus in time."""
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
    """When the connection next calls; infinite where it does not call again."""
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


def adjusted_holds(situation: Situation, plan: ControlPlan, holds: Floats) -> Floats:
    """Holds cut short for a relief, and moved for a connection where that saves time."""
    if found := list(meetings(situation)):
        own = holds[:, None]
        options = np.concatenate([own, *(_options(each, plan, own) for each in found)], axis=1)
        options = _within_relief(situation, plan, options.T).T
        costs = _straying_costs(situation, plan, own, options)
        costs += sum(meeting.costs(options) for meeting in found)
        return np.take_along_axis(options, costs.argmin(axis=1, keepdims=True), axis=1).ravel()
    return _within_relief(situation, plan, holds)


def explain_adjustment(situation: Situation, own_min: float, hold_min: float) -> list[str]:
    """Why the first case's bus is held for `hold_min` when its policy said `own_min`."""
    phrases, midnight = [], situation.midnight_min
    for meeting in meetings(situation):
        before, after = meeting.costs(np.array([[own_min, hold_min]]))[0]
        if before - after >= _NOTICEABLE_PASSENGER_MIN:
            name = f"the {_clock(meeting.times[0], midnight)}connection"
            place = situation.scenario.stops[meeting.stop].label
            is_awaited = meeting.connection.kind == "arrives"
            phrases.append(
                f"waits for {name}" if is_awaited else f"kept short for {name} at {place}"
            )
    room_min = np.ravel(_relief_room_min(situation))[0]
    if situation.relief_min is not None and room_min < own_min - _NOTICEABLE_MIN:
        relief = _clock(situation.relief_min[0], midnight)
        phrases.append(f"kept short for the driver's {relief}relief")
    return phrases


def _within_relief(situation: Situation, plan: ControlPlan, holds: Floats) -> Floats:
    if situation.relief_min is None:
        return holds
    return plan.limit(np.minimum(holds, _relief_room_min(situation)))


def _options(meeting: Meeting, plan: ControlPlan, own: Floats) -> Floats:
    """A bus is only ever held longer for what arrives, and shorter for what departs."""
    holds = meeting.holds_worth_trying()
    if meeting.connection.kind == "arrives":
        holds = np.maximum(holds, np.maximum(own, plan.min_hold_s / 60))
    else:
        holds = np.minimum(holds, own)
    return plan.limit(np.where(meeting.stakes[:, None] > 0, holds, own))


def _straying_costs(situation: Situation, plan: ControlPlan, own: Floats, holds: Floats) -> Floats:
    """Z for this bus alone, tilted where need be so that the policy's own hold is its best."""
    cases = cases_of(situation, 1, plan.n)
    curvature = cases.model.waiting_hessian + 2 * cases.model.on_board_slopes
    change = holds - own
    slope = cases.waiting_gradient + cases.loads + curvature * own
    # A policy that holds not at all, or up to the cap, would go further if it could.
    is_pressed = np.where(slope > 0, own < ROUNDING_MIN, own > plan.max_hold_min - ROUNDING_MIN)
    # What a shortened hold leaves uneven goes on growing, well past the plan's n stops.
    lasting = cases_of(situation, 1, LONGEST_HORIZON).model.waiting_hessian
    curvature = np.where(change < 0, np.maximum(curvature, lasting), curvature)
    costs: Floats = curvature / 2 * change**2 + is_pressed * slope * change
    return costs


def _clock(time_min: float, midnight_min: float | None) -> str:
    """Such as "08:15 ", or nothing where the time of day is not known."""
    if midnight_min is None:
        return ""
    return hours_and_minutes(round(time_min - midnight_min) % DAY_MIN) + " "
