"""What the desk believes about one line: its running times, demand and headway."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from unbunch.advising.model.first_guess import first_guess
from unbunch.advising.model.model_stops import condense, elapsed_min, places_on, spread
from unbunch.advising.model.running_times import RunningTimes
from unbunch.errors import InputError, list_choices, require_between
from unbunch.route.network import Line, Route
from unbunch.route.scenario import Scenario
from unbunch.tracking.observations import StopEvent

_PROFILE_LIFE_S = 1800


class LineModel:
    """Gives the advisor its scenario: the time points and control points, as of now.

    A simulated line's scenario is the truth. A real line's starts from the timetable or a
    calibration, and learns its running times from the buses.
    """

    def __init__(
        self, route: Route, line: Line, now_s: float, given: Scenario | None, is_simulated: bool
    ) -> None:
        self.route = route
        self.line = line
        self.is_simulated = is_simulated
        self.distances_m = np.array([stop.distance_m for stop in line.stops])
        self.given = given
        self.demand: dict[str, float] = {}
        """The user's own arrival rates, by the id of any of the line's stops."""
        self.reliefs_s: dict[str, int] = {}
        """Drivers' relief times in seconds after midnight, by trip id or run id."""
        self._places = places_on(line, given) if given else None
        self._profile_period = now_s // _PROFILE_LIFE_S
        self._profile = self._make_profile(now_s)
        # A simulated bus dwells only at the model's stops, so between them it only drives.
        moving_min = np.cumsum(self._profile.run_times)
        self.reached_s = (moving_min if is_simulated else elapsed_min(self._profile)) * 60
        """Expected seconds from leaving the first stop to reaching each of the line's stops."""
        self._running_times = RunningTimes(self.reached_s)

    def observe(self, event: StopEvent) -> None:
        """Learn from an arrival or departure."""
        if not self.is_simulated:
            self._running_times.observe(event)

    def learn_from(self, earlier: "LineModel") -> None:
        """Take over what another model of the same line has learnt from the buses."""
        self._running_times = earlier._running_times
        self._running_times.set_prior(elapsed_min(self._profile) * 60)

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
            if rate * self._profile.beta >= 1:
                raise InputError(f"stop {stop_id!r}: people would arrive faster than they board")
            edited |= {stop.id: rate / len(spans[stop_id]) for stop in spans[stop_id]}
        return edited

    def kept_stops(self, control_points: Sequence[str]) -> list[int]:
        """The line's stops that the model has. Raises `InputError` for an unknown stop."""
        stops = self.line.stops
        time_points = self._places or [i for i, stop in enumerate(stops) if stop.is_time_point]
        controls = map(self._profile.stop_index, control_points)
        return sorted({0, len(stops) - 1, *time_points, *controls})

    def scenario(self, kept: Sequence[int], now_s: float, headway_s: float | None) -> Scenario:
        """The model at the kept stops. `headway_s` replaces the headway of the profile."""
        if self.is_simulated:
            return self._edited_profile()
        if now_s // _PROFILE_LIFE_S != self._profile_period:
            self._renew_profile(now_s)
        self.reached_s = self._running_times.expected_s(now_s)
        profile = self._edited_profile()
        if headway_s is not None:
            profile = replace(profile, headway=max(0.5, headway_s / 60), headway_spread=0.0)
        return condense(profile, kept, self.reached_s / 60)

    def own_share_of_boarding(self, stop: int, model_rate: float) -> float:
        """How much of a model stop's boarding really happens at that stop."""
        own = self._profile.stops[stop]
        own_rate = self.demand.get(own.id, own.arrival_rate)
        return min(1.0, own_rate / model_rate) if model_rate else 1.0

    def travel_s(self, from_m: float, to_m: float) -> float:
        """The expected time between two places on the line."""
        start_s, end_s = np.interp((from_m, to_m), self.distances_m, self.reached_s)
        return float(end_s - start_s)

    @property
    def given_headway_s(self) -> float | None:
        """The calibrated scenario's headway, if there is one."""
        return self.given.headway * 60 if self.given else None

    def _renew_profile(self, now_s: float) -> None:
        self._profile_period = now_s // _PROFILE_LIFE_S
        self._profile = self._make_profile(now_s)
        self._running_times.set_prior(elapsed_min(self._profile) * 60)

    def _make_profile(self, now_s: float) -> Scenario:
        if self.given and self.is_simulated:
            return self.given
        middle_s = (now_s // _PROFILE_LIFE_S + 0.5) * _PROFILE_LIFE_S
        guess = first_guess(self.route, self.line, middle_s)
        if self.given is None or self._places is None:
            return guess
        hour = datetime.fromtimestamp(middle_s, self.route.timezone).hour
        return spread(self.given, guess, self._places, hour)

    def _edited_profile(self) -> Scenario:
        if not self.demand:
            return self._profile
        stops = (
            replace(stop, arrival_rate=self.demand.get(stop.id, stop.arrival_rate))
            for stop in self._profile.stops
        )
        return replace(self._profile, stops=tuple(stops))
