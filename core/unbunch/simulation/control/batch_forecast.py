"""The console's forecast (`advising/model/forecast.py`), for many mornings at once. Minutes.

The buses that matter are laid out as rows in route order, and rolled on together a diagonal at a
time (`forecast_grid.py`). A change to either forecast needs the same change to the other.
"""

from typing import NamedTuple

import numpy as np

from unbunch.arrays import Bools, Floats, Ints
from unbunch.holding.situation import BUS, LEADER, Situation, StopsRead
from unbunch.simulation.control.forecast_grid import ForecastGrid, forecast_grid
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
    known: ObservedState, control_stops: tuple[int, ...], follower_count: int, read: StopsRead
) -> Situation:
    """What the console's advisor would show its policy, but with zeros in what is not `read`."""
    point, scenario, batch = known.point, known.scenario, known.street.batch
    rows = _rows(known, follower_count, read.leaders_last)
    own = len(rows.buses) - 1 - follower_count
    table = np.zeros((3, follower_count + 2, len(scenario.stops), len(point.buses)))
    window = table[:, :, read.first : read.leaders_last + 1]
    if past := range(read.first, point.stop):
        window[:, :, : len(past)] = _past(known, rows.buses[own:], past)
    _fill_in_future(window, known, rows, read)
    _imagine_missing_leaders(window, scenario.headway)
    window[:, BUS:, read.last + 1 - read.first :] = 0.0
    arrivals, departures, loads = table.transpose(0, 3, 1, 2)

    next_stops = np.empty((follower_count + 2, len(point.buses)), dtype=np.intp)
    next_stops[BUS:] = rows.next_stops[own:] + rows.is_standing[own:]
    next_stops[BUS] = point.stop
    is_past = table[_ARRIVAL, LEADER] <= point.times_min
    next_stops[LEADER] = np.logical_and.accumulate(is_past).sum(axis=0)
    return Situation(
        scenario,
        point.stop,
        control_stops,
        arrivals,
        departures,
        loads,
        next_stops.T,
        midnight_min=-batch.conditions.clock_min,
        relief_min=batch.reliefs_min[point.buses] if batch.conditions.reliefs else None,
    )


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


def _fill_in_future(table: Floats, known: ObservedState, rows: _Rows, read: StopsRead) -> None:
    """Write the calls still to come into a table of [part, row, stop read, case]."""
    own = len(rows.buses) + BUS - table.shape[1]
    grid = forecast_grid(rows.next_stops.min(axis=1).tolist(), own, read)
    last_visits = _last_visits(known, grid.span)
    calls = _roll_on(known, rows, grid, last_visits[_DEPARTURE])
    forecast = calls.reshape(3, -1, calls.shape[-1]).take(grid.cells_read, axis=1)
    leads = is_to_come = rows.next_stops[:, None] <= grid.stops_read
    if rows.boards is not None:
        leads = leads & rows.boards[:, read.first : read.leaders_last + 1]
    leader = last_visits[:, -len(grid.stops_read) :]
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


def _roll_on(known: ObservedState, rows: _Rows, grid: ForecastGrid, last_left: Floats) -> Floats:
    """[part, diagonal, row, case]: each row's calls, which mean something from its next stop on."""
    scenario, stops = known.scenario, grid.stops_within
    leads = is_to_come = grid.stops >= rows.next_stops
    rates = scenario.arrival_rates.take(stops)
    if rows.boards is not None:
        boards = rows.boards[np.arange(len(rows.buses)), stops[..., 0]]
        rates, leads = rates * boards, leads & boards
    calls = np.empty((3, *is_to_come.shape))
    gaps = _fill_in_times(calls, known, rows, grid, scenario.beta * rates, leads, last_left)
    boarded = np.where(is_to_come, rates * (gaps + (calls[_DEPARTURE] - calls[_ARRIVAL])), 0.0)
    kept = np.where(is_to_come, 1 - scenario.alight_fractions.take(stops), 1.0)
    load = calls[_LOAD, 0] = rows.loads
    for onward, share, added in zip(calls[_LOAD, 1:], kept, boarded, strict=False):
        load = np.add(load * share, added, out=onward)
    return calls


def _fill_in_times(
    calls: Floats,
    known: ObservedState,
    rows: _Rows,
    grid: ForecastGrid,
    rho: Floats,
    leads: Bools,
    last_left: Floats,
) -> Floats:
    """Write arrivals and departures. Returns the gap between each arrival and the bus ahead."""
    scenario, now, is_next = known.scenario, known.point.times_min, grid.stops == rows.next_stops
    run_times = scenario.run_times.take(grid.stops_within)
    standing = scenario.alpha / (1 - rho) + rows.holds * is_next
    boarding = rho / (1 - rho)
    latest = last_left.take(grid.backwards, axis=0)
    lacks_leaders = np.count_nonzero(np.isnan(latest))
    left, gaps = rows.due, np.empty(is_next.shape)
    for at, gap in enumerate(gaps):
        ahead = latest[len(gaps) - 1 - at : len(latest) - at]
        due = np.where(is_next[at], rows.due, left + run_times[at])
        arrival = np.fmax(due, ahead, out=calls[_ARRIVAL, at])
        np.subtract(arrival, ahead, out=gap)
        if lacks_leaders:
            gap[np.isnan(gap)] = scenario.headway
        left = np.maximum(
            arrival + standing[at] + boarding[at] * gap, now, out=calls[_DEPARTURE, at]
        )
        np.copyto(ahead, left, where=leads[at])
    return gaps
