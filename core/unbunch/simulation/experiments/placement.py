"""Where to put control points: the best set of each size, judged on fresh mornings."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from unbunch.errors import InputError
from unbunch.holding import stop_skipping
from unbunch.holding.control_plan import LONGEST_HORIZON, ControlPlan
from unbunch.holding.policies import POLICIES
from unbunch.progress import Progress, no_progress, part_of
from unbunch.route.scenario import Scenario
from unbunch.simulation.control.control_room import check_simulated_plan
from unbunch.simulation.experiments.comparison import (
    NO_CONTROL,
    OBJECTIVE,
    SCREENING_MORNINGS,
    best_of,
    compare,
)
from unbunch.simulation.experiments.estimates import Estimate
from unbunch.simulation.experiments.experiment import Experiment, Outcome
from unbunch.simulation.experiments.workers import Workers

MOST_POINTS = 20

_MOST_PLACES_TRIED = 12
_FINALISTS = 4

_Points = tuple[int, ...]


@dataclass(frozen=True)
class Placement:
    """What no control, one point, two points and so on come to, on the same fresh mornings."""

    outcomes: tuple[Outcome, ...]
    """Indexed by the number of control points."""

    @property
    def best(self) -> Outcome:
        """The outcome with as many points as were asked for."""
        return self.outcomes[-1]

    def gains(self, name: str = "delay") -> list[Estimate]:
        """How much of a measure each further point saves."""
        return [fewer.minus(more, name) for fewer, more in pairwise(self.outcomes)]


def place(
    experiment: Experiment,
    plan: ControlPlan,
    count: int,
    mornings: int = 200,
    progress: Progress = no_progress,
    workers: Workers | None = None,
    widens_horizon: bool = False,
) -> Placement:
    """Find the best `count` control points for the rest of a plan. Raises `InputError`.

    With `widens_horizon`, larger values of m and n are also tried, at the points found.
    """
    _check(experiment.scenario, replace(plan, control_points=()), count)
    if workers is None:
        with Workers() as own:
            return place(experiment, plan, count, mornings, progress, own, widens_horizon)
    search = _Search(experiment, plan, workers)
    # A run takes longer the more points it has.
    bounds = 0.8 * (np.arange(count + 1) / count) ** 2
    plans = [NO_CONTROL]
    for size, (start, end) in enumerate(pairwise(bounds.tolist()), start=1):
        plans.append(search.add_point(part_of(progress, start, end, f"placing point {size}")))
    if widens_horizon and POLICIES[plan.policy].weighs_riders:
        widening = part_of(progress, 0.8, 0.9, "trying longer horizons")
        best = best_of(experiment, _wider(plans[-1]), widening, workers)
        plans = [replace(each, m=best.m, n=best.n) for each in plans]
    judging = part_of(progress, 0.9, 1, "judging on fresh mornings")
    return Placement(tuple(compare(experiment, plans, mornings, judging, workers)))


def holdable_stops(scenario: Scenario) -> list[int]:
    """The indices of the stops where a bus may be held. The last never is one."""
    return [index for index, stop in enumerate(scenario.stops[:-1]) if stop.can_hold]


def _wider(plan: ControlPlan) -> list[ControlPlan]:
    counts = {(plan.m, min(plan.n * times, LONGEST_HORIZON)) for times in (1, 2)}
    counts |= {(min(m + 1, LONGEST_HORIZON), n) for m, n in counts}
    return [replace(plan, m=m, n=n) for m, n in sorted(counts)]


def _check(scenario: Scenario, plan: ControlPlan, count: int) -> None:
    check_simulated_plan(plan, scenario)
    allowed = len(holdable_stops(scenario))
    if not 1 <= count <= MOST_POINTS:
        raise InputError(f"the number of control points must be 1 to {MOST_POINTS}, not {count}")
    if count > allowed:
        stops = f"{allowed} stop{'s' * (allowed != 1)}"
        raise InputError(f"{scenario.name}: a bus may wait at only {stops}, not {count}")
    if plan.policy in ("none", stop_skipping.NAME):
        raise InputError(f"{plan.policy} has no control points to place")


class _Search:
    """Adds the best further point, then shifts each point while that helps.

    Points are positions among the stops where a bus may wait. With many stops, a spread of them is
    tried first, and shifts start long and end at one stop.
    """

    def __init__(self, experiment: Experiment, plan: ControlPlan, workers: Workers) -> None:
        self._experiment, self._plan = experiment, plan
        self._workers = workers
        self._stops = holdable_stops(experiment.scenario)
        self._scores: dict[_Points, float] = {}
        self._best: _Points = ()

    def add_point(self, progress: Progress) -> ControlPlan:
        self._scores.clear()
        free = [point for point in range(len(self._stops)) if point not in self._best]
        stride = -(-len(free) // _MOST_PLACES_TRIED)
        self._try(((*self._best, new) for new in self._spread(free)), part_of(progress, 0, 0.4))
        done, shift = 0.4, -(-stride // 2)
        while shift:
            before, step = self._leading()[0], (0.8 - done) / 2
            self._try(self._shifted(before, shift), part_of(progress, done, done + step))
            done, shift = done + step, shift if self._leading()[0] != before else shift // 2
        finalists = {self._plan_at(points): points for points in self._leading()[:_FINALISTS]}
        final = part_of(progress, 0.8, 1)
        winner = best_of(self._experiment, list(finalists), final, self._workers)
        self._best = finalists[winner]
        return winner

    def _spread(self, free: list[int]) -> list[int]:
        """Some of the points, closer together where passengers board and running times vary."""
        if len(free) <= _MOST_PLACES_TRIED:
            return free
        scenario, stops = self._experiment.scenario, np.array(self._stops)[free]
        amounts = np.ones(len(scenario.stops)), scenario.arrival_rates, scenario.run_time_variances
        passed = sum(np.cumsum(each)[stops] / max(each.sum(), 1e-9) for each in amounts)
        marks = np.linspace(0, np.max(passed), _MOST_PLACES_TRIED)
        return [free[place] for place in np.unique(np.searchsorted(passed, marks))]

    def _shifted(self, points: _Points, shift: int) -> Iterable[_Points]:
        for point in points:
            for moved in (point - shift, point + shift):
                if 0 <= moved < len(self._stops) and moved not in points:
                    yield tuple(moved if other == point else other for other in points)

    def _try(self, candidates: Iterable[_Points], progress: Progress) -> None:
        new = sorted({tuple(sorted(points)) for points in candidates} - self._scores.keys())
        plans = [self._plan_at(points) for points in new]
        outcomes = compare(self._experiment, plans, SCREENING_MORNINGS, progress, self._workers)
        for points, outcome in zip(new, outcomes, strict=True):
            self._scores[points] = outcome.mean(OBJECTIVE)

    def _leading(self) -> list[_Points]:
        return sorted(self._scores, key=self._scores.__getitem__)

    def _plan_at(self, points: _Points) -> ControlPlan:
        stops = self._experiment.scenario.stops
        return replace(self._plan, control_points=tuple(stops[self._stops[p]].id for p in points))
