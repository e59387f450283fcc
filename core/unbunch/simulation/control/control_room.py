"""Drives mornings under a plan: each bus is told what the console would advise."""

from dataclasses import replace

import numpy as np

from unbunch.arrays import Bools, Floats
from unbunch.holding import stop_skipping
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.drop_off import LATE_SHARE, advise_drop_off, drop_off_stops, last_stop_weighed
from unbunch.holding.policies import POLICIES, check_plan, followers_needed, holds_min, stops_read
from unbunch.holding.situation import Situation, StopsRead
from unbunch.progress import Progress, no_progress
from unbunch.route.scenario import Scenario
from unbunch.simulation.control.batch_forecast import situation_of
from unbunch.simulation.control.decision_points import DecisionPoint, run_with_decisions
from unbunch.simulation.control.observed_state import ObservedState
from unbunch.simulation.street.batch import Batch
from unbunch.simulation.street.call_log import CallLog
from unbunch.simulation.street.skipping_street import SkippingStreet
from unbunch.simulation.street.street import Street

SIMULATED_POLICIES = POLICIES | {
    stop_skipping.NAME: replace(
        POLICIES["none"], summary=stop_skipping.SUMMARY, parameters=stop_skipping.PARAMETERS
    )
}
"""The holding policies, and stop-skipping, which dispatch does not offer."""

_SKIPPING_FOLLOWERS = 3


def check_simulated_plan(plan: ControlPlan, scenario: Scenario) -> None:
    check_plan(plan, scenario, SIMULATED_POLICIES)


def drive(batch: Batch, plan: ControlPlan, progress: Progress = no_progress) -> CallLog:
    if plan.policy == stop_skipping.NAME:
        return _drive_skipping(batch, plan, progress)
    street = Street(batch, plan.min_layover_min)
    _ControlRoom(street, plan).run(progress)
    return street.log


def _drive_skipping(batch: Batch, plan: ControlPlan, progress: Progress) -> CallLog:
    settings = SIMULATED_POLICIES[plan.policy].settings(plan)
    street = SkippingStreet(batch, plan.min_layover_min, settings["stop_loss_min"])

    def answer(point: DecisionPoint) -> None:
        leaders = street.leaders()[0][point.mornings, point.buses]
        may_skip = (leaders >= 0) & ~street.skips[point.mornings, leaders]
        point = point.only(may_skip & batch.obeys[point.cells])
        if not len(point.mornings):
            return
        known, last = ObservedState(street, point, may_pass=True), batch.shape[2] - 1
        situation = situation_of(known, (), _SKIPPING_FOLLOWERS, StopsRead(0, last, last))
        served = stop_skipping.served_stops(situation, settings)
        skips = np.count_nonzero(~served, axis=1) > 0
        point, served = point.only(skips), served[skips]
        street.serve_only(point.mornings, point.buses, served)
        _note_passing(street, point, ~served)

    run_with_decisions(street, [0], answer, progress)
    return street.log


def _note_passing(street: Street, point: DecisionPoint, passes: Bools) -> None:
    told = np.where(passes, point.times_min[:, None], np.inf)
    buses = point.mornings, point.buses
    street.told_to_pass[buses] = np.minimum(street.told_to_pass[buses], told)


