import math
from dataclasses import asdict, replace

import pytest

from tests.support.holding import TOY
from unbunch.errors import InputError
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.problem import Bus, Problem, Stop


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"beta": 0.1, "stops": [Stop(1, 0, 0, 0), Stop(10, 0, 5, 5)]}, "stop 1: .* faster"),
        ({"stops": [Stop(-1, 0, 0, 0)]}, "stop 0: arrival_rate"),
        ({"stops": [Stop(1, 41, 0, 0)]}, "stop 0: alight_fraction must be from 0 to 1"),
        ({"stops": [Stop(1, 0, -2, 0)]}, "stop 0: run_time"),
        ({"stops": [Stop(1, 0, 0, math.inf)]}, "stop 0: leader_departure"),
        ({"stops": []}, "number of stops"),
        ({"buses": []}, "number of buses"),
        ({"buses": [Bus(1, 1)] * 11}, "number of buses must be from 1 to 10"),
        ({"buses": [Bus(math.nan, 1)]}, "bus 1: arrival"),
        ({"buses": [Bus(1, 1), Bus(2, -1)]}, "bus 2: load"),
        ({"follower_arrival": math.nan}, "follower_arrival"),
        ({"max_hold": -1}, "max_hold"),
        ({"alpha": -1}, "alpha"),
    ],
)
def test_impossible_values_are_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        replace(TOY, **changes)


def test_a_problem_survives_a_trip_through_plain_values():
    assert Problem.from_dict(asdict(TOY)) == TOY


@pytest.mark.parametrize("name", ["min_layover_min", "max_early_min", "max_late_min"])
def test_terminal_limits_cannot_be_negative(name):
    with pytest.raises(InputError, match="0 or more"):
        ControlPlan(**{name: -1})
