"""What the engine is told by a recording, a live feed or the simulated street.

The engine never asks which of the three it has. Where they differ in a way that matters to
advice, the source says so in its `SourceFacts`. `SourceKind` is only a label for screens.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple, Protocol
from zoneinfo import ZoneInfo

from unbunch.feeds.recording import Recording
from unbunch.route.network import Line, Route
from unbunch.route.quality import Quality
from unbunch.route.reports import Cancellation
from unbunch.route.scenario import Scenario
from unbunch.tracking.observations import Observation, UnplacedBus

ADVICE_INTERVAL_S = 10
WARM_UP_S = 120.0


class InboundBus(NamedTuple):
    """A bus that is at a line's first stop, or on its way there to start a trip."""

    run_id: str
    arrival_s: float
    label: str | None = None
    due_s: float | None = None
    """When the timetable has it arrive."""
    block_id: str | None = None
    planned_s: float | None = None
    """When it is to leave again, where the source knows that."""
    key: str | None = None
    """Tells it from every other bus, which its label alone may not."""


class Drivers(Protocol):
    """Drivers who hear orders directly. A length of 0, or None, withdraws an order."""

    def apply_hold(
        self, run_id: str, stop_id: str, hold_s: float, leave_s: float | None = None
    ) -> None:
        """Wait this long after boarding, or until `leave_s` if that comes first."""

    def apply_departure(self, run_id: str, leave_s: float | None) -> None:
        """Leave the first stop at a time."""

    def apply_easing(self, run_id: str, stop_id: str, lose_s: float) -> None:
        """Lose time on the way to the next stop."""

    def apply_drop_off(self, run_id: str, from_stop_id: str, until_stop_id: str | None) -> None:
        """Board nobody from one stop until reaching another."""


@dataclass(frozen=True)
class SourceFacts:
    """What a source knows besides its observations. The defaults are those of vehicle positions."""

    is_complete: bool = False
    """Every bus is heard from the start, and every stop event as it happens."""
    is_current: Callable[[], bool] = lambda: True
    """False while the data may be an old reply served again. No new advice is given then."""
    doubt: Callable[[], str | None] = lambda: None
    """Why buses may be missing from the data just now, as a sentence. No advice stands then."""
    cancellations: Callable[[], Sequence[Cancellation]] = tuple
    """Every one that is known so far, oldest first. It only ever grows."""
    hidden_lines: Callable[[], Sequence[Line]] = tuple
    """Lines that are observed only because their buses turn round onto those that are shown."""
    unplaced_buses: Callable[[], Sequence[UnplacedBus]] = tuple
    warm_up_s: Callable[[], float] = lambda: WARM_UP_S
    """How long it takes for every bus to have reported. Until then one may look like a gap."""
    exact_scenario: Scenario | None = None
    """The running times and demand that the buses really have, so that none need be learnt."""
    turnarounds: Callable[[], Sequence[InboundBus]] | None = None
    """The coming trips, each with its planned start; others follow at the scenario's headway.

    Such a source reports a bus at the first stop when it starts to board. With None, starts are
    worked out from the timetable and the other direction, and an arrival there begins a layover.
    """
    drivers: Drivers | None = None


class Source(Protocol):
    """A stream of observations, read forwards in time."""

    facts: SourceFacts

    @property
    def routes(self) -> Sequence[Route]:
        """The routes that it covers."""

    @property
    def lines(self) -> Sequence[Line]:
        """Their directions. A line is replaced when more of its patterns become known."""

    @property
    def quality(self) -> Quality:
        """What has been dropped or repaired so far."""

    def observe_until(self, time_s: float) -> list[Observation]:
        """Whatever has become known since the last call, up to and including `time_s`."""


class SourceKind(StrEnum):
    """Where the data comes from."""

    RECORDING = "recording"
    SIMULATION = "simulation"
    LIVE = "live"


@dataclass(frozen=True)
class SourceInfo:
    """What a screen says about a source, and the times that it covers."""

    name: str
    kind: SourceKind
    timezone: ZoneInfo
    start_s: float
    end_s: float | None
    """None for a live feed."""
    opening_s: float
    """The time to show first."""
    note: str = ""
    can_be_corridor: bool = False
    """Some of its routes share a trunk, and are open apart."""
    breaks_s: tuple[tuple[float, float], ...] = ()
    """The start and end of each long stretch with no data, in order. A replay skips them."""

    def elapsed_s(self, time_s: float) -> float:
        """How far into the source a time is, not counting the breaks."""
        skipped_s = sum(max(0.0, min(time_s, end_s) - start_s) for start_s, end_s in self.breaks_s)
        return time_s - self.start_s - skipped_s

    def moved_s(self, time_s: float, by_s: float) -> float:
        """A time so much later, or earlier if negative, not counting the breaks."""
        moved_s = self.start_s + self.elapsed_s(time_s) + by_s
        for start_s, end_s in self.breaks_s:
            if moved_s >= start_s:
                moved_s += end_s - start_s
        return moved_s


@dataclass(frozen=True)
class Replay:
    """A source that can be started again, and so can be sought in either way."""

    info: SourceInfo
    start: Callable[[], Source]
    moments_s: Sequence[float]
    """When to advise. They are fixed, so that advice does not depend on the speed of play."""
    recording: Recording | None = None
    control_points: tuple[str, ...] | None = None
    """Where to hold unless the user says otherwise; None to have them proposed."""
    reliefs: Mapping[str, str] = field(default_factory=dict)
    """Drivers' relief times as HH:MM, by trip id."""


def regular_moments_s(start_s: float, end_s: float) -> list[float]:
    """Moments for advice, `ADVICE_INTERVAL_S` apart."""
    count = int((end_s - start_s) // ADVICE_INTERVAL_S)
    return [start_s + number * ADVICE_INTERVAL_S for number in range(count + 1)]