class _ControlRoom:
    def __init__(self, street: Street, plan: ControlPlan) -> None:
        self._street, self._plan = street, plan
        batch = street.batch
        self._scenario = scenario = batch.scenario
        self._control_stops = tuple(sorted(map(scenario.stop_index, plan.control_points)))
        self._holds_at = np.isin(np.arange(len(scenario.stops) + 1), self._control_stops)
        self._holds_at[-2] = False
        self._holds_at &= plan.policy != "none"
        self._drop_off_stops = (
            drop_off_stops(scenario, self._control_stops) if plan.drop_off else []
        )
        asked = {*np.flatnonzero(self._holds_at).tolist(), *self._drop_off_stops}
        self._stops_read = {stop: self._stops_read_at(stop) for stop in asked}
        self._times_departures = batch.conditions.fleet is not None and self._holds_at[0]
        if self._times_departures:
            street.allow_early_starts(plan.max_early_min)

    def run(self, progress: Progress) -> None:
        is_worth_asking = self._may_get_advice if self._drop_off_stops else None
        run_with_decisions(
            self._street,
            self._stops_read,
            self._answer,
            progress,
            self._last_stop_read,
            is_worth_asking,
        )

    def _may_get_advice(self, arrivals: Floats) -> Bools:
        is_late = arrivals - self._street.leaders()[1] > LATE_SHARE * self._scenario.headway
        may: Bools = is_late | self._holds_at[self._street.next_stops]
        return may

    def _stops_read_at(self, stop: int) -> StopsRead:
        read = stops_read(self._plan, self._scenario, stop)
        if self._plan.drop_off:
            # Whether a follower is queueing shows in when it left the stop before.
            read = read.including(max(stop - 1, 0), last_stop_weighed(self._scenario, stop))
        if self._street.batch.conditions.reliefs:
            read = read.including(stop, len(self._scenario.stops) - 1)
        return read

    def _last_stop_read(self, stop: int) -> int:
        """In a fixed fleet, any bus on the line may be coming back as a follower."""
        if self._street.batch.conditions.fleet:
            return len(self._scenario.stops) - 1
        return self._stops_read[stop].leaders_last

    def _answer(self, point: DecisionPoint) -> None:
        known = ObservedState(self._street, point, self._plan.drop_off)
        has_leader = known.next_stops.max(axis=1) > point.stop
        if point.stop == 0 and self._times_departures:
            self._time_departure(point, self._situation(known), has_leader)
            return
        # A bus that is passing people by is neither held nor told to go on doing so.
        is_open = has_leader & np.isinf(self._street.told_to_pass[point.cells])
        if not np.count_nonzero(is_open):
            return
        situation = self._situation(known)
        if self._holds_at[point.stop]:
            holds = holds_min(situation, self._plan) * is_open
            self._hold(point, holds)
            is_open &= holds == 0
        if point.stop in self._drop_off_stops:
            self._drop_off(point, situation, is_open)

    def _drop_off(self, point: DecisionPoint, situation: Situation, is_open: Bools) -> None:
        street, stops = self._street, np.arange(len(self._scenario.stops))
        untils = advise_drop_off(situation, plan=self._plan).until_stops
        passes = is_open[:, None] & (point.stop <= stops) & (stops < untils[:, None])
        _note_passing(street, point, passes)
        obeys = street.batch.obeys[point.cells]
        street.boards[point.mornings, point.buses] &= ~(passes & obeys[:, None])

    def _situation(self, known: ObservedState) -> Situation:
        read = self._stops_read[known.point.stop]
        return situation_of(known, self._control_stops, followers_needed(self._plan), read)

    def _hold(self, point: DecisionPoint, holds: Floats) -> None:
        street, cells = self._street, point.cells
        street.log.advised[cells] = holds
        served = holds * street.batch.obeys[cells]
        if self._plan.ease_off_share:
            room_min = self._plan.ease_off_share * self._scenario.run_times[point.stop + 1]
            street.easings[cells] = np.where(served <= room_min, served, 0.0)
            served -= street.easings[cells]
        street.holds[cells] = served

    def _time_departure(
        self, point: DecisionPoint, situation: Situation, has_leader: Bools
    ) -> None:
        """The bus is asked about as soon as it may leave, and lays over empty until its time."""
        street, plan, now = self._street, self._plan, point.times_min
        planned = street.batch.starts_min[point.mornings, point.buses]
        usual = np.maximum(planned, now)
        latest = np.minimum(np.maximum(planned + plan.max_late_min, now), usual + plan.max_hold_min)
        room_min = plan.max_early_min + plan.max_late_min
        holds = holds_min(situation, replace(plan, min_hold_s=0.0, max_hold_min=room_min))
        # Starting later also lengthens boarding, which makes up the rest of the hold.
        starts = np.minimum(now + holds * (1 - situation.rho), latest)
        is_moved = has_leader & (np.abs(starts - usual) * 60 >= plan.min_hold_s)
        is_moved &= street.batch.obeys[point.cells]
        street.reach[point.mornings, point.buses] = np.where(is_moved, starts, usual)
