"""Moves any policy's hold to meet a timed connection or a driver's relief, and says so."""

import numpy as np

from unbunch.arrays import Floats
from unbunch.holding.control_plan import LONGEST_HORIZON, ControlPlan
from unbunch.holding.rolling_horizon import cases_of
from unbunch.holding.situation import Situation
from unbunch.holding.solvers.qp_model import ROUNDING_MIN
from unbunch.holding.transfers import Meeting, meetings, relief_room_min
from unbunch.route.day_clock import DAY_MIN, hours_and_minutes

_NOTICEABLE_MIN = 0.1
_NOTICEABLE_PASSENGER_MIN = 1.0


def adjusted_holds(situation: Situation, plan: ControlPlan, holds: Floats) -> Floats:
    """A relief limits a hold. A connection moves it if that saves more than it costs."""
    if found := list(meetings(situation)):
        own = holds[:, None]
        options = np.concatenate([own, *(_options(each, plan, own) for each in found)], axis=1)
        options = _within_relief(situation, plan, options.T).T
        costs = _straying_costs(situation, plan, own, options)
        costs += sum(meeting.costs(options) for meeting in found)
        return np.take_along_axis(options, costs.argmin(axis=1, keepdims=True), axis=1).ravel()
    return _within_relief(situation, plan, holds)


def explain_adjustment(situation: Situation, own_min: float, hold_min: float) -> list[str]:
    """Why the first case's bus is held for `hold_min` when its policy said `own_min`."""
    phrases, midnight = [], situation.midnight_min
    for meeting in meetings(situation):
        before, after = meeting.costs(np.array([[own_min, hold_min]]))[0]
        if before - after >= _NOTICEABLE_PASSENGER_MIN:
            name = f"the {_clock(meeting.times[0], midnight)}connection"
            place = situation.scenario.stops[meeting.stop].label
            is_awaited = meeting.connection.kind == "arrives"
            phrases.append(
                f"waits for {name}" if is_awaited else f"kept short for {name} at {place}"
            )
    room_min = np.ravel(relief_room_min(situation))[0]
    if situation.relief_min is not None and room_min < own_min - _NOTICEABLE_MIN:
        relief = _clock(situation.relief_min[0], midnight)
        phrases.append(f"kept short for the driver's {relief}relief")
    return phrases


def _within_relief(situation: Situation, plan: ControlPlan, holds: Floats) -> Floats:
    if situation.relief_min is None:
        return holds
    return plan.limit(np.minimum(holds, relief_room_min(situation)))


def _options(meeting: Meeting, plan: ControlPlan, own: Floats) -> Floats:
    """A bus is only ever held longer for what arrives, and shorter for what departs."""
    holds = meeting.holds_worth_trying()
    if meeting.connection.kind == "arrives":
        holds = np.maximum(holds, np.maximum(own, plan.min_hold_s / 60))
    else:
        holds = np.minimum(holds, own)
    return plan.limit(np.where(meeting.stakes[:, None] > 0, holds, own))


def _straying_costs(situation: Situation, plan: ControlPlan, own: Floats, holds: Floats) -> Floats:
    """Z for this bus alone, tilted where need be so that the policy's own hold is its best."""
    cases = cases_of(situation, 1, plan.n)
    curvature = cases.model.waiting_hessian + 2 * cases.model.on_board_slopes
    change = holds - own
    slope = cases.waiting_gradient + cases.loads + curvature * own
    # A policy that holds not at all, or up to the cap, would go further if it could.
    is_pressed = np.where(slope > 0, own < ROUNDING_MIN, own > plan.max_hold_min - ROUNDING_MIN)
    # What a shortened hold leaves uneven goes on growing, well past the plan's n stops.
    lasting = cases_of(situation, 1, LONGEST_HORIZON).model.waiting_hessian
    curvature = np.where(change < 0, np.maximum(curvature, lasting), curvature)
    costs: Floats = curvature / 2 * change**2 + is_pressed * slope * change
    return costs


def _clock(time_min: float, midnight_min: float | None) -> str:
    """Such as "08:15 ", or nothing where the time of day is not known."""
    if midnight_min is None:
        return ""
    return hours_and_minutes(round(time_min - midnight_min) % DAY_MIN) + " "
