"""A drill: one simulated morning with a briefing and a goal, as one file of plain data.

Its minutes count from `start`. The morning under it begins `run_up_min` sooner, to fill the street.
"""

from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Literal
from zoneinfo import ZoneInfo

from unbunch.documents import DocumentFormat
from unbunch.errors import InputError, require_between
from unbunch.feeds.io.time_zones import find_zone
from unbunch.files import MEGABYTE, decode, read_bytes
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.policies import check_plan
from unbunch.route.scenario import Scenario
from unbunch.simulation.street.conditions import BusOnStreet, Conditions, Fleet, Relief
from unbunch.simulation.street.incidents import BlockedStreet, FeedOutage, Incident, Surge
from unbunch.simulation.street.morning import Morning, draw_morning
from unbunch.simulation.synthetic_route import vehicle_numbers
from unbunch.training.radio import HeardCall, RadioCall
from unbunch.training.real_trips import RealTrip
from unbunch.training.score import Goal

DRILL_LIMIT_BYTES = MEGABYTE
LENGTH_RANGE_MIN = (5, 240)
LONGEST_TITLE = 80
LONGEST_TEXT = 2000
MOST_INCIDENTS = 50
_MOST_STOPS = 200
_MOST_TRIPS = 300
_MOST_PASSENGERS = 200_000
_LONGEST_LINE_MIN = 600
_YEARS = (1971, 2200)
# The last buses run after the drill is over, so that those in it have followers.
_SPARE_TRIPS = 3

AdviceShown = Literal["shown", "hidden", "after deciding"]
TimedIncident = Surge | BlockedStreet | FeedOutage


@dataclass(frozen=True)
class PlacedBus(BusOnStreet):
    """A bus that is under way at the start, with the way that it came."""

    left_min_ago: dict[str, float] = field(default_factory=dict, hash=False)
    """By stop id."""

    def __post_init__(self) -> None:
        super().__post_init__()
        for stop_id, minutes in self.left_min_ago.items():
            require_between(f"on_street: left_min_ago.{stop_id}", minutes, 0, _LONGEST_LINE_MIN)


