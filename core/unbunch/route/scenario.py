"""A scenario: one direction of a route, calibrated. Minutes, and passengers a minute."""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import resources
from pathlib import Path
from typing import Literal

import numpy as np

from unbunch.arrays import Bools, Floats
from unbunch.documents import DocumentFormat
from unbunch.errors import InputError, list_choices, require_between
from unbunch.route.day_clock import DAY_MIN, seconds_into_day
from unbunch.route.recorded_service import ObservedStop, RecordedService

MOST_STOPS = 1000
_HIGHEST_RATE = 1000


@dataclass(frozen=True)
class Connection:
    """A train or another bus that people change to or from at a stop.

    One that `arrives` brings `passengers`, who take the first bus to leave after it. One that
    `departs` is wanted by that many riders, who each lose `missed_min` if their bus is too late.
    """

    time: str
    """HH:MM on the agency's clock."""
    passengers: float
    kind: Literal["arrives", "departs"] = "arrives"
    every_min: float = 0.0
    """How often it repeats from `time` on; 0 for never."""
    missed_min: float = 15.0

    @property
    def time_min(self) -> float:
        return seconds_into_day(self.time, "time") // 60

    def times_min(self, from_min: float, until_min: float) -> Floats:
        """Each time that it calls within a span, in minutes after midnight."""
        times = np.array([self.time_min], dtype=float)
        if self.every_min:
            times = np.arange(self.time_min, until_min, self.every_min, dtype=float)
        return times[(from_min <= times) & (times < until_min)]

    def check(self, place: str) -> None:
        """Refuse impossible values. `place` starts the message."""
        seconds_into_day(self.time, place + "time")
        require_between(place + "passengers", self.passengers, 0, _HIGHEST_RATE)
        require_between(place + "missed_min", self.missed_min, 0, DAY_MIN)
        if self.every_min:
            require_between(place + "every_min", self.every_min, 1, DAY_MIN)


@dataclass(frozen=True)
class ScenarioStop:
    """A stop of the model, and the link that leads to it."""

    id: str
    run_time: float
    run_time_variance: float
    arrival_rate: float
    alight_fraction: float
    name: str = ""
    distance_m: float | None = None
    can_hold: bool = True
    run_time_by_hour: dict[str, float] = field(default_factory=dict, hash=False)
    """The running time in each hour of the day ("7" is 07:00-08:00) where it is known."""
    run_time_variance_by_hour: dict[str, float] = field(default_factory=dict, hash=False)
    transfer_weight: float = 0.0
    """A minute's delay to someone who gets off here counts as one minute and this many more."""
    connections: tuple[Connection, ...] = ()
    outside: tuple[int, ...] = ()
    """The stretches of recorded trips that end before this stop, or start after it."""
    long_delays: dict[str, float] = field(default_factory=dict, hash=False)
    """By a recorded trip's number, from 1: what it lost on this link to a breakdown or the like."""
    observed: ObservedStop | None = None

    def __post_init__(self) -> None:
        place = f"stop {self.id!r}: "
        require_between(place + "run_time", self.run_time, 0, DAY_MIN)
        require_between(place + "run_time_variance", self.run_time_variance, 0, DAY_MIN)
        require_between(place + "arrival_rate", self.arrival_rate, 0, _HIGHEST_RATE)
        require_between(place + "alight_fraction", self.alight_fraction, 0, 1)
        require_between(place + "transfer_weight", self.transfer_weight, 0, 100)
        for connection in self.connections:
            connection.check(place + "connections: ")
        for key in ("run_time_by_hour", "run_time_variance_by_hour", "long_delays"):
            for hour, value in getattr(self, key).items():
                require_between(f"{place}{key}.{hour}", value, 0, DAY_MIN)

    @property
    def label(self) -> str:
        return self.name or f"Stop {self.id}"

    def with_figures(self, **figures: float) -> "ScenarioStop":
        """`replace` with no checks and at a tenth of its cost, for derived figures."""
        stop = object.__new__(ScenarioStop)
        stop.__dict__.update(self.__dict__, **figures)
        return stop


