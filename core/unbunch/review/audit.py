"""Sets each order against what the buses of a recording then did. POSIX seconds.

Each order is judged alone, riders on board are ignored and the buses did not react. So this goes
beside closed-loop trials, and never in place of them.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from unbunch.advising.advice import Hold
from unbunch.engine.open import Session
from unbunch.engine.snapshot import Snapshot
from unbunch.progress import Progress, no_progress
from unbunch.route.network import LineKey
from unbunch.route.reports import StopEventKind
from unbunch.tracking.observations import Observation, StopEvent, TripEnd
from unbunch.tracking.source import Replay

LONGEST_AUDITED_HOLD_S = 300
_LONGEST_GAP_S = 3600

_Place = tuple[LineKey, str]


@dataclass
class ShownOrder:
    """An order as it was first shown, and how often it was then changed, withdrawn or put back."""

    hold: Hold
    shown_s: float
    changes: int = 0


class AuditedCall(NamedTuple):
    """One bus at one control point. Gains are falls in the sum of squared gaps, in s²."""

    is_at_terminal: bool
    order: ShownOrder | None
    gain: float
    best_gain: float
    notice_s: float | None
    """From the order to the bus's arrival; at a terminal, to its departure."""
    line: LineKey
    stop_id: str
    departure_s: float
    ahead_s: float
    """The gap that its departure ended."""


class _RealCall(NamedTuple):
    departure_s: float
    deadline_s: float
    """An order must come before this to count."""
    run_id: str
    is_first: bool


@dataclass
class OrderLog:
    """Collects the orders to wait from a session's snapshots."""

    orders: dict[tuple[str, str], ShownOrder] = field(default_factory=dict)
    """By run id and stop."""
    control_points: set[_Place] = field(default_factory=set)
    _open: Mapping[tuple[str, str], Hold] = field(default_factory=dict)

    def read(self, now: Snapshot) -> None:
        self.control_points |= {
            (line.line.key, stop_id) for line in now.lines for stop_id in line.plan.control_points
        }
        holds = (advice.hold for advice in now.recommendations if advice.hold.is_wait)
        before, self._open = self._open, {(hold.run_id, hold.stop_id): hold for hold in holds}
        for key, hold in self._open.items():
            if key not in self.orders:
                self.orders[key] = ShownOrder(hold, now.time_s)
            elif key not in before or before[key].depart_at_s != hold.depart_at_s:
                self.orders[key].changes += 1
        for key in before.keys() - self._open.keys():
            self.orders[key].changes += before[key].id in now.withdrawn


def audit(log: OrderLog, observations: Iterable[Observation]) -> Iterator[AuditedCall]:
    """Each call at a control point whose gaps are both under an hour."""
    for (line, stop_id), calls in _calls(observations, log.control_points).items():
        times_s = [call.departure_s for call in calls]
        for at, call in enumerate(calls[1:-1], start=1):
            ahead_s, behind_s = times_s[at] - times_s[at - 1], times_s[at + 1] - times_s[at]
            if max(ahead_s, behind_s) >= _LONGEST_GAP_S:
                continue
            best_gain = _gain(times_s, at, (behind_s - ahead_s) / 2)
            order = log.orders.get((call.run_id, stop_id))
            facts = line, stop_id, call.departure_s, ahead_s
            if order is None or order.shown_s >= call.deadline_s:
                yield AuditedCall(call.is_first, None, 0.0, best_gain, None, *facts)
            else:
                gain = _gain(times_s, at, order.hold.depart_at_s - call.departure_s)
                notice_s = call.deadline_s - order.shown_s
                yield AuditedCall(call.is_first, order, gain, best_gain, notice_s, *facts)


def _gain(times_s: Sequence[float], at: int, hold_s: float) -> float:
    """What holding one bus takes off the sum of squared gaps, where followers may pass it."""
    before_s = times_s[at - 1 : at + 6]
    held_s = times_s[at] + min(max(hold_s, 0.0), LONGEST_AUDITED_HOLD_S)
    return _squares(before_s) - _squares(sorted([before_s[0], held_s, *before_s[2:]]))


def _squares(times_s: Sequence[float]) -> float:
    return sum((end - start) ** 2 for start, end in pairwise(times_s))


def _calls(
    observations: Iterable[Observation], places: set[_Place]
) -> dict[_Place, list[_RealCall]]:
    calls = defaultdict[_Place, list[_RealCall]](list)
    arrivals_s: dict[tuple[str, str], float] = {}
    false_starts = set()
    for event in observations:
        if isinstance(event, TripEnd) and event.is_false_start:
            false_starts.add(event.run_id)
        if not isinstance(event, StopEvent) or (event.line, event.stop_id) not in places:
            continue
        if event.kind is StopEventKind.ARRIVAL and event.stop_index != 0:
            arrivals_s[event.run_id, event.stop_id] = event.time_s
        elif event.kind is StopEventKind.DEPARTURE and event.picks_up:
            deadline_s = arrivals_s.pop((event.run_id, event.stop_id), event.time_s)
            calls[event.line, event.stop_id].append(
                _RealCall(event.time_s, deadline_s, event.run_id, event.stop_index == 0)
            )
    return {
        place: sorted(call for call in own if call.run_id not in false_starts)
        for place, own in calls.items()
    }


class AuditSummary(NamedTuple):
    """The figures of an audit. Shares are of 1, and NaN where there is nothing to share."""

    order_count: int
    harmful_share: float
    share_of_best_gain: float
    changes_an_order: float
    median_notice_s: float


def summarise(calls: Sequence[AuditedCall]) -> AuditSummary:
    orders = [call.order for call in calls if call.order]
    notices_s = [call.notice_s for call in calls if call.notice_s is not None]
    best_gain, count = sum(call.best_gain for call in calls), len(orders) or math.nan
    return AuditSummary(
        len(orders),
        sum(call.gain < 0 for call in calls) / count,
        sum(call.gain for call in calls) / (best_gain or math.nan),
        sum(order.changes for order in orders) / count,
        median(notices_s or [math.nan]),
    )


def audit_replay(
    session: Session, replay: Replay, progress: Progress = no_progress
) -> list[AuditedCall]:
    """Play a session that was opened on a replay to its end, and audit its orders."""
    log, info = OrderLog(), replay.info
    length_s = max(1.0, info.elapsed_s(info.end_s or math.inf))
    for now in session.follow():
        progress(info.elapsed_s(now.time_s) / length_s, "Advising")
        log.read(now)
    return list(audit(log, replay.start().observe_until(replay.info.end_s or math.inf)))
