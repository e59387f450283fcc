"""What one morning's alternatives cost the very same passengers. Minutes on the morning's clock.

A journey counts if it is not over when the drill starts, and began no later than a headway behind
the last bus that starts during the drill. It is followed to its end, so a late hold is not free.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats, Ints
from unbunch.route.scenario import Scenario
from unbunch.simulation.street.call_log import CallLog
from unbunch.simulation.street.morning import Morning
from unbunch.simulation.street.passengers import Queues

_RELIEF_GRACE_MIN = 0.5


@dataclass(frozen=True)
class PassengerTime:
    """Totals of passenger-minutes."""

    passengers: float
    waiting: float
    riding: float
    transfers: float
    """The extra weight of journeys to transfer stops, and the cost of missed connections."""
    missed_count: int
    """Connections and reliefs that no control makes and this alternative does not."""

    @property
    def total(self) -> float:
        return self.waiting + self.riding + self.transfers

    def each(self, passenger_min: float) -> float:
        """A total as minutes a passenger."""
        return passenger_min / self.passengers if self.passengers else 0.0


class _Group(NamedTuple):
    """Passengers who start at one place."""

    buses: Ints
    came_min: Floats
    boarded_min: Floats
    destinations: Floats
    """[stop]: the share of them who get off there."""


def passenger_times(
    scenario: Scenario, morning: Morning, log: CallLog, span_min: tuple[float, float]
) -> list[PassengerTime]:
    """Passenger time under each of the log's alternatives. The first must be no control."""
    came = _counted_passengers(scenario, morning, log, span_min[1])
    shares = _destination_shares(scenario)
    totals = []
    for index in range(len(log.arrivals)):
        arrivals = log.arrivals[index]
        groups = _groups(morning, log, index, came, shares)
        rows = [_journeys(scenario, arrivals, group, span_min[0]) for group in groups]
        passengers, waiting, riding, weighted = np.sum(rows, axis=0).tolist()
        losses = _missed_connections(scenario, morning, log.arrivals[0], arrivals)
        missed_count = len(losses) + _late_reliefs(morning, log.arrivals[0], arrivals)
        totals.append(
            PassengerTime(passengers, waiting, riding, weighted + sum(losses), missed_count)
        )
    return totals


def _counted_passengers(
    scenario: Scenario, morning: Morning, log: CallLog, end_min: float
) -> list[Floats]:
    """When they came to each stop, leaving out any whom some alternative never picks up."""
    queues, places = Queues([morning.passengers], 0.0), np.arange(morning.passengers.counts.sum())
    came_min = -queues.minutes_until(places, places + 1, np.zeros(len(places)))
    by_stop = np.split(came_min, queues.fronts[1:])
    served = log.boarded.sum(axis=1).min(axis=0).astype(int)
    closes_min = end_min + scenario.even_arrivals + scenario.headway
    return [
        came[: min(served[stop], came.searchsorted(closes_min[stop]))]
        for stop, came in enumerate(by_stop[:-1])
    ]


def _destination_shares(scenario: Scenario) -> Floats:
    """[stop, later stop]: where those get off who are on board on reaching a stop."""
    fractions = np.append(scenario.alight_fractions[:-1], 1.0)
    shares = np.zeros((len(fractions), len(fractions)))
    for stop in range(len(fractions)):
        staying = np.cumprod(np.append(1.0, 1 - fractions[stop:-1]))
        shares[stop, stop:] = staying * fractions[stop:]
    return shares


def _groups(
    morning: Morning, log: CallLog, index: int, came: list[Floats], shares: Floats
) -> list[_Group]:
    """A group for each stop, boarding in order of arrival, and one for each bus's first load."""
    groups: list[_Group] = []
    for stop, came_min in enumerate(came):
        in_turn = np.argsort(log.departures[index, :, stop], kind="stable")
        buses = in_turn.repeat(log.boarded[index, in_turn, stop].astype(int))[: len(came_min)]
        boarded_min = np.maximum(came_min, log.arrivals[index, buses, stop])
        groups.append(_Group(buses, came_min, boarded_min, shares[stop + 1]))
    for bus in np.flatnonzero(morning.start_loads):
        aboard = np.full(int(morning.start_loads[bus]), bus)
        since_min = np.zeros(len(aboard))
        groups.append(_Group(aboard, since_min, since_min, shares[morning.first_stops[bus]]))
    return groups


def _journeys(
    scenario: Scenario, arrivals: Floats, group: _Group, start_min: float
) -> tuple[float, float, float, float]:
    """Sums over a group, each passenger being spread over the stops where they may get off."""
    buses, came_min, boarded_min, destinations = group
    ends_min = np.nan_to_num(arrivals[buses], nan=start_min)
    weights = destinations * (ends_min > start_min)
    return (
        weights.sum(),
        weights.sum(axis=1) @ (boarded_min - came_min),
        (weights * (ends_min - boarded_min[:, None])).sum(),
        (weights * (ends_min - came_min[:, None])).sum(axis=0) @ scenario.transfer_weights,
    )


def _missed_connections(
    scenario: Scenario, morning: Morning, uncontrolled: Floats, arrivals: Floats
) -> list[float]:
    """The passenger-minutes lost at each connection that only the uncontrolled bus makes."""
    clock_min, losses = morning.conditions.clock_min, []
    for index, stop in enumerate(scenario.stops):
        due = np.nan_to_num(uncontrolled[:, index], nan=-np.inf)
        for train in (each for each in stop.connections if each.kind == "departs"):
            for leaves in train.times_min(clock_min, clock_min + due.max()) - clock_min:
                bus = np.argmax(np.where(due <= leaves, due, -np.inf))
                if due[bus] <= leaves < arrivals[bus, index]:
                    losses.append(train.passengers * train.missed_min)
    return losses


def _late_reliefs(morning: Morning, uncontrolled: Floats, arrivals: Floats) -> int:
    return sum(
        bool(arrivals[bus, -1] > max(relief.by_min, uncontrolled[bus, -1]) + _RELIEF_GRACE_MIN)
        for relief in morning.conditions.reliefs
        if (bus := morning.bus_of(relief.trip)) is not None
    )
