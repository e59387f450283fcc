import os
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from tests.support.commands import unbunch
from tests.support.live import KEY, Agency, Answer, Server, everything_written, running
from unbunch.engine.commands import Accept, SetAutomatic
from unbunch.engine.open import open_session
from unbunch.engine.snapshot import SNAPSHOT_JSON
from unbunch.errors import InputError
from unbunch.realtime.demo.gtfs_realtime_writer import vehicle_positions
from unbunch.realtime.feed_clock import FeedClock
from unbunch.tracking.observations import BusStatus

SIRI_ERROR = (
    '{"Siri": {"ServiceDelivery": {"VehicleMonitoringDelivery": [{"ErrorCondition": '
    '{"OtherError": {"ErrorText": "API key %s is not authorized."}}}]}}}'
)


def buses(snapshot):
    return {bus.vehicle: bus for line in snapshot.lines for bus in line.buses}


def statuses(snapshot):
    return {bus.status for bus in buses(snapshot).values()}


def test_a_feed_is_followed_to_advice(agency):
    desk = agency.open()
    advice = agency.advice(desk)
    snapshot = desk.session.snapshot()
    assert advice.hold.vehicle in buses(snapshot)
    assert snapshot.alerts == ()
    assert snapshot.time_s == agency.time_s


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (Answer(status=401), "HTTP 401 Unauthorized; check the key"),
        (Answer(status=429), "HTTP 429"),
        (Answer(b"<html>oops</html>", 500), "HTTP 500"),
        (Answer(b""), "empty"),
        (Answer(b"<html>Sign in to the wifi</html>"), "a web page"),
        (Answer(b"\x0a\xff\xff\x01garbage"), "the reply"),
        (Answer(b"\x0a\x05", headers={"Content-Length": 500}), "cut off"),
    ],
)
def test_a_failed_poll_is_told_and_loses_neither_buses_nor_holds(agency, answer, words):
    desk = agency.open()
    decision = desk.session.execute(Accept(agency.advice(desk).hold.id))
    before = buses(desk.session.snapshot())
    agency.feed.script.append(answer)
    snapshot = agency.play(desk)
    assert words in snapshot.alerts[0]
    assert snapshot.quality.dropped["failed poll"] == 1
    assert buses(snapshot).keys() == before.keys()
    assert snapshot.standing == (decision,)
    assert agency.play(desk).alerts == ()


def test_an_empty_or_older_snapshot_moves_no_bus(agency):
    desk = agency.open()
    older = agency.snapshot()
    before = buses(agency.play(desk, 3))
    agency.feed.script += [Answer(vehicle_positions([], agency.time_s + 30)), older]
    after = buses(agency.play(desk, 2))
    assert {name: after[name].distance_m for name in before} == {
        name: bus.distance_m for name, bus in before.items()
    }


def test_through_an_outage_buses_go_stale_advice_stops_and_both_recover(agency):
    desk = agency.open()
    agency.advice(desk)
    desk.session.execute(SetAutomatic(1))
    agency.feed.script += [Answer(status=503)] * 6
    snapshot = agency.play(desk, 6)
    assert statuses(snapshot) == {BusStatus.STALE}
    assert snapshot.recommendations == ()
    assert snapshot.automatic_limit_s is None
    assert agency.advice(desk)


@pytest.mark.parametrize("is_conditional", [True, False])
def test_a_feed_that_freezes_is_not_taken_for_fresh(agency, is_conditional):
    desk = agency.open()
    agency.advice(desk)
    frozen = agency.snapshot()._replace(headers={"ETag": '"1"'} if is_conditional else {})
    agency.feed.usual = lambda request: (
        Answer(status=304) if request.headers["If-None-Match"] == '"1"' else frozen
    )
    snapshot = agency.play(desk, 6)
    assert statuses(snapshot) == {BusStatus.STALE}
    assert "has nothing newer than" in snapshot.alerts[0]
    assert ("If-None-Match" in agency.feed.requests[-1].headers) == is_conditional
    assert not snapshot.quality.dropped["failed poll"]


