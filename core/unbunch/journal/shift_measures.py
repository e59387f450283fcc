"""How regular the service was, and what became of each hold."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from unbunch.advising.advice import Decision, Hold, Recommendation, ServedHold
from unbunch.journal.reader import Journal
from unbunch.journal.records import LoggedDeparture, Outage
from unbunch.metrics import DEFAULT_BUNCHED_SHARE
from unbunch.route.network import LineKey

COMPLIANT_SHARE = 0.75
"""A hold counts as served when the bus waited at least this share of it."""

_HOUR_S = 3600
_LONGEST_HEADWAY_S = 2 * _HOUR_S


class Headway(NamedTuple):
    """The time since the bus before, at one departure."""

    departure: LoggedDeparture
    seconds: float

    @property
    def line(self) -> LineKey:
        """Its line."""
        return LineKey(self.departure.route_id, self.departure.direction_id)

    @property
    def hour_s(self) -> float:
        """When its hour began."""
        return self.departure.time_s // _HOUR_S * _HOUR_S


class Regularity(NamedTuple):
    """Of some headways."""

    headways: int
    mean_s: float
    variation: float
    """The standard deviation over the mean."""
    bunched_share: float
    excess_wait_s: float


@dataclass
class HoldHistory:
    """One hold: as last advised, as last decided on, and as served."""

    hold: Hold
    advice: Recommendation | None = None
    decision: Decision | None = None
    served: ServedHold | None = None

    @property
    def issued_s(self) -> float | None:
        """What the driver was left with; None if nothing."""
        return self.decision.hold.hold_s if self.decision and self.decision.issues_hold else None


def headways(departures: Sequence[LoggedDeparture], outages: Sequence[Outage]) -> Iterator[Headway]:
    """Those at each time point, but for any in which a bus could have gone by unseen."""
    by_stop = defaultdict(list)
    for departure in departures:
        by_stop[departure.route_id, departure.direction_id, departure.stop_id].append(departure)
    for before, after in (pair for passing in by_stop.values() for pair in pairwise(passing)):
        is_blind = any(o.time_s < after.time_s and before.time_s < o.until_s for o in outages)
        if not is_blind and after.time_s - before.time_s < _LONGEST_HEADWAY_S:
            yield Headway(after, after.time_s - before.time_s)


def regularity(measured: Sequence[Headway]) -> Regularity | None:
    """Each headway is judged against the mean at its stop in its hour.

    So a planned change between peak and night is not counted as irregular.
    """
    groups = defaultdict(list)
    for headway in measured:
        groups[headway.line, headway.departure.stop_id, headway.hour_s].append(headway.seconds)
    pairs = [(h, fmean(group)) for group in groups.values() if len(group) > 1 for h in group]
    total_s = sum(seconds for seconds, _ in pairs)
    if not total_s:
        return None
    squares = sum((seconds - mean_s) ** 2 for seconds, mean_s in pairs)
    return Regularity(
        headways=len(pairs),
        mean_s=total_s / len(pairs),
        variation=(squares * len(pairs)) ** 0.5 / total_s,
        bunched_share=fmean(seconds < DEFAULT_BUNCHED_SHARE * mean_s for seconds, mean_s in pairs),
        excess_wait_s=squares / (2 * total_s),
    )


def hold_histories(journal: Journal) -> list[HoldHistory]:
    """Every hold that was advised or decided on, in the order of their times to leave."""
    stories = {advice.hold.id: HoldHistory(advice.hold, advice) for advice in journal.advice()}
    for decision in journal.decisions():
        story = stories.setdefault(decision.hold.id, HoldHistory(decision.hold))
        story.hold, story.decision = decision.hold, decision
    for hold_id, served in journal.served().items():
        if hold_id in stories:
            stories[hold_id].served = served
    return sorted(stories.values(), key=lambda story: story.hold.depart_at_s)
