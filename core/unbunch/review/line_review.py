"""One line in one period: its figures by stop, by hour and by day."""

from datetime import date
from enum import Enum
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Bools, Floats, Ints
from unbunch.history.line_history import LineHistory, PeriodGaps
from unbunch.metrics import Groups, Reference, StopFigures, references_in, stop_figures
from unbunch.route.day_clock import DAY_S, clock_times_s
from unbunch.route.period import Period, numbered_day

_HOUR_S = 3600
_THIN_DAY_SHARE = 0.5
FEWEST_IN_A_CELL = 3


class Indicator(Enum):
    """What a map or a trend can show. Each has a title, a unit, and that unit's size."""

    EXCESS_WAIT = "Excess wait", "min", 60.0
    BUNCHED = "Bunched", "%", 0.01
    GAPPED = "Long gaps", "%", 0.01
    HEADWAY_CV = "Headway CV", "", 1.0
    RUNNING_TIME = "Running time", "min", 60.0

    def __init__(self, title: str, unit: str, size: float) -> None:
        self.title, self.unit, self._size = title, unit, size

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    def of(self, figures: StopFigures) -> Floats:
        """Its values in its own unit. Running time is not among a stop's figures."""
        values = {
            Indicator.EXCESS_WAIT: figures.excess_wait_s,
            Indicator.BUNCHED: figures.bunched_share,
            Indicator.GAPPED: figures.gapped_share,
            Indicator.HEADWAY_CV: figures.headway_cv,
        }
        return values[self] / self._size

    def digits(self, value: float) -> str:
        """A value without its unit; blank for NaN."""
        places = {"%": 0, "min": 1, "": 2}[self.unit]
        return "" if np.isnan(value) else f"{round(value, places) + 0.0:.{places}f}"

    def text(self, value: float) -> str:
        space = " " * (self.unit == "min")
        return "" if np.isnan(value) else f"{self.digits(value)}{space}{self.unit}"


class StopHourMap(NamedTuple):
    """Values indexed [stop, hour]; NaN where nothing was seen."""

    indicator: Indicator
    stops: Ints
    hours: Ints
    """On the clock, running on past 24."""
    values: Floats
    counts: Ints

    def worst(self) -> tuple[int, int] | None:
        """The row and column of the highest value, of those that rest on enough headways."""
        is_sound = self.counts >= min(FEWEST_IN_A_CELL, self.counts.max(initial=1))
        if not (is_sound := is_sound & (self.counts > 0)).any():
            return None
        scores = self.shades() if self.indicator is Indicator.RUNNING_TIME else self.values
        return divmod(int(np.where(is_sound, scores, -np.inf).argmax()), len(self.hours))

    def shades(self) -> Floats:
        """How bad each cell is, from 0 to 1. A running time is set against its own row's best."""
        values = self.values
        if self.indicator is Indicator.RUNNING_TIME:
            values = values / np.fmax(np.fmin.reduce(values, axis=1, initial=np.inf), 0.1)[:, None]
            return np.asarray(np.clip((values - 1) / 0.6, 0, 1))
        known = values[np.isfinite(values)]
        least_top = {"%": 20.0, "min": 1.0, "": 0.4}[self.indicator.unit]
        top = max(least_top, float(np.quantile(known, 0.95)) if len(known) else 0.0)
        return np.clip(values / top, 0, 1)


class DayTrend(NamedTuple):
    """The line's figures on each day that has any."""

    days: list[date]
    counts: Ints
    """Of headways at its time points."""
    values: dict[Indicator, Floats]

    def of_full_days(self) -> "DayTrend":
        """Without the days that have under half of the usual number of headways."""
        usual = np.median(self.counts) if self.days else 0
        return self.where(self.counts >= _THIN_DAY_SHARE * usual)

    def where(self, chosen: Bools) -> "DayTrend":
        values = {indicator: own[chosen] for indicator, own in self.values.items()}
        return DayTrend(list(compress(self.days, chosen)), self.counts[chosen], values)


