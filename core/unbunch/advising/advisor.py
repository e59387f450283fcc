"""The rolling horizon of section 3.5 of Chen, Adida and Lin. Minutes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from unbunch.advising.forecast import Course, Holds, forecast
from unbunch.advising.line_state import LineState, Visit
from unbunch.feeds.reports import StopEventKind
from unbunch.holding.plan import ControlPlan
from unbunch.holding.policies import check_plan, followers_needed, holds_min
from unbunch.holding.situation import Situation
from unbunch.route.scenario import Scenario


class Advisor:
    """Follows one line's stop events, and asks the plan's policy how long a bus should wait."""

    def __init__(self, scenario: Scenario, plan: ControlPlan) -> None:
        check_plan(plan, scenario)
        self.plan = plan
        self.state = LineState(scenario)
        self.control_stops = tuple(sorted(map(scenario.stop_index, plan.control_points)))
        self.expects_more_buses = True
        """Whether buses not yet seen are expected at the scenario's headway."""
        self.midnight_min: float | None = None
        """The agency's midnight. Timed connections count only once it is known."""

    def record(
        self,
        run_id: str,
        stop_index: int,
        kind: StopEventKind,
        time_min: float,
        load: float | None = None,
    ) -> None:
        """Take in an arrival or a departure."""
        self.state.record(run_id, stop_index, kind, time_min, load)

    def hold_min(self, run_id: str, stop_index: int, now_min: float) -> float:
        """Decide a bus's hold at a stop. Later forecasts take it that the bus obeys."""
        if stop_index not in self.control_stops:
            return 0.0
        holds = self.state.runs[run_id].holds
        holds.pop(stop_index, None)
        courses = queue_from(self.forecast(now_min), run_id, stop_index)
        if not self.can_hold(courses, stop_index):
            return 0.0
        situation = self.situation(courses, stop_index)
        holds[stop_index] = float(holds_min(situation, self.plan_for(courses[0], stop_index))[0])
        return holds[stop_index]

    def forecast(self, now_min: float, advised: Holds | None = None) -> list[Course]:
        """Every bus's course, in route order."""
        unseen_count = followers_needed(self.plan) if self.expects_more_buses else 0
        return forecast(self.state, now_min, advised or {}, unseen_count)

    @staticmethod
    def can_hold(courses: Sequence[Course], stop: int) -> bool:
        """Whether the first of `courses` has a leader at the stop, and somewhere left to go."""
        return (
            bool(courses)
            and courses[0].leaders[stop] is not None
            and courses[0].run.last_stop > stop
        )

    def plan_for(self, course: Course, stop: int) -> ControlPlan:
        """The plan, looking no further than the bus goes."""
        stops_left = course.run.last_stop - stop
        turns_short = course.run.last_stop < len(course.visits) - 1
        return replace(self.plan, n=min(self.plan.n, stops_left)) if turns_short else self.plan

    def situation(self, courses: Sequence[Course], stop: int) -> Situation:
        """What a policy needs to decide on the first of `courses`; the rest follow it."""
        scenario, bus = self.state.scenario, courses[0]
        courses = courses[: followers_needed(self.plan) + 1]
        leader = [
            ahead or Visit(own.arrival - scenario.headway, own.arrival - scenario.headway, own.load)
            for ahead, own in zip(bus.leaders, bus.visits, strict=True)
        ]
        table = np.array([[leader, *(course.visits for course in courses)]])
        next_stops = [len(leader), stop] + [
            course.run.next_stop + (course.run.standing_since is not None) for course in courses[1:]
        ]
        # The leader's row is final wherever it lies in the past.
        now = bus.visits[stop].arrival
        next_stops[0] = next((j for j, v in enumerate(leader) if v.arrival > now), len(leader))
        return Situation(
            scenario=scenario,
            stop=stop,
            control_stops=self.control_stops,
            arrivals=table[..., 0],
            departures=table[..., 1],
            loads=table[..., 2],
            next_stops=np.array([next_stops]),
            midnight_min=self.midnight_min,
            relief_min=None if bus.run.relief is None else np.array([bus.run.relief]),
        )


def queue_from(courses: Sequence[Course], run_id: str, stop: int) -> list[Course]:
    """A run's course and those behind it that will serve the stop; empty if it won't itself."""
    coming = [course for course in courses if course.run.next_stop <= stop <= course.run.last_stop]
    ids = [course.run.id for course in coming]
    return coming[ids.index(run_id) :] if run_id in ids else []
