"""The paper's experiment: hold a group of m buses, and take the measures of its section 4.2."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policies import followers_needed, holds_min, stops_read
from unbunch.holding.situation import Situation
from unbunch.metrics import bunched_share, headway_cv
from unbunch.progress import Progress, no_progress
from unbunch.route.scenario import Scenario
from unbunch.simulation.control.batch_forecast import situation_of
from unbunch.simulation.control.control_room import drive
from unbunch.simulation.control.decision_points import DecisionPoint, run_with_decisions
from unbunch.simulation.control.observed_state import ObservedState
from unbunch.simulation.experiments.comparison import NO_CONTROL
from unbunch.simulation.street.batch import Batch
from unbunch.simulation.street.call_log import CallLog
from unbunch.simulation.street.morning import draw_morning
from unbunch.simulation.street.street import Street

BUS_COUNT = 12
"""The buses on the morning that the paper simulates."""
FIRST_HELD = 2
"""The paper's number for the first bus of the group. Bus 1 leads, and is never held."""


class Tally(NamedTuple):
    """The group and the bus behind it. Arrays are indexed [morning, stop]."""

    costs: Floats
    """Equation (1) as it came about: passenger-minutes waiting, and held on board."""
    headway_cvs: Floats
    bunched_shares: Floats
    holds: Floats
    """[morning, stop, bus of the group]."""


@dataclass(frozen=True, eq=False)
class GroupTrial:
    """Mornings with and without holding. Stops are numbered from 1, as in the paper.

    Each measure has a value for each morning, so that any two can be compared in pairs.
    """

    plan: ControlPlan
    held: Tally
    unheld: Tally

    def holds_min(self, point: int) -> Floats:
        """Measure 2, [morning, bus of the group]."""
        return self.held.holds[:, point - 1]

    def average_hold_min(self, point: int) -> Floats:
        """Measure 3: the mean over the group."""
        return np.asarray(self.holds_min(point).mean(axis=1))

    def cost(self, point: int) -> Floats:
        """Passenger-minutes at a control point and the n stops after it."""
        return self._cost(self.held, point)

    def saving_percent(self, point: int) -> Floats:
        """Measure 1: how far holding lowers `cost`."""
        return percent_less(self.cost(point), self._cost(self.unheld, point))

    def stability_percent(self, point: int, count: int) -> list[Floats]:
        """Measure 4 at each of the `count` stops after a control point, while the route lasts."""
        stops = slice(point, point + count)
        held, unheld = self.held.headway_cvs[:, stops], self.unheld.headway_cvs[:, stops]
        return list(map(percent_less, held.T, unheld.T))

    def _cost(self, tally: Tally, point: int) -> Floats:
        return np.asarray(tally.costs[:, point - 1 : point + self.plan.n].sum(axis=1))


def percent_less(values: Floats, baselines: Floats) -> Floats:
    """Each morning's part in how far the mean value falls below the mean baseline, in percent.

    Their mean is that percentage, and their spread gives its interval (the delta method). A mean
    of each morning's own percentage would be ruled by mornings with a baseline near zero.
    """
    ratio = values.mean() / baselines.mean()
    parts: Floats = 100 * (1 - ratio - (values - ratio * baselines) / baselines.mean())
    return parts


def draw_batch(scenario: Scenario, seed: int, mornings: range) -> Batch:
    """Some of a seed's mornings, each as long as the paper's."""
    return Batch(scenario, [draw_morning(scenario, seed, index, BUS_COUNT) for index in mornings])


def boarding_stretch(scenario: Scenario, stop: int) -> float:
    """The minutes by which model T expects a minute's hold to delay a bus, at a stop's index."""
    return 1 / (1 - scenario.beta * scenario.stops[stop].arrival_rate)


def hold_group(
    batch: Batch,
    plan: ControlPlan,
    watch: Callable[[DecisionPoint, Situation], object] | None = None,
    adds_boarding: bool = False,
) -> CallLog:
    """Hold only the m buses of the group, each as it arrives. `watch` sees every decision.

    `adds_boarding` lengthens each hold by the boarding that equation (23) expects it to cause.
    """
    street, scenario = Street(batch), batch.scenario
    points = tuple(sorted(map(scenario.stop_index, plan.control_points)))
    is_held = (batch.trips >= FIRST_HELD) & (batch.trips < FIRST_HELD + plan.m)

    def last_stop_read(stop: int) -> int:
        return stops_read(plan, scenario, stop).leaders_last

    def answer(question: DecisionPoint) -> None:
        known, stops = ObservedState(street, question), stops_read(plan, scenario, question.stop)
        situation = situation_of(known, points, followers_needed(plan), stops)
        holds = holds_min(situation, plan)
        if adds_boarding:
            holds = holds * boarding_stretch(scenario, question.stop)
        street.holds[question.cells] = street.log.advised[question.cells] = holds
        if watch:
            watch(question, situation)

    run_with_decisions(street, points, answer, no_progress, last_stop_read, lambda _: is_held)
    return street.log


def run_trials(
    scenario: Scenario,
    seed: int,
    mornings: range,
    plans: Sequence[ControlPlan],
    adds_boarding: bool = False,
    progress: Progress = no_progress,
) -> list[GroupTrial]:
    """Each plan on the same mornings."""
    batch, trials = draw_batch(scenario, seed, mornings), list[GroupTrial]()
    unheld = drive(batch, NO_CONTROL)
    for plan in plans:
        progress(len(trials) / len(plans), "simulating")
        logs = hold_group(batch, plan, adds_boarding=adds_boarding), unheld
        trials.append(GroupTrial(plan, *(_tally(scenario, log, plan.m) for log in logs)))
    return trials


def _tally(scenario: Scenario, log: CallLog, m: int) -> Tally:
    """The bus behind the group counts, as it does in problem P: it pays for the last hold."""
    is_counted = (log.trips >= FIRST_HELD) & (log.trips <= FIRST_HELD + m)
    return Tally(
        costs=(log.waited + log.held_on_board)[:, is_counted].sum(axis=1),
        headway_cvs=headway_cv(log.headways[:, is_counted], axis=1),
        bunched_shares=bunched_share(log.headways[:, is_counted], scenario.headway, axis=1),
        holds=log.held[:, is_counted][:, :m].transpose(0, 2, 1),
    )


def join_trials(parts: Sequence[GroupTrial]) -> GroupTrial:
    """One plan's trials on successive runs of mornings, as one."""
    sides = [part.held for part in parts], [part.unheld for part in parts]
    held, unheld = (Tally(*map(np.concatenate, zip(*side, strict=True))) for side in sides)
    return GroupTrial(parts[0].plan, held, unheld)
