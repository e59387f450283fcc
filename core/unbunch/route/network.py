"""The fixed facts of a route: its stops, the patterns that buses drive, and its lines."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple
from zoneinfo import ZoneInfo

from unbunch.arrays import JsonFloats
from unbunch.route.timetable import Timetable


@dataclass(frozen=True, slots=True)
class RouteStop:
    """A stop at its place along one pattern or line."""

    id: str
    name: str
    distance_m: float
    is_time_point: bool = False
    latitude: float | None = None
    longitude: float | None = None
    picks_up: bool = True
    drops_off: bool = True


@dataclass(frozen=True, eq=False)
class Shape:
    """A path on the ground, with the distance of each point along it."""

    latitudes: JsonFloats
    longitudes: JsonFloats
    distances_m: JsonFloats


@dataclass(frozen=True)
class Member:
    """One direction of one of a corridor's routes, as the agency has it."""

    route_id: str
    number: str
    """What the route is called on the bus."""
    direction_id: str
    main_pattern_id: str
    shared_ids: Mapping[str, str] = field(compare=False, repr=False)
    """By the id of one of its own stops: the corridor's id for that stop."""

    def own_stop_id(self, shared_id: str) -> str:
        """The route's id for one of the corridor's stops."""
        if self.shared_ids.get(shared_id) == shared_id:
            return shared_id
        return next((own for own, id in self.shared_ids.items() if id == shared_id), shared_id)


@dataclass(frozen=True)
class Pattern:
    """One sequence of stops. With no shape, buses are placed by distance or by stop reports."""

    id: str
    direction_id: str
    headsign: str
    stops: tuple[RouteStop, ...]
    shape: Shape | None = None
    is_axis: bool = False
    """Whether it was drawn to be the line on which its direction's patterns are measured."""
    member: Member | None = None
    """In a corridor: the route that it belongs to."""


@dataclass(frozen=True, eq=False)
class Route:
    """Everything known about a route before any bus is seen."""

    id: str
    name: str
    timezone: ZoneInfo
    patterns: Mapping[str, Pattern]
    timetable: Timetable | None = None
    operator: str | None = None
    """Its agency's id, where the timetable gives one."""
    former_stops: Mapping[str, str] = field(default_factory=dict)
    """For an inferred route: today's stop at the place of an id that saved plans may have."""
    former_directions: Mapping[str, str] = field(default_factory=dict)
    """Likewise, today's direction for an id or a name that saved plans may have."""
    members: tuple["Route", ...] = ()
    """For a corridor: the routes that it joins."""


class LineKey(NamedTuple):
    """Names one direction of one route."""

    route_id: str
    direction_id: str


@dataclass(frozen=True)
class Line:
    """One direction of a route: the single axis on which all of its patterns are measured.

    Stop ids are unique here: a stop's second visit is called `<id>~2`. The first and last stops
    are always time points.
    """

    key: LineKey
    name: str
    stops: tuple[RouteStop, ...]
    shape: Shape | None = None
    is_loop: bool = False
    former_stops: Mapping[str, str] = field(default_factory=dict, compare=False)
    """Those of its route's `former_stops` that lead to this line, and former spellings."""
    former_directions: tuple[str, ...] = ()
    """Ids and names that stood for this line, and that no line has now."""
    trunk: tuple[int, ...] = ()
    """In a corridor: the indices of the stops at which more than one route picks up."""
    busiest_stop: int = 0
    """In a corridor: the index of the first stop that has the most routes."""
    member_shapes: tuple[Shape, ...] = ()
    """In a corridor: the way that each route drives, since `shape` follows only one branch."""
