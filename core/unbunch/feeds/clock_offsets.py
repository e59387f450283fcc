"""Learns clocks that are steadily wrong, one bus's or the header's, and puts their times right.

A fix's lead is its time less that of the reply that first brings it: normally a little below zero.
The fleet's usual lead is the median. A usual lead well above zero is impossible, so the header is
slow. One far below zero may be a header that is fast or a feed that is late, and as advice on late
positions would be wrong, that is only noted. Nothing here depends on a later reply.
"""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import median, median_high, median_low
from typing import TypeVar

from unbunch.route.day_clock import DAY_S
from unbunch.route.quality import Quality
from unbunch.route.reports import Cancellation, Coverage, Fix, Report, known_at_s

Notice = TypeVar("Notice", Cancellation, Coverage)

BUS_CLOCK = "time from a bus whose clock is wrong"
HEADER_CLOCK = "time of a reply whose header's clock is wrong"

_HEADER_SLOW_S = 30
_BUS_FAST_S = 60
# Delays of a minute or two are common, and are no clock's fault.
_BUS_SLOW_S = 120
_FEED_LATE_S = 180
_STEADY_WITHIN_S = 60
_FIXES_IF_FAST, _FIXES_IF_SLOW = 3, 5
_VOTE_LASTS_S = 90
# A bus that is first seen with a fix this old may have been parked for hours.
_PARKED_S = 600
_LONE_BUS_AT_MOST_S = 25 * 60
_MOST_BUSES_NOTED = 3


@dataclass(slots=True)
class _BusClock:
    stamp_s: float = 0.0
    """Its newest fix's own time."""
    repaired_s: float = 0.0
    heard_s: float = 0.0
    """The time of the header that first brought that fix."""
    count: int = 0
    offset_s: float = 0.0
    leads_s: deque[float] = field(default_factory=lambda: deque(maxlen=_FIXES_IF_FAST))
    errors_s: deque[float] = field(default_factory=lambda: deque(maxlen=_FIXES_IF_SLOW))
    """How far its last leads were from the fleet's."""

    @property
    def lead_s(self) -> float:
        return self.stamp_s - self.offset_s - self.heard_s


class ClockOffsets:
    """Takes a feed's replies in order."""

    def __init__(self) -> None:
        self._clocks: dict[tuple[str | None, str], _BusClock] = {}
        self._voters: dict[tuple[str | None, str], _BusClock] = {}
        self._repaired_header_s = 0.0
        self._noted: list[str] = []

    def repair(
        self, fixes: Sequence[Fix], header_s: float, quality: Quality, wall_s: float | None = None
    ) -> tuple[list[Fix], float]:
        """A reply's fixes and its time, put right. `wall_s` is this computer's, if live."""
        news = [(fix, clock) for fix in fixes if (clock := self._hear(fix, header_s))]
        is_ordinary = all(
            not clock.offset_s and -_BUS_SLOW_S < clock.lead_s < _HEADER_SLOW_S for _, clock in news
        )
        if is_ordinary and news:
            time_s = header_s
            for _, clock in news:
                clock.errors_s.clear()
        else:
            is_confirmed = wall_s is not None and abs(header_s - wall_s) < _HEADER_SLOW_S
            usual_s = self._usual_lead_s(header_s, is_confirmed)
            time_s = self._reply_time_s(fixes, header_s, usual_s, quality)
            for fix, clock in news:
                self._learn(fix, clock, usual_s, time_s, quality)
        # A repaired header's time must not run back when later buses agree with the header.
        if 0 < self._repaired_header_s - time_s < _LONE_BUS_AT_MOST_S:
            time_s = self._repaired_header_s
        if time_s > header_s:
            self._repaired_header_s = time_s
        return [self._repaired(fix, time_s) for fix in fixes], time_s

    def _hear(self, fix: Fix, header_s: float) -> _BusClock | None:
        """The bus's clock, if the fix is new."""
        key = fix.operator, fix.vehicle
        clock = self._clocks.get(key) or self._clocks.setdefault(key, _BusClock())
        if fix.time_s == clock.stamp_s:
            return None
        if header_s == clock.heard_s:
            # Against a header that has stopped, no lead is steady.
            clock.errors_s.clear()
        clock.stamp_s, clock.repaired_s, clock.heard_s = fix.time_s, fix.time_s, header_s
        clock.count += 1
        clock.leads_s.append(fix.time_s - header_s)
        if clock.count > 1 or clock.lead_s > -_PARKED_S:
            self._voters[key] = clock
        return clock

    def _usual_lead_s(self, header_s: float, is_header_confirmed: bool) -> float:
        self._voters = {
            key: clock
            for key, clock in self._voters.items()
            if header_s - clock.heard_s <= (_VOTE_LASTS_S if clock.count > 1 else 0)
        }
        clocks = list(self._voters.values())
        leads_s = [clock.lead_s for clock in clocks] or [0.0]
        # A lone bus takes the blame for a very slow header, until another agrees with it.
        raw_s = [clock.stamp_s - clock.heard_s for clock in clocks]
        if len(raw_s) > 1 and max(raw_s) - min(raw_s) <= _BUS_SLOW_S:
            leads_s = raw_s
        # The header settles a tie.
        usual_s = min(median_low(leads_s), median_high(leads_s), key=abs)
        is_borne_out = len(clocks) != 1 or (
            usual_s < _LONE_BUS_AT_MOST_S and _is_steady(clocks[0].leads_s, _FIXES_IF_FAST)
        )
        is_possible = usual_s < DAY_S and is_borne_out and not is_header_confirmed
        return usual_s if usual_s <= 0 or is_possible else 0.0

    def _reply_time_s(
        self, fixes: Sequence[Fix], header_s: float, usual_s: float, quality: Quality
    ) -> float:
        if usual_s > _HEADER_SLOW_S:
            quality.repaired[HEADER_CLOCK] += 1
            self._note_once(
                "header",
                f"The clock in the feed's header is about {_length(usual_s)} behind the buses'. "
                "Their time is used.",
                quality,
            )
            times_s = (f.time_s for f in fixes if f.time_s < header_s + usual_s + _BUS_FAST_S)
            return max([header_s + usual_s, *times_s])
        if usual_s > -_BUS_SLOW_S or len(self._voters) < 3:
            return header_s
        # A reply with no time of its own is dated by its newest fix, which may be a fast clock's.
        behind_s = [fix.time_s for fix in fixes if fix.time_s < header_s - _BUS_FAST_S]
        if any(fix.time_s == header_s for fix in fixes):
            return max(behind_s) if 3 * len(behind_s) >= 2 * len(fixes) else header_s
        if usual_s < -_FEED_LATE_S and all(clock.count > 1 for clock in self._voters.values()):
            self._note_once(
                "feed",
                f"Positions are about {_length(usual_s)} old when they come: the feed is late, "
                "or the clock in its header is fast. Buses that seem stale get no advice.",
                quality,
            )
        return header_s

    def _learn(
        self, fix: Fix, clock: _BusClock, usual_s: float, reply_s: float, quality: Quality
    ) -> None:
        error_s = fix.time_s - clock.heard_s - usual_s
        clock.errors_s.append(error_s)
        if abs(error_s) < abs(error_s - clock.offset_s):
            clock.offset_s = 0.0  # It has been set right.
        is_fast = fix.time_s > reply_s + _BUS_FAST_S
        is_slow = error_s < -_BUS_SLOW_S and len(self._voters) >= 3
        needed = _FIXES_IF_FAST if is_fast else _FIXES_IF_SLOW
        if (is_fast or is_slow) and _is_steady(clock.errors_s, needed):
            offset_s = round(median(list(clock.errors_s)[-needed:]))
            if abs(offset_s - clock.offset_s) > _STEADY_WITHIN_S:
                clock.offset_s = offset_s
                self._note_bus(fix, offset_s, quality)
        if clock.offset_s:
            repaired_s = fix.time_s - clock.offset_s
            is_future = repaired_s > reply_s + _BUS_FAST_S
            clock.repaired_s = repaired_s if is_future else min(repaired_s, reply_s)
            quality.repaired[BUS_CLOCK] += 1

    def _repaired(self, fix: Fix, reply_s: float) -> Fix:
        clock = self._clocks[fix.operator, fix.vehicle]
        time_s = clock.repaired_s if fix.time_s == clock.stamp_s else fix.time_s - clock.offset_s
        is_right = (time_s, reply_s) == (fix.time_s, fix.received_s)
        return fix if is_right else replace(fix, time_s=time_s, received_s=reply_s)

    def _note_bus(self, fix: Fix, offset_s: float, quality: Quality) -> None:
        if len(self._noted) < _MOST_BUSES_NOTED:
            self._note_once(
                f"bus {fix.vehicle}",
                f"The clock of bus {fix.label or fix.vehicle} is about {_length(offset_s)} "
                f"{'fast' if offset_s > 0 else 'slow'}. Its times are corrected.",
                quality,
            )

    def _note_once(self, subject: str, sentence: str, quality: Quality) -> None:
        if subject not in self._noted:
            self._noted.append(subject)
            quality.note(sentence)


