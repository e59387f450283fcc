"""Tries a study's plans: on one morning at once, then on more and more."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

from unbunch.calibration.demand_level import plausible_demands
from unbunch.holding.control_plan import ControlPlan
from unbunch.planning.plan_study import THIS_PLAN, Contender, PlanStudy
from unbunch.progress import Progress, no_progress, part_of
from unbunch.simulation.control.control_room import SIMULATED_POLICIES
from unbunch.simulation.experiments.comparison import tune
from unbunch.simulation.experiments.experiment import Experiment, Outcome, join, outcome_of
from unbunch.simulation.street.call_log import CallLog

T = TypeVar("T")

EARLY_MORNINGS = 20
_RANGE_MORNINGS = 60

# Counted in stops times mornings; about 100 MB.
_CACHE_ROOM = 2_000_000
_LOG_WEIGHT = 100


@dataclass(frozen=True, eq=False)
class PlanTrial:
    """What is known of one plan so far."""

    contender: Contender
    outcome: Outcome
    """Its plan has the parameters that were used."""
    shown: CallLog
    """The calls of the morning that the diagrams show."""
    shown_outcome: Outcome
    is_tuned: bool
    """False while a rule runs on parameters that have yet to be tuned for it."""

    def is_complete(self, study: PlanStudy) -> bool:
        """Whether it is tuned and has met all of a study's mornings."""
        return self.is_tuned and self.outcome.morning_count == study.mornings


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A study's results so far. Plans that have none yet are missing."""

    study: PlanStudy
    morning: int = 0
    """The number of the morning that the diagrams show."""
    trials: Mapping[str, PlanTrial] = field(default_factory=dict)
    other_demands: tuple[float, ...] | None = None
    """Where demand is a guess: the share by which the plan changes delay at less and at more."""

    @property
    def in_order(self) -> list[PlanTrial]:
        """No control, the plan in hand, then the pinned plans."""
        names = (contender.name for contender in self.study.contenders)
        return [self.trials[name] for name in names if name in self.trials]

    @property
    def own(self) -> PlanTrial:
        """The plan in hand."""
        return self.trials[THIS_PLAN]

    @property
    def baseline(self) -> PlanTrial:
        return self.trials[self.study.baseline]

    @property
    def is_final(self) -> bool:
        """Whether every plan is tuned and has met every morning, at each demand."""
        complete = sum(trial.is_complete(self.study) for trial in self.trials.values())
        return complete == len(self.study.contenders) and not self.awaits_other_demands

    @property
    def awaits_other_demands(self) -> bool:
        return self.study.scenario.demand_is_estimated and self.other_demands is None

    def with_trial(self, trial: PlanTrial) -> "Evaluation":
        return replace(self, trials={**self.trials, trial.contender.name: trial})


