"""The engine's state at one moment: all that a screen needs, as plain data that never changes.

It holds none of the viewer's preferences. A line or a trace that has not changed is the same object
in the next snapshot, so a screen can skip it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

from unbunch.advising.advice import (
    AdviceOutcome,
    Decision,
    Recommendation,
    Revision,
    ServedHold,
)
from unbunch.advising.line_setup import LineSetup
from unbunch.advising.model.counted_demand import DemandSource
from unbunch.advising.model.forecast_errors import ForecastRange
from unbunch.advising.monitor.line_monitor import PAST_KEPT_S as PAST_KEPT_S
from unbunch.documents import JsonFormat
from unbunch.holding.control_plan import ControlPlan
from unbunch.journal.desk_state import DeskState
from unbunch.journal.records import CabState, TripEntry
from unbunch.metrics import Hole, Regularity, Spacing, spacing
from unbunch.plain_records import plain_record
from unbunch.route.network import Line
from unbunch.route.quality import Quality
from unbunch.route.scenario import Scenario
from unbunch.route.target_periods import TargetSource
from unbunch.route.trace import Trace
from unbunch.tracking.observations import BusState, BusStatus, UnplacedBus
from unbunch.tracking.service.line_service import TripStatus
from unbunch.tracking.source import SourceInfo


@dataclass(frozen=True)
class NextChance:
    """Where a bus with no advice can next be held, and why not sooner."""

    stop_name: str | None
    """None if its trip has no further control point."""
    time_s: float | None
    """When it is due there, or else at the end of its trip."""
    why_not_now: str = ""


@plain_record
class BusSnapshot:
    """A bus on a line now."""

    run_id: str
    vehicle: str
    label: str
    status: BusStatus
    is_excluded: bool
    seen_s: float
    distance_m: float
    latitude: float | None
    longitude: float | None
    load: float | None
    load_is_estimate: bool
    leader_label: str | None
    headway_s: float | None
    """Behind its leader; None for the first bus, and for one waiting or not to be trusted."""
    target_headway_s: float | None
    forecast: Trace | None
    """With the holds issued and advised, each as a flat piece."""
    forecast_without_advice: Trace | None
    """Only for a bus that has advice open."""
    relief_s: float | None = None
    """When its driver is to be relieved."""
    state: BusState = BusState.IN_SERVICE
    reason: str = ""
    """Why it has that state, as a phrase that follows its label."""
    trip: str | None = None
    """The `id` of the timetabled trip that it has."""
    trip_id: str | None = None
    """The agency's name for its trip: the timetabled one's, or else what the feed says."""
    trip_is_sure: bool = False
    """Its trip rests on a label, a block or a dispatcher's word, and not on place and time."""
    trip_is_set_by_hand: bool = False
    destination: str | None = None
    block_id: str | None = None
    late_s: float | None = None
    """Against the timetable; negative if early. For one that waits, by its expected start."""
    turns_at: str | None = None
    """The name of the stop at which it leaves the line, if that is short of the end."""
    starts_s: float | None = None
    """When one that waits is expected to leave."""
    gap_is_unknown: bool = False
    """Another bus may be between it and its leader, so `headway_s` is None."""
    trips_ahead: tuple[str, ...] = ()
    """The cancelled, missing and unknown trips that belong in the gap ahead of it, by `id`."""
    next_chance: NextChance | None = None
    """Only for a bus that is closer to its leader than the target."""
    forecast_range: ForecastRange | None = None
    """How far it may be from its `forecast`."""

    def spacing(self, bunched_share: float) -> Spacing:
        """How its headway compares with the target, by the viewer's own limit for bunching."""
        return spacing(self.headway_s, self.target_headway_s, bunched_share)


@plain_record
class TripSnapshot:
    """A timetabled trip, from an hour back to an hour ahead."""

    id: str
    """Names one departure on one day, for commands."""
    trip_id: str
    status: TripStatus
    start_s: float
    destination: str
    block_id: str | None
    bus_label: str | None
    """The bus that has it, or is expected to."""
    path: Trace | None
    """As timetabled. Only for one that is cancelled, missing or unknown."""
    route_number: str | None = None
    """On a corridor: the route that it belongs to."""


