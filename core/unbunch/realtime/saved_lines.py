"""Finds the line that a route file means, by any name that `--route` and `--direction` take."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import accumulate

from unbunch.errors import InputError, list_choices
from unbunch.feeds.recording import RouteChoice
from unbunch.feeds.route_names import RouteNames
from unbunch.route.network import Line, LineKey


def match_lines(
    written: Collection[LineKey], lines: Sequence[Line], route_names: Mapping[str, str]
) -> dict[LineKey, LineKey]:
    """The line that each written key stands for. One that fits none stands for itself.

    So does another spelling of a line that is also written exactly, as the console saves it.
    """
    matches: dict[LineKey, LineKey] = {}
    for key in written:
        route_ids = routes_called(key.route_id, route_names)
        found = _going(key.direction_id, [ln for ln in lines if ln.key.route_id in route_ids])
        if key in found or not found or (len(found) == 1 and found[0] in written):
            matches[key] = key
        elif len(found) > 1:
            choices = list_choices(map(_in_words, found))
            raise InputError(f"the route file's line {_in_words(key)} may be any of {choices}")
        elif found[0] in matches.values():
            raise InputError(f"the route file has two [[lines]] for {_in_words(found[0])}")
        else:
            matches[key] = found[0]
    return matches


def routes_called(name: str, route_names: Mapping[str, str]) -> list[str]:
    """The ids of the routes that go by a name, given each route's whole name by its id."""
    return [name] if name in route_names else RouteNames(_choices(route_names)).find(name.strip())


def _choices(route_names: Mapping[str, str]) -> Iterable[RouteChoice]:
    """A route's name begins with its short name, which may itself have spaces."""
    for route_id, name in route_names.items():
        for start in accumulate(name.split() or [""], lambda words, word: f"{words} {word}"):
            yield RouteChoice(route_id, name, start)


def _going(direction: str, lines: Sequence[Line]) -> list[LineKey]:
    wanted = direction.strip().casefold()
    by_id = [line.key for line in lines if line.key.direction_id.casefold() == wanted]
    return by_id or [line.key for line in lines if line.name.casefold() == wanted]


def _in_words(key: LineKey) -> str:
    return f"(route {key.route_id!r}, direction {key.direction_id!r})"