@dataclass(frozen=True)
class Scenario:
    """The model of a line. A bus dwells `alpha` plus `beta` for each boarder."""

    name: str
    alpha: float
    beta: float
    headway: float
    stops: tuple[ScenarioStop, ...]
    headway_spread: float = 0.0
    demand_is_estimated: bool = False
    note: str = ""
    """Shown wherever the scenario is: what it is, and how far to trust it."""
    run_time_correlation: float = 0.0
    """Of a bus's luck on successive links: above 0 a slow bus stays slow, below it catches up."""
    recorded: RecordedService | None = None
    """Real departures, which take the place of `headway_spread`."""

    def __post_init__(self) -> None:
        require_between("alpha", self.alpha, 0, 60)
        require_between("beta", self.beta, 0, 60)
        require_between("headway", self.headway, 0.1, DAY_MIN)
        require_between("headway_spread", self.headway_spread, 0, self.headway)
        require_between("run_time_correlation", self.run_time_correlation, -1, 1)
        require_between("the number of stops", len(self.stops), 2, MOST_STOPS)
        stop_id, count = Counter(stop.id for stop in self.stops).most_common(1)[0]
        if count > 1:
            raise InputError(
                f"stop {stop_id!r}: id is used {count} times; a second visit, as on a loop, "
                "needs an id of its own"
            )
        for stop in self.stops:
            require_boardable(f"stop {stop.id!r}: ", stop.arrival_rate, self.beta)

    def with_headway(self, headway: float, stops: tuple[ScenarioStop, ...] = ()) -> "Scenario":
        """At another headway, with departures as uneven in proportion, and any other stops."""
        spread = min(headway, self.headway_spread / self.headway * headway)
        return replace(self, headway=headway, headway_spread=spread, stops=stops or self.stops)

    def stop_index(self, stop_id: str) -> int:
        """A stop's place in `stops`. Raises `InputError` for an unknown id."""
        if stop_id not in self._indices:
            raise InputError(
                f"no stop {stop_id!r} on {self.name}; the stops are {list_choices(self._indices)}"
            )
        return self._indices[stop_id]

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {stop.id: index for index, stop in enumerate(self.stops)}

    @cached_property
    def run_times(self) -> Floats:
        """The mean running time into each stop; nothing leads to the first."""
        return np.array([0.0] + [stop.run_time for stop in self.stops[1:]])

    @cached_property
    def run_time_variances(self) -> Floats:
        return np.array([0.0] + [stop.run_time_variance for stop in self.stops[1:]])

    @cached_property
    def arrival_rates(self) -> Floats:
        return np.array([stop.arrival_rate for stop in self.stops], dtype=float)

    @cached_property
    def alight_fractions(self) -> Floats:
        """The share of those on board who get off at each stop."""
        return np.array([stop.alight_fraction for stop in self.stops], dtype=float)

    @cached_property
    def transfer_weights(self) -> Floats:
        """The extra weight of a delay to someone who gets off at each stop."""
        return np.array([stop.transfer_weight for stop in self.stops], dtype=float)

    @cached_property
    def rider_weights(self) -> Floats:
        """What a minute's delay counts for, on average, to someone who rides on from each stop."""
        weights = np.ones(len(self.stops))
        if self.transfer_weights.any():
            for at in range(len(weights) - 1, 0, -1):
                stop = self.stops[at]
                share = 1.0 if at == len(weights) - 1 else stop.alight_fraction
                weights[at - 1] = share * (1 + stop.transfer_weight) + (1 - share) * weights[at]
        return weights

    @cached_property
    def trip_gaps(self) -> Floats:
        """The gap before each recorded trip; with none, one gap of a headway."""
        shares = [trip.gap for trip in self.recorded.trips] if self.recorded else [1.0]
        return np.array([self.headway * share for share in shares])

    @cached_property
    def trip_stops(self) -> Bools:
        """[trip, stop]: where each recorded trip runs, from its first stop to its last."""
        runs = self._within([trip.runs for trip in self.recorded.trips] if self.recorded else [0])
        # Stops may have been taken out since the fit.
        runs[~runs.any(axis=1)] = True
        return runs

    @cached_property
    def counted_stops(self) -> Bools:
        """[trip, stop]: where each recorded trip is measured."""
        stretches = [trip.counts for trip in self.recorded.trips] if self.recorded else [0]
        counted = self._within(stretches) & self.trip_stops
        return np.where(counted.any(axis=0), counted, self.trip_stops)

    def _within(self, stretches: list[int]) -> Bools:
        inside = np.array([~np.isin(stretches, stop.outside) for stop in self.stops]).T
        filled: Bools = (inside.cumsum(1) > 0) & (inside[:, ::-1].cumsum(1)[:, ::-1] > 0)
        return filled

    @cached_property
    def trip_delays(self) -> Floats:
        """[trip, stop]: each recorded trip's long delay on the way to each stop."""
        numbers = [str(trip + 1) for trip in range(len(self.trip_gaps))]
        return np.array([[stop.long_delays.get(n, 0.0) for n in numbers] for stop in self.stops]).T

    @property
    def dispatch_headway(self) -> float:
        """The mean gap between trips, short ones included."""
        return float(self.trip_gaps.mean())

    @cached_property
    def stop_headways(self) -> Floats:
        """The mean headway at each stop, which is longer beyond a short turn."""
        headways, times = np.full(len(self.stops), float(self.headway)), self.trip_gaps.cumsum()
        for stop, calls in enumerate(self.trip_stops.T) if self.recorded else ():
            if calls.any():
                gaps = np.diff(times[calls], prepend=times[calls][-1] - times[-1])
                headways[stop] = max(0.1, gaps[self.counted_stops[calls, stop]].mean())
        return headways

    @cached_property
    def planned_headways(self) -> Floats:
        """What each stop's headways are judged against: the timetable's, where trips go missing."""
        seen = [stop.observed for stop in self.stops]
        shares = [each.planned_headway / each.mean_headway if each else 1.0 for each in seen]
        planned: Floats = self.stop_headways * np.array(shares)
        return planned

    @cached_property
    def even_dwells(self) -> Floats:
        """The dwell at each stop with buses evenly spaced."""
        return self.alpha + self.beta * self.arrival_rates * self.stop_headways

    @cached_property
    def even_loads(self) -> Floats:
        """The load on leaving each stop with buses evenly spaced."""
        return carried_loads(self.arrival_rates * self.stop_headways, self.alight_fractions)

    @cached_property
    def even_arrivals(self) -> Floats:
        """From reaching the first stop to reaching each stop, with buses evenly spaced."""
        return np.cumsum(self.run_times + self.even_dwells) - self.even_dwells


