"""The routes that are tracked, looked up by the route id in a report."""

from collections.abc import Sequence

from unbunch.route.corridor import only_member, with_corridor_ids, with_member
from unbunch.route.lines import lines_of
from unbunch.route.network import Line, Route
from unbunch.route.reports import Report
from unbunch.tracking.fix_checks import Area
from unbunch.tracking.route_paths import RoutePaths


class RouteIndex:
    """Each route of a corridor has paths of its own, on the lines that they share."""

    def __init__(self) -> None:
        self.routes: dict[str, Route] = {}
        self.areas: dict[str, Area] = {}
        self._lines: dict[str, Sequence[Line]] = {}
        self._paths: dict[str, RoutePaths] = {}
        """By the agency's route id, where the others are by the corridor's."""

    @property
    def lines(self) -> list[Line]:
        return [line for own in self._lines.values() for line in own]

    def add(self, route: Route) -> None:
        """Add a route, or take a newer version with more patterns. Lines stay as they are."""
        if route.id in self._paths and route.id not in self.routes:
            route = with_member(self.routes[self._paths[route.id].route.id], route)
        self.routes[route.id] = route
        self._lines[route.id] = lines = lines_of(route, self._lines.get(route.id, ()))
        parts = {member.id: only_member(route, member.id) for member in route.members}
        for id, part in (parts or {route.id: route}).items():
            if id in self._paths:
                self._paths[id].update(part, lines)
            else:
                self._paths[id] = RoutePaths(part, lines)
        branches = [line for member in route.members for line in lines_of(member)]
        self.areas[route.id] = Area([*lines, *branches])

    def paths_of(self, report: Report) -> RoutePaths | None:
        """None for a route that is unknown, or has no stops."""
        is_implied = report.route_id is None and len(self._paths) == 1
        paths = self._paths.get(next(iter(self._paths)) if is_implied else report.route_id or "")
        return paths if paths is not None and paths.all else None

    def restated(self, report: Report) -> Report:
        """A report in its corridor's terms, if its route is in one."""
        paths = self._paths.get(report.route_id or "")
        is_in_corridor = paths and report.route_id != paths.route.id
        return with_corridor_ids(report, paths.route) if paths and is_in_corridor else report
