"""Turns a policy's hold into one order that is worth a call, and lets that order stand.

The policy says how long, on the forecast. On a real line the order is cut back to where it is
unlikely to do harm however the forecast misses. Where the model is known to be exact, or a
connection is at stake, the policy's word is taken as it is.

The policy is asked last, and only where some order within the plan's limits could be worth giving.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from unbunch.advising.advice import Hold, HoldKind, Recommendation, Revision
from unbunch.advising.monitor.line_monitor import LineMonitor
from unbunch.advising.proposals.hold_proposals import Proposal
from unbunch.advising.proposals.instructions import as_easing, leaves_s, ready_s
from unbunch.advising.proposals.outlook import Outlook, Prospect, leader_and_queue

TIME_TO_RADIO_S = 20

_WRONG_RISK = 0.5
# Of the least hold: how much an order must take off the mean wait over one headway.
_LEAST_WORTH_SHARE = 0.15
_NEARLY_BEST = 0.97
_WORTH_A_CHANGE = 3.0
_SHARE_KEPT = 0.6
_ROUND_TO_S = 30
_SHORT_HOLD_S = 90
_SHORTEST_HOLD_S = 5
_LEAST_RETIMING_S = 60
_LEAST_DRIFT_S = 20
# Over more than this, asking the policy is cheaper than weighing every time to leave.
_LONGEST_SEARCH_S = 1800


def is_hopeless(monitor: LineMonitor, run_id: str, stop: int) -> bool:
    """Whether waiting at a stop on the road is forecast to make its gaps worse, however long.

    No order could then be safe, which is far cheaper to see than to ask the policy.
    """
    if not (stop and _is_weighed(monitor, stop)):
        return False
    leader, queue = leader_and_queue(monitor.forecasts, run_id, stop)
    if len(queue) < 2:
        return False
    own_s, cap_s = ready_s(monitor, queue[0], stop), monitor.advisor.plan.max_hold_min * 60
    leader_s = leaves_s(monitor, leader, stop) if leader else monitor.left_s(queue[0], stop)
    next_s, *later_s = sorted(leaves_s(monitor, each, stop) for each in queue[1:4])
    ahead_s, behind_s = own_s - leader_s, next_s - own_s
    if not 0 < behind_s < ahead_s:
        return False
    # A long wait could let the follower by, and split the gap behind that.
    beyond_s = (later_s[0] - next_s) if later_s else monitor.scenario.headway * 60
    passed_s = min(max(0.0, cap_s - behind_s), beyond_s / 2)
    is_out_of_reach = not later_s or later_s[0] > own_s + cap_s
    return is_out_of_reach and passed_s * (beyond_s - passed_s) < ahead_s * behind_s


def _is_weighed(monitor: LineMonitor, stop: int) -> bool:
    return not (monitor.facts.exact_scenario or monitor.scenario.stops[stop].connections)


class OrderChoice:
    """The orders that one bus could be given at one stop."""

    def __init__(
        self, proposal: Proposal, now_s: float, bar: float = 1.0, is_issued: bool = False
    ) -> None:
        """`bar` is how many times the usual worth a new order must have."""
        monitor = proposal.monitor
        self._monitor, self._proposal = monitor, proposal
        self._outlook = Outlook(proposal, now_s, is_issued)
        self._now_s, self._bar = now_s, bar
        self._least_s = max(monitor.advisor.plan.min_hold_s, _SHORTEST_HOLD_S)
        self._gain_per_s = 2 * monitor.scenario.headway * 60
        self._least_gain = _LEAST_WORTH_SHARE * self._least_s * self._gain_per_s
        self._is_weighed = _is_weighed(monitor, proposal.stop)

    def advice(self, shown: Recommendation | None) -> Recommendation | None:
        """What to show now, given what is on show. Unchanged advice is the same object."""
        if shown is None:
            least_gain = self._bar * self._least_gain
            if not self._proposal.is_timely or self._most_gain() < least_gain:
                return None
            # Advice for a bus ahead can put this one back, which is no reason to hold it too.
            if self._proposal.moves_s < self._monitor.advisor.plan.min_hold_s - 1:
                return None
            best = self._best()
            is_due = best and (best.gain >= least_gain or not self._is_weighed)
            return self._recommend(best) if best and is_due else None
        if self._stands(shown.hold):
            return self._followed(shown)
        best = self._best()
        return best and replace(self._recommend(best), first_advised_s=shown.first_advised_s)

    def revision(self, issued: Hold) -> Revision | None:
        """What to tell a driver instead, if an order has clearly come to do harm."""
        kept = self._prospect(issued.depart_at_s)
        is_wrong = kept.risk > _WRONG_RISK and kept.gain < -self._least_gain
        if not is_wrong or issued.depart_at_s < self._now_s + TIME_TO_RADIO_S:
            return None
        if self._monitor.scenario.stops[self._proposal.stop].connections:
            return None
        best = self._best()
        return Revision(issued, best.leave_s if best else None, self._now_s)

    def _best(self) -> Prospect | None:
        """The order nearest to the policy's that is safe, and gains nearly as much as any."""
        times_s = self._times_s()
        if not self._is_weighed:
            return self._prospect(times_s[0]) if times_s else None
        safe = self._safe(times_s)
        most = max((each.gain for each in safe), default=0.0)
        if most < self._least_gain:
            return None
        return next(each for each in safe if each.gain >= _NEARLY_BEST * most)

    def _most_gain(self) -> float:
        """No safe order gains more, whatever the policy says. Infinite where it must be asked."""
        if not self._is_weighed:
            return math.inf
        step_s, ready_s = _ROUND_TO_S // 2, self._outlook.ready_s
        first_s = math.ceil(self._proposal.soonest.arrive_at_s / step_s) * step_s
        last_s = max(self._proposal.latest_s + 1, ready_s)
        if last_s - first_s > _LONGEST_SEARCH_S:
            return math.inf
        times_s = self._allowed(
            each
            for each in range(first_s, int(last_s) + 1, step_s)
            if each % _ROUND_TO_S == 0 or abs(each - ready_s) < _SHORT_HOLD_S + _ROUND_TO_S
        )
        return max((each.gain for each in self._safe(times_s)), default=0.0)

    def _safe(self, times_s: Sequence[float]) -> list[Prospect]:
        return self._outlook.prospects(times_s, self._monitor.advisor.plan.harm_share)

    def _times_s(self) -> list[float]:
        """Round times, from the policy's towards when the bus would leave anyway."""
        hold, ready_s = self._proposal.answer.hold, self._outlook.ready_s
        moved_s = hold.depart_at_s - ready_s
        if abs(moved_s) < self._least_s - 1:
            return []
        step_s = _ROUND_TO_S if abs(moved_s) >= _SHORT_HOLD_S else _ROUND_TO_S // 2
        first_s = round(hold.depart_at_s / step_s) * step_s
        if moved_s < 0:
            first_s += step_s * (first_s < hold.arrive_at_s)
        else:
            first_s -= step_s * (first_s > self._proposal.latest_s + 1)
        if moved_s > 0 and first_s < ready_s + self._least_s:
            first_s += step_s * (first_s + step_s <= self._proposal.latest_s)
        return self._allowed(np.arange(first_s, ready_s, -math.copysign(step_s, moved_s)).tolist())

    def _allowed(self, times_s: Iterable[float]) -> list[float]:
        """Those that move the bus by the least hold, and leave time to tell its driver."""
        soonest, ready_s = self._proposal.soonest, self._outlook.ready_s
        from_s = soonest.arrive_at_s if soonest.kind is HoldKind.DEPARTURE else ready_s
        from_s = max(from_s, self._now_s + TIME_TO_RADIO_S)
        return [each for each in times_s if each >= from_s and abs(each - ready_s) >= self._least_s]

    def _stands(self, shown: Hold) -> bool:
        if shown.depart_at_s <= self._now_s and shown.is_wait:
            return False
        leave_s = shown.depart_at_s if shown.is_wait else self._outlook.ready_s + shown.hold_s
        if not self._is_weighed:
            wanted_s = max(self._proposal.answer.hold.depart_at_s, self._now_s)
            return abs(leave_s - wanted_s) < _LEAST_RETIMING_S
        kept = self._prospect(leave_s)
        if kept.risk > _WRONG_RISK:
            return False
        better = max(kept.gain + _WORTH_A_CHANGE * self._least_gain, kept.gain / _SHARE_KEPT)
        return self._most_gain() < better or (best := self._best()) is None or best.gain < better

    def _followed(self, shown: Recommendation) -> Recommendation:
        """The same order, with its length and its gaps brought up to date if they have drifted."""
        hold, usual = shown.hold, self._proposal.soonest
        if not hold.is_wait:
            if abs(usual.depart_at_s - hold.depart_at_s) < _LEAST_DRIFT_S:
                return shown
            timed = replace(hold, arrive_at_s=usual.arrive_at_s, depart_at_s=usual.depart_at_s)
            return replace(shown, hold=timed)
        ahead_s, behind_s = self._outlook.gaps_s(self._outlook.ready_s)
        drifts_s = (
            usual.leaving_at(hold.depart_at_s).hold_s - hold.hold_s,
            (ahead_s - shown.gap_ahead_s) / 2,
            ((behind_s or 0.0) - (shown.gap_behind_s or 0.0)) / 2,
        )
        if max(map(abs, drifts_s)) < _LEAST_DRIFT_S:
            return shown
        now = self._recommend(self._prospect(hold.depart_at_s), may_ease_off=False)
        return replace(now, first_advised_s=shown.first_advised_s, updated_s=shown.updated_s)

    def _prospect(self, leave_s: float) -> Prospect:
        return self._outlook.prospects([leave_s])[0]

    def _recommend(self, prospect: Prospect, may_ease_off: bool = True) -> Recommendation:
        monitor, proposal, outlook = self._monitor, self._proposal, self._outlook
        hold, stop = proposal.answer.hold.leaving_at(float(prospect.leave_s)), proposal.stop
        ease_s = monitor.advisor.plan.ease_off_share * monitor.scenario.run_times[stop + 1] * 60
        leave_s = hold.depart_at_s
        if hold.kind is HoldKind.AT_STOP:
            leave_s = outlook.ready_s + hold.hold_s
            if may_ease_off and hold.hold_s <= ease_s:
                length_s = min(hold.longest_s, max(1, round(hold.hold_s / 15)) * 15.0)
                hold = as_easing(monitor, hold.lasting(length_s), stop)
        ahead_s, behind_s = outlook.gaps_s(outlook.ready_s)
        return Recommendation(
            hold=hold,
            first_advised_s=self._now_s,
            updated_s=self._now_s,
            gap_ahead_s=ahead_s,
            gap_behind_s=behind_s,
            saving_passenger_min=proposal.answer.saving * self._share_of_policys_gain(prospect),
            saving_is_estimate=monitor.scenario.demand_is_estimated and not monitor.model.demand,
            remarks=proposal.answer.remarks,
            gaps_after_s=outlook.gaps_s(leave_s),
            worth_s=max(0.0, prospect.gain) / self._gain_per_s,
        )

    def _share_of_policys_gain(self, prospect: Prospect) -> float:
        whole = self._prospect(self._proposal.answer.hold.depart_at_s).gain
        return min(1.0, max(0.0, prospect.gain) / whole) if whole > 0 else 1.0
