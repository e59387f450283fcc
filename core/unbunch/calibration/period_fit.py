"""Fits a line for some hours and days, with its real departures, and checks it against them."""

from calendar import SATURDAY
from dataclasses import replace

import numpy as np

from unbunch.calibration.agreement import FitCheck
from unbunch.calibration.call_table import FEWEST_TRIPS
from unbunch.calibration.demand_level import with_revealed_demand
from unbunch.calibration.fit import RECORD_LONGER, Calibration, checked, fit_street, require_line
from unbunch.calibration.headway_match import matched_to_observed, simulated_fit
from unbunch.calibration.recorded_trips import with_recorded_trips
from unbunch.calibration.round_trip import with_round_trip
from unbunch.feeds.recording import Recording
from unbunch.history.history_reader import history_of
from unbunch.history.line_history import LineHistory, PeriodGaps
from unbunch.history.route_history import RouteHistory
from unbunch.metrics import Groups, mean, stop_figures
from unbunch.progress import Progress, no_progress, part_of
from unbunch.route.day_clock import DAY_MIN, DAY_S, clock_times_s, hours_and_minutes
from unbunch.route.network import LineKey
from unbunch.route.period import Days, Period, numbered_day
from unbunch.route.planned_times import departures_between
from unbunch.route.recorded_service import ObservedStop
from unbunch.route.scenario import Scenario

_WHOLE_DAY_S = 14 * 3600
_PEAK_HOURS = 3
_SOON_S = 1800


def calibrate(recording: Recording, key: LineKey, progress: Progress = no_progress) -> Calibration:
    """Fit one line to the whole of a recording."""
    history = history_of(recording, part_of(progress, 0, 0.6))
    return fit_period(history, key, Period(), part_of(progress, 0.6, 1))


def fit_period(
    history: RouteHistory, key: LineKey, period: Period, progress: Progress = no_progress
) -> Calibration:
    """Raises `InputError` if too few buses ran in the period."""
    require_line(history.name, key, [each.line.key for each in history.lines])
    past = history.line(key)
    route, line = past.route, past.line
    name = history.name if period == Period() else f"{history.name} ({period.describe()})"
    has_others = len(past.trips_in(period)) < len(past.trips)
    remedy = "choose other or more hours and days" if has_others else RECORD_LONGER
    street = fit_street(name, route, line, past.journeys(period), remedy)
    gaps = past.gaps_in(period)
    scenario = with_observed(street.scenario, past, period)
    scenario, rows = with_recorded_trips(scenario, past.trips, street.kept, gaps)
    if scenario.recorded:
        recorded = replace(
            scenario.recorded,
            period=period.describe(),
            start=_start(gaps, period),
            trips_a_day=_trips_a_day(past, period.days),
        )
        scenario = replace(scenario, recorded=recorded)
        if back := _way_back(history, past):
            scenario = with_round_trip(scenario, past.trips, rows, back.trips)
    scenario = with_revealed_demand(matched_to_observed(scenario, progress), progress)
    fit = simulated_fit(scenario)
    checks = [FitCheck("regularity", fit.is_close, fit.describe())] if fit else []
    return checked(street._replace(scenario=scenario), route, line, *checks)


def with_observed(scenario: Scenario, past: LineHistory, period: Period) -> Scenario:
    """A scenario with a period's real figures, at the stops that it shares with the line."""
    gaps = past.gaps_in(period)
    by_stop = Groups(gaps.stops, len(past.line.stops))
    figures, planned_s = stop_figures(gaps.columns, by_stop), mean(gaps.columns[1], by_stop)
    observed = {
        stop.id: ObservedStop(
            int(figures.counts[at]),
            round(float(figures.mean_headway_s[at]) / 60, 3),
            round(float(planned_s[at]) / 60, 3),
            round(float(figures.headway_cv[at]), 3),
            round(float(figures.bunched_share[at]), 3),
            round(float(figures.excess_wait_s[at]) / 60, 3),
        )
        for at, stop in enumerate(past.line.stops)
        if figures.counts[at] >= FEWEST_TRIPS - 1
        and min(figures.mean_headway_s[at], planned_s[at]) >= 1
    }
    stops = (replace(stop, observed=observed.get(stop.id)) for stop in scenario.stops)
    return replace(scenario, stops=tuple(stops))


def busiest_period(past: LineHistory) -> Period:
    """The three hours with the most trips; or all of a recording that is not much longer.

    Where there are both weekdays and weekends, it is of the weekdays.
    """
    clock_s = clock_times_s(past.trips.starts_s, past.route.timezone)
    dates = map(numbered_day, np.unique(Period().day_numbers(clock_s)))
    has_both_kinds = len({date.weekday() < SATURDAY for date in dates}) > 1
    days = Days.parse("weekdays" if has_both_kinds else "")
    peaks = [Period(hour * 3600, _PEAK_HOURS * 3600, days) for hour in range(24)]
    peak = max(peaks, key=lambda each: len(past.trips_in(each)))
    whole = Period(days=days)
    return whole if 2 * len(past.trips_in(peak)) >= len(past.trips_in(whole)) else peak


def _way_back(history: RouteHistory, past: LineHistory) -> LineHistory | None:
    """The route's other direction, even if it was not asked for. A corridor has many fleets."""
    both = RouteHistory(history.name, replace(history.settings, direction=None), history.parts)
    others = [
        each for each in both.lines if each.route is past.route and each.line.key != past.line.key
    ]
    return None if past.line.trunk else max(others, key=lambda o: len(o.trips), default=None)


def _start(gaps: PeriodGaps, period: Period) -> str:
    """When the period begins, or its first headways if they were much later."""
    into_s = gaps.clock_s - period.day_numbers(gaps.clock_s) * DAY_S - gaps.columns.lengths_s
    first_s = into_s.min() if into_s.min() > period.from_s + _SOON_S else period.from_s
    return hours_and_minutes(first_s // 60 % DAY_MIN)


def _trips_a_day(past: LineHistory, days: Days) -> float | None:
    """As recorded on whole days; else as timetabled; else unknown."""
    whole = Period(days=days)
    times_s = past.trips.starts_s[past.trips_in(whole)]
    clock_s = clock_times_s(times_s, past.route.timezone)
    numbers = whole.day_numbers(clock_s)
    by_day = [np.flatnonzero(numbers == number) for number in np.unique(numbers)]
    if counts := [len(each) for each in by_day if np.ptp(times_s[each]) >= _WHOLE_DAY_S]:
        return float(np.median(counts))
    if not by_day:
        return None
    trip = max(by_day, key=len)[0]
    opens_s = float(times_s[trip] - (clock_s[trip] - whole.from_s) % DAY_S)
    planned = departures_between(past.route, past.line, opens_s, opens_s + DAY_S)
    is_whole = planned and planned[-1].time_s - planned[0].time_s >= _WHOLE_DAY_S
    return float(len(planned)) if is_whole else None
