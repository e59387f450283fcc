from dataclasses import replace

import numpy as np
import pytest

from tests.support.holding import even_route, random_starts, situation_of
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policies import POLICY_NAMES, holds_min, remarks, saving_passenger_min
from unbunch.route.scenario import Connection

PLAN = ControlPlan()
# With instant boarding a bus is at stop j five minutes a stop after its start; minute 0 is 08:00.
MIDNIGHT = -480
EVEN, EARLY = [0, 10, 20, 30, 40], [0, 4, 20, 30, 40]
every_policy = pytest.mark.parametrize("policy", POLICY_NAMES[1:])


def route(stop=1, **changes):
    return even_route(alpha=0, beta=0, stop_changes={stop: changes})


def advise(scenario, starts, plan=PLAN, **optional):
    situation = situation_of(scenario, starts, **{"midnight_min": MIDNIGHT} | optional)
    hold = holds_min(situation, plan)[0]
    return hold, remarks(situation, plan, hold)


@every_policy
def test_a_bus_waits_for_a_full_train(policy):
    scenario = route(connections=(Connection("08:19", 200),))
    hold, phrases = advise(scenario, EVEN, ControlPlan(policy=policy, m=1, n=1))
    assert 4 < hold <= 5
    assert phrases == ("waits for the 08:19 connection",) or policy == "p0-printed"


def test_the_saving_counts_those_who_would_have_waited_for_the_next_bus():
    plain, served = (
        situation_of(scenario, EVEN, midnight_min=MIDNIGHT)
        for scenario in (route(), route(connections=(Connection("08:17", 40),)))
    )
    gain = saving_passenger_min(served, PLAN, 4) - saving_passenger_min(plain, PLAN, 4)
    assert gain == pytest.approx(40 * (25 - 17), rel=1e-3)


@pytest.mark.parametrize(
    "connection",
    [Connection("08:17", 2), Connection("08:22", 100), Connection("08:10", 500)],
    ids=["few passengers", "past the cap", "already in"],
)
def test_a_connection_that_is_not_worth_it_changes_nothing(connection):
    assert advise(route(connections=(connection,)), EVEN) == (0, ())


def test_a_connection_repeats():
    scenario = route(connections=(Connection("06:17", 60, every_min=20),))
    assert advise(scenario, EVEN) == (2.5, ("waits for the 08:17 connection",))


def test_without_a_clock_or_a_policy_no_bus_waits():
    scenario = route(connections=(Connection("08:17", 60),))
    assert advise(scenario, EVEN, midnight_min=None) == (0, ())
    assert advise(scenario, EVEN, ControlPlan(policy="none")) == (0, ())


def test_a_hold_is_cut_so_that_riders_catch_their_train():
    usual, _ = advise(route(), EARLY)
    train = Connection("08:17", 30, "departs")
    hold, phrases = advise(route(2, name="Union", connections=(train,)), EARLY)
    assert 0 < hold < 17 - 14 < usual
    assert phrases == ("kept short for the 08:17 connection at Union",)


def test_a_train_that_the_follower_also_reaches_is_no_concern():
    scenario = route(2, connections=(Connection("08:31", 30, "departs"),))
    assert advise(scenario, EARLY) == advise(route(), EARLY)


@every_policy
@pytest.mark.parametrize(("relief", "expected"), [(40, 1), (39.2, 0), (30, 0)])
def test_no_hold_makes_a_driver_late_for_a_relief(policy, relief, expected):
    plan = ControlPlan(policy=policy)
    hold, phrases = advise(route(), EARLY, plan, relief_min=np.array([relief]))
    assert hold == pytest.approx(expected)
    assert phrases == (f"kept short for the driver's 08:{round(relief)} relief",)


def test_a_relief_allows_for_a_late_bus_getting_later():
    situation = situation_of(even_route(), EARLY)
    relief = situation.arrivals[:, 1, -1] + 2
    assert holds_min(replace(situation, relief_min=relief), PLAN) == pytest.approx(2 * 0.88**5)


def test_a_relief_far_off_changes_nothing():
    assert advise(route(), EARLY, relief_min=np.array([np.inf])) == advise(route(), EARLY)


def test_riders_are_weighted_by_where_they_get_off():
    weights = route(3, transfer_weight=2).rider_weights
    assert weights == pytest.approx([1 + 0.7 * 0.7 * 0.6, 1 + 0.7 * 0.6, 1.6, 1, 1, 1, 1, 1])


@pytest.mark.parametrize("policy", ["p0", "exact"])
def test_a_transfer_stop_ahead_shortens_holds(policy):
    plan = ControlPlan(policy=policy, max_hold_min=10)
    hold, phrases = advise(route(2, name="Union", transfer_weight=3), EARLY, plan)
    assert 0 < hold < advise(route(), EARLY, plan)[0] - 0.2
    assert phrases == ("allows for riders changing at Union",)


def test_cases_with_connections_do_not_affect_each_other():
    changes = {
        1: {"connections": (Connection("08:00", 40, every_min=7),)},
        4: {"connections": (Connection("08:40", 20, "departs"),)},
    }
    scenario, starts = even_route(stop_changes=changes), random_starts(0, 40)
    together = holds_min(situation_of(scenario, starts, midnight_min=MIDNIGHT), PLAN)
    assert together.tolist() == [advise(scenario, row)[0] for row in starts]
    assert (together != holds_min(situation_of(scenario, starts), PLAN)).any()
