"""What a control room knows when a bus reaches a control point, on many mornings at once.

The street has worked out calls that lie in the future. None of them may show here.

A short trip is seen as a whole one that boards nobody outside its own stops: one that is to join
part-way is where it would be had it come from the first stop.
"""

import numpy as np

from unbunch.arrays import Bools, Floats, Ints
from unbunch.simulation.control.decision_points import DecisionPoint
from unbunch.simulation.street.conditions import Fleet
from unbunch.simulation.street.street import Street


class ObservedState:
    """Every bus at a decision point. Arrays are indexed [case, bus] or [case, bus, stop]."""

    def __init__(self, street: Street, point: DecisionPoint, may_pass: bool = False) -> None:
        self.street, self.point = street, point
        self.scenario = street.batch.scenario
        self.now = point.times_min[:, None]
        self.departures = self._with_early_stops(street.log.departures.take(point.mornings, axis=0))
        self.has_left = self.departures <= self.now[..., None]
        # The stops left come first, so this counts them, and faster than a sum.
        self.next_stops: Ints = np.where(
            self.has_left[..., -1], street.batch.shape[2], self.has_left.argmin(axis=2)
        )
        """The first stop that each bus has not left."""
        if street.batch.has_short_trips:
            covers = street.batch.covers[point.mornings]
            # A bus that will not call here is no follower, so it counts as gone.
            is_elsewhere = ~covers[..., point.stop] & (self.next_stops <= point.stop)
            self.next_stops[is_elsewhere] = street.batch.shape[2]
        _, bus_count, stop_count = street.batch.shape
        self._cases = np.arange(len(point.buses))
        self.row_starts = self._cases * bus_count
        """[case]: added to a bus, it gives a flat index into [case, bus]."""
        stops = np.minimum(self.next_stops, stop_count - 1)
        self._first_cells = point.mornings * (bus_count * stop_count)
        at_next = stops + np.arange(0, bus_count * stop_count, stop_count)
        self._at_next = at_next + self._first_cells[:, None]
        self._since = street.log.arrivals.take(self._at_next)
        self._since.put(self.row_starts + point.buses, point.times_min)
        self.is_standing = self._since <= self.now
        self.is_seen = self.is_standing | (self.next_stops > 0)
        left = self.departures.take(at_next + (self.row_starts * stop_count - 1)[:, None])
        self.due = np.where(self.is_standing, self._since, left + self.scenario.run_times[stops])
        """When each bus reached its next stop, or with a clear road would, if it is seen."""
        self.passes: Bools | None = None
        """Where each bus has been told to board nobody, under a plan that may say so."""
        if may_pass:
            self.passes = street.told_to_pass[point.mornings] <= self.now[..., None]
        if street.batch.has_short_trips:
            self.passes = ~covers if self.passes is None else self.passes | ~covers

    @property
    def loads(self) -> Floats:
        """On board on arriving at its next stop."""
        street, mornings = self.street, self.point.mornings
        is_logged = street.next_stops.take(mornings, axis=0) > self.next_stops
        return np.where(
            is_logged, street.log.loads.take(self._at_next), street.loads.take(mornings, axis=0)
        )

    @property
    def holds(self) -> Floats:
        """What it was asked to hold for at its next stop, which is known if it is standing."""
        return self.street.log.advised.take(self._at_next)

    def buses_around(self, offsets: Ints) -> tuple[Ints, Ints]:
        """[offset, case]: places in route order, counted from the deciding bus, and who is there.

        A place before the first bus or after the last gets that bus.
        """
        places, last = self.point.buses, self.is_seen.shape[1] - 1
        order = None
        if self.street.batch.conditions.overtaking or self.street.batch.has_short_trips:
            due = np.where(self.is_seen, self.due, np.inf)
            order = np.lexsort((due, ~self.is_standing, -self.next_stops))
            places = (order == places[:, None]).argmax(axis=1)
        places = places + offsets[:, None]
        within = np.maximum(np.minimum(places, last), 0)
        return places, within if order is None else order.take(within + self.row_starts)

    def last_to_leave(self, stops: slice) -> Ints:
        """[case, stop]: the bus that last boarded and left; the first bus where none has."""
        if not self.street.batch.conditions.overtaking and self.passes is None:
            numbers = np.arange(stops.start, stops.stop)[:, None, None]
            counts: Ints = (self.next_stops > numbers).sum(2)
            return np.maximum(counts.T - 1, 0)
        left = np.where(self.has_left[..., stops], self.departures[..., stops], -np.inf)
        if self.passes is not None:
            left[self.passes[..., stops]] = -np.inf
        buses: Ints = left.argmax(axis=1)
        return buses

    def visits(self, buses: Ints, stops: Ints) -> Floats:
        """Arrival, departure and load, stacked. `buses` has the case as its last axis."""
        log, batch = self.street.log, self.street.batch
        cells = self._first_cells + buses * batch.shape[2] + stops
        visits = np.array(
            [log.arrivals.take(cells), log.departures.take(cells), log.loads.take(cells)]
        )
        if batch.starts_under_way or batch.has_short_trips:
            passed = self.departures[self._cases, buses, stops]
            visits[:2] = np.where(np.isnan(visits[:2]), passed, visits[:2])
        return visits

    def expected_starts(self, buses: Ints, numbers: Ints) -> Floats:
        """[case, place]: when buses not yet seen will start, `numbers` headways after the next."""
        batch, mornings = self.street.batch, self.point.mornings
        if batch.conditions.fleet:
            started = batch.starts_min[mornings]
        else:
            started = self.street.log.arrivals[mornings, :, 0]
            started = np.where(self.next_stops == 0, self._since, started)
        has_started = self.is_seen & np.isfinite(started)
        if batch.starts_under_way or batch.has_short_trips:
            has_started &= (batch.first_stops == 0) & batch.covers[mornings, :, 0]
        latest = np.where(has_started, started, -np.inf).max(axis=1, keepdims=True)
        latest = np.where(np.isfinite(latest), latest, self.now)
        headway = self.scenario.stop_headways[self.point.stop]
        starts: Floats = np.maximum(self.now, latest + headway) + numbers * headway
        fleet = batch.conditions.fleet
        return np.maximum(starts, self._expected_rested(buses, fleet)) if fleet else starts

    def _expected_rested(self, buses: Ints, fleet: Fleet) -> Floats:
        """When buses of a fixed fleet will be rested, taking the usual time back until seen."""
        street = self.street
        scenario, bus_count = self.scenario, self.is_seen.shape[1]
        to_go = scenario.even_arrivals[-1] - np.append(scenario.even_arrivals, np.nan)
        ends = np.maximum(self.due, self.now) + to_go[self.next_stops]
        ends = np.where(self.has_left[..., -1], self.departures[..., -1], ends)
        back = np.fmax(ends + fleet.usual_return_min(scenario), self.now)
        is_back = self.has_left[..., -1] & (street.back[self.point.mornings] <= self.now)
        back = np.where(is_back, street.back[self.point.mornings], back)
        before = np.clip(buses - fleet.size, 0, bus_count - 1)
        rested = np.take_along_axis(back, before, axis=1) + street.min_layover_min
        return np.where(buses >= fleet.size, rested, -np.inf)

    def _with_early_stops(self, departures: Floats) -> Floats:
        """Work back from where a bus started to when it must have left the stops before."""
        batch = self.street.batch
        scenario = self.scenario
        for bus in batch.first_stops.nonzero()[0]:
            first = batch.first_stops[bus]
            left = (scenario.even_arrivals + scenario.even_dwells)[:first]
            ago = scenario.even_arrivals[first] - left
            starts = batch.starts_min[self.point.mornings, bus, None]
            departures[:, bus, :first] = np.minimum(starts - ago, 0.0)
        return self._with_missed_stops(departures) if batch.has_short_trips else departures

    def _with_missed_stops(self, departures: Floats) -> Floats:
        """When short trips would have left the stops before their first, and after their last."""
        scenario, batch, mornings = self.scenario, self.street.batch, self.point.mornings
        covers = batch.covers[mornings]
        firsts = covers.argmax(axis=2)
        zeros = batch.starts_min[mornings] - scenario.even_arrivals[firsts]
        before = zeros[..., None] + scenario.even_arrivals + scenario.even_dwells
        is_before = np.arange(covers.shape[2]) < firsts[..., None]
        # It is NaN until the trip's last call has been worked out.
        after = np.where(covers, departures, -np.inf).max(axis=2, keepdims=True)
        return np.where(covers, departures, np.where(is_before, before, after))
