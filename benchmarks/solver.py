"""P0 beside SCIP on the paper's full formulation: the same problems, in one run.

Needs pyscipopt. Both sides are timed in CPU seconds, building and solving, from the same
`Problem`. A SCIP run that reaches its time limit counts as the limit, which favours SCIP.
"""

import time
from statistics import median

import numpy as np
import pyscipopt

from unbunch.holding.problem import Bus, Problem, Stop, solve
from unbunch.route.scenario import load_scenario

# m and n, the number of problems, and how many times faster P0 should be
SIZES = ((3, 30, 50), (10, 5, 1000))
GAP_PROBLEMS = 200
SCIP_LIMIT_S = 20
ROUTE = load_scenario("cta-2006")


def draw_problem(random, size):
    """Buses 7 to 11 minutes apart at a stop of the paper's route, behind a leader on time."""
    first = random.integers(len(ROUTE.stops) - size)
    stops, left = [], 0.0
    for stop in ROUTE.stops[first : first + size + 1]:
        run_time = stop.run_time if stops else 0.0
        left += run_time + ROUTE.alpha + ROUTE.beta * stop.arrival_rate * ROUTE.headway
        stops.append(Stop(stop.arrival_rate, stop.alight_fraction, run_time, left))
    *arrivals, follower = np.cumsum(random.uniform(7, 11, size + 1)).tolist()
    buses = [Bus(arrival, random.uniform(5, 55)) for arrival in arrivals]
    return Problem(ROUTE.alpha, ROUTE.beta, stops, buses, follower)


def unheld_gaps(problem):
    """[bus][stop], the follower included."""
    ahead, gaps = [stop.leader_departure for stop in problem.stops], []
    for arrival in [*(bus.arrival for bus in problem.buses), problem.follower_arrival]:
        gaps.append([])
        for j, stop in enumerate(problem.stops):
            arrival = ahead[j - 1] + stop.run_time if j else arrival
            gaps[-1].append(arrival - ahead[j])
            ahead[j] += (gaps[-1][j] + problem.alpha) / (1 - problem.beta * stop.arrival_rate)
    return gaps


def scip_model(problem, is_relaxed):
    """Equations (1) to (14) with the follower, every arrival and departure a variable."""
    model = pyscipopt.Model()
    ahead, cost = [stop.leader_departure for stop in problem.stops], 0
    buses = [*problem.buses, Bus(problem.follower_arrival, 0)]
    for i, (bus, unheld) in enumerate(zip(buses, unheld_gaps(problem), strict=True)):
        hold = model.addVar(ub=None if i < len(problem.buses) else 0)
        departures = []
        for j, stop in enumerate(problem.stops):
            arrival, departure, dwell, boarders = (model.addVar(lb=None) for _ in range(4))
            held, rate = hold if j == 0 else 0, stop.arrival_rate
            model.addCons(arrival == (departures[-1] + stop.run_time if j else bus.arrival))
            model.addCons(boarders == rate * (departure - held - ahead[j]))
            model.addCons(dwell == problem.alpha + problem.beta * boarders)
            model.addCons(departure == arrival + dwell + held)
            if i > 0:
                model.addCons(arrival - ahead[j] >= (min(0, unheld[j]) if is_relaxed else 0))
            if j == 0:
                load, staying = model.addVar(lb=None), bus.load * (1 - stop.alight_fraction)
                model.addCons(load == staying + rate * (departure - ahead[j]))
                cost += hold * (load - rate * hold / 2)
            cost += rate / 2 * (arrival - ahead[j]) ** 2
            departures.append(departure)
        ahead = departures
    bound = model.addVar(lb=None)
    model.addCons(bound >= cost)
    model.setObjective(bound)
    return model


def run_scip(problem, is_relaxed):
    """The least cost, or None if SCIP did not prove one in time."""
    model = scip_model(problem, is_relaxed)
    model.hideOutput()
    model.setParams({"limits/time": SCIP_LIMIT_S, "limits/gap": 1e-4, "timing/clocktype": 1})
    model.optimize()
    return model.getObjVal() if model.getStatus() in ("optimal", "gaplimit") else None


def timed(function, *arguments):
    started = time.process_time()
    return function(*arguments), time.process_time() - started


def compare(size, count, target):
    random = np.random.default_rng(size)
    problems = [draw_problem(random, size) for _ in range(count)]
    ours = [timed(solve, problem) for problem in problems]
    theirs = [timed(run_scip, p, s.relaxed) for p, (s, _) in zip(problems, ours, strict=True)]
    our_s, their_s = (median(seconds for _, seconds in runs) for runs in (ours, theirs))
    print(
        f"m = n = {size}, median of {count}: p0 {our_s * 1e3:.2f} ms, SCIP {their_s * 1e3:,.0f} ms:"
        f" {their_s / our_s:,.0f} times faster (target {target:,})"
    )
    proved = [(p, cost) for p, (cost, _) in zip(problems, theirs, strict=True) if cost is not None]
    print(f"  SCIP finished {len(proved)} of them within its limit of {SCIP_LIMIT_S} s")
    if proved:
        worst = max(abs(solve(problem, "exact").cost / cost - 1) for problem, cost in proved)
        print(f"  exact is within {worst:.4%} of SCIP's cost on those")


def report_gap(size):
    random = np.random.default_rng(100 + size)
    problems = [draw_problem(random, size) for _ in range(GAP_PROBLEMS)]
    pairs = [(solve(problem), solve(problem, "exact")) for problem in problems]
    gaps = [p0.cost / exact.cost - 1 for p0, exact in pairs]
    print(
        f"  p0 above exact, of {GAP_PROBLEMS}: median {median(gaps):.3%}, worst {max(gaps):.3%};"
        f" median {median(p0.iterations for p0, _ in pairs):g} steps;"
        f" {sum(p0.relaxed for p0, _ in pairs)} relaxed"
    )


def main():
    # Neither side pays for its imports or its first call.
    warm_up = draw_problem(np.random.default_rng(0), 3)
    run_scip(warm_up, solve(warm_up).relaxed)
    for size, count, target in SIZES:
        compare(size, count, target)
        report_gap(size)


if __name__ == "__main__":
    main()
