"""Says why a bus that is heard is on no line, and where it might be in service all the same."""

from collections.abc import Sequence

from unbunch.route.network import LineKey
from unbunch.route.reports import Fix
from unbunch.tracking.map_matching import has_gone
from unbunch.tracking.observations import AGAINST_ITS_TRIP, BusState, UnplacedBus
from unbunch.tracking.route_paths import RoutePath, RoutePaths
from unbunch.tracking.tracked_trip import NEAR_END_M, SPARE_AFTER_S


def unusable_bus(fix: Fix, known_s: float, cause: str, paths: RoutePaths) -> UnplacedBus:
    """A bus whose reports are being dropped, for a cause as the data-quality panel gives it."""
    if not fix.in_service:
        return _bus(fix, known_s, paths, BusState.NOT_IN_SERVICE, "is signed out of service")
    likely = paths.likely(fix)
    places = _places(fix, likely) or dict.fromkeys(path.line.key for path in likely)
    return _bus(fix, known_s, paths, BusState.IN_DOUBT, f"can't be placed ({cause})", places)


def unmatched_bus(trail: Sequence[Fix], paths: RoutePaths, is_on_branch: bool) -> UnplacedBus:
    """A bus whose latest fixes are sound, and put it on no line."""
    fix = trail[-1]
    state, reason = _judged(trail, paths, is_on_branch)
    places = _places(fix, paths.all) if state is BusState.IN_DOUBT else None
    return _bus(fix, fix.time_s, paths, state, reason, places)


def _judged(trail: Sequence[Fix], paths: RoutePaths, is_on_branch: bool) -> tuple[BusState, str]:
    fix = trail[-1]
    if not fix.in_service:
        return BusState.NOT_IN_SERVICE, "is signed out of service"
    if is_on_branch:
        return BusState.IN_SERVICE, "is on a branch"
    left_m = [path.end_m - place.distance_m for path in paths.all for place in path.places(fix)]
    if not left_m:
        return BusState.NOT_IN_SERVICE, "is away from the route"
    if min(left_m) <= NEAR_END_M:
        return BusState.LAYING_OVER, "is where a trip ends"
    if not has_gone(trail) and fix.time_s - trail[0].time_s >= SPARE_AFTER_S:
        return BusState.NOT_IN_SERVICE, "is parked by the route"
    if paths.named(fix) is None:
        return BusState.IN_DOUBT, "has yet to show which way it is going"
    if paths.has_timetable(fix.time_s):
        return BusState.NOT_IN_SERVICE, AGAINST_ITS_TRIP
    return BusState.IN_DOUBT, "is going against its trip"


def _places(fix: Fix, paths: Sequence[RoutePath]) -> dict[LineKey, float | None]:
    return {
        path.line.key: path.to_line_m(place.distance_m)
        for path in reversed(paths)
        for place in path.places(fix)
    }


def _bus(
    fix: Fix,
    heard_s: float,
    paths: RoutePaths,
    state: BusState,
    reason: str,
    places: dict[LineKey, float | None] | None = None,
) -> UnplacedBus:
    label, where = fix.label or fix.vehicle, tuple((places or {}).items())
    member_id = None if fix.route_id == paths.route.id else fix.route_id
    return UnplacedBus(fix.vehicle, label, paths.route.id, state, reason, heard_s, where, member_id)
