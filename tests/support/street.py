"""Scenarios and mornings for the simulated street."""

import math
from zoneinfo import ZoneInfo

import numpy as np

from unbunch.advising.advisor import Advisor
from unbunch.holding.control_plan import ControlPlan
from unbunch.route.reports import StopEventKind
from unbunch.route.scenario import Scenario, ScenarioStop, load_scenario
from unbunch.simulation.street.conditions import Conditions
from unbunch.simulation.street.morning import draw_morning
from unbunch.simulation.street_source import StreetSource
from unbunch.tracking.observations import StopEvent

PAPER = load_scenario("cta-2006")
START_S = 1_158_148_800.0


def even_route(stop_count=5, *, rate=1.0, variance=0.0, run_time=4.0, alight=0.3, **settings):
    """Stops "1", "2"..., all alike. With no `beta`, nothing makes buses bunch."""
    stops = tuple(
        ScenarioStop(str(number), run_time, variance, rate * (number < stop_count), alight)
        for number in range(1, stop_count + 1)
    )
    settings = {"alpha": 0.1, "beta": 0.0, "headway": 10.0} | settings
    return Scenario("Even", stops=stops, **settings)


def uncapped(*points, policy="p0", **settings):
    settings = {"max_hold_min": math.inf, "min_hold_s": 0.0} | settings
    return ControlPlan(tuple(map(str, points)), policy, **settings)


def street_source(scenario=PAPER, *, seed=1, bus_count=8, **conditions):
    morning = draw_morning(scenario, seed, 0, bus_count, Conditions(**conditions))
    return StreetSource(scenario, morning, START_S, ZoneInfo("America/Chicago"))


def stop_events(observations):
    return [each for each in observations if isinstance(each, StopEvent)]


def calls_in_order(log, morning):
    """(time, bus, stop, kind, load) for every arrival and departure, as a feed would give them."""
    arrivals, departures = log.arrivals[morning].tolist(), log.departures[morning].tolist()
    parts = [
        (arrivals, log.loads[morning].tolist(), StopEventKind.ARRIVAL),
        (departures, log.leaving_loads[morning].tolist(), StopEventKind.DEPARTURE),
    ]
    calls = [
        (times[bus][stop], stop, departures[bus][stop], bus, kind, loads[bus][stop])
        for times, loads, kind in parts
        for bus, stop in np.ndindex(log.arrivals.shape[1:])
    ]
    return [(time, bus, stop, kind, load) for time, stop, _, bus, kind, load in sorted(calls)]


def advisors_holds(scenario, plan, log, morning, clock_min=Conditions.clock_min):
    """What the console's advisor says at each call of a morning, told each event as it happens."""
    advisor, holds = Advisor(scenario, plan), np.zeros(log.arrivals.shape[1:])
    advisor.midnight_min = -clock_min
    for time, bus, stop, kind, load in calls_in_order(log, morning):
        advisor.record(str(bus), stop, kind, time, load)
        if kind is StopEventKind.ARRIVAL:
            holds[bus, stop] = advisor.issue_hold_min(str(bus), stop, time)
    return holds