@dataclass(frozen=True, kw_only=True)
class Drill:
    """Everything needed to play the same morning again on any machine."""

    title: str
    briefing: str = ""
    takeaway: str = ""
    """What the drill teaches. It is kept for the debrief."""
    start: datetime
    """When the drill starts, on the agency's clock."""
    timezone: str = "UTC"
    length_min: float = 40
    run_up_min: float = 0
    seed: int = 0
    advice: AdviceShown = "shown"
    is_test: bool = False
    """The trainee can't change `advice` or go back, and only the first attempt counts."""
    advisor_knows_connections: bool = True
    compliance: float = 1.0
    capacity: int | None = None
    first_dispatch_min: float = 0.0
    """When the first trip that is not `on_street` starts, from the beginning of the run-up."""
    goal: Goal = field(default_factory=Goal)
    plan: ControlPlan = field(default_factory=ControlPlan)
    fleet: Fleet | None = None
    incidents: tuple[Incident, ...] = ()
    reliefs: tuple[Relief, ...] = ()
    radio_calls: tuple[RadioCall, ...] = ()
    on_street: tuple[PlacedBus, ...] = ()
    real_trips: tuple[RealTrip, ...] = ()
    """For the debrief of a take-over. They have no effect on the street."""
    scenario: Scenario

    def __post_init__(self) -> None:
        self._check_words()
        self._check_times()
        self._check_size()
        check_plan(self.plan, self.scenario)
        self.conditions.check(self.scenario, self._dispatch_count)
        self._check_references()

    @cached_property
    def zone(self) -> ZoneInfo:
        return find_zone(self.timezone)

    @property
    def start_s(self) -> float:
        """When the trainee takes control, in POSIX seconds."""
        return self._local_start.timestamp()

    @property
    def end_s(self) -> float:
        return self.start_s + round(self.length_min) * 60

    @property
    def minute_zero_s(self) -> float:
        return self.start_s - self.run_up_min * 60

    @property
    def trip_count(self) -> int:
        return self._dispatch_count + len(self.on_street)

    @cached_property
    def conditions(self) -> Conditions:
        """The street, on the morning's clock."""
        run_up_min, start = self.run_up_min, self._local_start
        return Conditions(
            capacity=self.capacity,
            compliance=self.compliance,
            fleet=self.fleet,
            reliefs=tuple(replace(r, by_min=r.by_min + run_up_min) for r in self.reliefs),
            incidents=tuple(
                replace(incident, start_min=incident.start_min + run_up_min)
                if isinstance(incident, TimedIncident)
                else incident
                for incident in self.incidents
            ),
            on_street=self.on_street,
            first_dispatch_min=self.first_dispatch_min,
            clock_min=start.hour * 60 + start.minute + start.second / 60 - run_up_min,
        )

    @cached_property
    def morning(self) -> Morning:
        """The passengers and traffic that every attempt meets."""
        drawn = draw_morning(self.scenario, self.seed, 0, self._dispatch_count, self.conditions)
        return replace(drawn, min_layover_min=self.plan.min_layover_min)

    def heard_by(self, time_s: float) -> list[HeardCall]:
        """The radio calls up to a time, the oldest first."""
        return [call for call in self._heard_calls if call.time_s <= time_s]

    @cached_property
    def _heard_calls(self) -> list[HeardCall]:
        vehicles = zip(self.morning.trips.tolist(), vehicle_numbers(self.morning), strict=True)
        callers = {trip: f"Bus {vehicle}" for trip, vehicle in vehicles}
        return sorted(
            HeardCall(
                self.start_s + call.start_min * 60,
                callers.get(call.trip, "Supervisor"),
                " ".join(call.text.split()),
            )
            for call in self.radio_calls
        )

    @property
    def _local_start(self) -> datetime:
        if self.start.tzinfo is None:
            return self.start.replace(tzinfo=self.zone)
        return self.start.astimezone(self.zone)

    @property
    def _dispatch_count(self) -> int:
        return int((self.run_up_min + self.length_min) / self.scenario.headway) + _SPARE_TRIPS

    def _check_references(self) -> None:
        for call in self.radio_calls:
            if call.trip is not None:
                require_between("radio call: trip", call.trip, 1, self.trip_count)
        for stop_id in {stop_id for trip in self.real_trips for stop_id in trip.left_min}:
            self.scenario.stop_index(stop_id)
        for bus in self.on_street:
            next_stop = self.scenario.stop_index(bus.next_stop_id)
            if any(self.scenario.stop_index(left) >= next_stop for left in bus.left_min_ago):
                raise InputError(
                    f"on_street: a bus on its way to stop {bus.next_stop_id!r} can only have "
                    "left the stops before it"
                )

    def _check_words(self) -> None:
        if not self.title.strip():
            raise InputError("title is empty")
        if self.title.splitlines() != [self.title]:
            raise InputError("title must be one line")
        limits = {"title": LONGEST_TITLE, "briefing": LONGEST_TEXT, "takeaway": LONGEST_TEXT}
        for key, limit in limits.items():
            if len(getattr(self, key)) > limit:
                raise InputError(f"{key} is longer than the limit of {limit:,} characters")

    def _check_times(self) -> None:
        require_between("the year of start", self.start.year, *_YEARS)
        require_between("length_min", self.length_min, *LENGTH_RANGE_MIN)
        require_between("run_up_min", self.run_up_min, 0, _LONGEST_LINE_MIN)
        line_min = float(self.scenario.even_arrivals[-1])
        require_between("the minutes from end to end of the line", line_min, 1, _LONGEST_LINE_MIN)

    def _check_size(self) -> None:
        require_between("the number of stops", len(self.scenario.stops), 2, _MOST_STOPS)
        require_between("the number of incidents", len(self.incidents), 0, MOST_INCIDENTS)
        require_between("the number of radio calls", len(self.radio_calls), 0, MOST_INCIDENTS)
        require_between("the number of trips", self.trip_count, 1, _MOST_TRIPS)
        span_min = self.run_up_min + self.first_dispatch_min + self.length_min
        passengers = float(self.scenario.arrival_rates.sum()) * span_min
        require_between("the number of passengers", passengers, 0, _MOST_PASSENGERS)


DRILL_FORMAT = DocumentFormat("drill", 1, Drill, other_keys="refused")


def read_drill(text: str, origin: str) -> Drill:
    """Read a drill, and make sure that it can be played. `origin` names it in errors."""
    drill = DRILL_FORMAT.parse(text, origin)
    try:
        _ = drill.morning
    except InputError as error:
        raise InputError(f"{origin}: {error}") from error
    return drill


def load_drill(path: Path) -> Drill:
    return read_drill(decode(read_bytes(path, DRILL_LIMIT_BYTES)), str(path))
