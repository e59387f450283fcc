from dataclasses import replace

import pytest

from tests.support.scripted import KEY, Journey, advice_at, at, bunch, session_on, without_trip
from unbunch.advising.advice import HoldKind
from unbunch.engine.commands import ChangePlan, Exclude, SetDemand, SetScenario
from unbunch.engine.dispatch import EngineListener
from unbunch.errors import InputError
from unbunch.metrics import DEFAULT_BUNCHED_SHARE, Spacing
from unbunch.tracking.observations import BusStatus, MatchedPosition


class Heard(EngineListener):
    def __init__(self):
        self.advice = []

    def on_advice(self, recommendation):
        self.advice.append(recommendation)


def all_advice(session, steps_min=range(-5, 95, 5)):
    heard = Heard()
    session.engine.listener = heard
    for minute in steps_min:
        session.advance_to(at(minute))
    return heard.advice


def test_evenly_spaced_buses_get_no_advice():
    journeys = [Journey(str(start), start, trip_id=f"t{start}") for start in range(-10, 90, 10)]
    assert all_advice(session_on(journeys)) == []


def test_advice_comes_before_the_bus_and_expires_when_it_leaves():
    session = session_on(bunch())
    assert "B" not in advice_at(session, 15)
    advice = advice_at(session, 23)["B"]
    assert advice.hold.stop_id == "5"
    assert advice.hold.arrive_at_s == pytest.approx(at(26.7), abs=60)
    assert 120 <= advice.hold.hold_s <= 300
    assert advice.gap_ahead_s < 180 < 900 < advice.gap_behind_s
    assert advice.saving_passenger_min > 0
    assert advice.saving_is_estimate
    assert "B" not in advice_at(session, 27.2)


def test_advice_on_a_steady_street_does_not_flicker():
    versions = [advice for advice in all_advice(session_on(bunch())) if advice.hold.vehicle == "B"]
    assert 1 <= len(versions) <= 2
    assert len({advice.first_advised_s for advice in versions}) == 1


def test_advice_does_not_depend_on_the_speed_of_play():
    slowly = all_advice(session_on(bunch()), [step / 7 for step in range(7 * 40 + 1)])
    assert slowly
    assert slowly == all_advice(session_on(bunch()), range(0, 45, 8))


@pytest.mark.parametrize("status", [BusStatus.STALE, BusStatus.OFF_ROUTE, BusStatus.STALLED])
@pytest.mark.parametrize("vehicle", "ABC")
def test_no_advice_rests_on_a_bus_in_doubt(vehicle, status):
    session = session_on(bunch(**{vehicle: {"in_doubt": (23.5, status)}}))
    assert "B" in advice_at(session, 23)
    assert "B" not in advice_at(session, 23.55)
    assert any(f"{vehicle} is {status}" in text for text in session.snapshot().lines[0].notices)


def test_a_broken_down_bus_stops_mattering_once_others_have_passed_it():
    session = session_on(bunch(Z={"in_doubt": (5, BusStatus.STALLED)}))
    assert "B" in advice_at(session, 23)


def test_a_bus_out_of_control_leaves_the_headways_until_it_is_put_back():
    session = session_on(bunch())
    advice_at(session, 23)
    session.execute(Exclude("B"))
    assert "B" not in advice_at(session, 23)
    leaders = {bus.label: bus.leader_label for bus in session.snapshot().lines[0].buses}
    assert leaders["C"] == "A"
    session.execute(Exclude("B", is_excluded=False))
    assert "B" in advice_at(session, 23)


def test_a_short_turn_counts_as_a_leader_at_the_stops_that_it_serves():
    def gap_ahead_s(last_stop):
        return advice_at(session_on(bunch(A={"last_stop": last_stop})), 23)["B"].gap_ahead_s

    assert gap_ahead_s(9) == pytest.approx(120, abs=40)
    assert gap_ahead_s(4) == pytest.approx(720, abs=40)


def test_headways_are_judged_against_the_timetable():
    session = session_on(bunch())
    session.advance_to(at(23))
    line = session.snapshot().lines[0]
    assert line.target_headway_s == 600
    assert [
        (bus.label, bus.headway_s, bus.spacing(DEFAULT_BUNCHED_SHARE)) for bus in line.buses
    ] == [
        ("Z", None, Spacing.UNKNOWN),
        ("A", pytest.approx(600), Spacing.EVEN),
        ("B", pytest.approx(120), Spacing.BUNCHED),
        ("C", pytest.approx(1080), Spacing.GAPPED),
    ]


