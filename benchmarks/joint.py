"""`joint` beside P0 and every tuned rival, on six unlike routes. Name routes to run only those.

Every policy meets the same mornings, with the default cap and least hold. The rivals are tuned
for each route on other mornings. `joint` is not tuned: its constants were chosen on another seed,
and of these routes only the paper's had a part in that. Three routes are calibrated at run time
from ../shared/data, and are left out where that is absent.
"""

import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from unbunch.advising.advisor import Advisor
from unbunch.advising.control_points import propose_control_points
from unbunch.holding.control_plan import ControlPlan
from unbunch.route.reports import StopEventKind
from unbunch.route.scenario import SCENARIO_FORMAT, Scenario, ScenarioStop, load_scenario
from unbunch.simulation.experiments.comparison import compare, tune
from unbunch.simulation.experiments.experiment import Experiment
from unbunch.simulation.experiments.workers import Workers

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
SEED = 2006
MORNINGS = 250
DECISION_LIMIT_MS = 50
OTHERS = ("p0", "threshold", "even-headway", "daganzo", "xuan", "bartholdi")
MEASURES = ("delay", "journey")
AUSTIN = DATA / "capmetro-801"
RECORDINGS = {
    "capmetro-801": (
        AUSTIN / "vehicle_positions_2016-12-16.csv",
        *("--gtfs", AUSTIN / "gtfs.zip", "--route", "801", "--direction", "0"),
    ),
    "cta-66": (DATA / "cta-66", "--direction", "Westbound"),
    "mbta-1": (DATA / "mbta-1" / "arrival_departure_2018-10-01.csv", "--direction", "Inbound"),
}


def made_up_route(name, stop_count, headway, run_time, rate, alight_fraction):
    """Links and demand vary about the given means; running times by 25% from trip to trip."""
    random = np.random.default_rng(stop_count)
    run_times = np.append(0, run_time * random.uniform(0.5, 1.5, stop_count - 1))
    rates = np.append(rate * random.uniform(0.2, 1.8, stop_count - 1), 0)
    stops = tuple(
        ScenarioStop(str(j + 1), run_times[j], (run_times[j] / 4) ** 2, rates[j], alight_fraction)
        for j in range(stop_count)
    )
    return Scenario(name, 0.1, 0.06, headway, stops, headway_spread=headway / 4)


def route(name):
    """A scenario and its control points."""
    if name == "paper":
        return load_scenario("cta-2006"), ("3", "7")
    if name == "short-headway":
        return made_up_route(name, 30, 3.5, 1.4, 1.3, 0.15), ("5", "12", "19")
    if name == "long-headway":
        return made_up_route(name, 15, 18, 5, 0.7, 0.25), ("4", "8")
    command = [sys.executable, "-m", "unbunch_gui", "calibrate", *RECORDINGS[name]]
    text = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    scenario = SCENARIO_FORMAT.parse(text, name)
    return scenario, propose_control_points(scenario)


def slowest_decision_ms(experiment, plan):
    """Through the console's advisor over one morning, forecast and first set-up included."""
    log, advisor = experiment.log(plan, range(1)), Advisor(experiment.scenario, plan)
    calls = list(np.ndindex(log.arrivals.shape[1:]))
    events = [(log.departures[0][call], False, *call) for call in calls]
    events += [(log.arrivals[0][call], True, *call) for call in calls]
    slowest_s = 0.0
    for now_min, is_arrival, bus, stop in sorted(events):
        kind = StopEventKind.ARRIVAL if is_arrival else StopEventKind.DEPARTURE
        advisor.record(str(bus), stop, kind, now_min)
        if is_arrival:
            started = time.process_time()
            advisor.issue_hold_min(str(bus), stop, now_min)
            slowest_s = max(slowest_s, time.process_time() - started)
    return slowest_s * 1e3


def verdict(difference):
    if not difference.is_significant:
        return "level"
    return "better" if difference.mean < 0 else "WORSE"


def report(name, workers):
    """Print one route's table. Returns the verdicts, and the slowest decision."""
    scenario, points = route(name)
    experiment, plan = Experiment(scenario, seed=SEED), ControlPlan(points, "joint")
    slowest_ms = slowest_decision_ms(experiment, plan)
    others = [tune(experiment, replace(plan, policy=each), workers=workers) for each in OTHERS]
    joint, *outcomes = compare(experiment, [plan, *others], MORNINGS, workers=workers)
    print(
        f"\n{name}: {len(scenario.stops)} stops, a bus every {scenario.headway:g} min, "
        f"{len(points)} control points. Minutes, then joint's difference with its 95% interval"
    )
    print(f"  {'joint':<13}" + "".join(f"{m} {joint.mean(m):6.2f}{'':26}" for m in MEASURES))
    verdicts = []
    for outcome in outcomes:
        row = f"  {outcome.plan.policy:<13}"
        for measure in MEASURES:
            less = joint.minus(outcome, measure)
            verdicts.append(verdict(less))
            row += f"{measure} {outcome.mean(measure):6.2f} "
            row += f"{less.mean:+.3f} +- {less.margin:.3f} {verdicts[-1]:<9}"
        print(row, outcome.plan.parameters or "", flush=True)
    return verdicts, slowest_ms


def main():
    names = ["paper", "short-headway", "long-headway", *(RECORDINGS if DATA.exists() else ())]
    with Workers() as workers:
        results = [report(name, workers) for name in sys.argv[1:] or names]
    verdicts = [each for route_verdicts, _ in results for each in route_verdicts]
    swept = sum(set(route_verdicts) == {"better"} for route_verdicts, _ in results)
    print(
        f"\nOf {len(verdicts)} comparisons joint is better in {verdicts.count('better')} (target: "
        f"most) and worse in {verdicts.count('WORSE')} (target: 0)."
        f"\nIt beats every other policy in both measures on {swept} of {len(results)} routes."
        f"\nSlowest decision: {max(ms for _, ms in results):.1f} ms (target {DECISION_LIMIT_MS})"
    )


if __name__ == "__main__":
    main()
