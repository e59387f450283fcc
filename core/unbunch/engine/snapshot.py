"""An unchanging snapshot of the desk at one moment: all that a screen needs to paint it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

from unbunch.advising.advice import Decision, Recommendation, ServedHold
from unbunch.holding.control_plan import ControlPlan
from unbunch.metrics import Spacing
from unbunch.route.network import Line
from unbunch.route.quality import Quality
from unbunch.route.scenario import Scenario
from unbunch.route.trace import Trace
from unbunch.tracking.observations import BusStatus


@dataclass(frozen=True)
class BusSnapshot:
    """A bus on a line now."""

    run_id: str
    vehicle: str
    label: str
    status: BusStatus
    in_control: bool
    seen_s: float
    distance_m: float
    latitude: float | None
    longitude: float | None
    load: float | None
    load_is_estimate: bool
    leader_label: str | None
    headway_s: float | None
    """Behind its leader; None for the first bus, and for one waiting or not to be trusted."""
    spacing: Spacing
    forecast: Trace | None
    """With the holds issued and advised, each as a flat piece."""
    forecast_without_advice: Trace | None
    """Only for a bus that has advice open."""
    relief_s: float | None = None
    """When its driver is to be relieved."""


@dataclass(frozen=True)
class LineSnapshot:
    """One direction of one route."""

    line: Line
    route_name: str
    scenario: Scenario
    """The model in use: the time points and the control points, with their demand."""
    plan: ControlPlan
    target_headway_s: float | None
    buses: tuple[BusSnapshot, ...]
    """In route order, the furthest along first."""
    past: tuple[Trace, ...]
    excess_wait_s: float | None
    """What today's uneven headways add to the mean wait: the line's need for attention."""
    notices: tuple[str, ...]
    """Why advice is withheld or missing, as sentences."""


@dataclass(frozen=True)
class Snapshot:
    """The whole desk."""

    time_s: float
    timezone: ZoneInfo
    lines: tuple[LineSnapshot, ...]
    recommendations: tuple[Recommendation, ...]
    """Those open for a decision, oldest first."""
    decisions: tuple[Decision, ...]
    """The log, oldest first."""
    standing: tuple[Decision, ...]
    """The decisions that can still be undone: their bus has not left. Oldest first."""
    served: Mapping[str, ServedHold]
    """By hold id."""
    newest_data_s: float | None
    quality: Quality
    alerts: tuple[str, ...] = ()
    """What is wrong with the feed, the journal or the webhook, as sentences."""
    deliveries: Mapping[int, str] = field(default_factory=dict)
    """By decision number: how its message to the webhook is faring."""
    automatic_limit_s: float | None = None
    """The longest hold that automatic mode issues; None while it is off."""