def with_clocks_repaired(
    reports: Sequence[Report], quality: Quality
) -> tuple[list[Report], dict[float, float]]:
    """A recording's reports, in order, put right; and what each header's time has become."""
    offsets, headers_s = ClockOffsets(), {}
    repaired = [r for r in reports if not isinstance(r, Fix) or r.received_s is None]
    for header_s, fixes in _replies(reports):
        right, headers_s[header_s] = offsets.repair(fixes, header_s, quality)
        repaired += right
    return sorted(repaired, key=known_at_s), headers_s


def restamped(notices: Sequence[Notice], headers_s: Mapping[float, float]) -> list[Notice]:
    """Move what replies said besides positions as far as the last header was moved."""
    times_s, moved = sorted(headers_s), []
    for notice in notices:
        count = bisect_right(times_s, notice.time_s)
        shift_s = headers_s[times_s[count - 1]] - times_s[count - 1] if count else 0
        moved.append(replace(notice, time_s=notice.time_s + shift_s) if shift_s else notice)
    return moved


def _replies(reports: Sequence[Report]) -> Iterator[tuple[float, list[Fix]]]:
    """A header that has stopped gives many replies one time. The next begins where a bus recurs."""
    header_s = 0.0
    reply: dict[tuple[str | None, ...], Fix] = {}
    for fix in reports:
        if isinstance(fix, Fix) and fix.received_s is not None:
            key = fix.operator, fix.vehicle, fix.trip_id
            if reply and (fix.received_s != header_s or key in reply):
                yield header_s, list(reply.values())
                reply = {}
            header_s, reply[key] = fix.received_s, fix
    if reply:
        yield header_s, list(reply.values())


def _is_steady(values_s: deque[float], count: int) -> bool:
    last_s = list(values_s)[-count:]
    return len(last_s) == count and max(last_s) - min(last_s) <= _STEADY_WITHIN_S


def _length(seconds: float) -> str:
    seconds = abs(seconds)
    if seconds > 2 * DAY_S:
        return f"{seconds / DAY_S:,.0f} days"
    return f"{seconds:.0f} s" if seconds < 90 else f"{seconds / 60:,.0f} min"
