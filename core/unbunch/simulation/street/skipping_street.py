"""A street on which buses can skip stops."""

import numpy as np

from unbunch.arrays import Bools, Floats, Ints
from unbunch.holding.stop_skipping import MOST_SAVED_SHARE, destination_shares, stop_losses_min
from unbunch.simulation.street.batch import Batch
from unbunch.simulation.street.street import Calls, Street

# The later digits of the draw for alighting are as good as a draw of their own.
_DIGITS_SHIFT = 4096


class SkippingStreet(Street):
    """A bus that skips leaves everyone at a skipped stop, and those bound for one at the others.

    The latter are kept as a number with a total of arrival times, and take the next bus that
    serves every stop. They get off it only at the stops that were skipped.
    """

    _LEAST_SHARE_OF_DRAWN_TIME = 1 - MOST_SAVED_SHARE

    def __init__(self, batch: Batch, min_layover_min: float, stop_loss_min: float) -> None:
        super().__init__(batch, min_layover_min)
        scenario = batch.scenario
        self.skips = np.zeros(self.reach.shape, dtype=bool)
        """[morning, bus]: whether it skips any stop."""
        self._losses_min = stop_losses_min(scenario, stop_loss_min)
        self._taken_shares = np.ones(batch.shape)
        self._alighting = np.tile(scenario.alight_fractions, (*self.reach.shape, 1))
        self._refused_alighting = np.zeros(batch.shape)
        self._refused, self._refused_came_min = np.zeros((2, len(self._places)))
        self._refusers = np.zeros(len(self._places), dtype=np.intp)
        self._carried = np.zeros(self.reach.size)
        self._carried_for = np.zeros(self.reach.size, dtype=np.intp)

    def serve_only(self, mornings: Ints, buses: Ints, served: Bools) -> None:
        """Set the stops, [case, stop], of some buses that have not yet been served anywhere."""
        bound, alighting = destination_shares(self.batch.scenario, served.T)
        self.skips[mornings, buses] = True
        self.boards[mornings, buses] = served
        self._taken_shares[mornings, buses] = bound.T * served
        self._alighting[mornings, buses] = alighting.T
        _, refused_alighting = destination_shares(self.batch.scenario, ~served.T)
        self._refused_alighting[mornings, buses] = refused_alighting.T

    def _call(self, calls: Calls) -> Floats:
        staying = self._set_down(calls, self._alighting_shares(calls))
        self._carried[calls.buses] = np.minimum(self._carried[calls.buses], staying)
        skips, departures = self.skips.take(calls.buses), np.empty(len(staying))
        departures[skips] = self._board_some(calls.only(skips), staying[skips])
        departures[~skips] = self._board_all(calls.only(~skips), staying[~skips])
        return departures

    def _alighting_shares(self, calls: Calls) -> Floats:
        loads, carried = self.loads.take(calls.buses), self._carried[calls.buses]
        their_cells = self._carried_for[calls.buses] * self._stop_count + calls.stops
        leaving = carried * self._refused_alighting.take(their_cells)
        self._carried[calls.buses] -= leaving
        others = (loads - carried) * self._alighting.take(calls.cells)
        shares: Floats = (others + leaving) / np.maximum(loads, 1)
        return shares

    def _board_all(self, calls: Calls, staying: Floats) -> Floats:
        refused = self._refused[calls.queues]
        picked = np.minimum(refused, self._room(calls, staying))
        came_min = self._refused_came_min[calls.queues] * picked / np.maximum(refused, 1)
        self._refused[calls.queues] -= picked
        self._refused_came_min[calls.queues] -= came_min
        self._carried[calls.buses] += picked
        self._carried_for[calls.buses[picked > 0]] = self._refusers[calls.queues[picked > 0]]
        departures = self._board(calls, staying + picked, self.batch.scenario.beta * picked)
        self.log.boarded.reshape(-1)[calls.cells] += picked
        self.log.waited.reshape(-1)[calls.cells] += picked * calls.arrivals - came_min
        self.log.until_departure.reshape(-1)[calls.cells] += picked * departures - came_min
        return departures

    def _board_some(self, calls: Calls, staying: Floats) -> Floats:
        scenario, queues = self.batch.scenario, self.batch.queues
        shares, first = self._taken_shares.take(calls.cells), self._places[calls.queues]
        stops_here, room = self.boards.take(calls.cells), self._room(calls, staying)
        opened = calls.arrivals + scenario.alpha * stops_here
        waiting = queues.come_since(calls.queues, first, calls.arrivals)
        rho = scenario.beta * shares * scenario.arrival_rates[calls.stops]
        boarding_min = scenario.beta * np.minimum(shares * (waiting - first) / (1 - rho), room)
        come = queues.come_since(calls.queues, first, opened + boarding_min)
        asked = np.minimum(come - first, room / np.maximum(shares, 1e-6)).astype(np.intp)
        draws = self.batch.alighting_draws.take(calls.cells) * _DIGITS_SHIFT % 1
        boarded = np.minimum(np.floor(asked * shares + draws), room)
        departures: Floats = opened + np.maximum(scenario.beta * boarded, boarding_min)
        last = self._places[calls.queues] = first + asked
        kept = boarded / np.maximum(asked, 1)
        self._refused[calls.queues] += asked - boarded
        self._refused_came_min[calls.queues] -= (1 - kept) * queues.minutes_until(first, last, 0.0)
        self._refusers[calls.queues[asked > boarded]] = calls.buses[asked > boarded]
        self.log.ready.put(calls.cells, departures)
        self.log.held.put(calls.cells, 0.0)
        self.log.left_behind.put(calls.cells, come - first - boarded)
        self._count(
            calls,
            staying,
            boarded=boarded,
            waited=kept * queues.minutes_until(first, np.minimum(waiting, last), calls.arrivals),
            held_on_board=np.zeros(len(staying)),
            until_departure=kept * queues.minutes_until(first, last, departures),
        )
        return departures

    def _running_min(self, calls: Calls) -> Floats:
        running = super()._running_min(calls)
        saved = np.minimum(self._losses_min[calls.stops], MOST_SAVED_SHARE * running)
        return np.where(self.boards.take(calls.cells), running, running - saved)
