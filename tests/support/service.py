"""A timetabled service on the toy street, from positions or stop reports to the console.

Trip "e<minute>" leaves for the east that many minutes after 08:00, every ten, and takes 1,000 s.
Its bus and block come back as "w<minute + 25>", and leave again as "e<minute + 50>".
"""

from dataclasses import replace

from tests.support.tracking import (
    ARRIVAL,
    DAY,
    DEPARTURE,
    ZONE,
    coordinates,
    eastbound,
    trip,
    westbound,
)
from unbunch.advising.line_setup import LineSetup
from unbunch.engine.open import open_session
from unbunch.feeds.recording import Recording
from unbunch.holding.control_plan import ControlPlan
from unbunch.route.network import LineKey, Route
from unbunch.route.reports import Fix, StopReport, known_at_s
from unbunch.route.timetable import Timetable, service_day_start_s
from unbunch.tracking.recording_source import recording_replay

EAST, WEST = LineKey("9", "0"), LineKey("9", "1")
TRIP_S = 1000
STARTS = {f"e{minute}": minute for minute in range(0, 110, 10)}
STARTS |= {f"w{minute + 25}": minute + 25 for minute in range(0, 110, 10)}


def at(minute):
    return service_day_start_s(DAY, ZONE) + 8 * 3600 + minute * 60


def vehicle_of(trip_id):
    return f"bus{(STARTS[trip_id] - 25 * trip_id.startswith('w')) % 50 // 10}"


def timetabled(days=(DAY,), has_blocks=True, **patterns):
    """A keyword gives a trip a pattern of its own."""
    usual = {"e": eastbound(time_points=("e3", "e6")), "w": westbound()}
    trips = {}
    for name, minute in STARTS.items():
        along = patterns.get(name, usual[name[0]])
        start_s = 8 * 3600 + minute * 60 + (int(along.stops[0].id[1:]) * 100)
        block_id = vehicle_of(name) if has_blocks else None
        trips[name] = replace(trip(name, along, start_s), block_id=block_id)
    by_id = {each.id: each for each in (*usual.values(), *patterns.values())}
    return Route("9", "9", ZONE, by_id, Timetable(trips, {"daily": set(days)}))


def untimetabled():
    return replace(timetabled(), timetable=None)


def positions(name, late_min=0, from_m=0, until_m=5000, **fields):
    """One trip's fixes, 20 s apart, with a minute's wait before it starts."""
    start_s, is_east = at(STARTS[name] + late_min), name.startswith("e")
    fields = {"vehicle": vehicle_of(name), "route_id": "9", "trip_id": name} | fields
    for gone_s in range(from_m // 5 - 60, until_m // 5 + 1, 20):
        along_m = max(from_m, gone_s * 5)
        latitude, longitude = coordinates(*((along_m, 0) if is_east else (5000 - along_m, 10)))
        yield Fix(start_s + gone_s, latitude=latitude, longitude=longitude, **fields)


def day_of_positions(every=None, **changes):
    """A keyword changes one trip's `positions`, or with None leaves it out."""
    fixes = [
        fix
        for name in STARTS
        if changes.get(name, {}) is not None
        for fix in positions(name, **(every or {}) | changes.get(name, {}))
    ]
    return with_layovers(fixes)


def with_layovers(fixes):
    """Buses go on reporting from where they stand, for up to a quarter of an hour."""
    last, waits = {}, []
    for fix in sorted(fixes, key=known_at_s):
        before = last.get(fix.vehicle)
        if before and fix.time_s - before.time_s < 900:
            times_s = range(int(before.time_s) + 30, int(fix.time_s) - 10, 30)
            waits += [replace(before, time_s=time_s) for time_s in times_s]
        last[fix.vehicle] = fix
    return fixes + waits


def day_of_stop_reports(**late_min):
    """Departures alone, and an arrival at the end, with no vehicle ids."""
    return [
        StopReport(
            at(minute + late_min.get(name, 0)) + 100 * stop,
            name,
            f"{name[0]}{stop}",
            ARRIVAL if stop == 10 else DEPARTURE,
            "9",
            name,
        )
        for name, minute in STARTS.items()
        for stop in (0, 3, 6, 10)
    ]


def console(reports, route=None, control_points=("e6",), direction_id=None, **recorded):
    recording = Recording(
        "Toy", (route or timetabled(),), sorted(reports, key=known_at_s), **recorded
    )
    saved = {EAST: LineSetup(ControlPlan(control_points))}
    if direction_id is None:
        saved[WEST] = LineSetup()
    return open_session(recording_replay(recording, direction_id), saved=saved)


def holds(session):
    """Plays to the end. The longest hold advised, by trip or, with none, by vehicle."""
    longest = {}
    for now in session.follow():
        names = {bus.run_id: bus.trip_id or bus.vehicle for ln in now.lines for bus in ln.buses}
        for advice in now.recommendations:
            name = names[advice.hold.run_id]
            longest[name] = max(longest.get(name, 0), advice.hold.hold_s)
    return longest


def east_at(session, minute):
    session.advance_to(at(minute))
    return next(line for line in session.snapshot().lines if line.line.key == EAST)


def bus_on(line, vehicle):
    return next(bus for bus in line.buses if bus.vehicle == vehicle)


def trip_on(line, name):
    return next(each for each in line.trips if each.trip_id == name)
