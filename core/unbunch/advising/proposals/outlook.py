"""What an order is likely to do to the gaps at its stop, given how far forecasts miss.

The gain of an order is the fall in the sum of the squared gaps there, in s². A follower may pass
the bus while it waits, so it matters little which of two close buses gets there first.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from unbunch.advising.advice import HoldKind
from unbunch.advising.advisor import queue_from
from unbunch.advising.model.forecast import TripForecast
from unbunch.advising.proposals.hold_proposals import Proposal
from unbunch.advising.proposals.instructions import leaves_s, ready_s
from unbunch.arrays import Floats

_DRAWS = 200
_COLUMNS = np.arange(_DRAWS)
_MOST_FOLLOWERS = 3
_LEADER = 1
# A Latin hypercube, fixed so that the same data always gives the same advice.
_SHARES = np.random.default_rng(0).permuted(
    np.tile((np.arange(_DRAWS) + 0.5) / _DRAWS, (2 + _MOST_FOLLOWERS, 1)), axis=1
)


class Prospect(NamedTuple):
    """What can be expected of an order to leave at a time."""

    leave_s: float
    gain: float
    risk: float
    """The chance that it leaves the gaps worse."""


def leader_and_queue(
    forecasts: Sequence[TripForecast], run_id: str, stop: int
) -> tuple[TripForecast | None, list[TripForecast]]:
    """Of the buses that have yet to serve a stop: the one before a bus, and those from it on."""
    coming = [each for each in forecasts if each.trip.will_serve(stop)]
    queue = queue_from(coming, run_id, stop)
    return coming[-len(queue) - 1] if len(coming) > len(queue) else None, queue


class Outlook:
    """Many ways in which a bus, its leader and its followers may leave one stop."""

    def __init__(self, proposal: Proposal, now_s: float, is_issued: bool = False) -> None:
        """The bus is taken to have no order at the stop.

        Nor is the advice for other buses counted on, as it may not be taken.
        """
        monitor, stop = proposal.monitor, proposal.stop
        self._monitor, self._stop, self._now_s = monitor, stop, now_s
        forecasts = proposal.forecasts if is_issued else monitor.forecasts
        leader, queue = leader_and_queue(forecasts, proposal.soonest.run_id, stop)
        queue = queue[: len(proposal.queue)]
        self._soonest = proposal.soonest
        self._own_weight = proposal.own_route_weight
        self._own_route = proposal.own_route and Outlook(proposal.own_route, now_s, is_issued)
        own, followers = queue[0], queue[1 : 1 + _MOST_FOLLOWERS]
        self.ready_s = ready_s(monitor, own, stop)
        self._leader_s = leaves_s(monitor, leader, stop) if leader else monitor.left_s(own, stop)
        self._followers_s = [leaves_s(monitor, each, stop) for each in followers]
        self._own_s = self._draw(own, self.ready_s, 0)
        self._others_s = others_s = np.empty((3 + len(followers), _DRAWS))
        others_s[1] = self._draw(leader, self._leader_s, _LEADER)
        for row, follower in enumerate(zip(followers, self._followers_s, strict=True), 2):
            others_s[row] = self._draw(*follower, row)
        others_s[1:-1].sort(axis=0)
        headway_s = monitor.scenario.headway * 60
        others_s[0], others_s[-1] = others_s[1] - headway_s, others_s[-2] + headway_s

    def prospects(self, times_s: Sequence[float], most_risk: float = 1.0) -> list[Prospect]:
        """Those of orders to leave at each of some times, but for any that risk more."""
        leaves_s = np.array([-np.inf, *times_s])[:, None]  # The first row is no order.
        held_s = np.maximum(self._own_s, leaves_s)
        np.minimum(held_s, self._own_s + self._soonest.longest_s, out=held_s)
        if self._soonest.kind is HoldKind.DEPARTURE:
            early = [row for row, time_s in enumerate(times_s, 1) if time_s < self.ready_s]
            held_s[early] = np.minimum(self._own_s, leaves_s[early])
        taken = self._splitting(held_s)
        if self._own_weight:
            taken *= 1 - self._own_weight
        if own := self._own_route:
            taken += self._own_weight * own._splitting(own._own_s + (held_s - self._own_s))
        risks = (np.add.reduce(taken[1:] < taken[0], axis=1) / _DRAWS).tolist()
        if min(risks, default=1.0) > most_risk:
            return []
        unheld, *held = (np.add.reduce(taken, axis=1) / _DRAWS).tolist()
        return [
            Prospect(time_s, mean - unheld, risk)
            for time_s, mean, risk in zip(times_s, held, risks, strict=True)
            if risk <= most_risk
        ]

    def gaps_s(self, leave_s: float) -> tuple[float, float | None]:
        """The forecast gaps ahead and behind, were the bus to leave at a time."""
        ahead_s = max(
            each
            for each in (self._leader_s, *self._followers_s)
            if each <= max(leave_s, self._leader_s)
        )
        behind_s = min((each for each in self._followers_s if each > ahead_s), default=None)
        return max(0.0, leave_s - ahead_s), None if behind_s is None else max(
            0.0, behind_s - leave_s
        )

    def _splitting(self, own_s: Floats) -> Floats:
        """How much the bus takes off the squared gaps by leaving between two others."""
        # Each draw's departures are in order, so counting those before finds its neighbours.
        others_s = self._others_s
        is_before = (others_s[1:-1, None] <= own_s).view(np.uint8)
        cells = np.multiply(np.add.reduce(is_before, dtype=np.uint8), _DRAWS, dtype=np.intp)
        cells += _COLUMNS
        taken: Floats = own_s - others_s.take(cells, mode="clip")
        taken *= others_s[1:].take(cells, mode="clip") - own_s
        # Twice the product of the two gaps, and nothing where it is outside them all.
        taken += abs(taken)
        return taken

    def _draw(self, forecast: TripForecast | None, due_s: float, row: int) -> Floats:
        if forecast is None:
            return np.full(_DRAWS, due_s)
        monitor, trip = self._monitor, forecast.trip
        seen_s, is_under_way = monitor.basis_of(trip.id, self._now_s)
        errors_s = monitor.errors.errors_s(_SHARES[row], seen_s, due_s, is_under_way)
        if row == _LEADER and trip.next_stop == self._stop > 0 and trip.standing_since is None:
            # One that is overdue may be late, or may have come and gone unreported.
            overdue_s = (forecast.visits[self._stop].arrival - trip.due(monitor.scenario)) * 60
            errors_s = errors_s - max(0.0, overdue_s) * (_SHARES[-1] < 0.5)
        if row and (self._stop in trip.waits or (self._stop == 0 and trip.id in monitor.sent)):
            # With an order of its own, it leaves at that time unless it is late for it.
            unheld_s = ready_s(monitor, forecast, self._stop)
            return np.maximum(due_s, unheld_s + errors_s)
        return due_s + errors_s
