import pytest

from tests.support.training import small_drill
from unbunch.errors import InputError
from unbunch.training.attempt import open_drill
from unbunch.training.radio import RadioCall


def test_calls_are_heard_in_turn_and_name_the_bus_as_the_desk_does():
    drill = small_drill(radio_calls=(RadioCall(5, "Slow\ngoing", 4), RadioCall(2, "Rain")))
    session = open_drill(drill)
    session.advance_to(drill.start_s + 300)
    bus = next(bus for bus in session.snapshot().lines[0].buses if bus.run_id == "trip-4")
    assert drill.heard_by(drill.start_s + 119) == []
    assert [call[1:] for call in drill.heard_by(drill.start_s + 300)] == [
        ("Supervisor", "Rain"),
        (f"Bus {bus.label}", "Slow going"),
    ]


@pytest.mark.parametrize(
    ("call", "key"),
    [
        ((-1, "x"), "start_min"),
        ((1, " "), "text"),
        ((1, "x" * 201), "text"),
        ((1, "x", 99), "trip"),
    ],
)
def test_a_call_that_cannot_be_made_is_refused(call, key):
    with pytest.raises(InputError, match=f"radio call: {key}"):
        small_drill(radio_calls=(RadioCall(*call),))
