"""What a fitted scenario keeps of the service that it was fitted to. Minutes."""

from dataclasses import dataclass

from unbunch.errors import InputError, require_between
from unbunch.route.day_clock import DAY_MIN, seconds_into_day

MOST_RECORDED_TRIPS = 400


@dataclass(frozen=True)
class RecordedTrip:
    """One real trip's start. The simulated street repeats these in their order."""

    gap: float
    """Since the trip before, as a share of the scenario's headway. A trip that joins part-way is
    timed as if it had come from the first stop."""
    runs: int = 0
    """The stretch that it runs. 0 is the whole line; a stop lists those that it is `outside`."""
    counts: int = 0
    """The stretch on which it was seen within the period, and so is measured."""
    layover: float = 0.0
    """How long its bus had been at the terminal."""
    far_layover: float = 0.0
    """How long its bus then stood at the other end."""

    def __post_init__(self) -> None:
        require_between("trips: gap", self.gap, 0, 100)
        require_between("trips: layover", self.layover, 0, DAY_MIN)
        require_between("trips: far_layover", self.far_layover, 0, DAY_MIN)


@dataclass(frozen=True)
class RoundTrip:
    """The route's buses, over both of its directions."""

    buses: int
    way_back: float
    """From the last stop to the first, with the layover at the far end."""
    recovery: float
    """What these buses had left of each round, after the way out and the way back."""

    def __post_init__(self) -> None:
        require_between("round_trip: buses", self.buses, 1, 1000)
        require_between("round_trip: way_back", self.way_back, 0, DAY_MIN)
        require_between("round_trip: recovery", self.recovery, -DAY_MIN, DAY_MIN)


@dataclass(frozen=True)
class RecordedService:
    """The trips of some hours of some days."""

    trips: tuple[RecordedTrip, ...]
    period: str = ""
    """The hours and days, in words."""
    start: str = "07:00"
    """When those hours begin, as HH:MM."""
    trips_a_day: float | None = None
    """The whole day's, in this direction."""
    round_trip: RoundTrip | None = None
    """None where the other direction was not recorded."""

    def __post_init__(self) -> None:
        require_between("recorded: the number of trips", len(self.trips), 1, MOST_RECORDED_TRIPS)
        seconds_into_day(self.start, "recorded: start")
        if self.trips_a_day is not None:
            require_between("recorded: trips_a_day", self.trips_a_day, 1, 10_000)
        if not any(trip.gap for trip in self.trips):
            raise InputError("recorded: every trip's gap is 0")

    @property
    def start_min(self) -> float:
        return seconds_into_day(self.start, "start") / 60


@dataclass(frozen=True)
class ObservedStop:
    """The real service at one stop, by the definitions of `unbunch.metrics`."""

    headways: int
    mean_headway: float
    planned_headway: float
    """The mean of what those headways were judged against. Missing trips make it the shorter."""
    headway_cv: float
    bunched_share: float
    excess_wait: float

    def __post_init__(self) -> None:
        require_between("observed: headways", self.headways, 1)
        require_between("observed: mean_headway", self.mean_headway, 0.01, DAY_MIN)
        require_between("observed: planned_headway", self.planned_headway, 0.01, DAY_MIN)
        require_between("observed: headway_cv", self.headway_cv, 0, 100)
        require_between("observed: bunched_share", self.bunched_share, 0, 1)
        require_between("observed: excess_wait", self.excess_wait, -DAY_MIN, DAY_MIN)
