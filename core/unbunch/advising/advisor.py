"""The rolling horizon of section 3.5 of Chen, Adida and Lin. Minutes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from unbunch.advising.model.forecast import Holds, TripForecast, Waits, forecast_trips
from unbunch.advising.model.line_state import LineState, Visit
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policies import check_plan, followers_needed, holds_min
from unbunch.holding.situation import Situation
from unbunch.route.reports import StopEventKind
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
        self.state.record(run_id, stop_index, kind, time_min, load)

    def issue_hold_min(self, run_id: str, stop_index: int, now_min: float) -> float:
        """Decide a bus's hold at a stop. Later forecasts take it that the bus obeys."""
        if stop_index not in self.control_stops:
            return 0.0
        holds = self.state.trips[run_id].holds
        holds.pop(stop_index, None)
        forecasts = queue_from(self.forecast(now_min), run_id, stop_index)
        if not self.can_hold(forecasts, stop_index):
            return 0.0
        situation = self.situation(forecasts, stop_index)
        holds[stop_index] = float(holds_min(situation, self.plan_for(forecasts[0], stop_index))[0])
        return holds[stop_index]

    def forecast(
        self,
        now_min: float,
        advised: Holds | None = None,
        starts_min: Mapping[str, float] | None = None,
        waits: Waits | None = None,
    ) -> list[TripForecast]:
        """Every bus's forecast in route order, were these holds and starts ordered as well."""
        unseen_count = followers_needed(self.plan) if self.expects_more_buses else 0
        return forecast_trips(self.state, now_min, advised or {}, unseen_count, starts_min, waits)

    @staticmethod
    def can_hold(forecasts: Sequence[TripForecast], stop: int) -> bool:
        """Whether the first of `forecasts` has a leader at the stop, and somewhere left to go."""
        return (
            bool(forecasts)
            and forecasts[0].leaders[stop] is not None
            and forecasts[0].trip.last_stop > stop
        )

    def plan_for(self, forecast: TripForecast, stop: int) -> ControlPlan:
        """The plan, looking no further than the bus goes."""
        stops_left = forecast.trip.last_stop - stop
        turns_short = forecast.trip.last_stop < len(forecast.visits) - 1
        return replace(self.plan, n=min(self.plan.n, stops_left)) if turns_short else self.plan

    def situation(self, forecasts: Sequence[TripForecast], stop: int) -> Situation:
        """What a policy needs to decide on the first of `forecasts`; the rest follow it."""
        scenario, bus = self.state.scenario, forecasts[0]
        forecasts = forecasts[: followers_needed(self.plan) + 1]
        leader = [
            ahead or Visit(own.arrival - scenario.headway, own.arrival - scenario.headway, own.load)
            for ahead, own in zip(bus.leaders, bus.visits, strict=True)
        ]
        table = np.array([[leader, *(forecast.visits for forecast in forecasts)]])
        next_stops = [len(leader), stop] + [
            forecast.trip.next_stop + (forecast.trip.standing_since is not None)
            for forecast in forecasts[1:]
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
            relief_min=None if bus.trip.relief is None else np.array([bus.trip.relief]),
        )


def queue_from(forecasts: Sequence[TripForecast], run_id: str, stop: int) -> list[TripForecast]:
    """A trip's forecast and those behind it that will serve the stop; empty if it won't itself."""
    coming = [each for each in forecasts if each.trip.will_serve(stop)]
    ids = [forecast.trip.id for forecast in coming]
    return coming[ids.index(run_id) :] if run_id in ids else []