def test_a_feed_frozen_long_ago_shows_its_true_age_and_gives_no_advice(agency):
    agency.advice(agency.open())
    wall_s = agency.time_s + 86_400
    clock = FeedClock(lambda: wall_s)
    with closing(open_session(agency.settings, is_on_duty=False, clock=clock)) as session:
        for _ in range(14):
            wall_s += 10
            session.poller.poll()
            session.advance_to()
            snapshot = session.snapshot()
            assert snapshot.recommendations == ()
    assert buses(snapshot)
    assert snapshot.time_s - snapshot.newest_data_s > 86_400
    assert "has nothing newer than" in snapshot.alerts[0]


def test_polls_slow_down_on_failure_and_obey_retry_after(agency):
    desk = agency.open()
    agency.feed.script += [Answer(status=500)] * 3
    waits_s = [(agency.play(desk), desk.session.poller.wait_s())[1] for _ in range(3)]
    assert waits_s == pytest.approx([30, 60, 120], rel=0.26)
    agency.feed.script.append(Answer(status=429, headers={"Retry-After": 900}))
    agency.play(desk)
    assert desk.session.poller.wait_s() == 900
    agency.play(desk)
    assert desk.session.poller.wait_s() <= 30


def test_a_feed_with_buses_only_on_other_routes_says_so(agency):
    others = [replace(fix, route_id="77", trip_id="x") for fix in agency.fixes()]
    agency.feed.script.append(Answer(vehicle_positions(others, agency.time_s)))
    desk = agency.open()
    assert "none on these routes" in desk.session.snapshot().alerts[0]
    assert agency.play(desk).alerts == ()


def test_a_passing_failure_on_opening_is_tried_again(agency, monkeypatch):
    monkeypatch.setattr("unbunch.realtime.feed_connection.back_off_s", lambda *_: 0)
    agency.feed.script += [Answer(status=503), Answer(b"")]
    assert buses(agency.open().session.snapshot())


@pytest.mark.parametrize("status", [200, 403])
def test_a_refused_key_ends_a_command_with_the_servers_words_but_not_the_key(agency, status):
    agency.feed.usual = lambda request: Answer((SIRI_ERROR % KEY).encode(), status)
    outcome = unbunch("advise", f"{agency.feed.url}/vm?key={KEY}", "--gtfs", agency.gtfs)
    assert outcome.status == 2
    assert "API key [key] is not authorized" in outcome.err
    assert KEY not in outcome.err
    assert len(agency.feed.requests) == 1


def test_no_key_reaches_a_file_or_the_screen(agency):
    desk = agency.open(
        source=f"{agency.feed.url}/?api_key={KEY}", webhook=f"{agency.hook.url}/?token={KEY}"
    )
    agency.hook.usual = lambda request: Answer(KEY.encode(), 401)
    desk.session.execute(Accept(agency.advice(desk).hold.id))
    agency.feed.script.append(Answer((SIRI_ERROR % KEY).encode()))
    snapshot = agency.play(desk)
    assert len(snapshot.alerts) == 2
    assert KEY not in SNAPSHOT_JSON.dump(snapshot)
    agency.play(desk, 30)
    desk.close()
    assert KEY.encode() not in everything_written(Path(os.environ["UNBUNCH_HOME"]))
    assert agency.feed.requests[0].query == {"api_key": KEY}


def test_a_timetable_on_the_web_is_fetched_once_and_outlasts_its_server(agency):
    zipped = Answer(agency.gtfs.read_bytes(), headers={"ETag": '"a"'})
    with running(Server(lambda request: Answer(status=304))) as host:
        host.script.append(zipped)
        agency.open(gtfs=host.url).close()
        agency.open(gtfs=host.url).close()
    assert host.requests[1].headers["If-None-Match"] == '"a"'
    assert buses(agency.open(gtfs=host.url).session.snapshot())


def test_positions_alone_ask_for_a_timetable(agency):
    with pytest.raises(InputError, match="--gtfs"):
        agency.open(gtfs=None)


@pytest.mark.parametrize("error_s", [-5 * 3600, 2 * 3600])
def test_a_header_in_the_wrong_zone_is_outvoted_by_the_buses(tmp_path, error_s):
    agency = Agency(tmp_path, round(time.time()))
    agency.feed.usual = lambda _: Answer(vehicle_positions(agency.fixes(), agency.time_s + error_s))
    with running(agency.feed), running(agency.hook), closing(agency.open()) as desk:
        snapshot = desk.session.snapshot()
    assert snapshot.time_s == pytest.approx(agency.time_s, abs=5)
    assert BusStatus.RUNNING in statuses(snapshot)