def carried_loads(boarders: Floats, alight_fractions: Floats) -> Floats:
    """The load on leaving each stop, which is the last axis."""
    loads = boarders.copy()
    for stop in range(1, len(alight_fractions)):
        loads[..., stop] += loads[..., stop - 1] * (1 - alight_fractions[stop])
    return loads


def require_boardable(place: str, arrival_rate: float, beta: float) -> None:
    """Refuse a stop at which a bus would never finish boarding. `place` starts the message."""
    if beta * arrival_rate >= 1:
        raise InputError(
            f"{place}arrival_rate {arrival_rate:g} times beta {beta:g} is 1 or more, "
            "so people arrive faster than they board"
        )


SCENARIO_FORMAT = DocumentFormat("scenario", 1, Scenario, other_keys="refused if misspelt")


def load_scenario(name_or_path: str | Path) -> Scenario:
    """Read a scenario file, or a bundled scenario such as `cta-2006`."""
    folder = resources.files("unbunch_assets") / "scenarios"
    bundled = {file.name.removesuffix(".toml"): file for file in folder.iterdir()}
    if isinstance(name_or_path, str) and name_or_path in bundled:
        return SCENARIO_FORMAT.parse(bundled[name_or_path].read_text("utf-8"), name_or_path)
    if not Path(name_or_path).exists():
        raise InputError(
            f"{name_or_path}: no such file; the bundled scenarios are "
            f"{list_choices(sorted(bundled))}"
        )
    return SCENARIO_FORMAT.load(Path(name_or_path))