@dataclass(frozen=True)
class LastGap:
    """The gap behind the last bus that is under way, up to the next start."""

    leader_label: str
    label: str | None
    """The bus that will start next, where one is in sight."""
    starts_s: float | None
    headway_s: float | None
    """None where it is not known."""
    target_headway_s: float | None
    trips_ahead: tuple[str, ...] = ()
    """As a bus's."""
    so_far_s: float | None = None
    """With no next start in sight: how long the gap is already, if no bus can be in it."""


@dataclass(frozen=True)
class LineSnapshot:
    """One direction of one route."""

    line: Line
    route_name: str
    scenario: Scenario
    """The model in use: the time points and the control points, with their demand."""
    setup: LineSetup
    target_headway_s: float | None
    buses: tuple[BusSnapshot, ...]
    """In route order, the furthest along first."""
    past: tuple[Trace, ...]
    """The trajectories of the last `PAST_KEPT_S`."""
    regularity: Regularity | None
    """The figures of the last hour, once there are enough headways."""
    data_holes: tuple[Hole, ...]
    """The times with no data that those figures leave out."""
    notices: tuple[str, ...]
    """Why advice is withheld or missing, as sentences."""
    demand_source: DemandSource = DemandSource.GUESS
    target_source: TargetSource | None = None
    trips: tuple[TripSnapshot, ...] = ()
    last_gap: LastGap | None = None

    @property
    def plan(self) -> ControlPlan:
        return self.setup.plan


@dataclass(frozen=True)
class Room:
    """What only a server knows of a shared shift."""

    present: tuple[str, ...] = ()
    """The dispatchers whose consoles are connected."""
    dispatchers: tuple[str, ...] = ()
    """All who may decide."""
    cabs: Mapping[int, CabState] = field(default_factory=dict)
    """By decision number, for buses that have a driver's page: how far the order has got."""
    user: str = ""
    """Who is looking."""
    may_decide: bool = True
    lost: str | None = None
    """Why this console is out of touch with the server, as a sentence. All else is then old."""


@dataclass(frozen=True)
class Snapshot:
    """Every line, with its advice and decisions."""

    source: SourceInfo
    time_s: float
    lines: tuple[LineSnapshot, ...]
    recommendations: tuple[Recommendation, ...]
    """Those open for a decision, oldest first."""
    decisions: tuple[Decision, ...]
    """The log, oldest first."""
    standing: tuple[Decision, ...]
    """The decisions that can still be undone: their bus has not left. Oldest first."""
    served: Mapping[str, ServedHold]
    """By hold id."""
    excluded: frozenset[str]
    """The vehicles that are left out of the headway bars and the advice."""
    newest_data_s: float | None
    quality: Quality
    lost_settings: tuple[str, ...]
    """The saved settings that no longer fit, as sentences."""
    alerts: tuple[str, ...] = ()
    """What is wrong with the feed, the journal or the webhook, as sentences."""
    is_feed_down: bool = False
    """Whether a live feed is failing, or answers with nothing new."""
    deliveries: Mapping[int, str] = field(default_factory=dict)
    """By decision number: how its message to the webhook is faring."""
    automatic_limit_s: float | None = None
    """The longest hold that automatic mode issues; None while it is off."""
    is_over: bool = False
    """Whether the shift has ended, so that its decisions can't be changed."""
    unplaced_buses: tuple[UnplacedBus, ...] = ()
    withdrawn: frozenset[str] = frozenset()
    """The hold ids of recent advice that was taken back, and did not just run its course."""
    revisions: tuple[Revision, ...] = ()
    """The standing orders that have become wrong. Answer one with `Override` or `Undo`."""
    trip_entries: tuple[TripEntry, ...] = ()
    """The trips that were cancelled, put back or given to a bus by hand, oldest first."""
    outcomes: tuple[AdviceOutcome, ...] = ()
    """The latest advice that lapsed, was withdrawn or was not obeyed, oldest first."""
    desks: DeskState = field(default_factory=DeskState)
    room: Room | None = None
    """None unless the shift is shared through a server."""

    @property
    def timezone(self) -> ZoneInfo:
        return self.source.timezone


SNAPSHOT_JSON: JsonFormat[Snapshot] = JsonFormat("snapshot", Snapshot)


def is_data_stale(statuses: list[BusStatus]) -> bool:
    """Whether the feed as a whole has gone quiet, going by the buses that are not parked."""
    return statuses.count(BusStatus.STALE) * 2 > len(statuses)