class Evaluator:
    """Remembers what it has run, so that a plan which has not changed costs nothing.

    Several threads may use one.
    """

    def __init__(self) -> None:
        self._cache = _Cache()
        self._last_tunings: dict[str, dict[str, float]] = {}

    def first_look(
        self, study: PlanStudy, morning: int = 0, progress: Progress = no_progress
    ) -> Evaluation:
        """The plan in hand and the baseline on one morning, and whatever else is already known."""
        evaluation, experiment = Evaluation(study, morning), study.experiment
        for contender in study.contenders:
            plan = self._best_known(experiment, contender.plan)[0]
            is_known = self._cache.get(("log", experiment, plan, morning)) is not None
            if is_known or contender.name in (THIS_PLAN, study.baseline):
                evaluation = evaluation.with_trial(self._trial(evaluation, contender, 0, progress))
        return evaluation

    def refine(
        self, evaluation: Evaluation, progress: Progress = no_progress
    ) -> Iterator[Evaluation]:
        """Yield an evaluation each time that a plan is tuned or meets more mornings."""
        study = evaluation.study
        # The plan in hand is compared with the baseline, so those two go first.
        contenders = sorted(
            study.contenders, key=lambda each: (each.name != study.baseline, each.name != THIS_PLAN)
        )
        counts = [run.stop for run in stages(study)]
        rounds = [(counts[0], False), *((count, True) for count in counts)]
        steps = [(*each, contender) for each in rounds for contender in contenders]
        for done, (count, tunes, contender) in enumerate(steps):
            share = done / len(steps), (done + 1) / len(steps)
            if tunes:
                tuning = part_of(progress, *share, f"tuning {contender.plan.policy}")
                self.tuned(study.experiment, contender.plan, tuning)
            running = part_of(progress, *share, f"running {count} days")
            trial = self._trial(evaluation, contender, count, running)
            if _is_news(trial, evaluation.trials.get(contender.name)):
                evaluation = evaluation.with_trial(trial)
                yield evaluation
        if evaluation.awaits_other_demands:
            trying = part_of(progress, 1, 1, "trying other demands")
            yield replace(evaluation, other_demands=self._other_demands(evaluation, trying))

    def finish(
        self, study: PlanStudy, morning: int = 0, progress: Progress = no_progress
    ) -> Evaluation:
        first = self.first_look(study, morning, part_of(progress, 0, 0))
        return [first, *self.refine(first, progress)][-1]

    def tuned(
        self, experiment: Experiment, plan: ControlPlan, progress: Progress = no_progress
    ) -> ControlPlan:
        """A plan with its policy's best parameters for these mornings."""
        if not needs_tuning(plan):
            return plan
        best = self._cache.fetch(
            ("tuned", experiment, plan), 1, lambda: tune(experiment, plan, progress)
        )
        self._last_tunings[plan.policy] = best.parameters
        return best

    def outcome(
        self, study: PlanStudy, plan: ControlPlan, count: int, progress: Progress = no_progress
    ) -> Outcome:
        """A plan on at least `count` mornings, and on any more that it has met already."""
        parts = []
        for run in stages(study):
            is_known = self._cache.get(("outcome", study.experiment, plan, run)) is not None
            if run.start >= count and not is_known:
                break
            parts.append(self._outcome_of_run(study, plan, run, progress))
        return join(parts)

    def _other_demands(self, evaluation: Evaluation, progress: Progress) -> tuple[float, ...]:
        study, shares = evaluation.study, []
        # One run, not stages: a run costs by its trips and control points more than by its days.
        run = range(min(study.mornings, _RANGE_MORNINGS))
        scaled = partial(plausible_demands, study.scenario, progress)
        for scenario in self._cache.fetch(("demands", study.scenario), 1, scaled):
            other = replace(study, scenario=scenario)
            own, baseline = (
                self._outcome_of_run(other, trial.outcome.plan, run, progress).mean("delay")
                for trial in (evaluation.own, evaluation.baseline)
            )
            shares.append(own / baseline - 1 if baseline else 0.0)
        return tuple(shares)

    def _outcome_of_run(
        self, study: PlanStudy, plan: ControlPlan, run: range, progress: Progress
    ) -> Outcome:
        return self._cache.fetch(
            ("outcome", study.experiment, plan, run),
            len(run) * len(study.scenario.stops),
            partial(outcome_of, study.experiment, plan, run, progress),
        )

    def _best_known(self, experiment: Experiment, plan: ControlPlan) -> tuple[ControlPlan, bool]:
        """A plan as tuned, or failing that as its policy was last tuned; and which it is."""
        best = self._cache.get(("tuned", experiment, plan)) if needs_tuning(plan) else plan
        if best is not None:
            return best, True
        last = self._last_tunings.get(plan.policy, {})
        known = SIMULATED_POLICIES[plan.policy].parameters
        guesses = {name: value for name, value in last.items() if known[name].grid}
        return replace(plan, parameters=guesses | plan.parameters), False

    def _trial(
        self, evaluation: Evaluation, contender: Contender, count: int, progress: Progress
    ) -> PlanTrial:
        study, morning = evaluation.study, evaluation.morning
        experiment = study.experiment
        plan, is_tuned = self._best_known(experiment, contender.plan)
        log, on_show = self._cache.fetch(
            ("log", experiment, plan, morning),
            _LOG_WEIGHT * len(study.scenario.stops),
            lambda: _one_morning(experiment, plan, morning, progress),
        )
        has_more = count or self._cache.get(("outcome", experiment, plan, range(EARLY_MORNINGS)))
        outcome = self.outcome(study, plan, max(count, 1), progress) if has_more else on_show
        return PlanTrial(contender, outcome, log, on_show, is_tuned)


def stages(study: PlanStudy) -> list[range]:
    """The runs of mornings in which results arrive."""
    later = range(EARLY_MORNINGS, study.mornings)
    return [range(EARLY_MORNINGS), *(study.experiment.batches(later) if later else ())]


def needs_tuning(plan: ControlPlan) -> bool:
    parameters = SIMULATED_POLICIES[plan.policy].parameters.items()
    return any(each.grid and name not in plan.parameters for name, each in parameters)


def _one_morning(
    experiment: Experiment, plan: ControlPlan, morning: int, progress: Progress
) -> tuple[CallLog, Outcome]:
    log = experiment.log(plan, range(morning, morning + 1), progress)
    return log, experiment.outcome(plan, log)


def _is_news(trial: PlanTrial, earlier: PlanTrial | None) -> bool:
    if earlier is None or trial.is_tuned != earlier.is_tuned:
        return True
    return trial.outcome.morning_count > earlier.outcome.morning_count


class _Cache:
    """A thread-safe LRU cache, limited by the total weight of its entries."""

    def __init__(self) -> None:
        self._entries: OrderedDict[Hashable, tuple[int, Any]] = OrderedDict()
        self._weight = 0
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Any:
        with self._lock:
            if (entry := self._entries.pop(key, None)) is None:
                return None
            self._entries[key] = entry
            return entry[1]

    def put(self, key: Hashable, weight: int, value: object) -> None:
        with self._lock:
            self._weight += weight - self._entries.pop(key, (0, None))[0]
            self._entries[key] = weight, value
            while self._weight > _CACHE_ROOM and len(self._entries) > 1:
                self._weight -= self._entries.popitem(last=False)[1][0]

    def fetch(self, key: Hashable, weight: int, make: Callable[[], T]) -> T:
        value: T | None = self.get(key)
        if value is None:
            value = make()
            self.put(key, weight, value)
        return value
