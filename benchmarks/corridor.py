"""Two routes that share a trunk, controlled as one corridor and each alone, in closed loop.

    python benchmarks/corridor.py [MORNINGS]

Each route runs 2 km alone, 10 km on the trunk and 2 km alone, with a bus every 12 minutes. They are
timetabled to alternate on the trunk. Buses start up to 4 minutes late, may overtake, and stand for
3 s a rider. The engine gets their positions every 20 s, guesses the demand, and holds at three
stops of the trunk in automatic mode. Delay is the wait plus the time held on board, for those who
board on the trunk; the advisor is told the true share of them who will take either route.
"""

import heapq
import math
import sys
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date
from zoneinfo import ZoneInfo

import numpy as np

from unbunch.advising.advice import Decision
from unbunch.advising.line_setup import LineSetup
from unbunch.engine.commands import SetAutomatic
from unbunch.engine.open import open_session
from unbunch.feeds.corridors.trunks import joined
from unbunch.holding.control_plan import ControlPlan
from unbunch.progress import no_progress
from unbunch.route.geometry import METRES_PER_DEGREE, make_shape, point_at
from unbunch.route.network import Pattern, Route, RouteStop
from unbunch.route.reports import Fix
from unbunch.route.timetable import Timetable, Trip, service_day_start_s
from unbunch.simulation.experiments.estimates import estimate
from unbunch.simulation.experiments.workers import Workers
from unbunch.tracking.source import Replay, SourceInfo, SourceKind
from unbunch.tracking.tracker import Tracker

DAY, ZONE = date(2026, 5, 28), ZoneInfo("UTC")
MIDNIGHT_S = service_day_start_s(DAY, ZONE)
FIRST_START_S, HEADWAY_S, TRIPS, POLL_S = 7 * 3600, 720, 12, 20
STOPS, TRUNK, CONTROL_STOPS = 15, range(2, 13), (2, 5, 8)
LINK_M, LINK_S, LINK_CV, USUAL_DWELL_S = 1000, 170, 0.2, 30
RIDERS_A_S, BOARDING_S, ALIGHTING_SHARE = 1.5 / 60, 3, 0.3
SIDES = {"A": 1, "B": -1}


def route(route_id):
    places_m = [
        (LINK_M * min(max(stop, 2), 12), SIDES[route_id] * LINK_M * max(2 - stop, stop - 12, 0))
        for stop in range(STOPS)
    ]
    points = [(north / METRES_PER_DEGREE + 1, east / METRES_PER_DEGREE) for east, north in places_m]
    shape = make_shape(*np.transpose(points))
    stops = tuple(
        RouteStop(stop_id(route_id, at), f"Stop {at}", float(shape.distances_m[at]), True, *point)
        for at, point in enumerate(points)
    )
    trips = {}
    for number in range(TRIPS):
        start_s = FIRST_START_S + HEADWAY_S * (number + (route_id == "B") / 2)
        times_s = tuple(start_s + (LINK_S + USUAL_DWELL_S) * stop for stop in range(STOPS))
        trips[f"{route_id}{number}"] = Trip(f"{route_id}{number}", "p", "day", times_s, times_s)
    patterns = {"p": Pattern("p", "0", "East", stops, shape)}
    return Route(route_id, route_id, ZONE, patterns, Timetable(trips, {"day": {DAY}}))


def stop_id(route_id, stop):
    return str(stop) if stop in TRUNK else f"{route_id}{stop}"


@dataclass
class Bus:
    route: Route
    links_s: np.ndarray
    leaves_s: float
    stop: int = 0
    """The last one that it has reached."""
    load: float = 0.0


