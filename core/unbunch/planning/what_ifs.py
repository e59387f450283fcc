"""The what-ifs that take more than setting one value. A trip or a size of 0 means none."""

import math
from dataclasses import replace

from unbunch.planning.plan_study import PlanStudy
from unbunch.simulation.street.conditions import Fleet, Relief, WhatIf
from unbunch.simulation.street.incidents import CancelledTrip
from unbunch.simulation.street.real_conditions import real_conditions

_RECOVERY_SHARE = 0.15


def without_what_ifs(study: PlanStudy) -> PlanStudy:
    return replace(study, what_if=WhatIf(), conditions=real_conditions(study.scenario))


def with_headway(study: PlanStudy, headway_min: float) -> PlanStudy:
    """Run buses at another headway. The scenario's own, to a tenth of a minute, is no change."""
    is_usual = abs(headway_min - study.scenario.headway) <= 0.05
    what_if = replace(study.what_if, headway_min=None if is_usual else headway_min)
    return replace(study, what_if=what_if)


def cancelled_trip(study: PlanStudy) -> int:
    """The first trip that is cancelled."""
    return next((each.trip for each in study.conditions.incidents_of(CancelledTrip)), 0)


def cancelling(study: PlanStudy, trip: int) -> PlanStudy:
    """Cancel a trip in place of the first cancelled one. Other incidents stay."""
    replaced = CancelledTrip(cancelled_trip(study))
    others = tuple(each for each in study.conditions.incidents if each != replaced)
    incidents = (CancelledTrip(trip), *others) if trip else others
    return replace(study, conditions=replace(study.conditions, incidents=incidents))


def way_back_min(study: PlanStudy) -> float:
    """How long a bus takes from the last stop back to the first."""
    return _fleet(study).usual_return_min(study.street)


def usual_fleet(study: PlanStudy) -> int:
    """Enough buses for the round trip, with time to recover. Without it, lateness compounds."""
    if own := real_conditions(study.scenario).fleet:
        return own.size
    driving_min = study.street.even_arrivals[-1] + way_back_min(study)
    round_min = driving_min * (1 + _RECOVERY_SHARE) + study.plan.min_layover_min
    return max(1, math.ceil(round_min / study.street.headway))


def with_fleet(study: PlanStudy, size: int) -> PlanStudy:
    """Have a fixed number of buses make round trips."""
    fleet = replace(_fleet(study), size=size) if size else None
    return replace(study, conditions=replace(study.conditions, fleet=fleet))


def with_way_back(study: PlanStudy, return_min: float) -> PlanStudy:
    """Set how long a fixed fleet takes to get back."""
    fleet = study.conditions.fleet and replace(study.conditions.fleet, return_min=return_min)
    return replace(study, conditions=replace(study.conditions, fleet=fleet))


def relieving(study: PlanStudy, trip: int) -> PlanStudy:
    """Move the first relief to a trip, at the time when that trip is due at the last stop."""
    due_min = round((trip - 1) * study.street.headway + float(study.street.even_arrivals[-1]))
    return _with_first_relief(study, (Relief(trip, due_min),) if trip else ())


def with_relief_time(study: PlanStudy, by_min: float) -> PlanStudy:
    first = study.conditions.reliefs[:1]
    return _with_first_relief(study, tuple(replace(each, by_min=by_min) for each in first))


def _fleet(study: PlanStudy) -> Fleet:
    return study.conditions.fleet or real_conditions(study.scenario).fleet or Fleet(1)


def _with_first_relief(study: PlanStudy, first: tuple[Relief, ...]) -> PlanStudy:
    reliefs = (*first, *study.conditions.reliefs[1:])
    return replace(study, conditions=replace(study.conditions, reliefs=reliefs))
