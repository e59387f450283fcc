import math
from dataclasses import replace

import numpy as np
import pytest

from tests.support.holding import even_route, random_starts, situation_of
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.joint import JointModel
from unbunch.holding.policies import followers_needed, holds_min, stops_read
from unbunch.route.scenario import load_scenario
from unbunch.simulation.experiments.comparison import compare
from unbunch.simulation.experiments.experiment import Experiment
from unbunch.simulation.street.conditions import Conditions, Fleet, WhatIf

JOINT = ControlPlan(policy="joint", max_hold_min=math.inf, min_hold_s=0)
EARLY = [0, 5, 20, 30, 40, 50]


def hold(scenario, starts, plan=JOINT, **where):
    return holds_min(situation_of(scenario, starts, **where), plan)[0]


def test_the_model_moves_buses_as_the_forecast_does():
    scenario = even_route(rate=0.8)
    starts = np.arange(0.0, 70, 10)
    delays = np.array([0, 0.5, -1, 0, 1, 0.3, 0])
    before, after = (situation_of(scenario, each) for each in (starts, starts + delays))
    gaps = [each.arrivals[:, 1:] - each.departures[:, :-1] for each in (before, after)]
    pushes = np.zeros((1, 6, 8))
    pushes[0, :, 0] = delays[1:]
    assert JointModel(scenario, (0,), 0, 6, 0.5).gap_changes(pushes) == pytest.approx(
        gaps[1] - gaps[0]
    )


def test_even_buses_are_left_alone():
    assert hold(even_route(), np.arange(0, 60, 10), ControlPlan(policy="joint"), stop=3) == 0


def test_a_bus_with_nobody_behind_is_not_held():
    assert hold(even_route(), [0, 2]) == 0


def test_a_hold_is_put_off_to_a_control_point_where_the_bus_is_empty():
    changes = {1: {"alight_fraction": 0}, 2: {"alight_fraction": 1}, 0: {"arrival_rate": 8}}
    scenario = even_route(rate=0.5, beta=0.01, stop_changes=changes)
    alone, with_later_point = (hold(scenario, EARLY, control_stops=c) for c in [(1,), (1, 2)])
    assert with_later_point < alone - 0.5


def test_it_sees_demand_beyond_the_horizon_of_p0():
    scenario = even_route(rate=0, stop_changes={0: {"arrival_rate": 0.2}, 6: {"arrival_rate": 3}})
    assert hold(scenario, EARLY, replace(JOINT, policy="p0")) == 0
    assert hold(scenario, EARLY) > 3


def test_a_transfer_stop_ahead_shortens_the_hold():
    weighted = even_route(stop_changes={2: {"transfer_weight": 10}})
    assert hold(weighted, EARLY) < hold(even_route(), EARLY) - 0.2


def test_it_asks_for_the_whole_line_and_enough_followers():
    assert (stops_read(JOINT, even_route(), 1), followers_needed(JOINT)) == ((0, 7, 7), 4)
    assert stops_read(ControlPlan(), even_route(), 1) == (1, 1, 4)
    assert followers_needed(ControlPlan()) == 3


@pytest.mark.parametrize("rate", [0.01, 1, 8])
def test_a_long_line_with_a_control_point_at_every_stop_gets_sane_holds(rate):
    situation = situation_of(even_route(400, rate), random_starts(0, 3), 5, tuple(range(400)))
    holds = holds_min(situation, JOINT)
    assert ((holds >= 0) & (holds <= 30)).all()


def test_on_short_headways_with_many_stops_it_beats_p0():
    scenario = even_route(20, rate=1.2, beta=0.06)
    stops = tuple(replace(stop, run_time=1.5, run_time_variance=0.15) for stop in scenario.stops)
    experiment = Experiment(replace(scenario, stops=stops, headway=4, headway_spread=1), seed=5)
    plans = [ControlPlan(("4", "11"), policy) for policy in ("joint", "p0")]
    joint, p0 = compare(experiment, plans, 30)
    assert joint.minus(p0, "delay").high < 0
    assert joint.minus(p0, "journey").high < 0


def test_with_a_fixed_fleet_it_spares_the_layovers():
    scenario = WhatIf(demand_factor=0.5).applied_to(load_scenario("cta-2006"))
    experiment = Experiment(scenario, Conditions(fleet=Fleet(19)), seed=3)
    plan = ControlPlan(("1", "3", "7"), "joint")
    plans = plan, replace(plan, parameters={"fleet_weight": 0})
    priced, free = compare(experiment, plans, 120)
    assert priced.minus(free, "hold_per_trip").high < 0
    assert priced.minus(free, "delay").high < 0


def test_bus_time_is_priced_only_where_the_first_stop_is_a_control_point():
    def holds(*points):
        plans = JOINT, replace(JOINT, parameters={"fleet_weight": 0})
        return [hold(even_route(), EARLY, plan, stop=2, control_stops=points) for plan in plans]

    priced, free = holds(2)
    assert priced == free
    priced, free = holds(0, 2)
    assert 0 < priced < free
