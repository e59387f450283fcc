"""`joint` with a fixed fleet and the terminal as a control point, with and without its price on
bus time, beside P0. Name routes to run only those.

The fleet is the least that covers a round trip and the least layover, so there is little slack.
The advisor believes either the true demand or a third of it, and estimates loads to match. The
price was chosen on another seed, on `paper` and `capmetro-801`.
"""

import math
import sys
from dataclasses import replace
from unittest import mock

from joint import DATA, RECORDINGS, SEED, route

from unbunch.holding.control_plan import ControlPlan
from unbunch.simulation.control.observed_state import ObservedState
from unbunch.simulation.experiments.experiment import Experiment, outcome_of
from unbunch.simulation.street.conditions import Conditions, Fleet, WhatIf

MORNINGS = range(100)
CAPACITY = 70


def believing(share):
    """What a control room knows that takes demand to be a share of what it is."""

    class Believed(ObservedState):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.scenario = WhatIf(share).applied_to(self.scenario)

        @property
        def loads(self):
            return super().loads * share

    return mock.patch("unbunch.simulation.control.control_room.ObservedState", Believed)


def report(name):
    scenario, points = route(name)
    if name == "paper":
        scenario = WhatIf(0.5).applied_to(scenario)  # At full demand, 70 places are too few.
    plan = ControlPlan(tuple(dict.fromkeys((scenario.stops[0].id, *points))), "joint")
    size = math.ceil((2 * scenario.even_arrivals[-1] + plan.min_layover_min) / scenario.headway)
    conditions = Conditions(fleet=Fleet(size), capacity=CAPACITY, overtaking=True)
    experiment = Experiment(scenario, conditions, SEED)
    plans = replace(plan, policy="p0"), replace(plan, parameters={"fleet_weight": 0}), plan
    for share in 1, 1 / 3:
        with believing(share):
            p0, free, priced = (outcome_of(experiment, each, MORNINGS) for each in plans)
        cells = [
            f"{o.mean('delay'):5.2f} / {o.mean('hold_per_trip'):.1f}" for o in (p0, free, priced)
        ]
        changes = (priced.minus(other, "delay") for other in (free, p0))
        cells += [f"{each.mean:+.3f} +- {each.margin:.3f}" for each in changes]
        print(f"{name:<14} {share:4.2f}", *cells, sep="   ", flush=True)


def main():
    print("Route, share of demand believed; delay / minutes held a trip, for P0, for joint with")
    print("no price and for joint; then joint's delay less that with no price, and less P0's")
    names = ["paper", "long-headway", *(RECORDINGS if DATA.exists() else ())]
    for name in sys.argv[1:] or names:
        report(name)


if __name__ == "__main__":
    main()
