"""The planner's fast path: its speed beside the console's advisor, placement, and scaling.

Times are by the wall clock, and include drawing the mornings. The advisor is timed twice: in closed
loop as `unbunch advise -` runs it, and bare, on stop events that have been prepared for it.
"""

import itertools
import math
import time
import tracemalloc
from dataclasses import replace

import numpy as np
from closed_loop import through_stream

from unbunch.advising.advisor import Advisor
from unbunch.holding.control_plan import ControlPlan
from unbunch.route.reports import StopEventKind
from unbunch.route.scenario import load_scenario
from unbunch.simulation.experiments.comparison import compare
from unbunch.simulation.experiments.experiment import Experiment
from unbunch.simulation.experiments.placement import place
from unbunch.simulation.experiments.workers import Workers, core_count

ROUTE = load_scenario("cta-2006")
PLAN = ControlPlan(("3", "7"), max_hold_min=math.inf)
MORNINGS = 200
# A new seed for each timing, so that none finds its mornings already drawn.
SEEDS = itertools.count(1)


def seconds(work):
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def run(route=ROUTE, plan=PLAN, mornings=MORNINGS, cores=None):
    with Workers(cores) as workers:
        compare(Experiment(route, seed=next(SEEDS)), [plan], mornings, workers=workers)


def best_seconds(repeats=3, **settings):
    return min(seconds(lambda: run(**settings))[0] for _ in range(repeats))


def peak_megabytes(**settings):
    tracemalloc.start()
    run(cores=1, **settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def stop_events(log, morning):
    """In time order. At one instant, a leader leaves before its follower arrives."""
    parts = [
        (log.arrivals[morning], log.loads[morning], StopEventKind.ARRIVAL),
        (log.departures[morning], log.leaving_loads[morning], StopEventKind.DEPARTURE),
    ]
    return sorted(
        (float(times[bus, stop]), bus, stop, kind, float(loads[bus, stop]))
        for times, loads, kind in parts
        for bus, stop in np.ndindex(times.shape)
    )


def advise(events, shape):
    advisor, holds = Advisor(ROUTE, PLAN), np.zeros(shape)
    for time_min, bus, stop, kind, load in events:
        advisor.record(str(bus), stop, kind, time_min, load)
        if kind is StopEventKind.ARRIVAL:
            holds[bus, stop] = advisor.issue_hold_min(str(bus), stop, time_min)
    return holds


def report_speed():
    fast_s = best_seconds()
    log = Experiment(ROUTE).log(PLAN, range(MORNINGS))
    mornings = [stop_events(log, morning) for morning in range(MORNINGS)]
    loop_s, holds = seconds(lambda: [advise(events, log.held.shape[1:]) for events in mornings])
    worst_s = np.abs(np.array(holds) - log.advised).max() * 60
    print(f"{MORNINGS} mornings of p0: {fast_s:.2f} s (target: at most 1)")
    closed_s, _ = seconds(lambda: through_stream(PLAN, range(MORNINGS)))
    for name, took_s in (("in closed loop", closed_s), ("bare", loop_s)):
        print(f"the advisor, {name}: {took_s:.1f} s, {took_s / fast_s:.0f} times (at least 30)")
    print(f"largest difference between their holds: {worst_s:.1g} s")
    print(f"one morning: {best_seconds(mornings=1) * 1000:.0f} ms")
    return fast_s


def report_placement():
    took_s, placement = seconds(lambda: place(Experiment(ROUTE), PLAN, 2, widens_horizon=True))
    best = placement.best.plan
    print(f"best pair: {', '.join(best.control_points)} in {took_s:.1f} s (at most 20)")
    plans = [PLAN, best, replace(best, m=PLAN.m, n=PLAN.n)]
    papers, *found = compare(Experiment(ROUTE, seed=next(SEEDS)), plans, 1000)
    for outcome in found:
        cut, margin = (part / papers.mean("delay") for part in papers.minus(outcome, "delay"))
        print(
            f"  with m = {outcome.plan.m}, n = {outcome.plan.n}, on 1,000 fresh mornings: delay "
            f"{cut:.1%} ± {margin:.1%} below the paper's 3, 7 (at least 3.5%)"
        )


def finer_route(times):
    """The same street, with each link and each stop's demand split."""
    stops = [
        replace(
            stop,
            id=stop.id if part == times - 1 else f"{stop.id}.{part}",
            run_time=stop.run_time / times,
            run_time_variance=stop.run_time_variance / times,
            arrival_rate=stop.arrival_rate / times,
            alight_fraction=1 - (1 - stop.alight_fraction) ** (1 / times),
        )
        for stop in ROUTE.stops
        for part in range(times)
    ]
    return replace(ROUTE, stops=tuple(stops))


def longer_route(times):
    """The route, end to end with copies of itself."""
    stops = [
        replace(stop, id=f"{lap}.{stop.id}" if lap else stop.id, run_time=stop.run_time or 5.0)
        for lap in range(times)
        for stop in ROUTE.stops
    ]
    return replace(ROUTE, stops=tuple(stops))


def report_scaling(base_s):
    base_mb = peak_megabytes()
    print(f"peak memory: {base_mb:.0f} MB. Ten times as much (linear is 10 times):")
    for name, settings in {
        "mornings": {"mornings": 10 * MORNINGS},
        "mornings, one core": {"mornings": 10 * MORNINGS, "cores": 1},
        "stops, same street": {"route": finer_route(10)},
        "stops, longer street": {"route": longer_route(10)},
    }.items():
        took_s = best_seconds(repeats=1, **settings)
        megabytes = peak_megabytes(**{k: v for k, v in settings.items() if k != "cores"})
        print(f"  {name}: time {took_s / base_s:.1f} times, memory {megabytes / base_mb:.1f} times")


if __name__ == "__main__":
    print(f"{core_count()} cores")
    base_s = report_speed()
    report_placement()
    report_scaling(base_s)
