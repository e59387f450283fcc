"""What can go wrong on a simulated morning.

Times are minutes from the morning's minute 0. Trips are numbered from 1 in order along the line:
first any buses that start on the street, then those that are dispatched. Each incident has a
`kind`, which tells it apart in a document.
"""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic.types import Discriminator

from unbunch.errors import require_between
from unbunch.route.day_clock import DAY_MIN

_LARGEST_CROWD = 5000


@dataclass(frozen=True)
class LateBus:
    """A trip loses time on its way to a stop; with no stop, it starts late."""

    trip: int
    delay_min: float
    stop_id: str | None = None
    kind: Literal["late bus"] = "late bus"

    def __post_init__(self) -> None:
        require_between("late bus: delay_min", self.delay_min, 0, DAY_MIN)


@dataclass(frozen=True)
class Bunch:
    """`count` trips, from `trip` on, start nose to tail around their middle time."""

    trip: int
    count: int = 3
    kind: Literal["bunch"] = "bunch"

    def __post_init__(self) -> None:
        require_between("bunch: count", self.count, 2)


@dataclass(frozen=True)
class CancelledTrip:
    trip: int
    kind: Literal["cancelled trip"] = "cancelled trip"


@dataclass(frozen=True)
class IgnoresHolds:
    """A trip whose driver takes no notice of the control room."""

    trip: int
    kind: Literal["ignores holds"] = "ignores holds"


@dataclass(frozen=True)
class Surge:
    """Extra passengers reach a stop, spread evenly over a span of time."""

    stop_id: str
    start_min: float
    length_min: float
    passengers: int
    kind: Literal["surge"] = "surge"

    def __post_init__(self) -> None:
        _check_span(self)
        require_between("surge: passengers", self.passengers, 0, _LARGEST_CROWD)


@dataclass(frozen=True)
class BlockedStreet:
    """Half-way along the link to a stop, buses wait for the street to open or take a detour."""

    stop_id: str
    start_min: float
    length_min: float
    detour_min: float | None = None
    """The most that a bus loses; None if there is no way round."""
    kind: Literal["blocked street"] = "blocked street"

    def __post_init__(self) -> None:
        _check_span(self)
        require_between("blocked street: detour_min", self.detour_min or 0, 0, DAY_MIN)


@dataclass(frozen=True)
class FeedOutage:
    """Nothing is heard from one trip, or from any. Only a console notices: the buses go on."""

    start_min: float
    length_min: float
    trip: int | None = None
    kind: Literal["feed outage"] = "feed outage"

    def __post_init__(self) -> None:
        _check_span(self)


Incident = Annotated[
    LateBus | Bunch | CancelledTrip | IgnoresHolds | Surge | BlockedStreet | FeedOutage,
    Discriminator("kind"),
]


def _check_span(incident: Surge | BlockedStreet | FeedOutage) -> None:
    require_between(f"{incident.kind}: start_min", incident.start_min, 0, DAY_MIN)
    require_between(f"{incident.kind}: length_min", incident.length_min, 0, DAY_MIN)
