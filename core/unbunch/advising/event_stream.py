"""The advisor as a simulator or a CAD system drives it: a stop event in, an answer out."""

import math
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from unbunch.advising.advisor import Advisor
from unbunch.advising.model.forecast import end_of_boarding
from unbunch.advising.model.line_state import TripState
from unbunch.errors import InputError, require_between
from unbunch.holding.control_plan import ControlPlan
from unbunch.route.day_clock import midnight_s
from unbunch.route.reports import StopEventKind
from unbunch.route.scenario import Scenario

_LATEST_POSIX_S = 1e11
_MOST_ON_BOARD = 10_000
_CLOCK_SLACK_MIN = 1.0
_LEAST_SILENCE_MIN = 60.0
_LOST_AFTER_MIN = 30.0


@dataclass(frozen=True)
class _Event:
    time_min: float
    vehicle: str
    stop: int
    kind: StopEventKind
    load: float | None


class EventStream:
    """Answers stop events that name vehicles, in POSIX seconds.

    A scenario's timed connections count only with the `zone` of their clock.
    """

    def __init__(self, scenario: Scenario, plan: ControlPlan, zone: ZoneInfo | None = None) -> None:
        self._zone = zone
        self._scenario = scenario
        self._advisor = Advisor(scenario, plan)
        self._now_min = -math.inf
        self._doubts_clock = False
        # After this long with no event at all, what came before says nothing about now.
        self._silence_min = max(
            _LEAST_SILENCE_MIN, 4 * scenario.headway, 3 * float(scenario.run_times.max())
        )

    def answer(self, message: object) -> dict[str, Any]:
        """The hold for an arrival at a control point, else nothing. Raises `InputError`."""
        event = self._read(message)
        self._set_clock(event.time_min)
        self._forget_finished_runs(event)
        self._advisor.record(event.vehicle, event.stop, event.kind, event.time_min, event.load)
        if event.kind is StopEventKind.DEPARTURE or event.stop not in self._advisor.control_stops:
            return {}
        if self._zone is not None:
            self._advisor.midnight_min = midnight_s(self._now_min * 60, self._zone) / 60
        hold_min = self._advisor.issue_hold_min(event.vehicle, event.stop, self._now_min)
        forecast = next(
            c for c in self._advisor.forecast(self._now_min) if c.trip.id == event.vehicle
        )
        arrival, leader = forecast.visits[event.stop].arrival, forecast.leaders[event.stop]
        depart_min = end_of_boarding(self._scenario, event.stop, arrival, leader) + hold_min
        return {
            "hold_seconds": round(hold_min * 60, 3),
            "depart_at": round(depart_min * 60, 3),
            "vehicle": event.vehicle,
            "stop": self._scenario.stops[event.stop].id,
        }

    def _read(self, message: object) -> _Event:
        if not isinstance(message, dict):
            raise InputError("expected a JSON object")
        if message.get("event") not in tuple(StopEventKind):
            raise InputError(f"event must be arrival or departure, not {message.get('event')!r}")
        has_load = message.get("load") is not None
        return _Event(
            time_min=_number(message, "time", _LATEST_POSIX_S) / 60,
            vehicle=_name(message, "vehicle"),
            stop=self._scenario.stop_index(_name(message, "stop")),
            kind=StopEventKind(message["event"]),
            load=_number(message, "load", _MOST_ON_BOARD) if has_load else None,
        )

    def _set_clock(self, time_min: float) -> None:
        step_min = time_min - self._now_min
        # Two events in a row from long ago mean that it was the clock that was wrong.
        is_long_ago = step_min < -self._silence_min
        starts_afresh = step_min > self._silence_min or (is_long_ago and self._doubts_clock)
        self._doubts_clock = is_long_ago and not starts_afresh
        if starts_afresh:
            self._advisor = Advisor(self._scenario, self._advisor.plan)
            self._now_min = time_min
        elif step_min < -_CLOCK_SLACK_MIN:
            raise InputError(f"time is {-step_min * 60:.0f} s before an earlier line's")
        self._now_min = max(self._now_min, time_min)

    def _forget_finished_runs(self, event: _Event) -> None:
        trips = self._advisor.state.trips
        own = trips.get(event.vehicle)
        if own is not None and event.stop < own.next_stop:
            has_ended = own.next_stop == own.last_stop and own.standing_since is not None
            starts_again = event.stop == 0 and (own.next_stop > 1 or own.standing_since is not None)
            if not (has_ended or starts_again):
                stop_id = self._scenario.stops[event.stop].id
                raise InputError(f"vehicle {event.vehicle!r} has already left stop {stop_id!r}")
            del trips[event.vehicle]
        for trip in list(trips.values()):
            if trip.next_stop > trip.last_stop or (
                trip.id != event.vehicle and self._is_lost(trip)
            ):
                del trips[trip.id]

    def _is_lost(self, trip: TripState) -> bool:
        overdue_min = self._now_min - trip.due(self._scenario) - trip.holds.get(trip.next_stop, 0.0)
        return overdue_min > max(_LOST_AFTER_MIN, 2 * self._scenario.stops[trip.next_stop].run_time)


def _number(message: dict[str, Any], key: str, most: float) -> float:
    value = message.get(key)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"{key} must be a number, not {value!r}")
    number = math.inf if abs(value) > 1e300 else float(value)
    require_between(key, number, 0, most)
    return number


def _name(message: dict[str, Any], key: str) -> str:
    value = message.get(key)
    if isinstance(value, bool) or not isinstance(value, str | int) or value == "":
        raise InputError(f"{key} must be an id, not {value!r}")
    return str(value)
