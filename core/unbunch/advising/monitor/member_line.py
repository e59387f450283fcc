"""One route's own stops among those of a corridor's line, and its share of the setup."""

from dataclasses import replace

from unbunch.advising.line_setup import LineSetup
from unbunch.route.alignment import line_indices
from unbunch.route.lines import lines_of
from unbunch.route.network import Line, Pattern, Route
from unbunch.route.scenario import Scenario, ScenarioStop
from unbunch.tracking.observations import MatchedPosition, Observation, StopEvent


class MemberLine:
    """`line` is the route's line as it is alone, with the corridor's key, ids and distances."""

    def __init__(self, route: Route, main: Pattern, shared: Line) -> None:
        assert main.member is not None
        direction_id = main.member.direction_id
        alone = next(line for line in lines_of(route) if line.key.direction_id == direction_id)
        stops = {
            at: replace(shared.stops[at], is_time_point=stop.is_time_point)
            for at, stop in zip(line_indices(main, shared), alone.stops, strict=True)
            if at is not None
        }
        self.line = Line(shared.key, alone.name, tuple(stops.values()), None, alone.is_loop)
        self.own_indices = {at: own for own, at in enumerate(stops)}
        """By a stop's index on the corridor's line: its index on this one."""

    def with_own_indices(self, observation: Observation) -> Observation:
        """An observation on the corridor's line, with its stops counted along this one."""
        indices = self.own_indices
        match observation:
            case StopEvent(stop_index=int(place)):
                return replace(observation, stop_index=indices.get(place))
            case MatchedPosition(leaves_line_at_m=leaves_m):
                runs_to_end = leaves_m is None or leaves_m >= self.line.stops[-1].distance_m
                skipped = (indices[at] for at in observation.skipped_stops if at in indices)
                return replace(
                    observation,
                    leaves_line_at_m=None if runs_to_end else leaves_m,
                    skipped_stops=frozenset(skipped),
                )
        return observation

    def setup_from(self, setup: LineSetup, shares: dict[str, float]) -> LineSetup:
        """This route's part of the corridor's setup, given its share of the buses at each stop."""
        ids = {stop.id for stop in self.line.stops}
        points = tuple(point for point in setup.plan.control_points if point in ids)
        return replace(
            setup,
            plan=replace(setup.plan, control_points=points),
            scenario=setup.scenario and _scenario_at(setup.scenario, ids, shares),
            demand={id: rate * shares[id] for id, rate in setup.demand.items() if id in ids},
            # A target that is set by hand is for all the routes together.
            target_headways=setup.target_headways if min(shares.values()) == 1 else {},
        )


def _scenario_at(scenario: Scenario, ids: set[str], shares: dict[str, float]) -> Scenario | None:
    """A corridor's calibration at one route's stops, with that route's buses and riders."""
    stops: list[ScenarioStop] = []
    run_time = variance = 0.0
    for stop in scenario.stops:
        run_time, variance = run_time + stop.run_time, variance + stop.run_time_variance
        if stop.id in ids:
            link = (run_time, variance) if stops else (0.0, 0.0)
            rate = stop.arrival_rate * shares[stop.id]
            stops.append(
                replace(stop, run_time=link[0], run_time_variance=link[1], arrival_rate=rate)
            )
            run_time = variance = 0.0
    if len(stops) < 2:
        return None
    return replace(scenario, headway=scenario.headway / min(shares.values()), stops=tuple(stops))
