"""The holding problems that a trial meets, solved one at a time so that each step shows."""

import time
from collections.abc import Sequence
from dataclasses import replace

from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.problem import Bus, Problem, Stop
from unbunch.holding.situation import BUS, LEADER, Situation
from unbunch.holding.solver import Solution, solve
from unbunch.holding.solvers.methods import Method
from unbunch.paper.trials import draw_batch, hold_group
from unbunch.progress import Progress, no_progress
from unbunch.route.scenario import Scenario
from unbunch.simulation.control.decision_points import DecisionPoint

_PROBLEMS_A_REPORT = 50


def problems_met(
    scenario: Scenario, seed: int, mornings: range, plan: ControlPlan
) -> list[list[Problem]]:
    """[bus of the group][morning], under a plan with one control point."""
    met: dict[tuple[int, int], Problem] = {}

    def note(question: DecisionPoint, situation: Situation) -> None:
        for case, key in enumerate(zip(question.buses, question.mornings, strict=True)):
            met[key] = _problem(situation, case, plan)

    hold_group(draw_batch(scenario, seed, mornings), plan, note)
    problems = [met[key] for key in sorted(met)]
    return [problems[run * len(mornings) :][: len(mornings)] for run in range(plan.m)]


def solve_each(
    problems: Sequence[Problem], method: Method, progress: Progress = no_progress
) -> list[Solution]:
    """Each problem's solution, timed in CPU seconds like the paper's measure 5."""
    solve(problems[0], method)  # The first call imports the solver.
    solutions = list[Solution]()
    for problem in problems:
        if len(solutions) % _PROBLEMS_A_REPORT == 0:
            progress(len(solutions) / len(problems), "solving")
        started_s = time.thread_time()
        solution = solve(problem, method)
        solutions.append(replace(solution, seconds=time.thread_time() - started_s))
    return solutions


def _problem(situation: Situation, case: int, plan: ControlPlan) -> Problem:
    scenario, point = situation.scenario, situation.stop
    left = situation.departures[case, LEADER].tolist()
    stops = [
        Stop(stop.arrival_rate, stop.alight_fraction, stop.run_time, departure)
        for stop, departure in zip(scenario.stops, left, strict=True)
    ]
    *arrivals, follower = situation.arrivals[case, BUS:, point].tolist()
    buses = list(map(Bus, arrivals, situation.loads[case, BUS:, point].tolist()))
    return Problem(scenario.alpha, scenario.beta, stops[point:][: plan.n + 1], buses, follower)
