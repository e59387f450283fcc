"""The console's forecast (`advising/model/forecast.py`), for many mornings at once. Minutes.

The buses that matter are laid out as rows in route order, under a row with the last departure from
each stop. A call depends on the one above it and the one before it, so each diagonal of that grid
is worked out in one go. A change to either forecast needs the same change to the other.
"""

from typing import NamedTuple

import numpy as np

from unbunch.arrays import Bools, Floats, Ints
from unbunch.holding.situation import BUS, LEADER, Situation
from unbunch.route.scenario import Scenario
from unbunch.simulation.control.observed_state import ObservedState

_ARRIVAL, _DEPARTURE, _LOAD = range(3)


class _Rows(NamedTuple):
    """Where each row's bus starts in the forecast. Arrays are indexed [row, case]."""

    buses: Ints
    next_stops: Ints
    is_standing: Bools
    due: Floats
    loads: Floats
    holds: Floats
    boards: Bools
    """[row, stop, case]."""


def situation_of(
    known: ObservedState, control_stops: tuple[int, ...], follower_count: int, last_stop: int
) -> Situation:
    """What the console's advisor would show its policy, but with zeros beyond `last_stop`."""
    point, scenario = known.point, known.scenario
    rows = _rows(known, follower_count, last_stop)
    own = len(rows.buses) - 1 - follower_count
    table = np.zeros((3, follower_count + 2, len(scenario.stops), len(point.buses)))
    table[:, :, : point.stop] = _past(known, rows.buses[own:])
    _fill_in_future(table, known, rows, slice(int(rows.next_stops.min()), last_stop + 1))
    _imagine_missing_leaders(table, scenario.headway)
    arrivals, departures, loads = table.transpose(0, 3, 1, 2)

    next_stops = (rows.next_stops + rows.is_standing)[[own, *range(own, len(rows.buses))]].T
    is_ahead = arrivals[:, LEADER] > known.now
    next_stops[:, LEADER] = np.where(is_ahead.any(1), is_ahead.argmax(1), len(scenario.stops))
    next_stops[:, BUS] = point.stop
    return Situation(scenario, point.stop, control_stops, arrivals, departures, loads, next_stops)


def _rows(known: ObservedState, follower_count: int, last_stop: int) -> _Rows:
    """The buses ahead that have yet to leave `last_stop`, the bus itself, and its followers."""
    is_near = (known.next_stops > known.point.stop) & (known.next_stops <= last_stop)
    places, buses = known.buses_around(np.arange(-is_near.sum(axis=1).max(), follower_count + 1))
    cases = np.arange(len(places))[:, None]
    numbers = places - known.is_seen.sum(axis=1, keepdims=True)
    is_seen = (places >= 0) & (numbers < 0)
    is_standing = known.is_standing[cases, buses] & is_seen
    due = known.due[cases, buses]
    if not is_seen.all():
        due = np.where(is_seen, due, known.expected_starts(places, numbers))
    # A place before the first bus is as good as a bus that has gone.
    next_stops = np.where(places < 0, last_stop + 1, known.next_stops[cases, buses] * is_seen)
    if known.passes is None:
        boards = np.ones((places.shape[1], last_stop + 1, 1), dtype=bool)
    else:
        boards = ~(known.passes[cases, buses] & is_seen[..., None]).transpose(1, 2, 0)
    return _Rows(
        boards=boards,
        buses=buses.T,
        next_stops=next_stops.T,
        is_standing=is_standing.T,
        due=np.where(is_standing, due, np.maximum(due, known.now)).T,
        loads=(known.loads[cases, buses] * is_seen).T,
        holds=(known.holds[cases, buses] * is_seen).T,
    )


def _past(known: ObservedState, buses: Ints) -> Floats:
    """[part, row, stop, case]: the leader's calls and some buses', before the decision point."""
    point = known.point
    leaders = known.street.log.leaders[point.mornings, point.buses, : point.stop].T
    rows = np.concatenate([np.maximum(leaders, 0)[None], buses[:, None].repeat(point.stop, 1)])
    visits = known.visits(rows, np.arange(point.stop)[:, None])
    visits[:, LEADER, leaders < 0] = np.nan
    return visits


def _last_visits(known: ObservedState, stops: slice) -> Floats:
    """[part, stop, case]: the last call that has ended at each stop; NaN where none has."""
    visits = known.visits(known.last_to_leave(stops).T, np.arange(stops.start, stops.stop)[:, None])
    return np.where(visits[_DEPARTURE] <= known.point.times_min, visits, np.nan)


