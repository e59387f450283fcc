"""One line's past: its trips, the gap before each at each stop, and the figures of a period."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from unbunch.advising.model.first_guess import scenario_name
from unbunch.arrays import Bools, Floats, Ints
from unbunch.history.stop_gaps import StopGaps
from unbunch.history.trip_table import TripTable
from unbunch.metrics import Groups, HeadwayColumns, StopFigures, stop_figures
from unbunch.route.day_clock import clock_times_s
from unbunch.route.network import Line, Route
from unbunch.route.period import Period
from unbunch.tracking.journeys import Journey, StopVisit


class PeriodGaps(NamedTuple):
    """The gaps that begin and end within a period, as flat arrays."""

    rows: Ints
    """The trip that ended each."""
    stops: Ints
    clock_s: Floats
    """When each ended, as `clock_times_s`."""
    columns: HeadwayColumns

    def where(self, chosen: Bools) -> "PeriodGaps":
        lengths_s, usual_s, spans_s, references = self.columns
        columns = lengths_s[chosen], usual_s[chosen], spans_s[chosen], references[chosen]
        rest = self.rows[chosen], self.stops[chosen], self.clock_s[chosen]
        return PeriodGaps(*rest, HeadwayColumns(*columns))


@dataclass(frozen=True, eq=False)
class LineHistory:
    route: Route
    line: Line
    trips: TripTable
    gaps: StopGaps

    @property
    def name(self) -> str:
        return scenario_name(self.route, self.line)

    @cached_property
    def seen_stops(self) -> Ints:
        """The stops that have any headway."""
        return np.flatnonzero(np.bincount(self.gaps.stops))

    @cached_property
    def time_points(self) -> Ints:
        """The stops whose mean is the line's figure: time points from which buses were seen to go.

        The last stop is one only on a line that has no other. A corridor's are on its trunk.
        """
        seen = self.seen_stops.tolist()
        boarded = [at for at in seen if at < len(self.line.stops) - 1] or seen
        shared = [at for at in boarded if at in self.line.trunk] or boarded
        chosen = [at for at in shared if self.line.stops[at].is_time_point] or shared
        return np.array(chosen, dtype=np.intp)

    def gaps_in(self, period: Period) -> PeriodGaps:
        gaps = self.gaps
        is_inside = period.includes_clock(gaps.clock_s)
        is_inside &= period.includes_clock(gaps.clock_s - gaps.lengths_s)
        columns = gaps.lengths_s, gaps.references_s, gaps.reference_spans_s, gaps.references
        every = PeriodGaps(gaps.rows, gaps.stops, gaps.clock_s, HeadwayColumns(*columns))
        return every if is_inside.all() else every.where(is_inside)

    def posix_s(self, gaps: PeriodGaps) -> Floats:
        """When each gap ended, in POSIX seconds."""
        ahead_s = self._middles_clock_s - (self.trips.starts_s + self.trips.ends_s) / 2
        seen_s = self.trips.times_s[gaps.rows, gaps.stops]
        near_s = gaps.clock_s - ahead_s[gaps.rows]
        # The clocks may change in the middle of a trip.
        return np.asarray(near_s + np.round(np.nan_to_num(seen_s - near_s) / 1800) * 1800)

    def figures(self, period: Period) -> StopFigures:
        """For each of the line's stops."""
        gaps = self.gaps_in(period)
        return stop_figures(gaps.columns, Groups(gaps.stops, len(self.line.stops)))

    def trips_in(self, period: Period) -> Ints:
        """The rows of the trips that were half-way through within a period."""
        return np.flatnonzero(period.includes_clock(self._middles_clock_s))

    def journeys(self, period: Period) -> list[Journey]:
        """Those trips, with the visits that were seen."""
        return [self._journey(row) for row in self.trips_in(period).tolist()]

    @cached_property
    def _middles_clock_s(self) -> Floats:
        return clock_times_s((self.trips.starts_s + self.trips.ends_s) / 2, self.route.timezone)

    def _journey(self, row: int) -> Journey:
        trips, seen = self.trips, np.flatnonzero(np.isfinite(self.trips.times_s[row]))
        cells = np.column_stack((trips.arrivals_s[row], trips.departures_s[row], trips.counts[row]))
        known = np.where(np.isnan(cells), None, cells)[seen].tolist()  # type: ignore[call-overload]
        visits = [
            StopVisit(self.line.stops[at].id, at, *own)
            for at, own in zip(seen.tolist(), known, strict=True)
        ]
        trip_id = str(trips.trip_ids[row]) or None
        return Journey(self.line.key, str(trips.vehicles[row]), trip_id, visits=visits)
