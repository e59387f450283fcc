"""What a journal says of its shift: the headways at each time point, and each hold's history.

Headways are judged against the timetable that the journal kept. Pruning removes it, so an old
shift's figures are against an even service instead; each headway carries its reference.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from unbunch.advising.advice import Decision, Hold, Recommendation, ServedHold
from unbunch.journal.reader import Journal
from unbunch.journal.records import LoggedDeparture, Outage
from unbunch.metrics import LONGEST_SILENCE_S, Headway, Hole, stop_headways
from unbunch.route.lines import lines_of
from unbunch.route.network import LineKey
from unbunch.route.planned_times import planned_departures_s


class LineHeadways(NamedTuple):
    """One line's departures and headways, each by stop id."""

    name: str
    departures: dict[str, list[LoggedDeparture]]
    headways: dict[str, list[Headway]]
    silences: list[Hole]
    """The holes in this line's data that are not outages of the whole feed."""


@dataclass
class HoldHistory:
    """One hold: as last advised, as last decided on, and as served."""

    hold: Hold
    advice: Recommendation | None = None
    decision: Decision | None = None
    served: ServedHold | None = None

    @property
    def issued_s(self) -> float | None:
        """The length of the hold that the driver was last given; None if none stands."""
        return self.decision.hold.hold_s if self.decision and self.decision.issues_hold else None


def line_headways(journal: Journal) -> list[LineHeadways]:
    """The headways of each line on which a bus was seen to leave a time point."""
    by_line = defaultdict(list)
    for departure in journal.departures():
        by_line[LineKey(departure.route_id, departure.direction_id)].append(departure)
    outages = [(outage.time_s, outage.until_s) for outage in journal.events(Outage)]
    timetables = {
        line.key: planned_departures_s(route, line, journal.heading.start_s, journal.last_s + 3600)
        for route in journal.routes()
        for line in lines_of(route)
    }
    names, lines = journal.line_names(), []
    for key, departures in by_line.items():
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
            line.headways[stop_id] = stop_headways(times_s, due_s, holes=outages + silences)
        lines.append(line)
    return lines


def hold_histories(journal: Journal) -> list[HoldHistory]:
    """Every hold that was advised or decided on, in the order of their times to leave."""
    histories = {advice.hold.id: HoldHistory(advice.hold, advice) for advice in journal.advice()}
    for decision in journal.decisions():
        history = histories.setdefault(decision.hold.id, HoldHistory(decision.hold))
        history.hold, history.decision = decision.hold, decision
    for hold_id, served in journal.served().items():
        if hold_id in histories:
            histories[hold_id].served = served
    return sorted(histories.values(), key=lambda history: history.hold.depart_at_s)
