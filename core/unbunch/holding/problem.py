"""One holding problem as a caller states it. Minutes on any one clock, and passengers a minute."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from unbunch.documents import build
from unbunch.errors import InputError, require_between
from unbunch.holding.control_plan import LONGEST_HORIZON
from unbunch.route.day_clock import DAY_MIN

# Far enough for POSIX time in minutes, and near enough that rounding stays below the tolerances.
_FARTHEST_CLOCK_MIN = 1e10
_MOST_STOPS = 200
_MOST_PASSENGERS = 1e6


@dataclass(frozen=True)
class Stop:
    """The control point, or a stop after it."""

    arrival_rate: float
    alight_fraction: float
    run_time: float
    """From the stop before. The control point's is not used."""
    leader_departure: float
    """When the bus ahead of all the others left this stop, or will."""


@dataclass(frozen=True)
class Bus:
    """A bus that can be held."""

    arrival: float
    """At the control point."""
    load: float
    """On arriving there, before anyone alights."""


@dataclass(frozen=True)
class Problem:
    """Problem P: how long to hold each of `buses` at the first of `stops`.

    A bus dwells `alpha` plus `beta` for each boarder. Impossible values raise `InputError`.
    """

    alpha: float
    beta: float
    stops: Sequence[Stop]
    buses: Sequence[Bus]
    follower_arrival: float | None = None
    """When the next bus, which is never held, reaches the control point; None if there is none."""
    max_hold: float | None = None

    def __post_init__(self) -> None:
        require_between("alpha", self.alpha, 0, 60)
        require_between("beta", self.beta, 0, 60)
        require_between("the number of stops", len(self.stops), 1, _MOST_STOPS)
        require_between("the number of buses", len(self.buses), 1, LONGEST_HORIZON)
        for index, stop in enumerate(self.stops):
            self._check_stop(f"stop {index}: ", stop)
        for number, bus in enumerate(self.buses, start=1):
            _require_time(f"bus {number}: arrival", bus.arrival)
            require_between(f"bus {number}: load", bus.load, 0, _MOST_PASSENGERS)
        if self.follower_arrival is not None:
            _require_time("follower_arrival", self.follower_arrival)
        if self.max_hold is not None:
            require_between("max_hold", self.max_hold, 0)

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Problem":
        """Make a problem from parsed JSON, as `unbunch solve` does."""
        if not isinstance(values, Mapping):
            raise InputError(f"a problem is an object with stops and buses, not {values!r:.40}")
        return build(cls, values, other_keys="refused if misspelt")

    def _check_stop(self, place: str, stop: Stop) -> None:
        require_between(place + "arrival_rate", stop.arrival_rate, 0, _MOST_PASSENGERS)
        require_between(place + "alight_fraction", stop.alight_fraction, 0, 1)
        require_between(place + "run_time", stop.run_time, 0, DAY_MIN)
        _require_time(place + "leader_departure", stop.leader_departure)
        if self.beta * stop.arrival_rate >= 1:
            raise InputError(
                f"{place}arrival_rate {stop.arrival_rate:g} times beta {self.beta:g} is 1 or "
                "more, so people arrive faster than they board"
            )


def _require_time(name: str, minutes: float) -> None:
    require_between(name, minutes, -_FARTHEST_CLOCK_MIN, _FARTHEST_CLOCK_MIN)
