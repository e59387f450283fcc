"""A simulated fleet of four on a line of 12 minutes each way, with a trip planned every 8."""

from functools import partial

import numpy as np
import pytest

from tests.support.training import short_line
from unbunch.advising.advice import HoldKind
from unbunch.engine.commands import Accept, HoldBus, Undo
from unbunch.engine.open import open_session
from unbunch.engine.setups import ControlOptions
from unbunch.simulation.peak import PEAK_ZONE, street_replay
from unbunch.simulation.street.conditions import Conditions, Fleet
from unbunch.simulation.street.incidents import IgnoresHolds, LateBus
from unbunch.simulation.street.morning import draw_morning
from unbunch.simulation.street.orders import play
from unbunch.simulation.street_source import StreetSource
from unbunch.simulation.synthetic_route import LINE_KEY
from unbunch.tracking.observations import BusStatus

ZERO_S = 1_700_000_000
LINE = short_line((1, 1, 1, 1, 0), alpha=0, beta=0, headway=8)
LATE = LateBus(2, 12, "c")
"""Its bus is back at minute 44 and rested at 47, for trip 6, which was planned for 40."""


def session_at(minute, *incidents):
    conditions = Conditions(fleet=Fleet(4), incidents=incidents)
    morning = draw_morning(LINE, 1, bus_count=12, conditions=conditions)
    start = partial(StreetSource, LINE, morning, ZERO_S, PEAK_ZONE)
    replay = street_replay(start, "Loop", ZERO_S, ZERO_S + 5400)
    session = open_session(replay, ControlOptions({"control_points": ("a",)}))
    session.advance_to(ZERO_S + minute * 60)
    return session


def left_min(session, trip):
    return session.engine.source.log.departures[0, trip - 1, 0]


def test_a_bus_lays_over_from_when_it_is_back_until_it_starts():
    statuses = [
        [
            bus.status
            for bus in session_at(minute).snapshot().lines[0].buses
            if bus.run_id == "trip-5"
        ]
        for minute in (23, 25, 33)
    ]
    assert statuses == [[], [BusStatus.LAYOVER], [BusStatus.RUNNING]]


def test_a_late_return_is_foreseen_only_as_far_as_it_has_happened():
    def back_min(minute):
        coming = session_at(minute, LATE).engine.source.turnarounds()
        return next((bus.arrival_s - ZERO_S) / 60 for bus in coming if bus.run_id == "trip-6")

    assert [back_min(minute) for minute in (10, 20, 30, 45)] == pytest.approx([32, 38, 44, 44])


def test_the_bus_ahead_of_a_late_return_is_advised_to_leave_later_and_does():
    session = session_at(29, LATE)
    (advice,) = session.snapshot().recommendations
    assert (advice.hold.run_id, advice.hold.kind) == ("trip-5", HoldKind.DEPARTURE)
    leave_min = (advice.hold.depart_at_s - ZERO_S) / 60
    assert 33 < leave_min <= 37
    session.execute(Accept(advice.hold.id))
    session.advance_to(ZERO_S + 40 * 60)
    assert left_min(session, 5) == pytest.approx(leave_min)
    assert session.engine.source.log.held.sum() == 0
    session.advance_to(ZERO_S + 30 * 60)
    replayed = play(LINE, session.engine.source.morning, [session.engine.source.orders])
    np.testing.assert_array_equal(replayed.departures, session.engine.source.log.departures)
    assert left_min(session, 5) == pytest.approx(leave_min)


@pytest.mark.parametrize(("undone_min", "left"), [(30, 32), (34, 34)])
def test_a_withdrawn_departure_leaves_as_planned_or_at_once(undone_min, left):
    session = session_at(29)
    hold = session.execute(HoldBus(LINE_KEY, "trip-5", "a", 240)).hold
    assert left_min(session, 5) == pytest.approx(36)
    session.advance_to(ZERO_S + undone_min * 60)
    session.execute(Undo(hold.id))
    assert left_min(session, 5) == pytest.approx(left)


def test_no_order_cuts_a_drivers_rest_or_moves_one_who_ignores_it():
    session = session_at(45, LATE, IgnoresHolds(7))
    session.engine.source.apply_departure("trip-6", ZERO_S + 45 * 60)
    session.engine.source.apply_departure("trip-7", ZERO_S + 55 * 60)
    assert (left_min(session, 6), left_min(session, 7)) == pytest.approx((47, 48))


def test_a_hold_delays_the_same_buss_next_trip():
    session = session_at(1)
    session.execute(HoldBus(LINE_KEY, "trip-1", "b", 600))
    assert left_min(session, 5) == pytest.approx(12 + 10 + 12 + 3)
