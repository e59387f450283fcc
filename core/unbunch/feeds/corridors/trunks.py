"""Which routes share a trunk: to join them, or to say that they could be joined."""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice, product

from unbunch.errors import InputError, list_choices
from unbunch.feeds.corridors.axis import draw_axes
from unbunch.route.corridor import corridor_of, members_of, route_number
from unbunch.route.network import Pattern, Route
from unbunch.route.shared_stops import fewest_trunk_stops, trunk_size

MOST_MEMBERS = 8

_PAIRS_NAMED = 3
_CELL_DEG = 0.002


def joined(routes: Sequence[Route]) -> tuple[Route, ...]:
    """Join each group of routes that shares a trunk. Raises `InputError` if there is none."""
    if any(route.members for route in routes):
        return tuple(routes)
    groups = {route.id: [route] for route in routes}
    for one, other in overlapping_pairs(routes):
        if groups[one.id] is not groups[other.id]:
            group = groups[one.id] + groups[other.id]
            groups |= {route.id: group for route in group}
            if len(group) > MOST_MEMBERS:
                raise InputError(
                    f"a corridor can have at most {MOST_MEMBERS} routes, and more than that "
                    f"overlap here ({_numbers(group)}); choose fewer with --route"
                )
    if len(routes) < 2:
        raise InputError(
            f"a corridor needs two routes or more, and there is only {_numbers(routes)}; "
            "name them all, as in --route 1,2"
        )
    if all(len(group) == 1 for group in groups.values()):
        raise InputError(
            f"routes {_numbers(routes)} make no corridor: "
            "no two of them share enough stops in the same direction"
        )
    distinct = {group[0].id: group for group in groups.values()}.values()
    return tuple(_corridor(group) if len(group) > 1 else group[0] for group in distinct)


def corridor_notes(routes: Sequence[Route]) -> list[str]:
    """Sentences on the routes that could be one corridor, or that were left out of one."""
    if any(route.members for route in routes):
        return [
            f"Route {route_number(route)} shares no trunk with the others, and is controlled alone."
            for route in routes
            if not route.members
        ]
    pairs = list(islice(overlapping_pairs(members_of(routes)), _PAIRS_NAMED + 1))
    if not pairs:
        return []
    named = [
        f"{route_number(one)} and {route_number(other)}" for one, other in pairs[:_PAIRS_NAMED]
    ]
    more = ", among others," * (len(pairs) > _PAIRS_NAMED)
    return [
        f"Routes {'; '.join(named)}{more} share a trunk and are controlled apart, so a hold on one "
        "may bunch it with the other. To open them as one corridor, add --corridor, or choose "
        "that in the console."
    ]


def can_be_corridor(routes: Sequence[Route]) -> bool:
    """Whether there is a corridor to offer."""
    return (
        len(routes) > 1 and members_of(routes) == tuple(routes) and any(overlapping_pairs(routes))
    )


def overlapping_pairs(routes: Sequence[Route]) -> Iterator[tuple[Route, Route]]:
    """The routes that run together in some direction, two by two."""
    ways = {route.id: _longest_patterns(route) for route in routes}
    places = {route.id: _places(ways[route.id]) for route in routes}
    for one, other in combinations(routes, 2):
        # Most pairs in a city come nowhere near each other.
        if len(places[one.id] & places[other.id]) >= fewest_trunk_stops(0) and any(
            trunk_size(a.stops, b.stops) for a, b in product(ways[one.id], ways[other.id])
        ):
            yield one, other


def _corridor(group: Sequence[Route]) -> Route:
    """A group as one corridor, which does not depend on the order that its routes came in."""
    members = sorted(group, key=lambda route: route.id)
    pairs = [{one.id, other.id} for one, other in overlapping_pairs(members)]
    in_turn = members[:1]
    while left := [route for route in members if route not in in_turn]:
        in_turn.append(next(r for r in left if any({r.id, o.id} in pairs for o in in_turn)))
    return corridor_of(members, draw_axes(in_turn))


def _longest_patterns(route: Route) -> list[Pattern]:
    in_order = sorted(route.patterns.values(), key=lambda p: (p.is_axis, len(p.stops)))
    return list({each.direction_id: each for each in in_order if each.stops}.values())


def _places(patterns: Sequence[Pattern]) -> set[object]:
    stops = [stop for pattern in patterns for stop in pattern.stops]
    return {stop.id for stop in stops} | {
        (stop.latitude // _CELL_DEG + north, stop.longitude // _CELL_DEG + east)
        for stop in stops
        if stop.latitude is not None and stop.longitude is not None
        for north, east in product((0, 1), repeat=2)
    }


def _numbers(routes: Sequence[Route]) -> str:
    return list_choices(map(route_number, routes))
