"""Drives mornings under a plan, asking its policy about many of them at a time."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from unbunch.arrays import Bools, Floats
from unbunch.holding.plan import ControlPlan
from unbunch.holding.policies import followers_needed, holds_min, stops_read
from unbunch.holding.situation import Situation
from unbunch.progress import Progress, no_progress
from unbunch.simulation.batch import Batch
from unbunch.simulation.foresight import situation_of
from unbunch.simulation.knowledge import Knowledge, Question
from unbunch.simulation.log import Log
from unbunch.simulation.street import Street


def drive(batch: Batch, plan: ControlPlan, progress: Progress = no_progress) -> Log:
    """Run a batch to its end, with every bus told what the console would advise."""
    street = Street(batch, plan.min_layover_min)
    room = _ControlRoom(street, plan)
    run_with_questions(street, room.asked_stops, room.answer, progress)
    return street.log


def run_with_questions(
    street: Street,
    stops: Collection[int],
    answer: Callable[[Question], None],
    progress: Progress = no_progress,
) -> None:
    """Drive a street to its end, calling `answer` before any bus is served at one of `stops`.

    A question is put only once all that precedes it has been worked out. Mornings wait for each
    other, so that one call answers as many as can be.
    """
    stop_count = street.batch.shape[2]
    asks = np.isin(np.arange(stop_count + 1), list(stops))
    answered_stops = np.full(street.reach.shape, -1)
    while np.isfinite(arrivals := street.sure_arrivals()).any():
        is_asking = asks[street.next_stops] & (answered_stops < street.next_stops)
        asking, free = np.where(is_asking, arrivals, np.inf), np.where(is_asking, np.inf, arrivals)
        first_asking, first_free = asking.min(axis=1), free.min(axis=1)
        if (np.isfinite(first_free) & (first_free <= first_asking)).any():
            street.serve(np.isfinite(free), arrivals)
            continue
        mornings = np.flatnonzero(np.isfinite(first_asking))
        buses = asking[mornings].argmin(axis=1)
        asked_stops = street.next_stops[mornings, buses]
        stop = int(np.bincount(asked_stops).argmax())
        mornings, buses = mornings[asked_stops == stop], buses[asked_stops == stop]
        answer(Question(stop, mornings, buses, first_asking[mornings]))
        answered_stops[mornings, buses] = stop
        progress(float(street.next_stops.mean()) / stop_count, "simulating")


class _ControlRoom:
    def __init__(self, street: Street, plan: ControlPlan) -> None:
        self._street, self._plan = street, plan
        batch = street.batch
        self._scenario = scenario = batch.scenario
        self._control_stops = tuple(sorted(map(scenario.stop_index, plan.control_points)))
        self.asked_stops = [
            stop
            for stop in self._control_stops
            if stop < len(scenario.stops) - 1 and plan.policy != "none"
        ]
        self._reliefs_min = np.full(len(batch.trips), np.inf)
        for relief in batch.conditions.reliefs:
            self._reliefs_min[batch.trips == relief.trip] = relief.by_min
        self._times_departures = bool(batch.conditions.fleet) and 0 in self.asked_stops
        if self._times_departures:
            street.allow_early_starts(plan.max_early_min)

    def answer(self, question: Question) -> None:
        known = Knowledge(self._street, question)
        has_leader = known.has_left[..., question.stop].any(axis=1)
        situation = self._situation(known)
        if question.stop == 0 and self._times_departures:
            self._time_departure(question, situation, has_leader)
        else:
            self._hold(question, holds_min(situation, self._plan) * has_leader)

    def _situation(self, known: Knowledge) -> Situation:
        question, conditions = known.question, self._street.batch.conditions
        last_stop = len(self._scenario.stops) - 1
        if not conditions.reliefs:
            last_stop = min(last_stop, stops_read(self._plan, self._scenario, question.stop))
        return replace(
            situation_of(known, self._control_stops, followers_needed(self._plan), last_stop),
            midnight_min=-conditions.clock_min,
            relief_min=self._reliefs_min[question.buses] if conditions.reliefs else None,
        )

    def _hold(self, question: Question, holds: Floats) -> None:
        street, cells = self._street, question.cells
        street.log.advised[cells] = holds
        served = holds * street.batch.obeys[cells]
        room_min = self._plan.ease_off_share * self._scenario.run_times[question.stop + 1]
        street.easings[cells] = np.where(served <= room_min, served, 0.0)
        street.holds[cells] = served - street.easings[cells]

    def _time_departure(self, question: Question, situation: Situation, has_leader: Bools) -> None:
        """The bus is asked about as soon as it may leave, and lays over empty until its time."""
        street, plan, now = self._street, self._plan, question.times_min
        planned = street.batch.starts_min[question.mornings, question.buses]
        usual = np.maximum(planned, now)
        latest = np.minimum(np.maximum(planned + plan.max_late_min, now), usual + plan.max_hold_min)
        room_min = plan.max_early_min + plan.max_late_min
        holds = holds_min(situation, replace(plan, min_hold_s=0.0, max_hold_min=room_min))
        # Starting later also lengthens boarding, which makes up the rest of the hold.
        starts = np.minimum(now + holds * (1 - situation.rho), latest)
        is_moved = has_leader & (np.abs(starts - usual) * 60 >= plan.min_hold_s)
        is_moved &= street.batch.obeys[question.cells]
        street.reach[question.mornings, question.buses] = np.where(is_moved, starts, usual)
