import pytest
from hypothesis import given
from hypothesis import strategies as st

from unbunch.realtime.feed_clock import FeedClock

NOW = 1_780_000_000
OLD = NOW - 10**8


class Wall:
    def __init__(self):
        self.time_s = NOW
        self.clock = FeedClock(lambda: self.time_s)

    def hear(self, after_s, stamp_s, **more):
        self.time_s += after_s
        return self.clock.hear(stamp_s, **more)

    def now_s(self, after_s=0):
        self.time_s += after_s
        return self.clock.now_s()


@pytest.fixture
def wall():
    return Wall()


def test_an_ordinary_feed_keeps_the_computers_time_however_it_lags(wall):
    wall.hear(0, NOW - 20)
    assert wall.clock.is_believed
    assert wall.now_s() == NOW
    wall.hear(600, NOW + 10)
    assert wall.now_s() == NOW + 600


def test_a_computer_that_is_minutes_fast_goes_by_the_server(wall):
    wall.hear(0, NOW - 410, server_s=NOW - 400)
    assert wall.now_s(30) == NOW - 370


def test_an_old_feed_is_believed_only_once_it_moves(wall):
    for _ in range(5):
        wall.hear(30, OLD)
    assert not wall.clock.is_believed
    wall.hear(30, OLD + 150)
    assert wall.clock.is_believed
    assert wall.now_s() == OLD + 150


def test_a_frozen_feed_that_thaws_is_followed_to_the_present(wall):
    wall.hear(0, NOW - 3 * 3600)
    assert wall.hear(30, NOW + 25)
    assert wall.now_s() == NOW + 30
    assert wall.clock.is_believed


def test_a_declared_pace_ages_buses_through_an_outage(wall):
    wall.hear(0, OLD, pace=60)
    assert wall.now_s(5) == OLD + 300


def test_one_reply_from_the_future_does_not_move_the_clock(wall):
    wall.hear(0, NOW)
    assert not wall.hear(30, NOW + 10**8)
    assert not wall.hear(30, NOW + 10**8)
    assert wall.hear(30, NOW + 90)
    assert wall.now_s() == NOW + 90


@given(
    pace=st.sampled_from([1, 5, 60, 600]),
    refresh_s=st.sampled_from([1, 15, 60]),
    gaps_s=st.lists(st.floats(0.05, 30), min_size=40, max_size=60),
)
def test_a_recording_is_followed_at_any_pace_and_never_outrun(pace, refresh_s, gaps_s):
    wall, last_s = Wall(), 0
    for gap_s in [0, *gaps_s, *[60 / pace] * 15]:
        true_s = OLD + (wall.time_s + gap_s - NOW) * pace
        wall.time_s += gap_s
        assert wall.clock.stamp_s is None or wall.now_s() <= true_s + 1
        wall.hear(0, true_s // refresh_s * refresh_s)
        assert wall.now_s() >= last_s
        last_s = wall.now_s()
    assert true_s - last_s <= refresh_s + 1
    assert wall.clock.pace == pytest.approx(pace, rel=0.25)
