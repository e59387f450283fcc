from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.support import short_turns
from tests.support.short_turns import EAST, EVENING, LAYOVER_MIN, LINK_MIN, TURNING_STOP, history
from unbunch.calibration.headway_match import simulated_fit
from unbunch.calibration.period_fit import busiest_period, fit_period, with_observed
from unbunch.errors import InputError
from unbunch.history.history_reader import history_of
from unbunch.route.period import Period
from unbunch.route.recorded_service import MOST_RECORDED_TRIPS
from unbunch.route.scenario import SCENARIO_FORMAT


@cache
def evening():
    return fit_period(history(), EAST, EVENING).scenario


def test_the_observed_figures_are_those_of_review():
    figures = history().line(EAST).figures(EVENING)
    seen = [stop.observed for stop in evening().stops]
    assert [stop.headway_cv for stop in seen] == pytest.approx(figures.headway_cv, abs=1e-3)
    assert [60 * stop.excess_wait for stop in seen] == pytest.approx(figures.excess_wait_s, abs=0.1)


def test_departures_are_as_uneven_as_the_real_ones_which_uniform_gaps_cannot_be():
    fit = simulated_fit(evening())
    assert fit.observed["headway_cv"][0] > 0.75
    assert fit.is_close
    assert not simulated_fit(replace(evening(), recorded=None)).is_close


def test_on_days_that_it_has_not_seen_a_fit_is_closer_than_uniform_gaps():
    fitted, others = (
        Period.parse("16:00", "19:30", days) for days in ("mon,wed,fri", "tue,thu,sat")
    )
    past = history(turns_short=False)
    scenario = fit_period(past, EAST, fitted).scenario
    scenario = with_observed(scenario, past.line(EAST), others)
    fit, uniform = simulated_fit(scenario), simulated_fit(replace(scenario, recorded=None))
    assert fit.miss("excess_wait") < uniform.miss("excess_wait")
    assert fit.miss("headway_cv") < uniform.miss("headway_cv")


def test_each_period_has_its_own_headway_clock_and_evenness():
    morning = fit_period(history(), EAST, Period.parse("08:00", "12:00")).scenario
    assert (morning.dispatch_headway, evening().dispatch_headway) == pytest.approx((15, 7), rel=0.1)
    assert (morning.recorded.start, evening().recorded.start) == ("08:00", "16:00")
    assert simulated_fit(morning).simulated["headway_cv"].max() < 0.2


def test_short_turns_leave_the_outer_stops_fewer_buses():
    stops = evening().trip_stops
    assert stops[:, :TURNING_STOP].all()
    assert stops[:, TURNING_STOP + 1].mean() == pytest.approx(2 / 3, abs=0.05)
    assert evening().stop_headways[-2] == pytest.approx(1.5 * evening().stop_headways[0], rel=0.1)


def test_buses_that_the_recording_cuts_off_are_not_short_trips():
    whole = short_turns.recording(1, turns_short=False)
    from_s = whole.reports[0].time_s + 10 * 3600
    reports = [each for each in whole.reports if from_s <= each.time_s <= from_s + 7200]
    scenario = fit_period(history_of(replace(whole, reports=reports)), EAST, Period()).scenario
    assert scenario.trip_stops.all()
    assert not scenario.counted_stops.all()


def test_the_fleet_is_what_both_directions_and_their_layovers_take():
    scenario = fit_period(history(turns_short=False), EAST, EVENING).scenario
    one_way_min = LINK_MIN * (len(scenario.stops) - 1) + LAYOVER_MIN
    assert scenario.recorded.round_trip.way_back == pytest.approx(one_way_min, abs=1.5)
    assert scenario.recorded.round_trip.buses == pytest.approx(2 * one_way_min / 7, abs=1)
    layovers = [trip.layover for trip in scenario.recorded.trips]
    assert np.median(layovers) == pytest.approx(LAYOVER_MIN, abs=0.5)


def test_no_fleet_is_made_up_for_a_direction_that_was_not_recorded():
    scenario = fit_period(history(day_count=1, has_way_back=False), EAST, EVENING).scenario
    assert scenario.recorded.round_trip is None


def test_a_breakdown_stays_with_its_trip_and_out_of_the_running_time():
    whole = short_turns.recording(1, turns_short=False, has_way_back=False)
    late = sorted({each.trip_id for each in whole.reports})[55]
    stuck = [each for each in whole.reports if each.trip_id == late][2:]
    reports = [replace(r, time_s=r.time_s + 900 * (r in stuck)) for r in whole.reports]
    past = history_of(replace(whole, reports=sorted(reports, key=lambda each: each.time_s)))
    stop = fit_period(past, EAST, EVENING).scenario.stops[2]
    assert list(stop.long_delays.values()) == pytest.approx([15], abs=1.5)
    assert stop.run_time_variance < 0.5


def test_many_days_are_thinned_and_the_scenario_reads_back():
    scenario = fit_period(history(), EAST, Period()).scenario
    assert len(history().line(EAST).trips) > MOST_RECORDED_TRIPS >= len(scenario.recorded.trips)
    assert scenario.recorded.trips_a_day == pytest.approx(82, abs=1)
    assert SCENARIO_FORMAT.parse(SCENARIO_FORMAT.dump(scenario), "") == scenario


def test_a_period_with_no_buses_is_named():
    with pytest.raises(InputError, match=r"march \(01:00 to 02:00\): too little data"):
        fit_period(history(), EAST, Period.parse("01:00", "02:00"))


def test_planning_starts_from_the_weekdays_busiest_hours():
    period = busiest_period(history().line(EAST))
    assert (str(period.days), period.length_s) == ("weekdays", 3 * 3600)
    assert 15 * 3600 <= period.from_s <= 17 * 3600
