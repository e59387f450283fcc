"""Drives a street until it needs a decision, on many mornings at a time."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Bools, Floats, Ints
from unbunch.progress import Progress, no_progress
from unbunch.simulation.street.street import Street

# These change how many calls it takes, and never an answer.
_READY_SHARE = 0.999
_BUSIEST_SHARE = 0.7
_URGENCY_POWER = 4


class DecisionPoint(NamedTuple):
    """One bus on each of some mornings, all arriving at the same stop."""

    stop: int
    mornings: Ints
    buses: Ints
    times_min: Floats

    @property
    def cells(self) -> tuple[Ints, Ints, int]:
        """Indexes an array of [morning, bus, stop]."""
        return self.mornings, self.buses, self.stop

    def only(self, chosen: Bools) -> "DecisionPoint":
        return DecisionPoint(
            self.stop, self.mornings[chosen], self.buses[chosen], self.times_min[chosen]
        )


def run_with_decisions(
    street: Street,
    stops: Collection[int],
    answer: Callable[[DecisionPoint], None],
    progress: Progress = no_progress,
    last_stop_read: Callable[[int], int] | None = None,
    is_worth_asking: Callable[[Floats], Bools] | None = None,
) -> None:
    """Drive a street to its end, calling `answer` before any bus is served at one of `stops`.

    `answer` is called only once all that precedes it has been worked out, as far along the line
    as it reads. Mornings wait for each other, so that one call answers as many as can be.
    `is_worth_asking` may let buses through unasked, given their arrivals, [morning, bus].
    """
    stop_count = street.batch.shape[2]
    agenda = _Agenda(street, sorted(stops), last_stop_read or (lambda _: stop_count - 1))
    while (is_sure := np.isfinite(arrivals := street.sure_arrivals())).any():
        is_asking = is_sure & agenda.awaits_answer()
        if is_worth_asking is not None:
            is_asking &= is_worth_asking(arrivals)
        if points := agenda.next_points(arrivals, is_asking):
            reach = street.reach.copy()
            for point in points:
                answer(point)
                agenda.tick_off(point)
                is_asking[point.mornings, point.buses] = False
            # A bus that has been told to start at another time has yet to arrive.
            is_sure &= street.reach == reach
            progress(agenda.share_done, "simulating")
        street.serve(is_sure & ~is_asking, arrivals)


class _Agenda:
    """Chooses the decisions to take next, so that few calls take them all."""

    def __init__(
        self, street: Street, stops: Sequence[int], last_stop_read: Callable[[int], int]
    ) -> None:
        self._street = street
        morning_count, _, self._stop_count = street.batch.shape
        self._stops = np.array(stops, dtype=np.intp)
        self._last_read = np.array([last_stop_read(stop) for stop in stops], dtype=np.intp)
        self._asks = np.isin(np.arange(self._stop_count + 1), self._stops)
        self._answered_stops = np.full(street.reach.shape, -1)
        self._answer_counts = np.zeros(morning_count)

    @property
    def share_done(self) -> float:
        stops = self._street.next_stops
        return float(stops.sum() / (stops.size * self._stop_count))

    def awaits_answer(self) -> Bools:
        """[morning, bus]: whether it needs an answer before it is served at its next stop."""
        stops = self._street.next_stops
        awaits: Bools = self._asks[stops] & (self._answered_stops < stops)
        return awaits

    def tick_off(self, point: DecisionPoint) -> None:
        self._answered_stops[point.mornings, point.buses] = point.stop
        self._answer_counts[point.mornings] += 1

    def next_points(self, arrivals: Floats, is_asking: Bools) -> list[DecisionPoint]:
        """Decisions of which none affects another. There are none if buses should first move on."""
        if not np.count_nonzero(is_asking):
            return []
        # A stop has at most one bus that is sure to arrive. Column 0 is for before the first stop.
        mornings, buses = np.isfinite(arrivals).nonzero()
        cells = mornings, self._street.next_stops[mornings, buses] + 1
        shape = len(arrivals), self._stop_count + 1
        times, bus_at = np.full((2, *shape), np.inf), np.empty(shape, dtype=np.intp)
        times[(is_asking[mornings, buses].astype(np.intp), *cells)] = arrivals[mornings, buses]
        bus_at[cells] = buses
        # The soonest call, up to each stop, that waits only to be served, and that needs an answer.
        unserved, unanswered = np.minimum.accumulate(times, axis=2)
        asked = times[1].take(self._stops + 1, axis=1)
        # Of two at the same instant, the one at the earlier stop goes first.
        is_next = asked < unanswered.take(self._stops, axis=1)
        is_next &= asked <= unanswered.take(self._last_read + 1, axis=1)
        is_ready = is_next & (asked < unserved.take(self._last_read + 1, axis=1))
        points = []
        for place in self._is_worth_a_call(is_next, is_ready).nonzero()[0]:
            stop, mornings = int(self._stops[place]), is_ready[:, place].nonzero()[0]
            points.append(
                DecisionPoint(stop, mornings, bus_at[mornings, stop + 1], asked[mornings, place])
            )
        return points

    def _is_worth_a_call(self, is_next: Bools, is_ready: Bools) -> Bools:
        """For each of `_stops`: whether many mornings wait there, and hardly any more soon will.

        The morning with most decisions left sets how many calls it takes, so it counts for most.
        """
        if len(is_ready) == 1:
            return is_ready.ravel()
        urgency = (1 + self._answer_counts.max() - self._answer_counts) ** _URGENCY_POWER
        ready, waiting = urgency @ is_ready, urgency @ is_next
        is_worth: Bools = ready >= np.maximum(
            _READY_SHARE * waiting, _BUSIEST_SHARE * waiting.max()
        )
        return is_worth
