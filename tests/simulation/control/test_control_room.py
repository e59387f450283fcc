from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.street import PAPER, advisors_holds, even_route, uncapped
from unbunch.errors import CancelledError
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policies import POLICY_NAMES
from unbunch.route.scenario import Connection
from unbunch.simulation.experiments.experiment import Experiment
from unbunch.simulation.street.conditions import BusOnStreet, Conditions
from unbunch.simulation.street.incidents import BlockedStreet, Bunch, CancelledTrip, LateBus

STREETS = {
    "plain": Conditions(),
    "overtaking": Conditions(overtaking=True, running_times="lognormal"),
    "full buses and careless drivers": Conditions(capacity=45, compliance=0.6),
    "incidents": Conditions(
        incidents=(LateBus(3, 12, "2"), Bunch(6), CancelledTrip(5), BlockedStreet("5", 60, 15))
    ),
}


def assert_console_agrees(experiment, plan, mornings=2):
    log = experiment.log(plan, range(mornings))
    for morning in range(mornings):
        expected = advisors_holds(experiment.scenario, plan, log, morning)
        np.testing.assert_allclose(log.advised[morning], expected, atol=1e-4)
    return log


@pytest.mark.parametrize("policy", [name for name in POLICY_NAMES if name != "none"])
def test_every_policy_gives_the_holds_of_the_consoles_advisor(policy):
    plan = ControlPlan(("1", "3", "4", "7"), policy)
    assert assert_console_agrees(Experiment(PAPER, bus_count=10), plan).advised.any()


@pytest.mark.parametrize("policy", ["p0", "joint"])
@pytest.mark.parametrize("street", STREETS)
def test_the_advisor_agrees_on_every_kind_of_street(street, policy):
    experiment = Experiment(PAPER, STREETS[street], bus_count=12)
    assert_console_agrees(experiment, uncapped(2, 7, 9, 12, policy=policy, m=2, n=4))


def test_the_advisor_agrees_where_connections_move_holds():
    stops = list(PAPER.stops)
    stops[2] = replace(stops[2], connections=(Connection("07:00", 25, every_min=12),))
    stops[9] = replace(stops[9], connections=(Connection("07:00", 25, "departs", 15),))
    experiment = Experiment(replace(PAPER, stops=tuple(stops)), bus_count=10)
    assert_console_agrees(experiment, ControlPlan(("3", "7")))


@settings(max_examples=15)
@given(
    stop_count=st.integers(2, 9),
    points=st.sets(st.integers(1, 9), min_size=1),
    horizon=st.tuples(st.integers(1, 5), st.integers(1, 5)),
    headway=st.floats(2, 20),
    overtaking=st.booleans(),
)
def test_the_advisor_agrees_on_any_route(stop_count, points, horizon, headway, overtaking):
    route = even_route(stop_count, variance=2, beta=0.1, headway=headway, headway_spread=1.5)
    points = [point for point in points if point <= stop_count]
    experiment = Experiment(route, Conditions(overtaking=overtaking), bus_count=7)
    assert_console_agrees(experiment, uncapped(*points, m=horizon[0], n=horizon[1]), mornings=3)


@pytest.mark.parametrize("street", STREETS)
def test_a_morning_does_not_depend_on_those_run_beside_it(street):
    experiment, plan = Experiment(PAPER, STREETS[street], bus_count=10), uncapped(1, 3, 5)
    together, alone = experiment.log(plan, range(12)), experiment.log(plan, range(7, 8))
    np.testing.assert_array_equal(together.departures[7], alone.departures[0])


@pytest.mark.parametrize("policy", ["p0", "joint"])
def test_nor_does_it_where_buses_reach_control_points_at_the_same_instant(policy):
    route = even_route(7, run_time=2, headway=2, alpha=0, beta=0, headway_spread=0)
    street = Conditions(incidents=(LateBus(2, 6, "2"),), compliance=0.7)
    experiment = Experiment(route, street, bus_count=7)
    plan = ControlPlan(tuple("123456"), policy, n=1, max_hold_min=2)
    together = experiment.log(plan, range(8))
    for morning in range(8):
        alone = experiment.log(plan, range(morning, morning + 1))
        np.testing.assert_allclose(together.departures[morning], alone.departures[0])


def test_drivers_obey_the_stated_share_of_holds():
    log = Experiment(PAPER, Conditions(compliance=0.7)).log(uncapped(3), range(60))
    assert (log.held > 0).sum() / (log.advised > 0).sum() == pytest.approx(0.7, abs=0.06)


def test_a_bus_that_starts_close_behind_another_is_held():
    buses = (BusOnStreet("6", 0.2), BusOnStreet("6", 0.5), BusOnStreet("3"))
    log = Experiment(PAPER, Conditions(on_street=buses), bus_count=4).log(uncapped(7), range(5))
    assert (log.held[:, 1, 6] > 2).all()


def test_progress_can_cancel_a_run():
    def cancel(share, _):
        if share > 0.2:
            raise CancelledError

    with pytest.raises(CancelledError):
        Experiment(PAPER).log(uncapped(3), range(2), cancel)
