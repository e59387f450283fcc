from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.street import even_route, uncapped
from unbunch.route.recorded_service import ObservedStop, RecordedService, RecordedTrip, RoundTrip
from unbunch.simulation.experiments.comparison import NO_CONTROL
from unbunch.simulation.experiments.experiment import Experiment, outcome_of
from unbunch.simulation.street.conditions import Conditions, Fleet
from unbunch.simulation.street.morning import draw_morning
from unbunch.simulation.street.recorded_returns import recovery_min

SPANS = [(0, 5), (0, 2), (3, 5), (1, 4)]
TURNS_SHORT, JOINS = 1, 2


def recorded(*trips, **settings):
    """Six stops, on which a trip's stretch is one of `SPANS`."""
    scenario = even_route(6, **settings)
    stops = (
        replace(stop, outside=tuple(n for n, (a, b) in enumerate(SPANS) if not a <= at <= b))
        for at, stop in enumerate(scenario.stops)
    )
    return replace(scenario, stops=tuple(stops), recorded=RecordedService(trips))


def with_fleet(scenario, size):
    fleet = Fleet(size, 20.0)
    round_trip = RoundTrip(size, 20.0, recovery_min(scenario, fleet))
    return replace(scenario, recorded=replace(scenario.recorded, round_trip=round_trip)), fleet


def log_of(scenario, plan=NO_CONTROL, **conditions):
    return Experiment(scenario, Conditions(**conditions)).log(plan, range(3))


def test_buses_leave_at_the_recorded_gaps_in_their_order():
    log = log_of(recorded(*map(RecordedTrip, (0.1, 0.5, 2.4))))
    gaps = np.diff(log.departures[0, :, 0]).round(6).tolist()
    assert gaps[gaps.index(1) :][:6] == [1, 5, 24, 1, 5, 24]


@pytest.mark.parametrize("overtaking", [False, True])
@pytest.mark.parametrize(("stretch", "gaps"), [(TURNS_SHORT, (10, 20)), (JOINS, (20, 10))])
def test_a_short_trip_serves_its_own_stops_and_the_service_is_still_even(overtaking, stretch, gaps):
    scenario = recorded(RecordedTrip(1), RecordedTrip(1, stretch))
    experiment = Experiment(scenario, Conditions(overtaking=overtaking))
    assert np.nanmean(log_of(scenario).headways, axis=(0, 1)) == pytest.approx(np.repeat(gaps, 3))
    for plan in (NO_CONTROL, uncapped(2, 5, policy="even-headway", min_hold_s=30)):
        outcome = outcome_of(experiment, plan, range(3))
        assert outcome.mean("excess_wait") == pytest.approx(0, abs=0.01)
        assert outcome.mean("headway_cv") == pytest.approx(0, abs=0.01)
        assert outcome.mean("hold_per_trip") == 0


def test_a_bus_is_not_held_for_a_follower_that_turns_short_of_its_stop():
    trips = RecordedTrip(0.1), RecordedTrip(0.9), RecordedTrip(1, TURNS_SHORT)
    plan = uncapped(4, policy="even-headway")
    with_short = log_of(recorded(*trips, rate=0), plan).held[:, 4:-4, 3]
    without = log_of(recorded(RecordedTrip(1.1), RecordedTrip(0.9), rate=0), plan).held[:, 4:-4, 3]
    assert with_short.max() == pytest.approx(without.max(), abs=0.2)


def test_missing_trips_count_as_excess_wait_against_the_timetable():
    scenario = recorded(RecordedTrip(1))
    stops = (replace(s, observed=ObservedStop(9, 10, 8, 0, 0, 1)) for s in scenario.stops)
    outcome = outcome_of(Experiment(replace(scenario, stops=tuple(stops))), NO_CONTROL, range(2))
    assert outcome.mean("excess_wait") == pytest.approx(10 / 2 - 8 / 2)


def test_a_morning_for_the_console_has_whole_trips_at_the_scenarios_headway():
    scenario = recorded(RecordedTrip(0.2), RecordedTrip(0.8, JOINS))
    morning = draw_morning(scenario, 0, bus_count=21)
    assert morning.covers.all()
    assert np.diff(morning.starts_min).mean() == pytest.approx(10)


def test_the_routes_own_fleet_keeps_the_recorded_departures():
    trips = (RecordedTrip(gap, layover=layover) for gap, layover in ((0.2, 1), (1.8, 9)))
    scenario, fleet = with_fleet(recorded(*trips, variance=2.0), 6)
    assert log_of(scenario, fleet=fleet).departures == pytest.approx(log_of(scenario).departures)
    fewer = log_of(scenario, fleet=replace(fleet, size=5))
    assert (fewer.departures[:, -1, 0] > log_of(scenario).departures[:, -1, 0]).all()


@pytest.mark.parametrize(("layover", "far_layover", "late_min"), [(3, 3, 4), (4, 5, 1), (8, 3, 0)])
def test_a_hold_delays_the_next_trip_by_what_the_layovers_do_not_absorb(
    layover, far_layover, late_min
):
    rests = {"layover": layover, "far_layover": far_layover}
    scenario, fleet = with_fleet(
        recorded(RecordedTrip(0.2, **rests), RecordedTrip(1.8, **rests)), 6
    )
    held = log_of(scenario, uncapped(3, policy="even-headway", max_hold_min=4), fleet=fleet)
    bus = int(np.argmax(held.held[0, :, 2] == 4))
    late = held.departures[0, bus + 6, 0] - log_of(scenario).departures[0, bus + 6, 0]
    assert late == pytest.approx(late_min, abs=0.01)


@settings(max_examples=25, deadline=None)
@given(
    st.lists(st.tuples(st.floats(0.05, 2.5), st.integers(0, 3)), min_size=1, max_size=6),
    st.sampled_from(["p0", "joint", "even-headway", "daganzo", "bartholdi", "stop-skipping"]),
    st.booleans(),
    st.booleans(),
)
def test_every_trip_serves_just_its_stops_one_bus_at_a_time(trips, policy, overtaking, has_fleet):
    trips = [RecordedTrip(1), *(RecordedTrip(gap, runs, layover=5) for gap, runs in trips)]
    scenario, fleet = with_fleet(recorded(*trips, variance=2.0, beta=0.08), 7)
    plan = uncapped(1, 2, 4, policy=policy, max_hold_min=5, drop_off=policy == "p0")
    conditions = Conditions(overtaking=overtaking, capacity=70, fleet=fleet if has_fleet else None)
    experiment = Experiment(scenario, conditions, bus_count=16)
    log = experiment.log(plan, range(2))
    covers = [draw_morning(scenario, 0, at, 16, conditions, True).covers for at in range(2)]
    assert (np.isfinite(log.departures) == covers).all()
    arrivals, departures = np.sort(log.arrivals, axis=1), np.sort(log.departures, axis=1)
    assert not (arrivals[:, 1:] < departures[:, :-1] - 1e-9).any()
    assert all(np.isfinite(each).all() for each in experiment.outcome(plan, log).measures.values())
