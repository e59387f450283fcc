from dataclasses import replace

import pytest

from tests.support.scripted import (
    KEY,
    ZONE,
    Journey,
    advice_at,
    at,
    bunch,
    session_on,
    without_trip,
)
from unbunch.advising import advice_text
from unbunch.advising.advice import HoldKind
from unbunch.engine.commands import Accept, DropOffOnly, SetDemand, SetRelief, SetScenario, Undo
from unbunch.errors import InputError
from unbunch.route.scenario import Connection


def bus_snapshot(session, vehicle):
    return next(bus for bus in session.snapshot().lines[0].buses if bus.label == vehicle)


def test_a_short_hold_is_offered_as_easing_off():
    session = session_on(bunch(), max_hold_min=1, ease_off_share=0.3)
    hold = advice_at(session, 23)["B"].hold
    assert advice_text.instruction(hold, ZONE) == "Ease B off by 1:00 from Street 5 to Street 6"
    session.execute(Accept(hold.id))
    assert (session.engine.source.easings_s, session.engine.source.holds_s) == (
        {("B", "5"): 60},
        {("B", "5"): 0},
    )


def test_a_long_hold_is_not():
    session = session_on(bunch(), max_hold_min=2, ease_off_share=0.3)
    assert advice_at(session, 23)["B"].hold.kind is HoldKind.AT_STOP


def test_drop_off_only_brings_the_forecast_forward_until_it_is_undone():
    session = session_on(bunch())
    session.advance_to(at(23))
    usual_s = bus_snapshot(session, "C").forecast.times_s[-1]
    decision = session.execute(DropOffOnly(KEY, "C", "2", "5"))
    assert "pick up again at Street 5" in advice_text.radio_text(decision, ZONE)
    assert session.engine.source.drop_offs == {("C", "2"): "5"}
    assert bus_snapshot(session, "C").forecast.times_s[-1] < usual_s - 30
    session.execute(Undo(decision.hold.id))
    assert session.engine.source.drop_offs == {("C", "2"): None}
    assert bus_snapshot(session, "C").forecast.times_s[-1] == usual_s


def test_drop_off_only_must_end_after_it_starts():
    session = session_on(bunch())
    session.advance_to(at(23))
    with pytest.raises(InputError, match="later stop"):
        session.execute(DropOffOnly(KEY, "C", "4", "3"))


def test_a_relief_cuts_a_hold_short_and_the_reason_says_so():
    session = session_on(bunch())
    usual_s = advice_at(session, 23)["B"].hold.hold_s
    session.execute(SetRelief(KEY, "B", "07:53"))
    advice = advice_at(session, 23)["B"]
    assert advice.hold.hold_s < usual_s
    assert "07:53 relief" in advice_text.reason(advice)
    assert bus_snapshot(session, "B").relief_s == at(53)
    with pytest.raises(InputError, match="HH:MM"):
        session.execute(SetRelief(KEY, "B", "teatime"))
    session.execute(SetRelief(KEY, "B", None))
    assert advice_at(session, 23)["B"].hold.hold_s == usual_s


def test_a_bus_waits_for_a_connection_and_the_reason_says_so():
    session = session_on(bunch())
    assert "C" not in advice_at(session, 42)
    scenario = session.snapshot().lines[0].scenario
    stops = list(scenario.stops)
    stops[5] = replace(stops[5], connections=(Connection("07:47", passengers=60),))
    session.execute(SetScenario(KEY, replace(scenario, stops=tuple(stops))))
    advice = advice_at(session, 42)["C"]
    assert advice.hold.depart_at_s >= at(47) - 5
    assert "07:47 connection" in advice_text.reason(advice)


def test_a_late_bus_with_another_close_behind_is_advised_to_set_down_only():
    def advice(**plan):
        journeys = [Journey(name, start) for name, start in {"A": -10, "B": 15, "C": 16}.items()]
        session = without_trip(session_on(journeys, (), **plan), 0)
        session.execute(SetDemand(KEY, dict.fromkeys(map(str, range(10)), 2.0)))
        return session, advice_at(session, 18)

    assert advice()[1] == {}
    session, open_advice = advice(drop_off=True)
    assert open_advice["B"].hold.kind is HoldKind.DROP_OFF
    assert "left for the bus behind" in advice_text.reason(open_advice["B"])
    hold = session.execute(Accept(open_advice["B"].hold.id)).hold
    assert session.engine.source.drop_offs == {("B", hold.stop_id): hold.until_stop_id}
    assert "B" not in advice_at(session, 19)


def test_a_hold_is_kept_short_for_the_next_trip():
    def advice(max_late_min):
        trips = {"A": {"trip_id": "t-10"}, "B": {"trip_id": "t0"}}
        session = session_on(bunch(**trips), is_loop=True, max_late_min=max_late_min)
        return advice_at(without_trip(session, 10), 23)["B"]

    assert advice(30).hold.hold_s > 120
    assert 45 < advice(3).hold.hold_s <= 60
    assert "kept short for its next trip" in advice_text.reason(advice(3))
