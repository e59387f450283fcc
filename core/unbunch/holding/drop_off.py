"""Help for a late bus, which no hold can give: set down only, and leave boarding to the next."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats, Ints
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.passing_cost import Service, passing_cost
from unbunch.holding.situation import FOLLOWER, Situation
from unbunch.route.scenario import Scenario

LATE_SHARE = 1.25
"""A bus is late once the gap ahead of it is this many planned headways."""

_SPACING_MIN = 8.0
_MOST_PLACES = 8
_LONGEST_STRETCH_MIN = 20.0
_MOST_STRETCHES = 8
_HORIZON_MIN = 45.0
# Being passed by is worse than the wait alone, and the forecast saving is not sure.
_AFFRONT_MIN = 3.0
_LEAST_SAVING_PASSENGER_MIN = 10.0


class DropOff(NamedTuple):
    """For each case, how far a bus should set down only, and what that saves."""

    until_stops: Ints
    """Where the bus boards again: the situation's own stop for no drop-off at all."""
    savings_passenger_min: Floats
    """Waiting plus riding, net of what it costs those passed by."""
    passed_by: Floats


def drop_off_stops(scenario: Scenario, control_stops: Collection[int]) -> list[int]:
    """Where a late bus is considered: the control points, and every few minutes between them."""
    elapsed, last = scenario.even_arrivals, len(scenario.stops) - 1
    spacing = max(_SPACING_MIN, elapsed[-1] / _MOST_PLACES)
    stops, latest_min = [], -np.inf
    for stop in range(1, last):
        is_due = elapsed[stop] >= latest_min + spacing and scenario.arrival_rates[stop] > 0
        if is_due or stop in control_stops:
            stops.append(stop)
            latest_min = elapsed[stop]
    return stops


def advise_drop_off(
    situation: Situation, last_stop: int | None = None, plan: ControlPlan | None = None
) -> DropOff:
    """The stretch from this stop that saves most time, for a late bus with less gap behind it.

    `last_stop` is where the bus or its follower leaves the line, if that is before the end.
    With a `plan`, only what its holds could not mend counts as saved.
    """
    scenario, stop, cases = situation.scenario, situation.stop, len(situation.arrivals)
    end = min(
        last_stop_weighed(scenario, stop), len(scenario.stops) if last_stop is None else last_stop
    )
    if situation.arrivals.shape[1] <= FOLLOWER or end <= stop:
        return DropOff(np.full(cases, stop), np.zeros(cases), np.zeros(cases))
    untils = _stretch_ends(scenario, stop, end)
    taken = (np.arange(stop, end + 1)[:, None] >= untils)[..., None].astype(float)
    alighting = scenario.alight_fractions[stop : end + 1]
    cap_min = 0.0 if plan is None or plan.policy == "none" else plan.max_hold_min
    cost = passing_cost(situation, Service(taken, alighting, np.zeros_like(alighting)), cap_min)
    savings = (cost.waiting + cost.riding)[0] - (cost.waiting + cost.riding)
    worth = savings - _AFFRONT_MIN * cost.passed_by - _LEAST_SAVING_PASSENGER_MIN
    gap_ahead = situation.arrival - situation.leader_departure
    gap_behind = situation.follower_arrival - situation.arrival
    is_late = gap_ahead > np.maximum(gap_behind, LATE_SHARE * scenario.headway)
    best = np.where(is_late & (worth.max(axis=0) > 0), worth.argmax(axis=0), 0), np.arange(cases)
    return DropOff(untils[best[0]], savings[best], cost.passed_by[best])


def last_stop_weighed(scenario: Scenario, stop: int) -> int:
    """How far a decision at `stop` reads. Further on, the forecast is too rough to count."""
    return _reached_within(scenario, stop, _HORIZON_MIN)


def _stretch_ends(scenario: Scenario, stop: int, end: int) -> Ints:
    """The stops to try boarding again at, starting with this one."""
    furthest = min(end, _reached_within(scenario, stop, _LONGEST_STRETCH_MIN))
    return np.unique(np.ceil(np.linspace(stop, furthest, _MOST_STRETCHES + 1)).astype(np.intp))


def _reached_within(scenario: Scenario, stop: int, span_min: float) -> int:
    """The last stop that is reached within `span_min`, and at least the next one."""
    until = scenario.even_arrivals[stop] + span_min
    reached = int(scenario.even_arrivals.searchsorted(until, side="right")) - 1
    return min(max(reached, stop + 1), len(scenario.stops) - 1)
