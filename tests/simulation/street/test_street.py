from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.street import PAPER, even_route, uncapped
from unbunch.holding.control_plan import ControlPlan
from unbunch.simulation.experiments.comparison import NO_CONTROL, compare
from unbunch.simulation.experiments.experiment import Experiment
from unbunch.simulation.street.conditions import Conditions, Fleet
from unbunch.simulation.street.incidents import LateBus, Surge
from unbunch.simulation.street.morning import draw_morning
from unbunch.simulation.street.orders import Order, play


def uncontrolled(route, mornings=1, bus_count=None, **conditions):
    return Experiment(route, Conditions(**conditions), 0, bus_count).log(
        NO_CONTROL, range(mornings)
    )


def mean_of(name, route, mornings=100, **conditions):
    (outcome,) = compare(Experiment(route, Conditions(**conditions)), [NO_CONTROL], mornings)
    return outcome.mean(name)


def test_with_no_noise_headways_stay_even_and_nobody_is_held():
    log = Experiment(even_route()).log(uncapped(2, 3), range(2))
    np.testing.assert_allclose(log.headways[:, 1:], 10)
    np.testing.assert_allclose(log.held, 0, atol=1e-6)
    np.testing.assert_allclose(log.arrivals[0, 0], [0, 4.1, 8.2, 12.3, 16.4])


@pytest.mark.parametrize("spread", [0, 5, 9])
def test_mean_wait_is_half_the_headway_times_one_plus_cv_squared(spread):
    log = uncontrolled(even_route(alpha=0, headway_spread=spread), mornings=200)
    cv_squared = spread**2 / 3 / 10**2
    wait = log.waited[:, 1:].sum() / log.boarded[:, 1:].sum()
    assert wait == pytest.approx(10 / 2 * (1 + cv_squared), rel=0.01)


def test_boardings_are_poisson():
    boarded = uncontrolled(even_route(rate=0.7), mornings=200).boarded[:, 1:, :-1]
    assert boarded.mean() == pytest.approx(7, rel=0.01)
    assert boarded.var() == pytest.approx(7, rel=0.04)


def test_a_bus_also_boards_those_who_come_while_it_is_boarding():
    log = uncontrolled(even_route(rate=3, beta=0.1), mornings=200)
    dwells = (log.departures - log.arrivals)[:, 5:, 0]
    # Were they left behind, it would be 2.38: 0.1 + 0.3 * (10 - dwell).
    assert dwells.mean() == pytest.approx(0.1 + 0.1 * 3 * 10, rel=0.01)


def test_the_journey_on_a_route_worked_by_hand():
    # All wait 5 minutes. Of stop 1's riders half ride one link and half two; stop 2's ride one.
    journey = mean_of("journey", even_route(3, alight=0.5, alpha=0))
    assert journey == pytest.approx(5 + (6 + 4) / 2, rel=0.01)


@pytest.mark.parametrize("shape", ["normal", "lognormal"])
def test_running_times_have_the_scenarios_mean_and_variance(shape):
    route = even_route(30, run_time=8, variance=2)
    morning = draw_morning(route, 1, 0, 400, Conditions(running_times=shape))
    times = morning.run_times_min[:, 1:]
    assert (times.mean(), times.var()) == pytest.approx((8, 2), rel=0.04)
    assert (((times - 8) ** 3).mean() > 0.7) == (shape == "lognormal")


def test_normal_running_times_are_floored():
    times = draw_morning(even_route(variance=100), 1).run_times_min[:, 1:]
    assert times.min() == pytest.approx(0.3 * 4)


def test_those_who_come_during_a_hold_board_and_are_held_for_the_rest_of_it():
    route = even_route(rate=0)
    crowd = Conditions(incidents=(Surge("1", 0, 0, 10), Surge("1", 1.1, 0, 4)))
    morning = draw_morning(route, 1, 0, 2, crowd)
    log = play(route, morning, [[], [Order(1, "1", hold_min=3)]])
    assert log.boarded[:, :, 0].tolist() == [[10, 4], [14, 0]]
    assert log.held_on_board[1, 0, 0] == pytest.approx(10 * 3 + 4 * 2)
    assert log.waited[0, 1, 0] == pytest.approx(4 * 8.9)


