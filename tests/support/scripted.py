"""A session on a straight street whose buses do as a test tells them.

Eleven stops, "0" to "10", lie 1,500 m apart; a bus takes five minutes from each to the next.
"""

from dataclasses import dataclass, replace
from datetime import datetime
from zoneinfo import ZoneInfo

from unbunch.advising.line_setup import LineSetup
from unbunch.engine.commands import CancelTrip
from unbunch.engine.open import open_session
from unbunch.holding.control_plan import ControlPlan
from unbunch.route.network import Line, LineKey, Pattern, Route, RouteStop
from unbunch.route.quality import Quality
from unbunch.route.reports import StopEventKind
from unbunch.route.timetable import Timetable, Trip
from unbunch.tracking.observations import BusStatus, MatchedPosition, StopEvent, TripEnd
from unbunch.tracking.source import Replay, SourceFacts, SourceInfo, SourceKind, regular_moments_s

ZONE = ZoneInfo("America/Chicago")
START = datetime(2026, 6, 1, 7, tzinfo=ZONE)
KEY = LineKey("9", "0")
SPACING_M, LINK_S, DWELL_S, REPORT_S = 1500, 300, 20, 20
STOPS = tuple(
    RouteStop(str(n), f"Street {n}", n * SPACING_M, is_time_point=True) for n in range(11)
)


def at(minute):
    return START.timestamp() + minute * 60


@dataclass(frozen=True)
class Journey:
    vehicle: str
    start_min: float
    waits_s: tuple[tuple[int, float], ...] = ()
    """Beyond the usual dwell, by stop."""
    layover_min: float = 0
    in_doubt: tuple[float, BusStatus] | None = None
    """From which minute, and how."""
    trip_id: str | None = None
    last_stop: int = 10

    def observations(self):
        """Each with the time at which it becomes known."""
        seen = list(self._drive())
        if self.in_doubt is None:
            return [(item.time_s, item) for item in seen]
        doubt_s, status = at(self.in_doubt[0]), self.in_doubt[1]
        seen = [item for item in seen if item.time_s < doubt_s]
        last = [item for item in seen if isinstance(item, MatchedPosition)][-1]
        return [*((item.time_s, item) for item in seen), (doubt_s, replace(last, status=status))]

    def _drive(self):
        time_s = at(self.start_min)
        for ago_s in range(int(self.layover_min * 60), 0, -REPORT_S):
            yield self._position(time_s - ago_s, 0, BusStatus.LAYOVER)
        for stop in range(self.last_stop):
            yield self._position(time_s, stop * SPACING_M)
            yield self._event(time_s, stop, StopEventKind.DEPARTURE)
            moving_s = LINK_S - DWELL_S
            for gone_s in range(REPORT_S, moving_s + 1, REPORT_S):
                yield self._position(time_s + gone_s, (stop + gone_s / moving_s) * SPACING_M)
            yield self._event(time_s + moving_s, stop + 1, StopEventKind.ARRIVAL)
            time_s += LINK_S + dict(self.waits_s).get(stop + 1, 0)
        yield TripEnd(time_s, KEY, self.vehicle, self.vehicle)

    def _position(self, time_s, distance_m, status=BusStatus.RUNNING):
        leaves_m = self.last_stop * SPACING_M if self.last_stop < 10 else None
        bus = self.vehicle
        return MatchedPosition(
            time_s,
            KEY,
            bus,
            bus,
            distance_m,
            status,
            trip_id=self.trip_id,
            leaves_line_at_m=leaves_m,
        )

    def _event(self, time_s, stop, kind):
        bus = self.vehicle
        return StopEvent(time_s, KEY, bus, bus, str(stop), stop, kind, self.trip_id, START.date())


def timetabled_route(headway_min=10):
    """Trip "t<minute>" leaves at that minute, from an hour before the start."""
    trips = {}
    for minute in range(-60, 180, headway_min):
        times_s = tuple(7 * 3600 + minute * 60 + stop * LINK_S for stop in range(len(STOPS)))
        trips[f"t{minute}"] = Trip(f"t{minute}", "p", "daily", times_s, times_s)
    patterns = {"p": Pattern("p", KEY.direction_id, "Street 10", STOPS)}
    return Route(KEY.route_id, "9", ZONE, patterns, Timetable(trips, {"daily": {START.date()}}))


class ScriptedSource:
    def __init__(self, journeys, is_loop=False):
        self.routes = (timetabled_route(),)
        self.lines = (Line(KEY, "To Street 10", STOPS, is_loop=is_loop),)
        self.quality, self.facts = Quality(), SourceFacts(drivers=self)
        self.departures_s, self.leaves_s = {}, {}
        self.holds_s, self.easings_s, self.drop_offs = {}, {}, {}
        timed = [item for journey in journeys for item in journey.observations()]
        self._waiting = sorted(timed, key=lambda item: item[0])

    def observe_until(self, time_s):
        due = [item for known_s, item in self._waiting if known_s <= time_s]
        self._waiting = self._waiting[len(due) :]
        return due

    def apply_hold(self, run_id, stop_id, hold_s, leave_s=None):
        self.holds_s[run_id, stop_id], self.leaves_s[run_id, stop_id] = hold_s, leave_s

    def apply_departure(self, run_id, leave_s):
        self.departures_s[run_id] = leave_s

    def apply_easing(self, run_id, stop_id, lose_s):
        self.easings_s[run_id, stop_id] = lose_s

    def apply_drop_off(self, run_id, from_stop_id, until_stop_id):
        self.drop_offs[run_id, from_stop_id] = until_stop_id


def bunch(**changes):
    """B runs two minutes behind A and eighteen ahead of C, and reaches stop 5 at 26:40."""
    starts = {"Z": -10, "A": 0, "B": 2, "C": 20, "D": 30, "E": 40}
    return [Journey(name, start, **changes.get(name, {})) for name, start in starts.items()]


def scripted_session(start, setups, name="Scripted"):
    info = SourceInfo(name, SourceKind.RECORDING, ZONE, at(-10), at(90), at(-10))
    return open_session(Replay(info, start, regular_moments_s(at(-10), at(90))), saved=setups)


def session_on(journeys, control_points=("5",), is_loop=False, **plan):
    setups = {KEY: LineSetup(ControlPlan(control_points, **plan))}
    return scripted_session(lambda: ScriptedSource(journeys, is_loop), setups)


def setups_of(session):
    return {line.line.key: line.setup for line in session.snapshot().lines}


def advice_at(session, minute):
    """The open advice by vehicle."""
    session.advance_to(at(minute))
    return {advice.hold.vehicle: advice for advice in session.snapshot().recommendations}


def trip_at(minute):
    """The id by which snapshots and commands know the trip that leaves at a minute."""
    return f"t{minute}/{at(minute):.0f}"


def without_trip(session, minute):
    session.execute(CancelTrip(KEY, trip_at(minute)))
    return session
