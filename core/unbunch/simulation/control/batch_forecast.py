"""The console's forecast (`advising/model/forecast.py`), for many mornings at once. Minutes.

The buses that matter are laid out as rows in route order, under a row with the last departure from
each stop. A call depends on the one above it and the one before it, so each diagonal of that grid
is worked out in one go. A change to either forecast needs the same change to the other.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Bools, Floats, Ints
from unbunch.holding.situation import BUS, LEADER, Situation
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
    boards: Bools | None
    """[row, stop, case]; None where every bus boards at every stop."""


def situation_of(
    known: ObservedState, control_stops: tuple[int, ...], follower_count: int, stops: range
) -> Situation:
    """What the console's advisor would show its policy, but with zeros outside `stops`."""
    point, scenario = known.point, known.scenario
    rows = _rows(known, follower_count, stops[-1])
    own = len(rows.buses) - 1 - follower_count
    table = np.zeros((3, follower_count + 2, len(scenario.stops), len(point.buses)))
    read = table[:, :, stops.start : stops.stop]
    if past := range(stops.start, point.stop):
        read[:, :, : len(past)] = _past(known, rows.buses[own:], past)
    _fill_in_future(read, known, rows, stops)
    _imagine_missing_leaders(read, scenario.headway)
    arrivals, departures, loads = table.transpose(0, 3, 1, 2)

    next_stops = np.empty((follower_count + 2, len(point.buses)), dtype=np.intp)
    next_stops[BUS:] = rows.next_stops[own:] + rows.is_standing[own:]
    next_stops[BUS] = point.stop
    is_ahead = table[_ARRIVAL, LEADER] > point.times_min
    next_stops[LEADER] = np.where(is_ahead.any(0), is_ahead.argmax(0), len(scenario.stops))
    return Situation(scenario, point.stop, control_stops, arrivals, departures, loads, next_stops.T)


def _rows(known: ObservedState, follower_count: int, last_stop: int) -> _Rows:
    """The buses ahead that have yet to leave `last_stop`, the bus itself, and its followers."""
    is_near = (known.next_stops > known.point.stop) & (known.next_stops <= last_stop)
    places, buses = known.buses_around(np.arange(-is_near.sum(axis=1).max(), follower_count + 1))
    chosen = buses + known.row_starts
    numbers = places - known.is_seen.sum(axis=1)
    is_unseen = numbers >= 0
    is_seen = (places >= 0) & ~is_unseen
    is_standing = known.is_standing.take(chosen) & is_seen
    due = known.due.take(chosen)
    if np.count_nonzero(is_unseen):
        due = np.where(is_seen, due, known.expected_starts(places.T, numbers.T).T)
    boards = None
    if known.passes is not None:
        passes = known.passes.reshape(-1, known.passes.shape[2])[chosen]
        boards = ~(passes & is_seen[..., None]).transpose(0, 2, 1)
    return _Rows(
        buses=buses,
        # A place before the first bus is as good as a bus that has gone.
        next_stops=np.where(places < 0, last_stop + 1, known.next_stops.take(chosen) * is_seen),
        is_standing=is_standing,
        due=np.where(is_standing, due, np.maximum(due, known.point.times_min)),
        loads=known.loads.take(chosen) * is_seen,
        holds=known.holds.take(chosen) * is_standing,
        boards=boards,
    )


def _past(known: ObservedState, buses: Ints, stops: range) -> Floats:
    """[part, row, stop, case]: the leader's calls and some buses', before the decision point."""
    point = known.point
    leaders = known.street.log.leaders[point.mornings, point.buses, stops.start : stops.stop].T
    rows = np.concatenate([np.maximum(leaders, 0)[None], buses[:, None].repeat(len(stops), 1)])
    visits = known.visits(rows, np.arange(stops.start, stops.stop)[:, None])
    visits[:, LEADER, leaders < 0] = np.nan
    return visits


def _last_visits(known: ObservedState, stops: slice) -> Floats:
    """[part, stop, case]: the last call that has ended at each stop; NaN where none has."""
    visits = known.visits(known.last_to_leave(stops).T, np.arange(stops.start, stops.stop)[:, None])
    return np.where(visits[_DEPARTURE] <= known.point.times_min, visits, np.nan)


def _fill_in_future(table: Floats, known: ObservedState, rows: _Rows, stops: range) -> None:
    """Write the calls still to come into a table of [part, row, one of `stops`, case]."""
    own, firsts = len(rows.buses) + BUS - table.shape[1], rows.next_stops.min(axis=1).tolist()
    grid = _grid(tuple(firsts), stops)
    last_visits = _last_visits(known, grid.span)
    calls = _roll_on(known, rows, grid, last_visits[_DEPARTURE])
    forecast = calls.reshape(3, -1, calls.shape[-1]).take(grid.cells_read, axis=1)
    is_to_come = rows.next_stops[:, None] <= grid.stops_read
    leads = is_to_come
    if rows.boards is not None:
        leads = leads & rows.boards[:, stops.start : stops.stop]
    leader = last_visits[:, -len(stops) :]
    for row in range(own):
        leader = np.where(leads[row], forecast[:, row], leader)
    np.copyto(table[:, LEADER], leader, where=is_to_come[own])
    np.copyto(table[:, BUS:], forecast[:, own:], where=is_to_come[own:])