class Street:
    """A `Source` whose buses keep the times to leave that are in `orders_s`."""

    def __init__(self, seed, share, is_corridor):
        routes, random = [route(id) for id in SIDES], np.random.default_rng(seed)
        self._tracker = Tracker(joined(routes) if is_corridor else routes)
        self.facts, self.routes = self._tracker.facts, self._tracker.routes
        self.lines, self.quality = self._tracker.lines, self._tracker.quality
        self._share, self._served_s, self._buses = share, {}, {}
        self.orders_s, self.totals = {}, defaultdict(float)
        for own in routes:
            for trip in own.timetable.trips.values():
                links_s = LINK_S * random.lognormal(-(LINK_CV**2) / 2, LINK_CV, STOPS)
                start_s = MIDNIGHT_S + trip.departures_s[0] + random.uniform(0, 240)
                self._buses[trip.id] = Bus(own, links_s, start_s)
        self._arrivals = sorted((b.leaves_s + b.links_s[0], id) for id, b in self._buses.items())

    def observe_until(self, time_s):
        while self._arrivals and self._arrivals[0][0] <= time_s:
            self._call(*heapq.heappop(self._arrivals))
        fixes = []
        for id, bus in self._buses.items():
            if abs(time_s - bus.leaves_s) < 600 and (bus.stop < STOPS - 1 or time_s < bus.leaves_s):
                along = max(0.0, time_s - bus.leaves_s) / bus.links_s[bus.stop]
                place = point_at(bus.route.patterns["p"].shape, LINK_M * (bus.stop + along))
                fixes.append(Fix(time_s, id, *place, bus.route.id, id))
        return self._tracker.observe(fixes, time_s)

    def _call(self, time_s, id):
        bus = self._buses[id]
        bus.stop += 1
        share = self._share * (bus.stop in TRUNK)
        is_scored = bus.stop in TRUNK and 2 <= int(id[1:]) < TRIPS - 2
        boarders = 0.0
        for wanted, part, usual_s in (
            ("either", share, HEADWAY_S / 2),
            (bus.route.id, (1 - share) / 2, HEADWAY_S),
        ):
            gap_s = time_s - self._served_s.get((bus.stop, wanted), time_s - usual_s)
            self._served_s[bus.stop, wanted] = time_s
            boarders += RIDERS_A_S * part * gap_s
            self.totals["delay_s"] += is_scored * RIDERS_A_S * part * gap_s**2 / 2
        bus.load = bus.load * (1 - ALIGHTING_SHARE) + boarders
        ready_s = time_s + 3 + BOARDING_S * boarders
        ordered_s = self.orders_s.get((id, stop_id(bus.route.id, bus.stop)), -math.inf)
        bus.leaves_s = min(max(ready_s, ordered_s), ready_s + 300)
        self.totals["delay_s"] += is_scored * bus.load * (bus.leaves_s - ready_s)
        self.totals["riders"] += is_scored * boarders
        if bus.stop < STOPS - 1:
            heapq.heappush(self._arrivals, (bus.leaves_s + bus.links_s[bus.stop], id))


def delay_min(seed, share, control, progress=no_progress):
    """One morning's delay a rider. `control` is "none", "alone" or "corridor"."""
    street = Street(seed, share, control == "corridor")
    start_s = MIDNIGHT_S + FIRST_START_S - 600
    moments_s = np.arange(start_s, start_s + TRIPS * HEADWAY_S + 3600, POLL_S).tolist()
    if control == "none":
        street.observe_until(moments_s[-1])
    else:
        info = SourceInfo("Trunk", SourceKind.SIMULATION, ZONE, start_s, moments_s[-1], start_s)
        plan = ControlPlan(tuple(map(str, CONTROL_STOPS)))
        setup = LineSetup(replace(plan, either_route_share=share))
        saved = {line.key: setup for line in street.lines}
        session = open_session(Replay(info, lambda: street, moments_s), saved=saved)
        session.execute(SetAutomatic(plan.max_hold_min * 60))
        for time_s in moments_s:
            session.advance_to(time_s)
            holds = (each.hold for each in session.engine.log if isinstance(each, Decision))
            street.orders_s = {(hold.vehicle, hold.stop_id): hold.depart_at_s for hold in holds}
    return street.totals["delay_s"] / street.totals["riders"] / 60


def main():
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 20)
    with Workers(patience_s=0) as workers:
        for share in 1.0, 0.5:
            none, alone, corridor = (
                np.array(workers.map(delay_min, [(s, share, control) for s in seeds], no_progress))
                for control in ("none", "alone", "corridor")
            )
            change = estimate((corridor - alone) / alone.mean())
            print(
                f"{share:.0%} take either route: delay {none.mean():.2f} min with no control, "
                f"{alone.mean():.2f} each alone, {corridor.mean():.2f} as a corridor "
                f"({change.mean:+.1%} ± {change.margin:.1%})",
                flush=True,
            )


if __name__ == "__main__":
    main()
