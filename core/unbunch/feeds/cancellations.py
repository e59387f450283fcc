"""Boils down what replies repeat about cancelled trips to the moments when something changed."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from heapq import merge

from unbunch.route.reports import Cancellation, Fix, Report, known_at_s

# A bus may stay signed on to a cancelled trip, so it counts only once the notice has lapsed.
_LAPSED_S = 120


class CancellationLog:
    """Takes what a feed says in order of time, with ids in the routes' own terms.

    A trip that merely leaves the feed stays cancelled: feeds drop trips whose time has passed.
    """

    def __init__(self) -> None:
        self._standing: dict[str, list[Cancellation]] = {}
        """By trip id, each as it was last repeated."""

    def changes(self, notices: Iterable[Cancellation | Report]) -> list[Cancellation]:
        """The trips that are newly cancelled, and those that run after all."""
        changes = []
        for notice in notices:
            if isinstance(notice, Cancellation) and notice.is_cancelled:
                changes += self._cancel(notice)
            elif isinstance(notice, Cancellation):
                changes += self._reinstate(notice, notice.time_s, lapsed_s=0)
            elif isinstance(notice, Fix) and notice.in_service and notice.trip_id in self._standing:
                changes += self._reinstate(notice, known_at_s(notice), _LAPSED_S)
        return changes

    def _cancel(self, notice: Cancellation) -> list[Cancellation]:
        standing = self._standing.get(notice.trip_id, [])
        others = [each for each in standing if not _is_same_departure(each, notice)]
        self._standing[notice.trip_id] = [*others, notice]
        return [notice] if len(others) == len(standing) else []

    def _reinstate(
        self, notice: Cancellation | Fix, now_s: float, lapsed_s: float
    ) -> list[Cancellation]:
        standing = self._standing.get(notice.trip_id or "", [])
        lifted = [
            each
            for each in standing
            if _is_same_departure(each, notice) and notice.time_s > each.time_s + lapsed_s
        ]
        standing[:] = [each for each in standing if each not in lifted]
        return [replace(each, time_s=now_s, is_cancelled=False) for each in lifted]


def cancellation_changes(
    notices: Sequence[Cancellation], reports: Sequence[Report]
) -> list[Cancellation]:
    """The changes in a whole recording, whose reports are in order."""
    if not notices:
        return []
    return CancellationLog().changes(
        merge(sorted(notices, key=known_at_s), reports, key=known_at_s)
    )


def _is_same_departure(cancelled: Cancellation, notice: Cancellation | Fix) -> bool:
    """A date that is left out matches any. A start is given only where a trip has several."""
    dates = cancelled.service_date, notice.service_date
    return (
        cancelled.route_id == notice.route_id
        and (None in dates or dates[0] == dates[1])
        and cancelled.trip_start_s in (None, notice.trip_start_s)
    )
