"""Boils down what replies repeat about cancelled trips to the moments when something changed."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from heapq import merge

from unbunch.route.reports import Cancellation, Fix, Report, known_at_s

# A bus may stay signed on to a cancelled trip, so it counts only once the word has lapsed.
_LAPSED_S = 120


class CancellationLog:
    """Takes what a feed says in order of time, with ids in the routes' own terms.

    A trip that merely leaves the feed stays cancelled: feeds drop trips whose time has passed.
    """

    def __init__(self) -> None:
        self._standing: dict[str, list[Cancellation]] = {}
        """By trip id, each as it was last repeated."""

    def changes(self, said: Iterable[Cancellation | Report]) -> list[Cancellation]:
        """The trips that are newly cancelled, and those that run after all."""
        changes = []
        for word in said:
            if isinstance(word, Cancellation) and word.is_cancelled:
                changes += self._cancel(word)
            elif isinstance(word, Cancellation):
                changes += self._reinstate(word, word.time_s, lapsed_s=0)
            elif isinstance(word, Fix) and word.in_service and word.trip_id in self._standing:
                changes += self._reinstate(word, known_at_s(word), _LAPSED_S)
        return changes

    def _cancel(self, word: Cancellation) -> list[Cancellation]:
        standing = self._standing.get(word.trip_id, [])
        others = [each for each in standing if not _is_same_departure(each, word)]
        self._standing[word.trip_id] = [*others, word]
        return [word] if len(others) == len(standing) else []

    def _reinstate(
        self, word: Cancellation | Fix, now_s: float, lapsed_s: float
    ) -> list[Cancellation]:
        standing = self._standing.get(word.trip_id or "", [])
        lifted = [
            each
            for each in standing
            if _is_same_departure(each, word) and word.time_s > each.time_s + lapsed_s
        ]
        standing[:] = [each for each in standing if each not in lifted]
        return [replace(each, time_s=now_s, is_cancelled=False) for each in lifted]


def cancellation_changes(
    said: Sequence[Cancellation], reports: Sequence[Report]
) -> list[Cancellation]:
    """The changes in a whole recording, whose reports are in order."""
    if not said:
        return []
    return CancellationLog().changes(merge(sorted(said, key=known_at_s), reports, key=known_at_s))


def _is_same_departure(cancelled: Cancellation, word: Cancellation | Fix) -> bool:
    """A date that is left out matches any. A start is given only where a trip has several."""
    dates = cancelled.service_date, word.service_date
    return (
        cancelled.route_id == word.route_id
        and (None in dates or dates[0] == dates[1])
        and cancelled.trip_start_s in (None, word.trip_start_s)
    )