def _fill_in_future(table: Floats, known: ObservedState, rows: _Rows, stops: slice) -> None:
    leader, own = _last_visits(known, stops), len(rows.buses) + BUS - table.shape[1]
    to_go = rows.next_stops[:, None] - np.arange(stops.start, stops.stop)[:, None]
    arrivals, departures, gaps = _times(known, rows, stops, to_go, leader[_DEPARTURE])
    forecast = np.array([arrivals, departures, _loads(known.scenario, rows, stops, to_go, gaps)])
    is_to_come = to_go <= 0
    for row, leads in enumerate(is_to_come[:own] & rows.boards[:own, stops]):
        leader = np.where(leads, forecast[:, row], leader)
    np.copyto(table[:, LEADER, stops], leader, where=is_to_come[own])
    np.copyto(table[:, BUS:, stops], forecast[:, own:], where=is_to_come[own:])


def _imagine_missing_leaders(table: Floats, headway: float) -> None:
    """Where nothing has gone before, take it that a bus left one headway earlier."""
    is_missing = np.isnan(table[_DEPARTURE, LEADER])
    if is_missing.any():
        left = table[_ARRIVAL, BUS] - headway
        np.copyto(table[:, LEADER], np.stack([left, left, table[_LOAD, BUS]]), where=is_missing)


def _times(
    known: ObservedState, rows: _Rows, stops: slice, to_go: Ints, last_departures: Floats
) -> tuple[Floats, Floats, Floats]:
    """Arrivals, departures and the gaps between departures, each indexed [row, stop, case]."""
    scenario, (row_count, width, case_count) = known.scenario, to_go.shape
    boards = rows.boards[:, stops]
    rho = scenario.beta * scenario.arrival_rates[stops, None] * boards
    is_next, leads, standing, boarding = (
        grid.reshape(row_count * width, -1)
        for grid in (
            to_go == 0,
            (to_go <= 0) & boards,
            scenario.alpha / (1 - rho) + rows.holds[:, None] * (to_go == 0),
            rho / (1 - rho),
        )
    )
    run_times = scenario.run_times[None, stops].repeat(row_count, axis=0).reshape(-1, 1)
    arrivals, gaps = np.empty((2, *is_next.shape))
    # Each is a view of one array shifted by a stop, or by a row.
    departures = np.zeros((1 + len(is_next), case_count))
    before, own = departures[:-1], departures[1:]
    latest = np.concatenate([last_departures, own])
    ahead, behind = latest[:-width], latest[width:]
    lacks_leaders, step = np.isnan(last_departures).any(), width - 1
    for diagonal in range(row_count + step):
        top, bottom = max(0, diagonal - step), min(row_count - 1, diagonal)
        # One row down and one stop back is `step` cells on.
        cells = slice(top * step + diagonal, bottom * step + diagonal + 1, step)
        due = np.where(is_next[cells], rows.due[top : bottom + 1], before[cells] + run_times[cells])
        arrival = np.fmax(due, ahead[cells], out=arrivals[cells])
        gap = np.subtract(arrival, ahead[cells], out=gaps[cells])
        if lacks_leaders:
            gap[np.isnan(gap)] = scenario.headway
        ready = arrival + standing[cells] + boarding[cells] * gap
        leaves = np.maximum(ready, known.point.times_min, out=own[cells])
        behind[cells] = np.where(leads[cells], leaves, ahead[cells])
    gaps += own - arrivals
    return arrivals.reshape(to_go.shape), own.reshape(to_go.shape), gaps.reshape(to_go.shape)


def _loads(scenario: Scenario, rows: _Rows, stops: slice, to_go: Ints, gaps: Floats) -> Floats:
    """[row, stop, case]: on arriving, from each row's next stop on."""
    boarded = scenario.arrival_rates[stops, None] * rows.boards[:, stops] * gaps
    loads, is_known = rows.loads[:, None].repeat(gaps.shape[1], axis=1), to_go >= 0
    for stop, share in enumerate(scenario.alight_fractions[stops][:-1].tolist()):
        leaving = loads[:, stop] * (1 - share) + boarded[:, stop]
        loads[:, stop + 1] = np.where(is_known[:, stop + 1], rows.loads, leaving)
    return loads