def _imagine_missing_leaders(table: Floats, headway: float) -> None:
    """Where nothing has gone before, take it that a bus left one headway earlier."""
    is_missing = np.isnan(table[_DEPARTURE, LEADER])
    if np.count_nonzero(is_missing):
        left = table[_ARRIVAL, BUS] - headway
        np.copyto(table[:, LEADER], np.array([left, left, table[_LOAD, BUS]]), where=is_missing)


class _Grid(NamedTuple):
    """The calls to forecast, laid out as [diagonal, row]: each row runs a stop behind the last."""

    span: slice
    """From the furthest back that any bus is, to the last stop that is read."""
    stops: Ints
    """[diagonal, row, 1]. Those outside `span` only fill the corners, and are never read."""
    stops_within: Ints
    """The same, moved into `span`."""
    stops_backwards: Ints
    """Every stop of the grid from last to first, as a place in `span`."""
    stops_read: Ints
    """[stop, 1]."""
    cells_read: Ints
    """[row, stop]: flat indices."""


def _grid(first_stops: Sequence[int], read: range) -> _Grid:
    first_diagonal = min(row + stop for row, stop in enumerate(first_stops))
    return _grid_from(first_diagonal, min(read.start, *first_stops), len(first_stops), read)


@lru_cache(maxsize=256)
def _grid_from(first_diagonal: int, first_stop: int, row_count: int, read: range) -> _Grid:
    rows, stops_read = np.arange(row_count)[:, None], np.array(read)
    stops = np.arange(first_diagonal, read.stop + row_count - 1)[:, None, None] - rows
    backwards = np.arange(stops.max(), stops.min() - 1, -1)
    return _Grid(
        span=slice(first_stop, read.stop),
        stops=stops,
        stops_within=stops.clip(first_stop, read[-1]),
        stops_backwards=backwards.clip(first_stop, read[-1]) - first_stop,
        stops_read=stops_read[:, None],
        cells_read=np.maximum(rows + stops_read - first_diagonal, 0) * row_count + rows,
    )


def _roll_on(known: ObservedState, rows: _Rows, grid: _Grid, last_departures: Floats) -> Floats:
    """[part, diagonal, row, case]: each row's calls, which mean something from its next stop on."""
    scenario, is_next = known.scenario, grid.stops == rows.next_stops
    rates, is_to_come = (
        scenario.arrival_rates.take(grid.stops_within),
        grid.stops >= rows.next_stops,
    )
    leads = is_to_come
    if rows.boards is not None:
        boards = rows.boards[np.arange(len(rows.buses)), grid.stops_within[..., 0]]
        rates, leads = rates * boards, leads & boards
    rho = scenario.beta * rates
    standing = scenario.alpha / (1 - rho) + rows.holds * is_next
    run_times = scenario.run_times.take(grid.stops_within)
    kept = np.where(is_to_come, 1 - scenario.alight_fractions.take(grid.stops_within), 1.0)

    calls = np.empty((3, *is_next.shape))
    gaps = np.empty(is_next.shape)
    latest = last_departures.take(grid.stops_backwards, axis=0)
    lacks_leaders, row_count = np.count_nonzero(np.isnan(latest)), len(rows.buses)
    left, place, now = rows.due, len(is_next), known.point.times_min
    for arrival, departure, gap, starts, run, stands, boarding, lead in zip(
        calls[_ARRIVAL],
        calls[_DEPARTURE],
        gaps,
        is_next,
        run_times,
        standing,
        rho / (1 - rho),
        leads,
        strict=True,
    ):
        place -= 1
        ahead = latest[place : place + row_count]
        np.fmax(np.where(starts, rows.due, left + run), ahead, out=arrival)
        np.subtract(arrival, ahead, out=gap)
        if lacks_leaders:
            gap[np.isnan(gap)] = scenario.headway
        left = np.maximum(arrival + stands + boarding * gap, now, out=departure)
        np.copyto(ahead, left, where=lead)
    boarded = np.where(is_to_come, rates * (gaps + (calls[_DEPARTURE] - calls[_ARRIVAL])), 0.0)
    load = calls[_LOAD, 0] = rows.loads
    for onward, share, added in zip(calls[_LOAD, 1:], kept, boarded, strict=False):
        load = np.add(load * share, added, out=onward)
    return calls
