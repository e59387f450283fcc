"""Runs the study's experiments on shared mornings, over the machine's cores."""

import math
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from unbunch.holding import stop_skipping
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.problem import Bus, Problem, Solution, Stop, solve
from unbunch.holding.situation import BUS, LEADER, Situation
from unbunch.holding.solvers.methods import Method
from unbunch.paper.trials import GroupTrial, draw_batch, hold_group, join_trials, run_trials
from unbunch.progress import Progress, no_progress, part_of
from unbunch.route.scenario import Scenario
from unbunch.simulation.control.decision_points import DecisionPoint
from unbunch.simulation.experiments.comparison import compare
from unbunch.simulation.experiments.experiment import Experiment, Outcome
from unbunch.simulation.experiments.workers import Workers

Key = TypeVar("Key")

PRINTED: Method = "p0-printed"
DEFAULT: Method = "p0"
METHODS = (PRINTED, DEFAULT)
LOOKS = {PRINTED: 1, DEFAULT: 0, stop_skipping.NAME: 3}
"""Each policy's colour and dash, the same in every chart."""

_FLAT_RATE = 1.7
_MORNINGS_A_TASK = 300
_COSTLY_SHARE = 0.25
_PROBLEMS_A_REPORT = 50


def paper_plan(policy: str, points: Iterable[int], m: int = 3, n: int = 3) -> ControlPlan:
    """A plan with no longest and no shortest hold, as in the paper."""
    return ControlPlan(tuple(map(str, points)), policy, m, n, max_hold_min=math.inf, min_hold_s=0)


@dataclass(frozen=True)
class TrialRunner:
    """The route and the mornings that a part of the study works with."""

    scenario: Scenario
    seed: int
    morning_count: int
    workers: Workers
    progress: Progress = no_progress

    @property
    def fewer_mornings(self) -> range:
        """The first quarter of the mornings, for the slowest experiments."""
        return range(math.ceil(self.morning_count * _COSTLY_SHARE))

    def stage(self, number: int, count: int) -> "TrialRunner":
        """The same, reporting its work as one of some equal stages, counted from 0."""
        return replace(self, progress=part_of(self.progress, number / count, (number + 1) / count))

    def with_flat_demand(self) -> "TrialRunner":
        """The route of Tables 1, 7 and 8, with 1.7 passengers a minute at every stop."""
        stops = tuple(replace(stop, arrival_rate=_FLAT_RATE) for stop in self.scenario.stops)
        return replace(self, scenario=replace(self.scenario, stops=stops))

    def trials(
        self, plans: Mapping[Key, ControlPlan], adds_boarding: bool = False
    ) -> dict[Key, GroupTrial]:
        """Hold the paper's group of buses under each plan, as `hold_group` does."""
        mornings, listed = range(self.morning_count), list(plans.values())
        tasks = [
            (self.scenario, self.seed, mornings[start:][:_MORNINGS_A_TASK], listed, adds_boarding)
            for start in mornings[::_MORNINGS_A_TASK]
        ]
        parts = self.workers.map(run_trials, tasks, self.progress)
        return dict(zip(plans, map(join_trials, zip(*parts, strict=True)), strict=True))

    def problems(self, plan: ControlPlan) -> list[list[Problem]]:
        """The problems that arise on `fewer_mornings`, indexed [bus of the group][morning]."""
        return problems_met(self.scenario, self.seed, self.fewer_mornings, plan)

    def solutions(
        self, jobs: Mapping[Key, tuple[Sequence[Problem], Method]]
    ) -> dict[Key, list[Solution]]:
        """Solve each list of problems by its method."""
        solved = self.workers.map(solve_each, list(jobs.values()), self.progress)
        return dict(zip(jobs, solved, strict=True))

    def whole_mornings(
        self, scenario: Scenario, policies: Sequence[str], points: Sequence[int]
    ) -> dict[str, Outcome]:
        """Control every bus, as `unbunch compare` does, on the fewer mornings."""
        plans = [paper_plan(policy, points) for policy in policies]
        experiment = Experiment(scenario, seed=self.seed)
        outcomes = compare(experiment, plans, self.fewer_mornings, self.progress, self.workers)
        return dict(zip(policies, outcomes, strict=True))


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
