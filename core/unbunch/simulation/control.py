"""Drives mornings under a plan, asking its policy about many of them at a time."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from unbunch.arrays import Bools, Floats, Ints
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
    run_with_questions(street, room.asked_stops, room.answer, progress, room.last_stop_read)
    return street.log


def run_with_questions(
    street: Street,
    stops: Collection[int],
    answer: Callable[[Question], None],
    progress: Progress = no_progress,
    last_stop_read: Callable[[int], int] | None = None,
) -> None:
    """Drive a street to its end, calling `answer` before any bus is served at one of `stops`.

    A question is put only once all that precedes it has been worked out, as far along the line
    as its answer reads. Mornings wait for each other, so that one call answers as many as can be.
    """
    stop_count = street.batch.shape[2]
    asked = np.array(sorted(stops), dtype=np.intp)
    reads = [last_stop_read(stop) if last_stop_read else stop_count - 1 for stop in asked.tolist()]
    asks = np.isin(np.arange(stop_count + 1), asked)
    answered_stops = np.full(street.reach.shape, -1)
    while (is_sure := np.isfinite(arrivals := street.sure_arrivals())).any():
        is_asking = is_sure & asks[street.next_stops] & (answered_stops < street.next_stops)
        is_free = is_sure & ~is_asking
        question = _commonest_question(street, arrivals, is_asking, asked, reads)
        if question is not None:
            is_read = street.next_stops <= reads[asked.searchsorted(question.stop)]
            earlier = np.where(is_free & is_read, arrivals, np.inf)[question.mornings]
        if question is None or (earlier <= question.times_min[:, None]).any():
            street.serve(is_free, arrivals)
        else:
            answer(question)
            answered_stops[question.mornings, question.buses] = question.stop
            progress(float(street.next_stops.mean()) / stop_count, "simulating")


def _commonest_question(
    street: Street, arrivals: Floats, is_asking: Bools, asked: Ints, reads: list[int]
) -> Question | None:
    """At the stop where most mornings have a bus that waits on no other bus's answer."""
    mornings, buses = is_asking.nonzero()
    if not len(mornings):
        return None
    places = asked.searchsorted(street.next_stops[mornings, buses])
    times = np.full((len(asked), len(arrivals)), np.inf)
    times[places, mornings] = arrivals[mornings, buses]
    soonest_read = np.minimum.accumulate(times)[asked.searchsorted(reads, side="right") - 1]
    is_open = (times <= soonest_read)[places, mornings]
    place = np.bincount(places[is_open]).argmax()
    mornings, buses = mornings[is_open & (places == place)], buses[is_open & (places == place)]
    return Question(int(asked[place]), mornings, buses, arrivals[mornings, buses])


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

    def last_stop_read(self, stop: int) -> int:
        conditions = self._street.batch.conditions
        if conditions.reliefs or conditions.fleet:
            return len(self._scenario.stops) - 1
        return stops_read(self._plan, self._scenario, stop)

    def answer(self, question: Question) -> None:
        known = Knowledge(self._street, question)
        has_leader = known.next_stops.max(axis=1) > question.stop
        situation = self._situation(known)
        if question.stop == 0 and self._times_departures:
            self._time_departure(question, situation, has_leader)
        else:
            self._hold(question, holds_min(situation, self._plan) * has_leader)

    def _situation(self, known: Knowledge) -> Situation:
        question, conditions = known.question, self._street.batch.conditions
        last_stop = self.last_stop_read(question.stop)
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
