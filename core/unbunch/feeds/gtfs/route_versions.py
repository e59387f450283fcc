"""Tells which of a route's versions is in force, where a timetable has it once for each period."""

from collections.abc import Collection, Mapping
from datetime import date


def superseded(dates: Mapping[str, Collection[date]], days: Collection[date]) -> set[str]:
    """Of the routes that have one number, each with its dates, those that are for other days.

    Two that run in the same period may be two operators'. Neither gives way, unless it alone is
    idle on these days. If none runs, the nearest period is taken.
    """
    if not days or not any(dates.values()):
        return set()
    counts = {id: sum(day in own for day in days) for id, own in dates.items()}
    spans = {id: (min(own), max(own)) for id, own in dates.items() if own}

    def merit(route_id: str) -> tuple[int, int]:
        first, last = spans[route_id]
        return counts[route_id], -max(0, (first - max(days)).days, (min(days) - last).days)

    best = max(spans, key=merit)
    first, last = spans[best]
    return {
        id
        for id in dates
        if id not in spans
        or (counts[best] and not counts[id])
        or spans[id][1] < first
        or spans[id][0] > last
    }
