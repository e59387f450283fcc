"""When a period's trips started, between which stops they ran, and what befell them. Minutes.

Where a recording begins or ends, buses appear or vanish part-way along the line. Those are not
short trips: they are given the ends of trips that were seen whole, and count only where they
were seen. The same goes for a trip that runs into or out of the period.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from unbunch.arrays import Bools, Floats, Ints
from unbunch.calibration.call_table import FEWEST_TRIPS, CallTable, long_delays, longest_headway
from unbunch.history.line_history import PeriodGaps
from unbunch.history.trip_table import TripTable
from unbunch.route.recorded_service import MOST_RECORDED_TRIPS, RecordedService, RecordedTrip
from unbunch.route.scenario import Scenario

# With no bus leaving any stop for this long, the recording or the service had stopped.
_SILENCE_MIN = 20.0
_EDGE_MIN = 3.0
_USUAL_PERCENTILES = (10, 90)
# After longer than this a bus is as good as withdrawn, and its riders take another.
_LONGEST_DELAY_MIN = 30.0
_LONGEST_RUN = 50


def with_recorded_trips(
    scenario: Scenario, trips: TripTable, kept: Sequence[int], gaps: PeriodGaps
) -> tuple[Scenario, Ints]:
    """A scenario with the trips that ended a period's `gaps`, and their rows in `trips`.

    Its stops are `kept` of the line's. With too few trips it is left as it is.
    """
    seen = np.where(trips.picks_up, trips.times_s / 60, np.nan)[:, kept]
    rows = np.flatnonzero(np.isfinite(seen).any(axis=1))
    references = np.full(trips.times_s.shape, np.nan)
    references[gaps.rows, gaps.stops] = gaps.columns.references_s / 60
    times = _filled_in(seen[rows])
    order = np.argsort(times[:, 0])
    rows, times, references = rows[order], times[order], references[rows[order]][:, kept]
    starts = np.diff(times[:, 0], prepend=np.nan)
    starts[starts > longest_headway(starts)] = np.nan
    chosen = _thinned(_with_leaders(np.isfinite(references), np.isfinite(seen[rows])))
    if len(chosen) < FEWEST_TRIPS or not np.nansum(starts[chosen]) > 0:
        return scenario, rows[:0]
    starts = np.nan_to_num(starts, nan=float(np.nanmean(starts[chosen])))
    ends = np.column_stack(_ends(seen[rows], times))[chosen]
    rows, references = rows[chosen], references[chosen]
    # A planned change of headway is not unevenness.
    scenario = _with_trips(scenario, starts[chosen] / _levels(references), ends, references)
    arrivals = np.fmin(trips.arrivals_s, trips.times_s)[rows][:, kept] / 60
    calls = CallTable(arrivals, seen[rows], *np.full((3, *arrivals.shape), np.nan))
    return _with_long_delays(_at_observed_headways(scenario), long_delays(calls)), rows


def _with_leaders(is_counted: Bools, is_seen: Bools) -> Ints:
    """The trips that end a counted gap, those that start one, and any that come in between.

    Both arrays are indexed [trip, stop], in the order of starting.
    """
    is_needed = np.asarray(is_counted.any(axis=1))
    for counted, seen in zip(is_counted.T, is_seen.T, strict=True):
        calls = np.flatnonzero(seen)
        for before in np.flatnonzero(~counted[calls[:-1]] & counted[calls[1:]]):
            is_needed[calls[before] : calls[before + 1]] = True
    return np.flatnonzero(is_needed)


def _thinned(trips: Ints) -> Ints:
    """At most `MOST_RECORDED_TRIPS`: unbroken runs, such as days, from all through the period."""
    if len(trips) <= MOST_RECORDED_TRIPS:
        return trips
    runs = [
        part
        for run in np.split(trips, np.flatnonzero(np.diff(trips) > 1) + 1)
        for part in np.array_split(run, -(-len(run) // _LONGEST_RUN))
    ]
    count = len(runs) * MOST_RECORDED_TRIPS // len(trips)
    chosen = np.linspace(0, len(runs) - 1, max(1, count)).round().astype(np.intp)
    return np.concatenate([runs[at] for at in chosen])[:MOST_RECORDED_TRIPS]


def _levels(references: Floats) -> Floats:
    """[trip]: the reference headway in its time, beside the usual one at the same stops."""
    is_known = np.isfinite(references)
    trips = np.flatnonzero(is_known.any(axis=1))
    known = references[trips][:, is_known.any(axis=0)]
    levels = np.nanmedian(known / np.maximum(np.nanmean(known, axis=0), 0.01), axis=1)
    following = np.minimum(np.searchsorted(trips, np.arange(len(references))), len(trips) - 1)
    return np.asarray(np.maximum(levels[following], 0.1))


def _with_trips(scenario: Scenario, gaps: Floats, ends: Ints, references: Floats) -> Scenario:
    """`ends` has each trip's first and last stop. It counts where it has a reference."""
    is_counted, end = np.isfinite(references), len(scenario.stops) - 1
    counted = np.column_stack((is_counted.argmax(axis=1), end - is_counted[:, ::-1].argmax(axis=1)))
    counted[~is_counted.any(axis=1)] = -1
    spans = [[tuple(span) for span in each.tolist()] for each in (ends, counted)]
    numbers = {span: n for n, span in enumerate(dict.fromkeys([(0, end), *spans[0], *spans[1]]))}
    trips = (
        RecordedTrip(gap / scenario.headway, numbers[runs], numbers[counts])
        for gap, runs, counts in zip(gaps.tolist(), *spans, strict=True)
    )
    stops = (
        replace(stop, outside=tuple(n for (a, b), n in numbers.items() if not a <= at <= b))
        for at, stop in enumerate(scenario.stops)
    )
    return replace(scenario, stops=tuple(stops), recorded=RecordedService(tuple(trips)))


