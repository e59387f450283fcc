import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from unbunch.advising.event_stream import EventStream
from unbunch.errors import InputError
from unbunch.holding.control_plan import ControlPlan

START_S = 1_158_148_800


def event(minute, vehicle, stop, kind):
    return {"time": START_S + minute * 60, "vehicle": vehicle, "stop": stop, "event": kind}


def close_behind(toy, **plan):
    """The answer for a bus that reaches B one minute after its leader left."""
    stream = EventStream(toy, ControlPlan(("B",), **plan))
    stream.answer(event(0, "1", "A", "departure"))
    stream.answer(event(2, "2", "A", "departure"))
    stream.answer(event(6, "1", "B", "departure"))
    return stream, stream.answer(event(7, "2", "B", "arrival"))


def test_a_bus_close_behind_its_leader_is_held(toy):
    _, answer = close_behind(toy)
    assert 120 < answer["hold_seconds"] <= 300
    boarding_s = 60 * 0.1 / 0.9
    assert answer["depart_at"] == pytest.approx(START_S + 420 + boarding_s + answer["hold_seconds"])


def test_the_cap_and_the_least_hold_apply(toy):
    assert close_behind(toy, max_hold_min=1)[1]["hold_seconds"] == pytest.approx(60, abs=0.01)
    assert close_behind(toy, max_hold_min=1, min_hold_s=90)[1]["hold_seconds"] == 0


def test_the_first_bus_of_the_day_is_not_held(toy):
    stream = EventStream(toy, ControlPlan(("B",)))
    assert stream.answer(event(0, "1", "A", "arrival")) == {}
    assert stream.answer(event(6, "1", "B", "arrival"))["hold_seconds"] == 0


def test_a_vehicle_may_start_another_trip(toy):
    stream, _ = close_behind(toy)
    stream.answer(event(25, "1", "E", "arrival"))
    assert stream.answer(event(30, "1", "A", "arrival")) == {}
    assert "hold_seconds" in stream.answer(event(36, "1", "B", "arrival"))


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"stop": "Z"}, "no stop 'Z'.*A, B, C, D, E"),
        ({"event": "stopped"}, "arrival or departure"),
        ({"time": "noon"}, "time must be a number"),
        ({"time": math.nan}, "time must be from"),
        ({"time": START_S}, "before an earlier line"),
        ({"load": -1}, "load must be from"),
        ({"vehicle": None}, "vehicle must be an id"),
        ({"vehicle": "1", "stop": "B"}, "already left stop 'B'"),
    ],
)
def test_an_unusable_event_is_refused_and_the_stream_goes_on(toy, change, complaint):
    stream, _ = close_behind(toy)
    with pytest.raises(InputError, match=complaint):
        stream.answer(event(8, "2", "B", "departure") | change)
    assert stream.answer(event(9, "2", "B", "departure")) == {}


steps = st.tuples(
    st.floats(0, 12),
    st.sampled_from("123"),
    st.sampled_from("ABCDE"),
    st.sampled_from(["arrival", "departure"]),
)


@given(steps=st.lists(steps, max_size=40))
def test_any_order_of_events_gets_a_hold_within_bounds_or_a_refusal(toy, steps):
    stream, minute = EventStream(toy, ControlPlan(tuple("ABCDE"))), 0.0
    for wait_min, *rest in steps:
        minute += wait_min
        with contextlib.suppress(InputError):
            assert 0 <= stream.answer(event(minute, *rest)).get("hold_seconds", 0) <= 300
