"""A simulated morning as a source of observations, which reacts to what drivers are told."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from unbunch.arrays import Floats
from unbunch.route.geometry import point_at
from unbunch.route.network import Line, Route
from unbunch.route.quality import Quality
from unbunch.route.reports import StopEventKind
from unbunch.route.scenario import Scenario
from unbunch.simulation.street.batch import Batch
from unbunch.simulation.street.call_log import CallLog
from unbunch.simulation.street.morning import Morning
from unbunch.simulation.street.orders import LONGEST_STAND_MIN, Order, follow
from unbunch.simulation.street.trajectories import StreetPosition, StreetPositions, silences_s
from unbunch.simulation.street.turnarounds import layovers_min, turnarounds
from unbunch.simulation.synthetic_route import LINE_KEY, synthetic_route, vehicle_numbers
from unbunch.tracking.fix_checks import STALE_AFTER_S
from unbunch.tracking.observations import (
    BusStatus,
    MatchedPosition,
    Observation,
    StopEvent,
    TripEnd,
)
from unbunch.tracking.source import InboundBus, SourceFacts

_LAYOVER_REPORT_S = 15
_KINDS = StopEventKind.ARRIVAL, StopEventKind.DEPARTURE

_Told = tuple[tuple[float, ...], Observation]
"""An observation, after the key that puts it in order. The key starts with when it is known."""


class _Outcome:
    """The whole morning as it will go if nobody is told anything more."""

    def __init__(self, batch: Batch, morning: Morning, orders: Sequence[Order]) -> None:
        self._scenario, self._morning = batch.scenario, morning
        self.log = follow(batch, [orders], morning.min_layover_min)
        self.leaving_loads = self.log.leaving_loads[0]
        self.times_s: Floats = np.stack([self.log.arrivals[0], self.log.departures[0]], -1) * 60
        """[bus, stop, kind]."""
        self.layovers_s = layovers_min(morning, self.log) * 60
        self.known_s = self.times_s.copy()
        for bus, known_s in enumerate(self.known_s):
            for start_s, end_s in silences_s(morning, bus):
                known_s[(start_s <= known_s) & (known_s < end_s)] = end_s

    @cached_property
    def positions(self) -> StreetPositions:
        return StreetPositions(self._scenario, self._morning, self.log)


class StreetSource:
    """One morning on a made-up street. Its minute 0 is POSIX `start_s`.

    Each instruction reruns the morning, which changes only what has yet to happen. So the outcome
    does not depend on how time is stepped. An instruction that comes too late is ignored.
    """

    def __init__(
        self, scenario: Scenario, morning: Morning, start_s: float, timezone: ZoneInfo
    ) -> None:
        self.scenario = scenario
        self.morning = morning
        self.start_s = start_s
        route, self._line = synthetic_route(scenario, timezone)
        self.routes: Sequence[Route] = (route,)
        self.lines: Sequence[Line] = (self._line,)
        self.quality = Quality()
        self.facts = SourceFacts(
            is_complete=True, exact_scenario=scenario, turnarounds=self.turnarounds, drivers=self
        )
        self.vehicles = vehicle_numbers(morning)
        """By bus, as the morning's arrays are."""
        self.run_ids = [f"trip-{trip}" for trip in morning.trips]
        self._batch = Batch(scenario, [morning])
        self._service_date = datetime.fromtimestamp(start_s, timezone).date()
        self._orders: dict[tuple[int, int], Order] = {}
        self._latest_outcome: _Outcome | None = None
        self._now_s = -np.inf
        self._is_told = np.zeros((*morning.obeys.shape, len(_KINDS)), dtype=bool)
        self._silences_s = [silences_s(morning, bus) for bus in range(len(morning.trips))]
        self._last_matched_positions: dict[int, MatchedPosition] = {}

    @property
    def orders(self) -> tuple[Order, ...]:
        """The instructions in force, as they took effect: `play` reruns the morning from them."""
        return tuple(order for order in self._orders.values() if order != _idle(order))

    @property
    def log(self) -> CallLog:
        """The whole morning, as it will end if nobody is told anything more."""
        return self._outcome.log

    def observe_until(self, time_s: float) -> list[Observation]:
        after_s, self._now_s = self._now_s, max(self._now_s, time_s - self.start_s)
        told = [*self._stop_events(), *self._matched_positions(after_s)]
        self.quality.reports_read += len(told)
        return [observation for _, observation in sorted(told, key=lambda pair: pair[0])]

    def apply_hold(
        self, run_id: str, stop_id: str, hold_s: float, leave_s: float | None = None
    ) -> None:
        """Tell a driver to wait after boarding, or until `leave_s` if that comes first.

        A length of 0 withdraws it. Time already stood stays lost.
        """
        bus, stop = self.run_ids.index(run_id), self.scenario.stop_index(stop_id)
        if self._is_to_come(self.log.departures[0, bus, stop]):
            stood_min = self._now_s / 60 - self.log.ready[0, bus, stop]
            hold_min = float(max(hold_s / 60, stood_min, 0.0))
            leave_min = None if leave_s is None else max(leave_s - self.start_s, self._now_s) / 60
            self._amend(bus, stop, hold_min=hold_min, leave_min=leave_min)

    def apply_departure(self, run_id: str, leave_s: float | None) -> None:
        """Tell a driver when to leave the first stop; None withdraws it.

        The bus lays over until it should start boarding, and waits out any time that is then left.
        """
        bus, now_min = self.run_ids.index(run_id), self._now_s / 60
        leave_min = None if leave_s is None else (leave_s - self.start_s) / 60
        is_laying_over = self._is_to_come(self.log.arrivals[0, bus, 0])
        longest_s = 0.0 if leave_s is None else LONGEST_STAND_MIN * 60
        self.apply_hold(run_id, self.scenario.stops[0].id, longest_s, leave_s)
        if not is_laying_over:
            return
        if leave_min is not None:
            self._amend(bus, 0, start_min=max(now_min, leave_min - self.scenario.even_dwells[0]))
        elif (bus, 0) in self._orders and self._orders[bus, 0].start_min is not None:
            is_overdue = self.morning.starts_min[bus] < now_min
            self._amend(bus, 0, start_min=now_min if is_overdue else None)

    def turnarounds(self) -> list[InboundBus]:
        """A fixed fleet's coming trips. Its buses board after their layover, and not during it."""
        boarded_s = self.start_s + float(self.scenario.even_dwells[0]) * 60
        coming = turnarounds(self.scenario, self.morning, self.log, self._now_s / 60)
        return [
            InboundBus(self.run_ids[bus], boarded_s + back * 60, planned_s=boarded_s + planned * 60)
            for bus, back, planned in coming
        ]

    def apply_easing(self, run_id: str, stop_id: str, lose_s: float) -> None:
        """Tell a driver, before the bus leaves a stop, to lose time on the way to the next."""
        bus, stop = self.run_ids.index(run_id), self.scenario.stop_index(stop_id)
        if self._is_to_come(self.log.departures[0, bus, stop]):
            self._amend(bus, stop, ease_min=lose_s / 60)

    def apply_drop_off(self, run_id: str, from_stop_id: str, until_stop_id: str | None) -> None:
        """Tell a driver to board nobody from one stop until reaching another; None withdraws it."""
        bus, first = self.run_ids.index(run_id), self.scenario.stop_index(from_stop_id)
        until = first if until_stop_id is None else self.scenario.stop_index(until_stop_id)
        arrivals = self.log.arrivals[0, bus]
        for stop in range(first, len(arrivals)):
            if self._is_to_come(arrivals[stop]):
                self._amend(bus, stop, boards=stop >= until)

    @property
    def _outcome(self) -> _Outcome:
        if self._latest_outcome is None:
            self._latest_outcome = _Outcome(self._batch, self.morning, self.orders)
        return self._latest_outcome

    def _is_to_come(self, time_min: float) -> bool:
        return bool(time_min * 60 > self._now_s)

    def _amend(self, bus: int, stop: int, **changes: float | None) -> None:
        idle = Order(int(self.morning.trips[bus]), self.scenario.stops[stop].id)
        earlier = self._orders.get((bus, stop), idle)
        self._orders[bus, stop] = order = replace(earlier, **changes)  # type: ignore[arg-type]
        if order != earlier:
            self._latest_outcome = None

    def _stop_events(self) -> Iterator[_Told]:
        outcome = self._outcome
        # A withdrawn hold ends now, give or take the rounding between minutes and seconds.
        is_new = (outcome.known_s <= self._now_s + 1e-9) & ~self._is_told
        self._is_told |= is_new
        for bus, stop, kind in np.argwhere(is_new).tolist():
            arrived_s, left_s = times_s = outcome.times_s[bus, stop].tolist()
            # At one instant, a leader leaves before its follower arrives.
            key = outcome.known_s[bus, stop, kind], times_s[kind], stop, left_s, arrived_s, bus
            event = self._stop_event(bus, stop, kind)
            yield (*key, kind), event
            if kind and stop == len(self._line.stops) - 1:
                yield (*key, 2), TripEnd(event.time_s, LINE_KEY, event.run_id, event.vehicle)

    def _stop_event(self, bus: int, stop: int, kind: int) -> StopEvent:
        outcome, log = self._outcome, self.log
        return StopEvent(
            time_s=self.start_s + float(outcome.times_s[bus, stop, kind]),
            line=LINE_KEY,
            run_id=self.run_ids[bus],
            vehicle=self.vehicles[bus],
            stop_id=self._line.stops[stop].id,
            stop_index=stop,
            kind=_KINDS[kind],
            trip_id=str(self.morning.trips[bus]),
            service_date=self._service_date,
            load=float(outcome.leaving_loads[bus, stop] if kind else log.loads[0, bus, stop]),
            boardings=float(log.boarded[0, bus, stop]) if kind else None,
            alightings=float(log.alighted[0, bus, stop]) if kind else None,
        )

    def _matched_positions(self, after_s: float) -> Iterator[_Told]:
        moving = self._outcome.positions.between(after_s, self._now_s)
        for position in (*self._laying_over(after_s), *moving):
            last = self._last_matched_positions.get(position.bus)
            is_stale = last is not None and last.status is BusStatus.STALE
            if not any(a <= position.time_s < b for a, b in self._silences_s[position.bus]):
                matched = self._matched(position, follows_gap=is_stale)
            elif last and not is_stale and self._age_s(last, position) >= STALE_AFTER_S:
                matched = replace(last, status=BusStatus.STALE, follows_gap=False)
            else:
                continue
            self._last_matched_positions[position.bus] = matched
            yield (position.time_s, np.inf, position.bus), matched

    def _laying_over(self, after_s: float) -> Iterator[StreetPosition]:
        from_s, until_s = self._outcome.layovers_s.T
        for bus in np.flatnonzero((from_s <= self._now_s) & (after_s < until_s)).tolist():
            for time_s in np.arange(from_s[bus], until_s[bus], _LAYOVER_REPORT_S).tolist():
                if after_s < time_s <= self._now_s:
                    yield StreetPosition(time_s, bus, self._line.stops[0].distance_m, 0.0)

    def _age_s(self, last: MatchedPosition, position: StreetPosition) -> float:
        return self.start_s + position.time_s - last.time_s

    def _matched(self, position: StreetPosition, follows_gap: bool) -> MatchedPosition:
        shape = self._line.shape
        latitude, longitude = point_at(shape, position.distance_m) if shape else (None, None)
        is_waiting = position.time_s < self._outcome.layovers_s[position.bus, 1]
        return MatchedPosition(
            time_s=self.start_s + position.time_s,
            line=LINE_KEY,
            run_id=self.run_ids[position.bus],
            vehicle=self.vehicles[position.bus],
            distance_m=position.distance_m,
            status=BusStatus.LAYOVER if is_waiting else BusStatus.RUNNING,
            trip_id=str(self.morning.trips[position.bus]),
            load=position.load,
            latitude=latitude,
            longitude=longitude,
            follows_gap=follows_gap,
        )


def _idle(order: Order) -> Order:
    return Order(order.trip, order.stop_id)
