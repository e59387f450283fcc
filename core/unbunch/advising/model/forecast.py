"""Where every bus will be, by equations (2) to (9) of Chen, Adida and Lin. Minutes.

`simulation.control.batch_forecast` does the same on arrays, for many mornings at once. A change
here needs the same change there, and a test holds the two together.
"""

from collections.abc import Mapping
from functools import partial
from typing import TypeVar

from unbunch.advising.model.line_state import LineState, TripState, Visit, Wait
from unbunch.plain_records import plain_record
from unbunch.route.scenario import Scenario

Holds = Mapping[tuple[str, int], float]
"""Minutes, by run id and stop."""
Waits = Mapping[tuple[str, int], Wait]

_Order = TypeVar("_Order", float, Wait)

_visit = partial(tuple.__new__, Visit)


@plain_record
class TripForecast:
    """A trip's call at every stop: observed up to its next stop, and forecast from there.

    A short turn is carried on to the end of the line, but nobody follows it past its last stop.
    """

    trip: TripState
    visits: list[Visit]
    leaders: list[Visit | None]
    """Whatever leaves each stop before it; None where nothing is known to."""


def forecast_trips(
    state: LineState,
    now: float,
    advised: Holds,
    unseen_count: int,
    starts: Mapping[str, float] | None = None,
    waits: Waits | None = None,
) -> list[TripForecast]:
    """The forecast of each bus in route order, then of buses expected at the scenario's headway.

    Orders already given count, and so do `advised`, `starts` and `waits`. Nothing is changed.
    """
    trips = [trip for trip in state.in_order(starts) if not trip.is_ignored]
    last_visits = list(state.last_visits)
    return [
        _drive(state.scenario, trip, last_visits, now, advised, waits or {})
        for trip in trips + _unseen_trips(state, trips, now, unseen_count)
    ]


def end_of_boarding(scenario: Scenario, stop: int, arrival: float, leader: Visit | None) -> float:
    """When a bus could leave: it boards whoever has come since its leader left, or comes now."""
    rho = scenario.beta * scenario.stops[stop].arrival_rate
    gap = scenario.headway if leader is None else max(0.0, arrival - leader.departure)
    return arrival + (scenario.alpha + rho * gap) / (1 - rho)


def _unseen_trips(
    state: LineState, trips: list[TripState], now: float, count: int
) -> list[TripState]:
    scenario = state.scenario
    starts = [trip.due(scenario) for trip in trips if trip.next_stop == 0]
    if state.last_start is not None:
        starts.append(state.last_start)
    first = max(now, max(starts, default=now) + scenario.headway)
    return [
        TripState(
            f"unseen {number}", len(scenario.stops) - 1, eta=first + number * scenario.headway
        )
        for number in range(count)
    ]


def _drive(
    scenario: Scenario,
    trip: TripState,
    last_visits: list[Visit | None],
    now: float,
    advised: Holds,
    advised_waits: Waits,
) -> TripForecast:
    """Roll one trip to the end of the line, leaving its departures in `last_visits`.

    This loop is most of the cost of a poll, so it spells out `end_of_boarding` and `max`.
    """
    first, load = trip.next_stop, trip.load
    visits, leaders = list(trip.visits), trip.leaders + last_visits[first:]
    holds, waits = trip.holds, trip.waits
    if advised:
        holds = _own(advised, trip.id) | {stop: hold for stop, hold in holds.items() if hold}
    if advised_waits:
        waits = waits | _own(advised_waits, trip.id)
    alpha, beta, sets_down_only = scenario.alpha, scenario.beta, trip.sets_down_only
    departure, skipped, pace, last = now, trip.skipped, trip.pace, trip.last_stop
    for index, stop in enumerate(scenario.stops[first:], first):
        arrival = trip.due(scenario) if index == first else departure + stop.run_time * pace
        leader, is_skipped = last_visits[index], index in skipped
        left = now if leader is None else leader.departure
        # A bus is served only once its leader has left, and what has not happened is yet to.
        not_before = now if left < now or is_skipped else left
        if arrival < not_before and (index > first or trip.standing_since is None):
            arrival = not_before
        if leader is None:
            left = arrival - scenario.headway
        boards = not (is_skipped or (sets_down_only and index in sets_down_only))
        rate = stop.arrival_rate if boards else 0.0
        rho = beta * rate
        gap = arrival - left if arrival > left else 0.0
        departure = arrival + (alpha + rho * gap) / (1.0 - rho)
        if index in holds:
            departure += holds[index]
        if index in waits and departure < waits[index].until:
            departure = min(waits[index].until, departure + waits[index].longest)
        if departure < not_before:
            departure = not_before
        visit = _visit((arrival, departure, load))
        visits.append(visit)
        load = load * (1.0 - stop.alight_fraction) + rate * (departure - left)
        if boards and index <= last:
            last_visits[index] = visit
    return TripForecast(trip, visits, leaders)


def _own(orders: Mapping[tuple[str, int], _Order], run_id: str) -> dict[int, _Order]:
    return {stop: order for (own_id, stop), order in orders.items() if own_id == run_id}
