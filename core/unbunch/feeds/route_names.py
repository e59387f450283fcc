"""One route goes by many names: `1`, `01`, `MTA NYCT_1`, or the short name of `1-111`."""

from collections.abc import Iterable, Sequence

from unbunch.feeds.recording import RouteChoice, RouteNeededError

ALL_ROUTES = "all"

_MOST_ROUTES_NAMED = 3


def spellings(name: str) -> list[str]:
    """The ways to look up a route's name, the most exact first."""
    # An agency's prefix ends at the first underscore, or at the last colon in NeTEx ids.
    names = name, name.partition("_")[2], name.rpartition(":")[2]
    return [name, *(part.lower().lstrip("0") or "0" for part in names if part)]


class RouteNames:
    """Finds which route a feed or a user means by a name."""

    def __init__(self, routes: Iterable[RouteChoice]) -> None:
        self._routes = list(routes)
        self._ids: dict[str, list[str]] = {route.id: [route.id] for route in self._routes}
        self._loose_ids: dict[str, list[str]] = {}
        for route in self._routes:
            names = spellings(route.short_name)[1:2] + spellings(route.id)[1:2]
            for name in dict.fromkeys(names):
                self._loose_ids.setdefault(name, []).append(route.id)

    def find(self, name: str) -> list[str]:
        """The ids of the routes that go by a name. Two operators may both have a route 1."""
        if name not in self._ids:
            known = (self._loose_ids.get(spelling) for spelling in spellings(name)[1:])
            self._ids[name] = next(filter(None, known), [])
        return self._ids[name]

    def choose(self, names: Sequence[str], origin: str) -> list[str]:
        """The ids of the routes that a user named; with none named, of the only route."""
        if not names and len(self._routes) != 1:
            hint = "to open those that share a street as one, add --corridor"
            problem = f"{origin}: there are {len(self._routes)} routes"
            raise RouteNeededError(problem, self._routes, hint if self._routes else "")
        chosen = [id for name in names or [ALL_ROUTES] for id in self._choose_one(name, origin)]
        return list(dict.fromkeys(chosen))

    def _choose_one(self, name: str, origin: str) -> list[str]:
        ids = self.find(name)
        if len(ids) > 1:
            rivals = [route for route in self._routes if route.id in ids]
            raise RouteNeededError(f"{origin}: several routes are called {name!r}", rivals)
        if not ids and name.lower() != ALL_ROUTES:
            raise RouteNeededError(f"{origin}: no route {name!r}", self._routes)
        return ids or [route.id for route in self._routes]


def shift_name(route_names: Sequence[str]) -> str:
    """What to call a shift that has no name."""
    if len(route_names) == 1:
        return route_names[0] if " " in route_names[0] else f"Route {route_names[0]}"
    if len(route_names) > _MOST_ROUTES_NAMED:
        return f"{len(route_names)} routes"
    return "Routes " + ", ".join(name.partition(" ")[0] for name in route_names)
