"""The simulated street: buses serving stops, on many mornings at once. Minutes.

A call is worked out whole, from arrival to departure, as soon as nothing that is still open could
change it. So each step moves on every bus that is free to move, in every morning.
"""

from typing import NamedTuple

import numpy as np

from unbunch.arrays import Bools, Floats, Ints
from unbunch.holding.control_plan import ControlPlan
from unbunch.simulation.street.batch import Batch
from unbunch.simulation.street.call_log import empty_log
from unbunch.simulation.street.incidents import BlockedStreet
from unbunch.simulation.street.overtaking import Overtaking

_UNLIMITED_PLACES = 2**31 - 1


class Calls(NamedTuple):
    """Some buses' calls at their next stops, with flat indices into the street's arrays."""

    buses: Ints
    """Into [morning, bus]."""
    stops: Ints
    cells: Ints
    """Into [morning, bus, stop]."""
    queues: Ints
    """Into [morning, stop]."""
    arrivals: Floats

    def only(self, chosen: Bools) -> "Calls":
        return Calls._make(part[chosen] for part in self)


class Street:
    """Drives a batch of mornings into `log`.

    Drivers follow `holds`, `leave_times`, `easings` and `boards`, indexed [morning, bus, stop],
    which may be changed for any call that has not been served.
    """

    _LEAST_SHARE_OF_DRAWN_TIME = 0.99
    """No bus takes less of its running time. Below 1, so that a dead heat stays open to the end."""

    def __init__(
        self,
        batch: Batch,
        min_layover_min: float = ControlPlan.min_layover_min,
        has_fleet: bool = True,
    ) -> None:
        self.batch = batch
        self.log = empty_log(batch)
        self.holds = np.zeros(batch.shape)
        self.leave_times = np.full(batch.shape, np.inf)
        """A hold ends at this time, if it has not run its length by then."""
        self.easings = np.zeros(batch.shape)
        """Time to lose on the way to the next stop."""
        self.boards = np.ones(batch.shape, dtype=bool)
        """False where the bus only sets down."""
        self.told_to_pass = np.full(batch.shape, np.inf)
        """When its driver was told to board nobody there, obeyed or not."""
        mornings, self._bus_count, self._stop_count = batch.shape
        self.next_stops = np.maximum(batch.first_stops, batch.covers.argmax(axis=2))
        self._last_stops = self._stop_count - 1 - batch.covers[..., ::-1].argmax(axis=2)
        self.reach = batch.starts_min.copy()
        """[morning, bus]: when it gets to its next stop; infinite if done or not yet back."""
        self.earliest_starts = batch.starts_min.copy()
        """[morning, bus]: it does not start sooner, even if it is back and rested."""
        self.back = np.full(self.reach.shape, np.inf)
        """[morning, bus]: when it is at the first stop again, in a fixed fleet."""
        self.loads = batch.start_loads.copy()
        self.min_layover_min = min_layover_min
        fleet = batch.conditions.fleet
        self._fleet_size = fleet.size if fleet and has_fleet else None
        if self._fleet_size is not None:
            self.reach[:, self._fleet_size :] = np.inf
        self._queue_starts = np.arange(mornings)[:, None] * self._stop_count
        # One more than there are queues: a bus that is done looks one stop past the last.
        self._free_at = np.full(mornings * self._stop_count + 1, np.nan)
        self._last_arrivals = self._free_at.copy()
        self._cleared_at = self._free_at.copy()
        self._last_buses = np.full(len(self._free_at), -1)
        self._overtaking = Overtaking(batch.run_times_min * self._LEAST_SHARE_OF_DRAWN_TIME)
        self._places = batch.queues.fronts.copy()
        self._blocks = [
            (batch.scenario.stop_index(block.stop_id), block)
            for block in batch.conditions.incidents_of(BlockedStreet)
        ]

    def allow_early_starts(self, early_min: float) -> None:
        """Have buses ready at the first stop before their time. Call it before driving."""
        is_dispatched = self.next_stops == 0
        self.earliest_starts[is_dispatched] -= early_min
        self.reach[is_dispatched] -= early_min

    def leaders(self) -> tuple[Ints, Floats]:
        """[morning, bus]: the last bus to take people on at its next stop, and when it left.

        They are -1 and NaN where none has.
        """
        queues = self._queue_starts + self.next_stops
        return self._last_buses[queues], self._cleared_at[queues]

    def run(self) -> None:
        """Drive every bus to the end, with no further instructions."""
        while (is_free := np.isfinite(arrivals := self.sure_arrivals())).any():
            self.serve(is_free, arrivals)

    def sure_arrivals(self) -> Floats:
        """[morning, bus]: its arrival at its next stop; infinite while another may come first."""
        arrivals: Floats = np.fmax(self.reach, self._free_at[self._queue_starts + self.next_stops])
        if self.batch.conditions.overtaking:
            return np.where(self._is_first(arrivals), arrivals, np.inf)
        ahead = self.next_stops[:, :-1]
        if self.batch.has_short_trips:
            ahead = np.minimum.accumulate(ahead, axis=1)
        arrivals[:, 1:][self.next_stops[:, 1:] >= ahead] = np.inf
        return arrivals

    def serve(self, chosen: Bools, arrivals: Floats) -> None:
        """Have the chosen buses call at their next stops and drive on."""
        buses = chosen.ravel().nonzero()[0]
        stops = self.next_stops.take(buses)
        queues = buses // self._bus_count * self._stop_count + stops
        calls = Calls(buses, stops, buses * self._stop_count + stops, queues, arrivals.take(buses))
        departures = self._call(calls)
        log = self.log
        log.reached.put(calls.cells, self.reach.take(buses))
        log.arrivals.put(calls.cells, calls.arrivals)
        log.departures.put(calls.cells, departures)
        log.headways.put(calls.cells, calls.arrivals - self._last_arrivals[queues])
        log.leaders.put(calls.cells, self._last_buses[queues])
        self._last_arrivals[queues] = calls.arrivals
        self._free_at[queues] = departures
        boards = self.boards.take(calls.cells)
        log.serves.put(calls.cells, boards)
        self._last_buses[queues[boards]] = buses[boards] % self._bus_count
        self._cleared_at[queues[boards]] = departures[boards]
        self._drive_on(calls, departures)

    def _call(self, calls: Calls) -> Floats:
        """Set down, board and hold. Returns the departures."""
        staying = self._set_down(calls, self.batch.scenario.alight_fractions[calls.stops])
        return self._board(calls, staying)

    def _board(self, calls: Calls, staying: Floats, busy_min: Floats | float = 0.0) -> Floats:
        """Board the queue, once the door has been busy for a time. Returns the departures."""
        scenario, queues, cells = self.batch.scenario, self.batch.queues, calls.cells
        first = self._places[calls.queues]
        limit = first + self._room(calls, staying)
        opened = calls.arrivals + scenario.alpha + busy_min
        boarded = np.minimum(queues.boarded_until(calls.queues, first, opened), limit)
        ready = opened + scenario.beta * (boarded - first)
        held = np.minimum(
            np.maximum(self.leave_times.take(cells) - ready, 0.0), self.holds.take(cells)
        )
        self.log.held.put(cells, held)
        departures: Floats = ready + held
        # Those who come during a hold board at no cost in time, as in the paper's model P.
        come = queues.come_since(calls.queues, boarded, departures)
        last = self._places[calls.queues] = np.minimum(come, limit)
        waiting = np.minimum(queues.come_since(calls.queues, first, calls.arrivals), last)
        self.log.ready.put(cells, ready)
        self.log.left_behind.put(cells, come - last)
        self._count(
            calls,
            staying,
            boarded=last - first,
            waited=queues.minutes_until(first, waiting, calls.arrivals),
            held_on_board=(staying + boarded - first) * (departures - ready)
            + queues.minutes_until(boarded, last, departures),
            until_departure=queues.minutes_until(first, last, departures),
        )
        return departures

    def _set_down(self, calls: Calls, shares: Floats) -> Floats:
        """Let a share of each load off. Returns how many stay."""
        loads = self.loads.take(calls.buses)
        alighted = np.floor(loads * shares + self.batch.alighting_draws.take(calls.cells))
        self.log.loads.put(calls.cells, loads)
        self.log.alighted.put(calls.cells, alighted)
        staying: Floats = loads - alighted
        return staying

    def _room(self, calls: Calls, staying: Floats) -> Ints:
        capacity = self.batch.conditions.capacity or _UNLIMITED_PLACES
        room: Ints = (capacity - staying.astype(np.intp)) * self.boards.take(calls.cells)
        return room

    def _count(
        self,
        calls: Calls,
        staying: Floats,
        boarded: Floats | Ints,
        waited: Floats,
        held_on_board: Floats,
        until_departure: Floats,
    ) -> None:
        log, cells = self.log, calls.cells
        loads, easings = staying + boarded, self.easings.take(cells)
        self.loads.put(calls.buses, loads)
        log.boarded.put(cells, boarded)
        log.waited.put(cells, waited)
        log.eased.put(cells, easings)
        log.held_on_board.put(cells, held_on_board + loads * easings)
        log.until_departure.put(cells, until_departure)

    def _drive_on(self, calls: Calls, departures: Floats) -> None:
        is_done = calls.stops == self._last_stops.take(calls.buses)
        running = self._running_min(calls)
        for stop, block in self._blocks:
            until_open = block.start_min + block.length_min - (departures + running / 2)
            is_caught = (calls.stops == stop - 1) & (until_open > 0)
            is_caught &= until_open <= block.length_min
            lost = np.minimum(until_open, np.inf if block.detour_min is None else block.detour_min)
            self.log.blocked.reshape(-1)[calls.cells] += lost * is_caught
            departures = departures + lost * is_caught
        self.reach.put(calls.buses, np.where(is_done, np.inf, departures + running))
        self.next_stops.put(calls.buses, np.where(is_done, self._stop_count, calls.stops + 1))
        if self._fleet_size is not None:
            self._turn_round(calls.buses[is_done], departures[is_done], self._fleet_size)

    def _running_min(self, calls: Calls) -> Floats:
        """The running time to the next stop; meaningless from the last."""
        run_times = self.batch.run_times_min.take(calls.cells + 1, mode="clip")
        running: Floats = run_times + self.easings.take(calls.cells)
        return running

    def _turn_round(self, buses: Ints, ends: Floats, fleet_size: int) -> None:
        has_more = buses % self._bus_count + fleet_size < self._bus_count
        backs = ends + self.batch.returns_min.take(buses)
        self.back.put(buses, np.maximum(backs, self.batch.soonest_backs_min.take(buses)))
        rested = self.back.take(buses[has_more]) + self.min_layover_min
        again = buses[has_more] + fleet_size
        self.reach.put(again, np.maximum(rested, self.earliest_starts.take(again)))

    def _is_first(self, arrivals: Floats) -> Bools:
        """[morning, bus]: whether no other bus can reach its next stop before it."""
        if self._fleet_size is None:
            return self._overtaking.is_first(self.next_stops, self.reach, arrivals)
        is_out = np.isinf(self.reach) & (self.next_stops < self._stop_count)
        soonest = np.maximum(self.earliest_starts, arrivals.min(axis=1, keepdims=True))
        leaves = np.where(is_out, soonest, arrivals)
        return self._overtaking.is_first(self.next_stops, self.reach, leaves, is_out)
