"""What a journal says of its shift: the headways at each time point.

Headways are judged against the timetable that the journal kept, else the target that the user had
set at the time, else an even service. Pruning removes the timetable, so an old shift's figures may
change; each headway carries its reference.
"""

from bisect import bisect_right
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from unbunch.journal.reader import Journal
from unbunch.journal.records import LoggedDeparture, Outage, SetupChange
from unbunch.metrics import LONGEST_SILENCE_S, Headway, Hole, TargetAt, stop_headways
from unbunch.route.lines import lines_of
from unbunch.route.network import LineKey
from unbunch.route.planned_times import planned_departures_s
from unbunch.route.target_periods import TargetPeriods
from unbunch.tracking.fix_checks import GONE_AFTER_S


class LineHeadways(NamedTuple):
    """One line's departures and headways, each by stop id."""

    name: str
    departures: dict[str, list[LoggedDeparture]]
    headways: dict[str, list[Headway]]
    silences: list[Hole]
    """The holes in this line's data that are not outages of the whole feed."""


def line_headways(journal: Journal) -> list[LineHeadways]:
    """The headways of each line on which a bus was seen to leave a time point."""
    by_line = defaultdict(list)
    for departure in journal.departures():
        by_line[LineKey(departure.route_id, departure.direction_id)].append(departure)
    outages = holes_of(journal.events(Outage))
    timetables = {
        line.key: planned_departures_s(route, line, journal.heading.start_s, journal.last_s + 3600)
        for route in journal.routes()
        for line in lines_of(route)
    }
    names, changes, lines = journal.line_names(), journal.events(SetupChange), []
    for key, departures in by_line.items():
        target = target_in_force([each for each in changes if each.line == key], journal.timezone)
        silences = [
            (start_s, end_s)
            for start_s, end_s in pairwise(each.time_s for each in departures)
            if end_s - start_s > LONGEST_SILENCE_S
            and not any(from_s < end_s and start_s < until_s for from_s, until_s in outages)
        ]
        line = LineHeadways(names[key], defaultdict(list), {}, silences)
        for departure in departures:
            line.departures[departure.stop_id].append(departure)
        for stop_id, own in line.departures.items():
            times_s, due_s = (each.time_s for each in own), timetables.get(key, {}).get(stop_id, ())
            line.headways[stop_id] = stop_headways(times_s, due_s, target, outages + silences)
        lines.append(line)
    return lines


def holes_of(outages: list[Outage]) -> list[Hole]:
    """The outages that were long enough for buses to be lost. Those that touch count as one."""
    holes: list[Hole] = []
    for outage in outages:
        from_s = holes.pop()[0] if holes and outage.time_s <= holes[-1][1] else outage.time_s
        holes.append((from_s, outage.until_s))
    return [(from_s, until_s) for from_s, until_s in holes if until_s - from_s > GONE_AFTER_S]


def target_in_force(changes: list[SetupChange], zone: ZoneInfo) -> TargetAt | None:
    """The user's target at each time. The first settings are noted just after the shift starts."""
    if not changes:
        return None
    later_s = [change.time_s for change in changes[1:]]
    periods = [TargetPeriods(change.setup.target_headways, zone) for change in changes]
    return lambda time_s: periods[bisect_right(later_s, time_s)].at(time_s)
