"""`joint`: plans the leader, the bus and its followers at all the control points together.

Only the bus's hold at this stop is used. Models are cached and shared, so never change one.
"""

from functools import lru_cache

import numpy as np

from unbunch.arrays import Floats, Ints
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policy import Parameter, Policy
from unbunch.holding.situation import BUS, FOLLOWER, LEADER, Situation
from unbunch.holding.solvers.active_set import apply
from unbunch.route.scenario import Scenario, carried_loads

_POINTS_BEHIND = 3
_POINTS_AHEAD = 4
# Past this growth of a delay, buses have long since bunched and a linear model says nothing.
_MOST_GROWTH = 100.0

# These two were chosen on simulated routes and mornings other than those of the benchmark.
_LATER_POINT_TRUST = 0.7
"""Each later control point will correct what this plan gets wrong, so less rides on it."""
_HOLD_PRICE = 0.68
"""Under 1 since, with traffic, part of a hold only brings forward one that would come anyway."""

# Where the first stop is a control point the buses go round, so time held comes off a layover.
# Both are shares of a trip's boardings, chosen on the paper's route and on CapMetro 801.
_BUS_TIME_SHARE = 0.04
"""What a minute of the bus's own time costs, in riders held for a minute."""
_LATE_START_SHARE = 0.04
"""More at the first stop. An empty bus is otherwise free to hold, and every start drifts later."""

_SPLITTING_STEPS = 60
_STEP_PENALTY = 0.1

_FOLLOWERS = 4
_LONGEST_HEADWAYS = 3
"""Neither a hold nor the leader's estimated gap is taken to be longer than this many headways."""


class JointModel:
    """How holds move `bus_count` buses, and what that costs, as seen from the control point."""

    def __init__(
        self,
        scenario: Scenario,
        control_stops: tuple[int, ...],
        stop: int,
        bus_count: int,
        ride_weight: float,
        fleet_weight: float = 0.0,
    ) -> None:
        self.stops, self.points = _stretch(scenario, control_stops, stop)
        self._offsets = self.points - self.stops.start
        self._rates = scenario.arrival_rates[self.stops]
        self._rhos = rhos = scenario.beta * self._rates
        following = np.eye(bus_count, k=-1) - np.eye(bus_count)
        self._boarding = np.linalg.inv(np.eye(bus_count) + rhos[:, None, None] * following)

        holds = self._unit_holds(bus_count)
        gap_slopes = self.gap_changes(np.zeros_like(holds), holds)
        headway_slopes = gap_slopes / (1 - rhos) + holds
        trust = self._trust(stop)
        # A long gap also means a long dwell, and more people on board to sit through it.
        riders = carried_loads(scenario.arrival_rates, scenario.alight_fractions)[self.stops]
        weights = trust * (self._rates + 2 * ride_weight * rhos * riders)
        self._weighted_slopes = (gap_slopes * weights).reshape(len(holds), -1)
        # Whoever the last bus leaves behind by running early waits for a bus beyond the model.
        usual_gaps = (scenario.headway - scenario.even_dwells[self.stops]) * (1 - rhos)
        self._spill = headway_slopes.sum(axis=1) @ (weights * usual_gaps)

        prices = _HOLD_PRICE * trust * scenario.rider_weights[self.stops]
        self._prices = prices[self._offsets]
        boardings = scenario.arrival_rates.sum() * scenario.headway
        shares = _BUS_TIME_SHARE + _LATE_START_SHARE * (self.points == 0)
        self._bus_prices = fleet_weight * boardings * shares
        loads = carried_loads(self._rates * headway_slopes, scenario.alight_fractions[self.stops])
        on_board = (loads * prices)[:, :-1, self._offsets].reshape(len(holds), -1).T
        waiting = self._weighted_slopes @ gap_slopes.reshape(len(holds), -1).T
        slopes = _monotone(waiting, on_board)
        self._penalties = _STEP_PENALTY * np.diag(slopes)
        self._step = np.linalg.inv(slopes + np.diag(self._penalties)).astype(float)

    def gap_changes(self, delays: Floats, holds: Floats | None = None) -> Floats:
        """What delays on the way into each stop, and holds there, do to every gap."""
        changes, departures = np.empty_like(delays), np.zeros(delays.shape[:2])
        for stop, boarding in enumerate(self._boarding):
            changes[..., stop] = arrivals = departures + delays[..., stop]
            if holds is not None:
                arrivals = arrivals + (1 - self._rhos[stop]) * holds[..., stop]
            departures = apply(boarding, arrivals)
            changes[:, 1:, stop] -= departures[:, :-1]
        return changes

    def best_holds(self, gaps: Floats, loads: Floats, caps: Floats) -> Floats:
        """The holds at which a further minute saves just what it costs those then on board.

        `loads` and `caps` are [case, bus, control point]. Douglas-Rachford splitting takes a fixed
        number of steps here, so that every decision takes the same short time.
        """
        count = len(gaps)
        on_board = (loads * self._prices + self._bus_prices).reshape(count, -1)
        linear = apply(self._weighted_slopes, gaps.reshape(count, -1)) + on_board - self._spill
        holds, excess = np.zeros_like(linear), np.zeros_like(linear)
        flat_caps = caps.reshape(count, -1)
        for _ in range(_SPLITTING_STEPS):
            free = apply(self._step, self._penalties * (holds - excess) - linear) + excess
            holds = np.minimum(np.maximum(free, 0.0), flat_caps)
            excess = free - holds
        planned: Floats = holds.reshape(caps.shape)
        return planned

    def _unit_holds(self, bus_count: int) -> Floats:
        """One case for each bus and control point, in which it alone is held for a minute."""
        size = (bus_count - 1) * len(self.points)
        holds = np.zeros((size, bus_count, len(self._rates)))
        holds[:, :-1, self._offsets] = np.eye(size).reshape(size, bus_count - 1, -1)
        return holds

    def _trust(self, stop: int) -> Floats:
        """How far each stop counts. Its forecast's variance grows as a delay's square does."""
        stops = np.arange(self.stops.start, self.stops.stop)
        shrinkage = np.cumprod(np.where(stops > stop, 1 - self._rhos, 1.0))
        points_between = ((stop < self.points) & (self.points < stops[:, None])).sum(axis=1)
        trust: Floats = shrinkage**2 * _LATER_POINT_TRUST**points_between
        return trust


