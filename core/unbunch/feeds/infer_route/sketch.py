"""One way that buses were seen to drive, before it is known which line it belongs to."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from unbunch.feeds.infer_route.trips import place_of
from unbunch.feeds.route_hints import PathKey
from unbunch.route.geometry import metres_between
from unbunch.route.network import RouteStop, Shape
from unbunch.route.reports import Fix

_SILENT_S = 900
_NEAR_END_M = 1000


@dataclass(frozen=True, eq=False)
class Sketch:
    """A path with what is known of it. With no `stops`, marks will stand in."""

    path: PathKey
    """Its direction and pattern are None where the feed names none."""
    headsign: str
    shape: Shape | None
    length_m: float
    trip_count: int
    stops: tuple[RouteStop, ...] = ()
    number: str | None = None
    """The direction that saved plans know it by, if they know it."""
    is_measured: bool = False
    """Whether its distances are the feed's own."""
    is_start_seen: bool = True
    is_end_seen: bool = True
    """False if it may go on: the recording stopped while its buses were on their way."""


class TripEnds:
    """Where buses were seen to take up each pattern, and to leave it."""

    def __init__(self, fixes: Sequence[Fix]) -> None:
        self._starts: defaultdict[PathKey, list[Fix]] = defaultdict(list)
        self._ends: defaultdict[PathKey, list[Fix]] = defaultdict(list)
        ordered = sorted(fixes, key=lambda fix: fix.time_s)
        latest: dict[str, Fix] = {}
        for fix in ordered:
            last, latest[fix.vehicle] = latest.get(fix.vehicle), fix
            if last and PathKey.of(last) != PathKey.of(fix):
                self._ends[PathKey.of(last)].append(last)
                self._starts[PathKey.of(fix)].append(fix)
            elif not last and fix.time_s - ordered[0].time_s > _SILENT_S:
                self._starts[PathKey.of(fix)].append(fix)
        for last in latest.values():
            if ordered[-1].time_s - last.time_s > _SILENT_S:
                self._ends[PathKey.of(last)].append(last)

    def checked(self, sketch: Sketch) -> Sketch:
        """A sketch that says whether buses really start and finish at its shape's ends."""
        if sketch.shape is None:
            return sketch
        return replace(
            sketch,
            is_start_seen=_any_near(self._starts[sketch.path], _end(sketch.shape, 0)),
            is_end_seen=_any_near(self._ends[sketch.path], _end(sketch.shape, -1)),
        )


def compass_name(shape: Shape) -> str:
    """The way from a shape's start to its end, such as "Northbound"."""
    start, end = _end(shape, 0), _end(shape, -1)
    if metres_between(start, (end[0], start[1])) > metres_between(start, (start[0], end[1])):
        return "Northbound" if end[0] > start[0] else "Southbound"
    return "Eastbound" if end[1] > start[1] else "Westbound"


def _end(shape: Shape, at: int) -> tuple[float, float]:
    return float(shape.latitudes[at]), float(shape.longitudes[at])


def _any_near(fixes: Sequence[Fix], place: tuple[float, float]) -> bool:
    return any(metres_between(place_of(fix), place) <= _NEAR_END_M for fix in fixes)