def _at_observed_headways(scenario: Scenario) -> Scenario:
    """With gaps stretched so that, on the whole, stops get as many buses as they were seen to."""
    assert scenario.recorded
    pairs = zip(scenario.stops, scenario.stop_headways.tolist(), strict=True)
    factors = [stop.observed.mean_headway / own for stop, own in pairs if stop.observed]
    factor = float(np.median(factors or [1.0]))
    trips = (replace(trip, gap=round(trip.gap * factor, 3)) for trip in scenario.recorded.trips)
    return replace(scenario, recorded=replace(scenario.recorded, trips=tuple(trips)))


def _with_long_delays(scenario: Scenario, delays: Floats) -> Scenario:
    """Running times leave these out. `delays` is indexed [trip, link]."""
    delays = np.minimum(delays, _LONGEST_DELAY_MIN).round(1)
    stops = (
        replace(stop, long_delays={str(at + 1): float(lost[at]) for at in np.flatnonzero(lost > 0)})
        for stop, lost in zip(scenario.stops[1:], delays.T, strict=True)
    )
    return replace(scenario, stops=(scenario.stops[0], *stops))


def _filled_in(departures: Floats) -> Floats:
    """Times at the stops that a trip missed, at the pace of the buses on either side of it."""
    times, links = departures.copy(), range(departures.shape[1] - 1)
    for link in reversed(links):
        _carry_over(times, departures, link + 1, link)
    for link in links:
        _carry_over(times, departures, link, link + 1)
    return times


def _carry_over(times: Floats, seen: Floats, known: int, wanted: int) -> None:
    taken = seen[:, wanted] - seen[:, known]
    drivers = np.flatnonzero(np.isfinite(taken))
    drivers = drivers[np.argsort(seen[drivers, known])]
    is_missing, shifts = np.isnan(times[:, wanted]), np.zeros(1)
    if len(drivers):
        usual = np.clip(taken[drivers], *np.percentile(taken[drivers], _USUAL_PERCENTILES))
        shifts = np.interp(times[is_missing, known], seen[drivers, known], usual)
    times[is_missing, wanted] = times[is_missing, known] + shifts


def _ends(seen: Floats, times: Floats) -> tuple[Ints, Ints]:
    """Each trip's first and last stop."""
    is_seen, trips, end = np.isfinite(seen), np.arange(len(seen)), seen.shape[1] - 1
    firsts, lasts = is_seen.argmax(axis=1), end - is_seen[:, ::-1].argmax(axis=1)
    opens, closes = _recorded_spans(seen[is_seen])
    began = opens[np.searchsorted(opens, seen[trips, firsts], side="right") - 1]
    ended = closes[np.searchsorted(closes, seen[trips, lasts])]
    is_cut_before = (firsts > 0) & (times[trips, firsts - 1] < began + _EDGE_MIN)
    is_cut_after = (lasts < end) & (times[trips, np.minimum(lasts + 1, end)] > ended - _EDGE_MIN)
    return (_borrowed(firsts, is_cut_before), end - _borrowed(end - lasts, is_cut_after))


def _recorded_spans(times: Floats) -> tuple[Floats, Floats]:
    """When each unbroken stretch of the recording opens and closes."""
    times = np.sort(times)
    breaks = np.flatnonzero(np.diff(times) > _SILENCE_MIN)
    return times[np.append(0, breaks + 1)], times[np.append(breaks, -1)]


def _borrowed(missed_stops: Ints, is_cut: Bools) -> Ints:
    """How many stops each trip misses at one end. Cut trips take turns at the others' numbers."""
    known = missed_stops[~is_cut]
    missed_stops = missed_stops.copy()
    for turn, trip in enumerate(np.flatnonzero(is_cut)):
        possible = known[known <= missed_stops[trip]]
        missed_stops[trip] = possible[turn % len(possible)] if len(possible) else 0
    return missed_stops
