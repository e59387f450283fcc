import pytest

from unbunch.advising.model.forecast import forecast_trips
from unbunch.advising.model.line_state import LineState
from unbunch.route.reports import StopEventKind

ARRIVAL, DEPARTURE = StopEventKind


@pytest.fixture
def state(toy):
    """The leader left A at 0 and B at 6; the bus has stood at A since 9."""
    state = LineState(toy)
    state.record("leader", 0, DEPARTURE, 0.0)
    state.record("leader", 1, DEPARTURE, 6.0)
    state.record("bus", 0, ARRIVAL, 9.0)
    return state


def test_a_course_worked_by_hand(state):
    _, bus = forecast_trips(state, 9.0, {}, 0)
    # Nine minutes' passengers take 0.9 to board, and those who come meanwhile 0.1 more.
    assert bus.visits[0].departure == pytest.approx(10.0)
    # At B at 15, nine minutes after the leader left, with half of A's ten riders staying on.
    assert bus.visits[1] == pytest.approx((15.0, 16.0, 10.0))
    assert bus.visits[2].load == pytest.approx(15.0)


def test_holds_given_and_holds_advised_both_count(state):
    state.trips["bus"].holds[0] = 1.0
    _, bus = forecast_trips(state, 9.0, {("bus", 1): 2.0}, 0)
    assert bus.visits[0].departure == pytest.approx(11.0)
    assert bus.visits[1].departure == pytest.approx(16.0 + 1 / 0.9 + 2.0)


def test_nothing_is_forecast_to_have_happened_already(state):
    leader, bus = forecast_trips(state, 30.0, {}, 0)
    assert leader.visits[2].arrival == 30.0
    assert bus.visits[0].departure == 30.0


def test_a_bus_is_served_only_once_its_leader_has_left(state):
    state.trips["leader"].holds[2] = 20.0
    leader, bus = forecast_trips(state, 9.0, {}, 0)
    assert bus.visits[2].arrival == leader.visits[2].departure


def test_unseen_buses_are_expected_at_the_headway(state):
    forecasts = forecast_trips(state, 9.0, {}, 2)
    assert [forecast.visits[0].arrival for forecast in forecasts[2:]] == [19.0, 29.0]


def test_nobody_follows_a_short_turn_past_its_last_stop(state):
    state.trips["leader"].last_stop = 2
    leader, bus = forecast_trips(state, 9.0, {}, 0)
    assert bus.leaders[2:4] == [leader.visits[2], None]


def test_a_bus_that_overtakes_becomes_the_leader(state):
    state.record("bus", 2, DEPARTURE, 20.0)
    assert [forecast.trip.id for forecast in forecast_trips(state, 20.0, {}, 0)] == [
        "bus",
        "leader",
    ]
