"""Puts buses, coming starts and issued holds into the advisor's state, at the model's stops."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise

from unbunch.advising.advice import Hold, HoldKind
from unbunch.advising.model.line_model import LineModel
from unbunch.advising.model.line_state import LineState, TripState, Visit, Wait
from unbunch.advising.monitor.bus_on_line import CLEAR_OF_STOP_M, BusOnLine
from unbunch.advising.monitor.terminal import Start
from unbunch.route.day_clock import nearest_s
from unbunch.route.reports import StopEventKind
from unbunch.tracking.observations import StopEvent

_CLOSE_MIN = 0.5


class ForecastInputs:
    """Takes POSIX seconds and the line's stops, and gives the state minutes and the model's."""

    def __init__(self, state: LineState, model: LineModel, kept: Sequence[int]) -> None:
        self._state, self._model, self._kept = state, model, kept
        self._model_stops = {place: index for index, place in enumerate(kept)}
        self._distances_m = [model.line.stops[place].distance_m for place in kept]
        self._order: list[str] = []

    def record(self, event: StopEvent, bus: BusOnLine) -> None:
        if event.stop_index not in self._model_stops:
            return
        stop, time_min = self._model_stops[event.stop_index], event.time_s / 60
        if event.kind is StopEventKind.DEPARTURE:
            time_min += self.boarding_on_the_way_min(stop)
        self._trip(event.run_id, bus.skipped_stops, bus.leaves_line_at_m)
        self._state.record(event.run_id, stop, event.kind, time_min, event.load)

    def note_departure(self, place: int, left_s: float) -> None:
        """Take in a departure whose bus may be long gone."""
        if (stop := self._model_stops.get(place)) is not None:
            left_min = left_s / 60 + self.boarding_on_the_way_min(stop)
            self._state.note_departure(stop, Visit(left_s / 60, left_min, 0.0))

    def place_bus(self, bus: BusOnLine, is_ignored: bool, pace: float) -> None:
        position, model = bus.position, self._model
        if bus.is_waiting and position.distance_m > self._distances_m[0]:
            self._state.trips.pop(position.run_id, None)  # `place_start` will say where it is.
            return
        trip = self._trip(position.run_id, bus.skipped_stops, bus.leaves_line_at_m)
        stop = bisect_left(self._distances_m, position.distance_m - CLEAR_OF_STOP_M)
        stop = min(max(stop, trip.next_stop), len(self._kept) - 1)
        to_go_s = max(0.0, model.travel_s(position.distance_m, self._distances_m[stop]))
        since_s = max(position.time_s, bus.events[-1].time_s) if bus.events else position.time_s
        self._state.place(position.run_id, stop, (since_s + to_go_s * pace) / 60)
        if position.load is not None and trip.standing_since is None:
            trip.load = position.load
        trip.is_ignored, trip.pace = is_ignored, pace
        trip.holds.clear()
        trip.waits.clear()
        from_m, until_m = bus.drop_off_m
        places_m = self._distances_m
        trip.sets_down_only = range(bisect_left(places_m, from_m), bisect_left(places_m, until_m))
        relief_s, zone = model.reliefs_s.get(bus.trip), model.route.timezone
        trip.relief = None if relief_s is None else nearest_s(relief_s, since_s, zone) / 60

    def place_start(self, start: Start, bus: BusOnLine | None, now_s: float) -> None:
        """Place a coming start. A mid-line one is put upstream, to keep the buses in order."""
        if way := bus or (start.trip.stretch if start.trip else None):
            self._trip(start.run_id, way.skipped_stops, way.leaves_line_at_m)
        if start.distance_m is None:
            self._state.place(start.run_id, 0, self.boarding_from_min(start.expected_s))
            return
        scenario = self._state.scenario
        stop = min(bisect_left(self._distances_m, start.distance_m), len(self._kept) - 1)
        self._state.trip(start.run_id).skipped |= frozenset(range(stop))
        eta = (
            start.expected_s + self._model.travel_s(start.distance_m, self._distances_m[stop])
        ) / 60
        while (
            stop and (earlier := eta - scenario.stops[stop].run_time - scenario.alpha) > now_s / 60
        ):
            stop, eta = stop - 1, earlier
        self._state.place(start.run_id, stop, eta)

    def count_hold(self, hold: Hold) -> None:
        trip = self._state.trips.get(hold.run_id)
        if trip is None or hold.kind is HoldKind.DROP_OFF:
            return
        if hold.kind is HoldKind.DEPARTURE:
            # An order to start part-way along is counted in its `Start`.
            if hold.distance_m <= self._distances_m[0]:
                self._state.place(hold.run_id, 0, self.boarding_from_min(hold.depart_at_s))
            return
        # A stop that has since left the model delays the bus by the next one.
        stop = bisect_left(self._distances_m, hold.distance_m)
        if hold.is_wait and self._distances_m[stop] == hold.distance_m:
            trip.waits[stop] = self.wait_of(hold, stop)
        else:
            trip.holds[stop] = trip.holds.get(stop, 0.0) + hold.hold_s / 60

    def wait_of(self, hold: Hold, stop: int) -> Wait:
        until_min = hold.depart_at_s / 60 + self.boarding_on_the_way_min(stop)
        return Wait(until_min, hold.longest_s / 60, hold.depart_at_s)

    def keep_order_of_close_buses(self) -> None:
        """Noise swaps buses that are nose to tail, and their advice would swap with them."""
        trips = self._state.trips
        for ahead, behind in pairwise(trips[run_id] for run_id in self._order if run_id in trips):
            is_together = 0 < ahead.next_stop == behind.next_stop
            if is_together and ahead.eta and behind.eta and ahead.eta - behind.eta < _CLOSE_MIN:
                behind.eta = max(behind.eta, ahead.eta + 1e-4)
        self._order = [trip.id for trip in self._state.in_order() if not trip.is_ignored]

    def boarding_from_min(self, depart_s: float) -> float:
        """When a bus must start to board at the first stop, to leave it at a time."""
        return depart_s / 60 - float(self._state.scenario.even_dwells[0])

    def _trip(self, run_id: str, skipped: frozenset[int], leaves_m: float | None) -> TripState:
        trip = self._state.trip(run_id)
        stops = self._model_stops
        trip.skipped = skipped and frozenset(stops[at] for at in skipped if at in stops)
        trip.last_stop = len(self._kept) - 1
        if leaves_m is not None:
            trip.last_stop = bisect_left(self._distances_m, leaves_m + 1) - 1
        return trip

    def boarding_on_the_way_min(self, stop: int) -> float:
        """The model boards a whole stretch at its first stop, so its buses leave it later.

        Unless an observed departure is moved by as much, the gap behind it looks too long.
        """
        scenario = self._state.scenario
        rate = scenario.stops[stop].arrival_rate
        elsewhere = 1 - self._model.own_share_of_boarding(self._kept[stop], rate)
        return elsewhere * scenario.beta * rate * scenario.headway if stop else 0.0
