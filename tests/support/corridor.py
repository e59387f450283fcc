"""Two routes that meet on the toy street, both ways, with a bus every 20 minutes on each.

Route A runs the street's whole 6 km. B comes 1 km down a side road, joins it at 2 km, and leaves it
at 5 km for another. B has its own ids for the stops on the way east, and calls that direction "1".
"""

from dataclasses import replace

from tests.support.service import at
from tests.support.tracking import DAY, ZONE, pattern, trip
from unbunch.advising.line_setup import LineSetup
from unbunch.engine.open import open_session
from unbunch.feeds.corridors.trunks import joined
from unbunch.feeds.recording import Recording
from unbunch.holding.control_plan import ControlPlan
from unbunch.realtime.demo.gtfs_writer import gtfs_zip
from unbunch.route.geometry import point_at
from unbunch.route.network import LineKey, Route
from unbunch.route.reports import Fix, known_at_s
from unbunch.route.timetable import Timetable
from unbunch.tracking.recording_source import recording_replay

EAST, WEST = LineKey("A+B", "0"), LineKey("A+B", "1")
STARTS = {"A": range(0, 120, 20), "B": range(13, 120, 20)}
"""Minutes after 08:00. Going east, B then reaches the trunk about halfway between two of A."""
_WAY_BACK_MIN = 30
_SPEED_M_PER_S = 5.0


def _patterns(route_id):
    if route_id == "A":
        corners = [(0, 0), (6000, 0)]
        places = [(east, 0) for east in range(0, 6001, 500)]
    else:
        corners = [(2000, 1000), (2000, 0), (5000, 0), (5000, -1500)]
        places = [(2000, 1000), (2000, 500), *((east, 0) for east in range(2000, 5001, 500))]
        places += [(5000, -500), (5000, -1000), (5000, -1500)]

    def stops(prefix, beside_m):
        return [(f"{prefix}{e}{f'/{n}' * bool(n)}", e, n + beside_m) for e, n in places]

    out, back = "01" if route_id == "A" else "10"
    return (
        pattern("out", out, corners, stops(route_id.lower(), 0)),
        pattern("back", back, [(e, n + 10) for e, n in corners[::-1]], stops("w", 10)[::-1]),
    )


def route(route_id, has_timetable=True):
    """Trip "A20" goes east at 08:20, and "A20b" brings its bus back."""
    out, back = _patterns(route_id)
    trips = [
        trip(f"{route_id}{minute}{suffix}", along, 8 * 3600 + (minute + later_min) * 60)
        for minute in STARTS[route_id]
        for suffix, along, later_min in (("", out, 0), ("b", back, _WAY_BACK_MIN))
    ]
    timetable = Timetable({each.id: each for each in trips}, {"daily": {DAY}})
    patterns = {"out": out, "back": back}
    return Route(route_id, f"{route_id} Main", ZONE, patterns, timetable if has_timetable else None)


def fixes(**late_min):
    """Every trip's positions, 20 s apart, from three minutes before it is due to start."""
    for own in map(route, STARTS):
        for each in own.timetable.trips.values():
            along, due_s = own.patterns[each.pattern_id], at(each.departures_s[0] / 60 - 480)
            start_s = due_s + 60 * late_min.get(each.id, 0)
            end_s = start_s + along.stops[-1].distance_m / _SPEED_M_PER_S
            for time_s in range(round(min(due_s, start_s)) - 180, round(end_s) + 20, 20):
                place = point_at(along.shape, (time_s - start_s) * _SPEED_M_PER_S)
                vehicle = f"bus{each.id.removesuffix('b')}"
                yield Fix(time_s, vehicle, *place, own.id, each.id, along.id, along.direction_id)


def recording(is_corridor=True, has_timetable=True, **late_min):
    routes = tuple(route(id, has_timetable) for id in STARTS)
    reports = sorted(fixes(**late_min), key=known_at_s)
    return Recording("Toy", joined(routes) if is_corridor else routes, reports)


def console(share=0.5, points=("a3000",), recorded=None, **late_min):
    """With a share of None, the routes are opened apart, and held at the same places."""
    recorded = recorded or recording(share is not None, **late_min)
    plan = ControlPlan(points, either_route_share=share or 0.0)
    saved = {EAST: LineSetup(plan), WEST: LineSetup()}
    if share is None:
        on_a = tuple(point for point in points if point.startswith("a"))
        on_b = tuple(f"b{point[1:]}" for point in points)
        saved = {
            LineKey("A", "0"): LineSetup(replace(plan, control_points=on_a)),
            LineKey("B", "1"): LineSetup(replace(plan, control_points=on_b)),
            LineKey("A", "1"): LineSetup(),
            LineKey("B", "0"): LineSetup(),
        }
    return open_session(recording_replay(recorded), saved=saved)


def last_holds(session):
    """Plays to the end. By vehicle, the advice that stood as its bus reached the stop."""
    holds = {}
    for now in session.follow():
        holds = {vehicle: hold for vehicle, hold in holds.items() if hold.id not in now.withdrawn}
        holds |= {each.hold.vehicle: each.hold for each in now.recommendations}
    return holds


def write_recording(folder):
    """The positions as a table, with their timetable beside it."""
    (folder / "gtfs.zip").write_bytes(gtfs_zip([route(id) for id in STARTS]))
    rows = (
        f"{fix.time_s},{fix.vehicle},{fix.latitude},{fix.longitude},{fix.route_id},{fix.trip_id}"
        for fix in sorted(fixes(), key=known_at_s)
    )
    path = folder / "positions.csv"
    path.write_text("\n".join(["timestamp,vehicle_id,latitude,longitude,route_id,trip_id", *rows]))
    return path