class LineReview:
    """Each figure is worked out when it is first asked for."""

    def __init__(self, history: LineHistory, period: Period) -> None:
        self.history, self.period = history, period
        self.line = history.line

    @cached_property
    def gaps(self) -> PeriodGaps:
        return self.history.gaps_in(self.period)

    @cached_property
    def time_point_gaps(self) -> PeriodGaps:
        return self._gaps_at(self.history.time_points)

    @cached_property
    def stops(self) -> StopFigures:
        """For every stop of the line."""
        return stop_figures(self.gaps.columns, Groups(self.gaps.stops, len(self.line.stops)))

    @cached_property
    def whole(self) -> StopFigures:
        """The line's own, as arrays of no dimensions. NaN if no headway was seen."""
        own = (figures[self.history.time_points] for figures in self.stops)
        return _mean_of_stops(StopFigures._make(own))

    @property
    def references(self) -> tuple[Reference, ...]:
        return references_in(self.time_point_gaps.columns)

    def map_stops(self, indicator: Indicator, is_every_stop: bool = False) -> Ints:
        """The stops at which buses were seen, or the time points. A trip's time runs to its end."""
        seen, points = self.history.seen_stops, self.history.time_points
        if is_every_stop:
            return seen
        return np.union1d(points, seen[-1:]) if indicator is Indicator.RUNNING_TIME else points

    def by_hour(self, indicator: Indicator, is_every_stop: bool = False) -> StopHourMap:
        """A gap counts in the hour in which it ended. A running time is from the row before."""
        stops, first = self.map_stops(indicator, is_every_stop), self.period.from_s // _HOUR_S
        hours = np.arange(first, self.period.until_s // _HOUR_S + 1)
        if indicator is Indicator.RUNNING_TIME:
            places, clock_s, lengths_s = self._links(stops)
            groups = _cells(places, self.hours_of(clock_s) - first, len(stops), len(hours))
            values = groups.sum(lengths_s) / np.where(groups.sizes, groups.sizes * 60, np.nan)
        else:
            gaps = self._gaps_at(stops)
            places, columns = (
                np.searchsorted(stops, gaps.stops),
                self.hours_of(gaps.clock_s) - first,
            )
            groups = _cells(places, columns, len(stops), len(hours))
            values = indicator.of(stop_figures(gaps.columns, groups))
        shape = len(stops), len(hours)
        values, counts = values.reshape(shape), groups.sizes.reshape(shape)
        used = np.flatnonzero(counts.any(axis=0))
        kept = slice(used[0], used[-1] + 1) if len(used) else slice(0)
        return StopHourMap(indicator, stops, hours[kept], values[:, kept], counts[:, kept])

    @cached_property
    def by_day(self) -> DayTrend:
        gaps, points = self.time_point_gaps, self.history.time_points
        numbers, columns = np.unique(self.period.day_numbers(gaps.clock_s), return_inverse=True)
        groups = _cells(np.searchsorted(points, gaps.stops), columns, len(points), len(numbers))
        by_stop = (
            each.reshape(len(points), len(numbers)) for each in stop_figures(gaps.columns, groups)
        )
        figures = _mean_of_stops(StopFigures._make(by_stop))
        values: dict[Indicator, Floats] = {
            each: each.of(figures) for each in Indicator if each is not Indicator.RUNNING_TIME
        }
        values[Indicator.RUNNING_TIME] = self._running_times_min(numbers)
        return DayTrend(list(map(numbered_day, numbers)), figures.counts, values)

    def days_in_cell(self, stop: int, hour: int) -> list[tuple[date, float]]:
        """The days with a headway at a stop in an hour, each with its excess wait in seconds."""
        gaps = self._gaps_at(np.array([stop]))
        gaps = gaps.where(self.hours_of(gaps.clock_s) == hour)
        numbers, columns = np.unique(self.period.day_numbers(gaps.clock_s), return_inverse=True)
        excess_s = stop_figures(gaps.columns, Groups(columns, len(numbers))).excess_wait_s
        return list(zip(map(numbered_day, numbers), excess_s.tolist(), strict=True))

    def hours_of(self, clock_s: Floats) -> Ints:
        into_day_s = clock_s - self.period.day_numbers(clock_s) * DAY_S
        return (into_day_s // _HOUR_S).astype(np.intp)

    def _gaps_at(self, stops: Ints) -> PeriodGaps:
        is_wanted = np.zeros(len(self.line.stops), dtype=bool)
        is_wanted[stops] = True
        return self.gaps.where(is_wanted[self.gaps.stops])

    def _links(self, stops: Ints) -> tuple[Ints, Floats, Floats]:
        """Each drive from one stop to the next, with the wait there: its row, end and length."""
        trips = self.history.trips
        times_s = trips.times_s[:, stops]
        if len(stops):
            times_s[:, -1] = np.fmin(trips.arrivals_s[:, stops[-1]], times_s[:, -1])
        lengths_s = np.diff(times_s)
        rows, places = np.nonzero(lengths_s >= 0)
        clock_s = clock_times_s(times_s[rows, places + 1], self.history.route.timezone)
        is_inside = self.period.includes_clock(clock_s)
        return places[is_inside] + 1, clock_s[is_inside], lengths_s[rows, places][is_inside]

    def _running_times_min(self, day_numbers: Ints) -> Floats:
        """From end to end: the sum of the links' means, on the days that have every link."""
        stops = self.map_stops(Indicator.RUNNING_TIME)
        places, clock_s, lengths_s = self._links(stops)
        numbers = self.period.day_numbers(clock_s)
        is_known = np.isin(numbers, day_numbers)
        columns = np.searchsorted(day_numbers, numbers[is_known])
        groups = _cells(places[is_known], columns, len(stops), len(day_numbers))
        means_s = groups.sum(lengths_s[is_known]) / np.where(groups.sizes, groups.sizes, np.nan)
        table_s = means_s.reshape(len(stops), len(day_numbers))
        table_s = table_s[np.isfinite(table_s).any(axis=1)]
        return np.asarray(table_s.sum(axis=0) / 60 if len(table_s) else day_numbers * np.nan)


def _cells(rows: Ints, columns: Ints, row_count: int, column_count: int) -> Groups:
    return Groups(rows * column_count + columns, row_count * column_count)


def _mean_of_stops(figures: StopFigures) -> StopFigures:
    """Average over the first axis, leaving out the stops that have no headways."""
    stop_counts = (figures.counts > 0).sum(axis=0)
    divisors = np.where(stop_counts, stop_counts, np.nan)
    means = (np.nansum(values, axis=0) / divisors for values in figures[1:])
    return StopFigures(figures.counts.sum(axis=0), *means)
