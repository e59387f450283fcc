"""Gives routes that were inferred together the same marks and directions where they share a street.

Each route's marks are counted from its own start, so the same id would be two places. Here every
mark takes the name of the first route that passes it, as in `9_0-400`.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from unbunch.feeds.infer_route.overlap import same_way_m
from unbunch.feeds.infer_route.sketch import compass_name
from unbunch.feeds.infer_route.stop_marks import is_mark, laid_on, nearest_stop
from unbunch.route.network import Pattern, Route


def share_streets(routes: Sequence[Route], named: Collection[str] = ()) -> tuple[Route, ...]:
    """The routes, in order, with stops in common. Those in `named` keep their direction ids."""
    if len(routes) < 2:
        return tuple(routes)
    done: dict[str, Route] = {}
    for route in sorted(routes, key=lambda route: route.id):
        partners = _partners(route, list(done.values()))
        streets = [pattern for other in done.values() for pattern in other.patterns.values()]
        route = _with_shared_marks(route, streets)
        for direction_id, (other_id, axis) in partners.items():
            name = _shared_name(done[other_id], axis.direction_id)
            done[other_id] = _with_name(done[other_id], axis.direction_id, name)
            route = _with_name(route, direction_id, name)
        ids = {own: axis.direction_id for own, (_, axis) in partners.items()}
        done[route.id] = route if route.id in named else _with_direction_ids(route, ids)
    return tuple(done[route.id] for route in routes)


def _axes(route: Route) -> list[Pattern]:
    return [pattern for pattern in route.patterns.values() if pattern.is_axis and pattern.shape]


def _partners(route: Route, others: Sequence[Route]) -> dict[str, tuple[str, Pattern]]:
    """For each direction that runs with one of another route: that route's id, and its axis."""
    pairs = [
        (same_way_m(own.shape, axis.shape), own.direction_id, other.id, axis)
        for own in _axes(route)
        for other in others
        for axis in _axes(other)
        if own.shape and axis.shape
    ]
    partners: dict[str, tuple[str, Pattern]] = {}
    for together_m, direction_id, other_id, axis in sorted(pairs, key=lambda pair: -pair[0]):
        taken = {each.direction_id for _, each in partners.values()}
        if together_m and axis.direction_id not in taken:
            partners.setdefault(direction_id, (other_id, axis))
    return partners


def _with_shared_marks(route: Route, streets: Sequence[Pattern]) -> Route:
    patterns: dict[str, Pattern] = {}
    renamed: dict[str, str] = {}
    for pattern in sorted(route.patterns.values(), key=lambda pattern: not pattern.is_axis):
        stops = (replace(s, id=f"{route.id}_{s.id}") if is_mark(s) else s for s in pattern.stops)
        own = [p for p in patterns.values() if p.direction_id == pattern.direction_id]
        patterns[pattern.id] = laid_on(replace(pattern, stops=tuple(stops)), [*own, *streets])
        for mark in filter(is_mark, pattern.stops):
            renamed.setdefault(
                mark.id, nearest_stop(patterns[pattern.id].stops, mark.distance_m).id
            )
    former = {old: renamed.get(new, new) for old, new in route.former_stops.items()}
    return replace(route, patterns=patterns, former_stops=renamed | former)


def _shared_name(route: Route, direction_id: str) -> str:
    """A name that suits both routes, whose destinations may differ."""
    names = {axis.direction_id: compass_name(axis.shape) for axis in _axes(route) if axis.shape}
    (own,) = (axis.headsign for axis in _axes(route) if axis.direction_id == direction_id)
    is_clear = list(names.values()).count(names[direction_id]) == 1
    return names[direction_id] if is_clear and not own.endswith("bound") else own


def _with_name(route: Route, direction_id: str, name: str) -> Route:
    patterns = {
        id: replace(p, headsign=name) if p.is_axis and p.direction_id == direction_id else p
        for id, p in route.patterns.items()
    }
    former = {p.headsign: direction_id for p in _axes(route) if p.direction_id == direction_id}
    return replace(
        route, patterns=patterns, former_directions={**former, **route.former_directions}
    )


def _with_direction_ids(route: Route, wanted: Mapping[str, str]) -> Route:
    """Rename some directions. One whose id is wanted by another takes an id that came free."""
    own = list(dict.fromkeys(pattern.direction_id for pattern in route.patterns.values()))
    free = (id for id in wanted if id not in wanted.values())
    ids = {id: wanted.get(id) or (next(free) if id in wanted.values() else id) for id in own}
    former = {old: ids[new] for old, new in route.former_directions.items()}
    return replace(
        route,
        patterns={
            id: replace(p, direction_id=ids[p.direction_id]) for id, p in route.patterns.items()
        },
        former_directions=former | {old: new for old, new in ids.items() if old != new},
    )