def test_the_plan_changes_while_the_shift_runs():
    session = session_on(bunch())
    advice_at(session, 23)
    session.execute(ChangePlan(KEY, {"max_hold_min": 1}))
    assert 45 < advice_at(session, 23)["B"].hold.hold_s <= 60
    with pytest.raises(InputError, match="no stop '77'"):
        session.execute(ChangePlan(KEY, {"control_points": ["77"]}))
    assert 45 < advice_at(session, 23.5)["B"].hold.hold_s <= 60


def test_edited_demand_reaches_the_model_and_impossible_demand_does_not():
    session = session_on(bunch())
    session.execute(SetDemand(KEY, {"6": 2.5}))
    with pytest.raises(InputError, match="faster than they board"):
        session.execute(SetDemand(KEY, {"6": 500}))
    assert session.snapshot().lines[0].scenario.stops[6].arrival_rate == 2.5


def departure_advice(journeys, minute, **plan):
    return advice_at(session_on(journeys, ("0",), **plan), minute)["B"].hold


def test_a_bus_due_out_just_behind_a_late_one_is_sent_later_within_the_limit():
    journeys = [
        Journey("Z", -10, trip_id="t-10"),
        Journey("A", 7, trip_id="t0"),
        Journey("B", 10, layover_min=8, trip_id="t10"),
    ]
    hold = departure_advice(journeys, 8, max_late_min=2)
    assert (hold.kind, hold.depart_at_s) == (HoldKind.DEPARTURE, at(12))


def test_a_bus_behind_a_gap_is_sent_early_but_keeps_its_layover():
    journeys = [Journey("Z", -10, trip_id="t-10"), Journey("B", 10, layover_min=4, trip_id="t10")]
    for layover_min, leaves_min in (0, 8), (3, 9):
        session = without_trip(session_on(journeys, ("0",), min_layover_min=layover_min), 0)
        assert advice_at(session, 7)["B"].hold.depart_at_s == at(leaves_min)


def test_the_first_bus_after_a_break_in_service_is_not_expected_to_board_hours_of_passengers():
    def trip_s(journeys):
        session = session_on(journeys)
        session.advance_to(at(85))
        return session.snapshot().lines[0].buses[0].forecast.times_s[-1] - at(80)

    first = Journey("B", 80)
    assert trip_s([Journey("A", -200), first]) == pytest.approx(trip_s([first]), abs=120)


def test_a_replay_can_skip_to_the_next_advice():
    session = session_on(bunch())
    session.advance_to(at(15))
    assert not session.advance_to_advice(60)
    assert session.advance_to_advice(3600)
    assert [advice.first_advised_s for advice in session.snapshot().recommendations] == [
        session.engine.time_s
    ]


def test_boarding_that_a_model_stop_stands_for_does_not_lengthen_the_gap_ahead():
    session = session_on(
        [Journey(name, start) for name, start in {"A": 0, "B": 6, "C": 20}.items()]
    )
    scenario = session.snapshot().lines[0].scenario
    few_stops = tuple(replace(scenario.stops[n], run_time=22, arrival_rate=3) for n in (0, 5, 10))
    session.execute(SetScenario(KEY, replace(scenario, stops=few_stops)))
    assert advice_at(session, 30.5)["B"].gap_ahead_s == pytest.approx(360, abs=60)


def shown_after(*rounds_m):
    """The buses as the screen has them, after rounds of positions two minutes apart."""
    session = session_on([], ())
    for number, places_m in enumerate(rounds_m):
        time_s = at(2 * number)
        seen = [MatchedPosition(time_s, KEY, bus, bus, metres) for bus, metres in places_m.items()]
        session.engine.source.observe_until = lambda _, queue=[seen]: queue.pop() if queue else []
        session.engine.observe_until(time_s)
        session.engine.advise()
    return session.snapshot().lines[0].buses


@pytest.mark.parametrize(("lead_m", "order"), [(30, ["A", "B"]), (400, ["B", "A"])])
def test_buses_keep_their_order_until_one_is_clearly_past_the_other(lead_m, order):
    buses = shown_after({"A": 2000, "B": 1950}, {"A": 2400, "B": 2400 + lead_m})
    assert [bus.label for bus in buses] == order


def test_buses_that_stand_together_are_bunched_however_long_they_stand():
    standing = ({"A": 2010 + creep_m, "B": 2000} for creep_m in range(4))
    assert (
        shown_after({"A": 1500, "B": 1400}, *standing)[1].spacing(DEFAULT_BUNCHED_SHARE)
        is Spacing.BUNCHED
    )