def test_a_full_bus_leaves_the_rest_for_the_next():
    crowd = (Surge("1", 0, 0, 50),)
    log = uncontrolled(even_route(rate=0), bus_count=3, capacity=20, incidents=crowd)
    assert log.boarded[0, :, 0].tolist() == [20, 20, 10]
    assert log.left_behind[0, :, 0].tolist() == [30, 10, 0]
    assert log.waited[0, :, 0].tolist() == pytest.approx([0, 200, 200])


@pytest.mark.parametrize("overtaking", [False, True])
def test_a_very_late_bus_is_passed_only_with_overtaking(overtaking):
    late = (LateBus(2, 15, "3"),)
    log = uncontrolled(even_route(), bus_count=4, overtaking=overtaking, incidents=late)
    assert log.arrivals[0, :, -1].argsort().tolist() == (
        [0, 2, 1, 3] if overtaking else [0, 1, 2, 3]
    )


@given(
    seed=st.integers(0, 1000),
    capacity=st.none() | st.integers(1, 60),
    overtaking=st.booleans(),
    fleet=st.none() | st.builds(Fleet, st.integers(1, 6), st.floats(0, 30)),
    plan=st.sampled_from(
        [
            NO_CONTROL,
            uncapped(1, 3, policy="even-headway", drop_off=True, ease_off_share=0.2),
            ControlPlan(policy="stop-skipping"),
        ]
    ),
)
def test_what_holds_on_any_street(seed, capacity, overtaking, fleet, plan):
    route = even_route(6, variance=4, beta=0.15, headway=4, headway_spread=3)
    conditions = Conditions(capacity=capacity, overtaking=overtaking, fleet=fleet, compliance=0.8)
    log = Experiment(route, conditions, seed, bus_count=8).log(plan, range(2))
    assert (log.arrivals <= log.ready).all()
    assert (log.ready <= log.departures).all()
    assert (log.departures[..., :-1] < log.arrivals[..., 1:]).all()
    order = log.arrivals.argsort(axis=1, kind="stable")
    arrivals, departures = (np.take_along_axis(a, order, 1) for a in (log.arrivals, log.departures))
    assert (departures[:, :-1] <= arrivals[:, 1:]).all()
    if overtaking:
        assert (np.diff(np.take_along_axis(log.reached, order, 1), axis=1) >= 0).all()
    assert (log.headways[np.isfinite(log.headways)] >= 0).all()
    np.testing.assert_array_equal(log.leaving_loads[..., :-1], log.loads[..., 1:])
    np.testing.assert_array_equal(log.loads, np.clip(log.loads.round(), 0, capacity))
    assert min(log.waited.min(), log.held_on_board.min(), log.until_departure.min()) > -1e-6


class TestRoundTrips:
    # A trip takes 16.5 minutes, the way back 10 and the layover 3: three buses have 0.5 to spare.
    ROUTE = even_route()
    FLEET = Conditions(fleet=Fleet(3, return_min=10))

    def test_a_hold_delays_the_same_bus_next_trip(self):
        morning = draw_morning(self.ROUTE, 1, 0, 6, self.FLEET)
        log = play(self.ROUTE, morning, [[], [Order(2, "3", hold_min=4)]])
        np.testing.assert_allclose(log.arrivals[0, :, 0], [0, 10, 20, 30, 40, 50])
        np.testing.assert_allclose(log.arrivals[1, :, 0], [0, 10, 20, 30, 43.5, 50])

    def test_departures_are_timed_within_the_plans_limits_and_with_nobody_aboard(self):
        route = replace(self.ROUTE, headway_spread=6)
        experiment = Experiment(route, Conditions(fleet=Fleet(4, return_min=10)), bus_count=12)
        plan = uncapped(1, max_early_min=1, max_late_min=2, min_layover_min=5)
        log = experiment.log(plan, range(20))
        planned = [
            draw_morning(route, 0, i, 12, experiment.conditions).starts_min for i in range(20)
        ]
        starts, moves = log.arrivals[..., 0], log.arrivals[..., 0] - planned
        rested = log.departures[:, :-4, -1] + 10 + 5
        assert (starts[:, 4:] >= rested - 1e-9).all()
        assert moves.min() == pytest.approx(-1)
        assert moves[:, :4].max() == pytest.approx(2)
        assert not log.held_on_board.any()

    def test_timing_departures_cuts_delay(self):
        experiment = Experiment(PAPER, Conditions(fleet=Fleet(13, return_min=15)), bus_count=30)
        left, timed = compare(experiment, [NO_CONTROL, ControlPlan(("1",))], 40)
        assert timed.minus(left, "delay").high < 0
