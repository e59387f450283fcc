"""The console's forecast (`advising.forecast`), for many mornings at once. Minutes.

The buses that matter are laid out as rows in route order, under a row with the last departure from
each stop. A call depends on the one above it and the one before it, so each diagonal of that grid
is worked out in one go.
"""

from typing import NamedTuple

import numpy as np

from unbunch.arrays import Bools, Floats, Ints
from unbunch.holding.situation import BUS, LEADER, Situation
from unbunch.route.scenario import Scenario
from unbunch.simulation.knowledge import Knowledge

_ARRIVAL, _DEPARTURE, _LOAD = range(3)


class _Rows(NamedTuple):
    """Where each row's bus takes up its course. Arrays are indexed [row, case]."""

    buses: Ints
    next_stops: Ints
    is_standing: Bools
    due: Floats
    loads: Floats
    holds: Floats


def situation_of(
    known: Knowledge, control_stops: tuple[int, ...], follower_count: int, last_stop: int
) -> Situation:
    """What the console's advisor would show its policy, but with zeros beyond `last_stop`."""
    question, scenario = known.question, known.scenario
    rows = _rows(known, follower_count, last_stop)
    own = len(rows.buses) - 1 - follower_count
    first_stop = int(rows.next_stops.min())
    forecast = _forecast(
        scenario, rows, _last_visits(known, first_stop, last_stop), known, first_stop
    )

    stops = np.arange(last_stop + 1)[:, None]
    table = np.zeros((3, follower_count + 2, len(scenario.stops), len(question.buses)))
    seen = table[:, :, : last_stop + 1]
    seen[:, BUS:, : question.stop] = known.visits(rows.buses[own:, None], stops[: question.stop])
    seen[:, LEADER, : question.stop] = _past_leaders(known)
    is_to_come = stops[first_stop:] >= rows.next_stops[[own, *range(own, len(rows.buses))], None]
    np.copyto(seen[:, :, first_stop:], forecast[:, own:], where=is_to_come)
    _imagine_missing_leaders(seen, scenario.headway)

    next_stops = np.vstack([rows.next_stops[own], (rows.next_stops + rows.is_standing)[own:]])
    is_ahead = table[_ARRIVAL, LEADER] > question.times_min
    next_stops[LEADER] = np.where(is_ahead.any(axis=0), is_ahead.argmax(axis=0), len(is_ahead))
    next_stops[BUS] = question.stop
    arrivals, departures, loads = table.transpose(0, 3, 1, 2)
    return Situation(
        scenario, question.stop, control_stops, arrivals, departures, loads, next_stops.T
    )


def _rows(known: Knowledge, follower_count: int, last_stop: int) -> _Rows:
    """The buses ahead that have yet to leave `last_stop`, the bus itself, and its followers."""
    order = known.in_order()
    own_places = (order == known.question.buses[:, None]).argmax(axis=1)
    ahead_count = int((own_places - (known.next_stops > last_stop).sum(axis=1)).max())
    places = own_places[:, None] + np.arange(-ahead_count, follower_count + 1)
    cases = np.arange(len(places))[:, None]
    buses = order[cases, np.clip(places, 0, order.shape[1] - 1)]
    numbers = places - known.is_seen.sum(axis=1, keepdims=True)
    is_seen = (places >= 0) & (numbers < 0)
    is_standing = known.is_standing[cases, buses] & is_seen
    due = np.where(is_seen, known.due[cases, buses], known.expected_starts(places, numbers))
    # A place before the first bus is as good as a bus that has gone.
    next_stops = np.where(places < 0, last_stop + 1, known.next_stops[cases, buses] * is_seen)
    return _Rows(
        buses=buses.T,
        next_stops=next_stops.T,
        is_standing=is_standing.T,
        due=np.where(is_standing, due, np.maximum(due, known.now)).T,
        loads=(known.loads[cases, buses] * is_seen).T,
        holds=(known.holds[cases, buses] * is_seen).T,
    )


def _last_visits(known: Knowledge, first_stop: int, last_stop: int) -> Floats:
    """[part, stop, case]: the last call that has ended at each stop; NaN where none has."""
    span = np.s_[:, :, first_stop : last_stop + 1]
    left = np.where(known.has_left[span], known.departures[span], -np.inf)
    visits = known.visits(left.argmax(axis=1).T, np.arange(first_stop, last_stop + 1)[:, None])
    return np.where(visits[_DEPARTURE] <= known.question.times_min, visits, np.nan)


def _past_leaders(known: Knowledge) -> Floats:
    question = known.question
    leaders = known.street.log.leaders[question.mornings, question.buses, : question.stop].T
    visits = known.visits(np.maximum(leaders, 0), np.arange(question.stop)[:, None])
    return np.where(leaders >= 0, visits, np.nan)


def _imagine_missing_leaders(table: Floats, headway: float) -> None:
    """Where nothing has gone before, take it that a bus left one headway earlier."""
    is_missing = np.isnan(table[_DEPARTURE, LEADER])
    if is_missing.any():
        left = table[_ARRIVAL, BUS] - headway
        np.copyto(table[:, LEADER], np.stack([left, left, table[_LOAD, BUS]]), where=is_missing)


def _forecast(
    scenario: Scenario, rows: _Rows, last_visits: Floats, known: Knowledge, first_stop: int
) -> Floats:
    """[part, row, stop, case], with `last_visits` as an extra first row.

    At a stop that a row's bus has already left, the row repeats the one above.
    """
    row_count, (_, width, case_count) = len(rows.buses), last_visits.shape
    stops = np.arange(first_stop, first_stop + width)
    rates = scenario.arrival_rates[stops, None]
    rho = scenario.beta * rates
    run_times, staying = scenario.run_times[stops, None], 1 - scenario.alight_fractions[stops, None]
    grid = np.empty((3, row_count + 1, width, case_count))
    grid[:, 0] = last_visits
    # Flat, a diagonal is a slice: one row down and one stop back is `width - 1` cells on.
    flat, step = grid.reshape(3, -1, case_count), width - 1
    left, loads = np.zeros((2, row_count, case_count))
    for diagonal in range(row_count + width - 1):
        top, bottom = max(0, diagonal - step), min(row_count - 1, diagonal)
        own = slice(top, bottom + 1)
        here = diagonal - np.arange(top, bottom + 1)
        above = slice(top * step + diagonal, bottom * step + diagonal + 1, step)
        ahead = flat[_DEPARTURE, above]
        to_go = rows.next_stops[own] - stops[here, None]
        is_next = to_go == 0
        arrival = np.fmax(np.where(is_next, rows.due[own], left[own] + run_times[here]), ahead)
        load = np.where(is_next, rows.loads[own], loads[own])
        gap = np.where(np.isnan(ahead), scenario.headway, arrival - ahead)
        ready = arrival + (scenario.alpha + rho[here] * gap) / (1 - rho[here])
        left[own] = np.maximum(ready + rows.holds[own] * is_next, known.question.times_min)
        loads[own] = load * staying[here] + rates[here] * (gap + left[own] - arrival)
        cells = flat[:, above.start + width : above.stop + width : step]
        cells[_ARRIVAL], cells[_DEPARTURE], cells[_LOAD] = arrival, left[own], load
        np.copyto(cells, flat[:, above], where=to_go > 0)
    return grid
