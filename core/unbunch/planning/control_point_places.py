"""Where control points may go. A place is a stop's index along the line."""

from collections.abc import Collection

from unbunch.route.scenario import Scenario
from unbunch.simulation.experiments.placement import holdable_stops


def places_of(scenario: Scenario, control_points: Collection[str]) -> frozenset[int]:
    return frozenset(map(scenario.stop_index, control_points))


def ids_at(scenario: Scenario, places: Collection[int]) -> tuple[str, ...]:
    """The ids of stops, in the line's order."""
    return tuple(scenario.stops[place].id for place in sorted(places))


def objection(scenario: Scenario, place: int) -> str | None:
    """Why a stop can't be a control point."""
    stop = scenario.stops[place]
    if place == len(scenario.stops) - 1:
        return f"{stop.label} is the end of the line: a hold there helps nobody."
    return None if stop.can_hold else f"Buses may not wait at {stop.label}."


def free_places(scenario: Scenario, taken: Collection[int] = ()) -> list[int]:
    """The stops that could take another control point."""
    return [place for place in holdable_stops(scenario) if place not in taken]


def nearest_free(scenario: Scenario, taken: Collection[int], position: float) -> int | None:
    """Where a handle lands when it is dropped between stops."""
    return min(free_places(scenario, taken), key=lambda place: abs(place - position), default=None)


def next_free(scenario: Scenario, taken: Collection[int], place: int, step: int) -> int | None:
    """The first free stop after a place, or before it if `step` is negative."""
    ahead = [free for free in free_places(scenario, taken) if (free - place) * step > 0]
    return min(ahead, key=lambda free: abs(free - place), default=None)
