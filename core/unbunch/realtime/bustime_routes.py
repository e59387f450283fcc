"""Finds a timetable's routes among BusTime's, whose `rt` need not be the number on the bus."""

from collections.abc import Sequence

from unbunch.feeds.recording import RouteChoice
from unbunch.feeds.route_names import spellings


def bustime_ids(
    route: RouteChoice, catalog: Sequence[RouteChoice], offered: Sequence[RouteChoice]
) -> list[str]:
    """Each `rt` for a route of the timetable's `catalog`. `offered` has `rtdd` for short names."""
    number = route.short_name or route.id
    others = {_loose(each.short_name) for each in catalog if each.id != route.id}
    # An `rt` may equal this route's id or number by chance, and be shown as another's.
    free = [each for each in offered if _loose(each.short_name) not in others]
    candidates = (
        [each.id for each in offered if each.short_name == number],
        [each.id for each in offered if _loose(each.short_name) == _loose(number)],
        [each.id for each in free if _loose(each.id) == _loose(number)],
        [each.id for each in free if each.id == route.id],
    )
    return next(filter(None, candidates), [])


def _loose(name: str) -> str:
    return spellings(name)[1] if name else ""