def _stretch(scenario: Scenario, control_stops: tuple[int, ...], stop: int) -> tuple[slice, Ints]:
    """The stops and the control points that are near enough to matter."""
    growth = np.cumsum(-np.log1p(-scenario.beta * scenario.arrival_rates))
    near = np.flatnonzero(np.abs(growth - growth[stop]) <= np.log(_MOST_GROWTH))
    behind = [point for point in control_stops if near[0] <= point < stop][-_POINTS_BEHIND:]
    ahead = [point for point in control_stops if stop < point < near[-1]][:_POINTS_AHEAD]
    points = [*behind, stop, *ahead]
    return slice(points[0], int(near[-1]) + 1), np.array(points)


def _monotone(waiting: Floats, on_board: Floats) -> Floats:
    """`waiting + on_board`, the latter scaled down if need be to leave exactly one answer."""
    waiting = waiting + (1e-9 + 1e-6 * waiting.max()) * np.eye(len(waiting))
    whiten = np.linalg.inv(np.linalg.cholesky(waiting))
    worst = -np.linalg.eigvalsh(whiten @ (on_board + on_board.T) @ whiten.T)[0] / 2
    slopes: Floats = waiting + on_board * min(1.0, 0.9 / max(worst, 1e-9))
    return slopes


def _decide(situation: Situation, plan: ControlPlan) -> Floats:
    scenario, stop = situation.scenario, situation.stop
    bus_count = min(situation.arrivals.shape[1], FOLLOWER + _FOLLOWERS)
    if bus_count <= FOLLOWER:
        return np.zeros(len(situation.arrivals))
    ride_weight = plan.parameters["ride_weight"]
    fleet_weight = plan.parameters["fleet_weight"] if 0 in situation.control_stops else 0.0
    model = _model(scenario, situation.control_stops, stop, bus_count, ride_weight, fleet_weight)
    headways, points = _headways(situation)[:, :bus_count], model.points
    dwells = (situation.departures - situation.arrivals)[:, :bus_count]
    # The forecast queues bunched buses, which hides how far apart they have to be pulled.
    unqueued = model.gap_changes(-_queueing(situation)[:, :bus_count, model.stops])
    gaps = (headways - dwells)[..., model.stops] + unqueued

    staying = situation.loads[:, : bus_count - 1, points] * (1 - scenario.alight_fractions[points])
    loads = staying + scenario.arrival_rates[points] * headways[:, :-1, points]
    is_to_come = situation.next_stops[:, : bus_count - 1, None] <= points
    caps = np.where(is_to_come, min(plan.max_hold_min, _LONGEST_HEADWAYS * scenario.headway), 0.0)
    holds: Floats = model.best_holds(gaps, loads, caps)[:, BUS, points.searchsorted(stop)]
    return holds


def _headways(situation: Situation) -> Floats:
    """Headways between departures. The leader's is worked out from its forecast boardings."""
    scenario, loads = situation.scenario, situation.loads[:, LEADER]
    rates, staying = scenario.arrival_rates[:-1], 1 - scenario.alight_fractions[:-1]
    leading = np.full(loads.shape, float(scenario.headway))
    np.divide(loads[:, 1:] - loads[:, :-1] * staying, rates, out=leading[:, :-1], where=rates > 0)
    leading = leading.clip(0, _LONGEST_HEADWAYS * scenario.headway)
    return np.concatenate([leading[:, None], np.diff(situation.departures, axis=1)], axis=1)


def _queueing(situation: Situation) -> Floats:
    """How long each bus is forecast to wait outside a stop for the bus ahead to leave."""
    waits = np.zeros(situation.arrivals.shape)
    due = situation.departures[:, BUS:, :-1] + situation.scenario.run_times[1:]
    is_forecast = np.arange(1, len(situation.scenario.stops)) > situation.next_stops[:, BUS:, None]
    waits[:, BUS:, 1:] = (situation.arrivals[:, BUS:, 1:] - due) * is_forecast
    return waits


_model = lru_cache(maxsize=2048)(JointModel)

POLICY = Policy(
    _decide,
    "plans all control points together, for the whole journey",
    {
        "ride_weight": Parameter(
            0.5,
            1,
            title="Riding weight",
            meaning="A minute added to a ride by long dwells, in minutes of waiting at a stop.",
        ),
        "fleet_weight": Parameter(
            1.0,
            10,
            title="Fleet weight",
            meaning="Scales the price of a held bus's own time, where the terminal is controlled.",
        ),
    },
    least_followers=_FOLLOWERS,
    weighs_riders=True,
    reads_whole_line=True,
)
