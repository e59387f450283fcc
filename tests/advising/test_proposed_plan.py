from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.service import EAST, WEST, day_of_positions, timetabled
from unbunch.advising.proposed_plan import propose_plan
from unbunch.engine.open import open_session
from unbunch.engine.setups import ControlOptions
from unbunch.feeds.recording import Recording
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policies import check_plan
from unbunch.route.scenario import Scenario, ScenarioStop
from unbunch.tracking.recording_source import recording_replay


def line(stop_count, link_min, headway_min=8):
    stops = (ScenarioStop(str(n), link_min * (n > 0), 0, 0.2, 0.2) for n in range(stop_count))
    return Scenario("Line", 0.05, 0.08, headway_min, stops=tuple(stops))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(2, 60), st.floats(0.5, 12), st.floats(2, 40), st.floats(1, 200))
def test_any_line_gets_a_sound_plan_that_starts_at_the_terminal(count, link_min, headway, calls):
    scenario = line(count, link_min, headway)
    plan = propose_plan(scenario, ControlPlan(calls_an_hour=calls))
    check_plan(plan, scenario)
    assert plan.control_points[0] == "0"
    assert scenario.stops[-1].id not in plan.control_points


def test_fewer_calls_mean_fewer_control_points_and_the_terminal_is_the_last_to_go():
    plans = [propose_plan(line(36, 1.2), ControlPlan(calls_an_hour=n)) for n in (3, 10, 30)]
    assert [len(plan.control_points) for plan in plans] == [1, 3, 8]


def test_close_stops_are_looked_further_along():
    close, far = (propose_plan(line(36, link_min), ControlPlan()) for link_min in (1.2, 12))
    assert (close.n, far.n) == (10, 4)


def test_the_cap_is_short_where_buses_are_frequent():
    caps = [propose_plan(line(12, 4, headway), ControlPlan()).max_hold_min for headway in (4, 15)]
    assert caps == [3, 5]


def test_no_point_is_put_where_a_bus_cannot_wait():
    scenario = line(6, 5)
    stops = tuple(replace(stop, can_hold=stop.id != "1") for stop in scenario.stops)
    plan = propose_plan(replace(scenario, stops=stops), ControlPlan(), closed={"2"})
    assert not {"1", "2"} & set(plan.control_points)


@pytest.mark.parametrize("changes", [{}, {"n": 1, "max_hold_min": 9}])
def test_a_recording_gets_both_terminals_and_keeps_what_was_asked_for(changes):
    recording = Recording(
        "Toy", (timetabled(),), sorted(day_of_positions(), key=lambda f: f.time_s)
    )
    now = open_session(recording_replay(recording), ControlOptions(changes)).snapshot()
    plans = {each.line.key: each.plan for each in now.lines}
    assert (plans[EAST].control_points[0], plans[WEST].control_points[0]) == ("e0", "w0")
    assert (plans[EAST].n, plans[EAST].max_hold_min) == ((1, 9) if changes else (4, 5))
