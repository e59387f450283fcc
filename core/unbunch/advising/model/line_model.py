"""What advice assumes about one line: its running times, demand and headway.

A line has dozens of stops, and the paper's model a few: the time points and the control points.
The model keeps a profile with every stop, and condenses it to the kept ones when asked. So "stop"
means a place among the line's stops here, and among the kept ones in a `Scenario` that comes out.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from unbunch.advising.model.counted_demand import DemandSource, PassengerCounts
from unbunch.advising.model.first_guess import first_guess
from unbunch.advising.model.model_stops import condense, elapsed_min, places_on, spread
from unbunch.advising.model.running_times import RunningTimes
from unbunch.arrays import interpolate
from unbunch.errors import InputError, list_choices, require_between
from unbunch.route.network import Line, Route
from unbunch.route.scenario import Scenario
from unbunch.route.target_periods import TargetPeriods
from unbunch.tracking.observations import StopEvent

_PROFILE_LIFE_S = 1800


class LineModel(ABC):
    """Gives the advisor its scenario."""

    profile: Scenario
    reached_s: list[float]
    """Expected seconds from leaving the first stop to reaching each of the line's stops."""

    def __init__(self, route: Route, line: Line, given: Scenario | None) -> None:
        self.route = route
        self.line = line
        self.given = given
        self.given_places = places_on(line, given) if given else []
        self.distances_m = [stop.distance_m for stop in line.stops]
        self.demand: dict[str, float] = {}
        """The user's own arrival rates, by the id of any of the line's stops."""
        is_measured = given is not None and not given.demand_is_estimated
        self.demand_source = DemandSource.SCENARIO if is_measured else DemandSource.GUESS
        """What the rates rest on, where the user has not edited them."""
        self.reliefs_s: dict[str, int] = {}
        """Drivers' relief times in seconds after midnight, by trip id or run id."""
        self.target_periods = TargetPeriods({}, route.timezone)

    @abstractmethod
    def update(self, kept: Sequence[int], now_s: float, headway_s: float | None) -> Scenario:
        """Bring the model up to now, and return it at the kept stops."""

    def set_target_s(self, time_s: float) -> float | None:
        """The headway that the user has set for a time, if any."""
        return self.target_periods.at(time_s)

    def observe(self, event: StopEvent, was_held: bool = False) -> None:  # noqa: B027
        """Learn from an arrival or a departure, if there is anything to learn."""

    def learn_from(self, earlier: "LineModel") -> None:  # noqa: B027
        """Take over what another model of the same line has learnt."""

    def demand_with(self, kept: Sequence[int], rates: Mapping[str, float]) -> dict[str, float]:
        """`demand` with new rates at model stops, each shared among those that it stands for."""
        spans = {
            self.line.stops[start].id: self.line.stops[start:end]
            for start, end in zip(kept, [*kept[1:], len(self.line.stops)], strict=True)
        }
        edited = dict(self.demand)
        for stop_id, rate in rates.items():
            if stop_id not in spans:
                raise InputError(f"no model stop {stop_id!r}; they are {list_choices(spans)}")
            require_between(f"stop {stop_id!r}: arrival_rate", rate, 0)
            if rate * self.profile.beta >= 1:
                raise InputError(f"stop {stop_id!r}: people would arrive faster than they board")
            edited |= {stop.id: rate / len(spans[stop_id]) for stop in spans[stop_id]}
        return edited

    def kept_stops(self, control_points: Sequence[str]) -> list[int]:
        """The line's stops that the model has. Raises `InputError` for an unknown stop."""
        stops = self.line.stops
        time_points = self.given_places or [i for i, stop in enumerate(stops) if stop.is_time_point]
        controls = map(self.profile.stop_index, control_points)
        return sorted({0, len(stops) - 1, *time_points, *controls})

    def own_share_of_boarding(self, stop: int, model_rate: float) -> float:
        """How much of a model stop's boarding really happens at that stop."""
        own = self.profile.stops[stop]
        own_rate = self.demand.get(own.id, own.arrival_rate)
        return min(1.0, own_rate / model_rate) if model_rate else 1.0

    def travel_s(self, from_m: float, to_m: float) -> float:
        """The expected time between two places on the line."""
        knots = self.distances_m, self.reached_s
        return interpolate(to_m, *knots) - interpolate(from_m, *knots)

    def edited_profile(self) -> Scenario:
        if not self.demand:
            return self.profile
        stops = (
            replace(stop, arrival_rate=self.demand.get(stop.id, stop.arrival_rate))
            for stop in self.profile.stops
        )
        return replace(self.profile, stops=tuple(stops))


class ExactModel(LineModel):
    """A line that is known to follow its scenario, and whose buses stand only at its stops."""

    def __init__(self, route: Route, line: Line, given: Scenario) -> None:
        super().__init__(route, line, given)
        self.profile = given
        self.reached_s = (np.cumsum(given.run_times) * 60).tolist()

    def set_target_s(self, time_s: float) -> float:
        return super().set_target_s(time_s) or self.profile.headway * 60

    def update(self, kept: Sequence[int], now_s: float, headway_s: float | None) -> Scenario:
        return self.edited_profile()


class LearntModel(LineModel):
    """Starts from the timetable or a calibration, and learns running times and counted demand."""

    def __init__(self, route: Route, line: Line, given: Scenario | None, now_s: float) -> None:
        super().__init__(route, line, given)
        self._make_profile(now_s)
        prior_s = elapsed_min(self.profile) * 60
        self.reached_s = prior_s.tolist()
        self.running_times = RunningTimes(prior_s)
        self.counts = PassengerCounts(len(line.stops))

    def update(self, kept: Sequence[int], now_s: float, headway_s: float | None) -> Scenario:
        if now_s // _PROFILE_LIFE_S != self._profile_period:
            self._make_profile(now_s)
            self.running_times.set_prior(elapsed_min(self.profile) * 60)
        reached_s = self.running_times.expected_s(now_s)
        self.reached_s = reached_s.tolist()
        if self.demand_source is not DemandSource.SCENARIO:
            self.profile = self.counts.applied_to(self._prior)
            self.demand_source = self.counts.source
        headway = None if headway_s is None else max(0.5, headway_s / 60)
        return condense(self.edited_profile(), kept, reached_s / 60, headway)

    def observe(self, event: StopEvent, was_held: bool = False) -> None:
        self.running_times.observe(event, was_held)
        self.counts.observe(event)

    def learn_from(self, earlier: LineModel) -> None:
        if isinstance(earlier, LearntModel):
            self.running_times, self.counts = earlier.running_times, earlier.counts
            self.running_times.set_prior(elapsed_min(self._prior) * 60)

    def _make_profile(self, now_s: float) -> None:
        self._profile_period: float = now_s // _PROFILE_LIFE_S
        middle_s = (self._profile_period + 0.5) * _PROFILE_LIFE_S
        self.profile = first_guess(self.route, self.line, middle_s)
        if self.given:
            hour = datetime.fromtimestamp(middle_s, self.route.timezone).hour
            self.profile = spread(self.given, self.profile, self.given_places, hour)
        self._prior = self.profile
