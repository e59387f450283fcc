"""How often another computer is asked. The loopback server is passed off as a distant one."""

import pytest

from tests.support.live import POLL_S, Answer
from unbunch.engine.lockstep import Lockstep
from unbunch.errors import InputError
from unbunch.realtime import feed_connection


@pytest.mark.parametrize(("behind_s", "speed"), [(0, 1), (1800, 1), (1800, 10), (-7200, 1)])
def test_no_state_of_a_distant_feed_shortens_the_interval(distant, behind_s, speed):
    wall_s = distant.time_s + behind_s
    desk = open_at(distant, wall_s)
    for step in range(1, 12):
        assert desk.session.poller.wait_s() >= POLL_S
        distant.feed.script += [Answer(status=503)] * (step % 2)
        distant.time_s += POLL_S * speed
        desk.poll_at(wall_s + step * POLL_S)


def open_at(agency, wall_s):
    agency.desks.append(Lockstep(agency.settings, wall_s))
    return agency.desks[-1]


def test_opening_it_again_at_once_asks_nothing_more(distant):
    distant.open().close()
    assert distant.open().session.snapshot().lines[0].buses
    assert len(distant.feed.requests) == 1


def test_a_failure_at_the_start_is_tried_once_more_after_an_interval(distant, monkeypatch):
    waits_s = []
    monkeypatch.setattr(
        feed_connection.FeedConnection, "_pause", lambda _, wait_s, __: waits_s.append(wait_s)
    )
    distant.feed.usual = lambda request: Answer(status=503)
    with pytest.raises(InputError, match="503"):
        distant.open()
    assert (waits_s, len(distant.feed.requests)) == ([POLL_S], 2)


def test_a_quota_binds_any_feed_once_it_is_set(agency):
    desk = agency.open(daily_quota=1000)
    assert 86_400 / desk.session.poller.wait_s() <= 1000
    assert "daily quota of 1,000" in desk.session.snapshot().alerts[0]
    desk.close()
    assert agency.open(poll_interval_s=2).session.poller.interval_s == 2
