import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from datetime import datetime

import httpx
import pytest
from google.transit import gtfs_realtime_pb2

from tests.support.commands import unbunch
from tests.support.live import SCENARIO, ZONE, T, running
from tests.support.shared import shared
from unbunch.engine.commands import HoldBus
from unbunch.engine.lockstep import Lockstep
from unbunch.engine.open import open_session, read_recording
from unbunch.feeds.recording import Recording, SourceSpec
from unbunch.feeds.reply_parser import parse_message
from unbunch.realtime.demo.feed_server import FeedServer
from unbunch.realtime.demo.gtfs_realtime_writer import vehicle_positions
from unbunch.realtime.demo.programmes import RecordedProgramme, SimulatedProgramme
from unbunch.realtime.feed_reader import PACE_HEADER
from unbunch.realtime.route_file import RouteFile
from unbunch.route.scenario import SCENARIO_FORMAT
from unbunch.tracking.observations import BusStatus


class SteppedServer(FeedServer):
    def __init__(self, programme):
        self.time_s = programme.start_s
        super().__init__(programme, clock=lambda: self.time_s)


def get(url, **headers):
    return httpx.get(url, headers=headers, trust_env=False)


def old_recording(minutes):
    street = SimulatedProgramme(SCENARIO, T - 10**8, ZONE)
    polls = (street.fixes_at(street.start_s + step_s) for step_s in range(0, minutes * 60, 20))
    fixes = sorted({fix for poll in polls for fix in poll}, key=lambda fix: fix.time_s)
    return Recording("old", tuple(street.routes), [f for f in fixes if f.time_s >= street.start_s])


def follow_until(session, is_done):
    for _ in range(3000):
        session.poller.wait_for_poll(0.02)
        session.advance_to()
        if is_done(snapshot := session.snapshot()):
            return snapshot
    raise AssertionError(f"it never happened: {snapshot.alerts}")


def test_a_recording_is_served_at_its_own_times_with_conditional_requests():
    recording = old_recording(10)
    with running(SteppedServer(RecordedProgramme(recording))) as server:
        server.time_s += 300
        reply = get(f"{server.url}/any/path.pb")
        message = parse_message(reply.content)
        assert message.time_s == pytest.approx(server.time_s, abs=1)
        assert {fix.vehicle for fix in message.fixes} == {
            fix.vehicle for fix in recording.reports if fix.time_s <= message.time_s
        }
        assert max(fix.time_s for fix in message.fixes) <= message.time_s
        since = {"If-Modified-Since": reply.headers["Last-Modified"]}
        assert get(server.url, **{"If-None-Match": reply.headers["ETag"]}).status_code == 304
        assert get(server.url, **since).status_code == 304
        server.time_s += 30
        assert get(server.url, **since).status_code == 200


@pytest.mark.parametrize("header", [PACE_HEADER, "Unheard-Of"], ids=["declared", "measured"])
def test_an_old_recording_played_fast_is_followed_and_its_buses_age_when_it_stops(
    monkeypatch, header
):
    monkeypatch.setattr("unbunch.realtime.feed_reader.PACE_HEADER", header)
    server = FeedServer(RecordedProgramme(old_recording(300)), speed=300)
    with running(server):
        session = open_session(SourceSpec(server.url))
        snapshot = follow_until(session, lambda snapshot: snapshot.recommendations)
    with closing(session):
        assert snapshot.time_s < T - 10**7
        snapshot = follow_until(
            session, lambda now: all(bus.status is BusStatus.STALE for bus in now.lines[0].buses)
        )
        follow_until(session, lambda now: "can't connect" in "".join(now.alerts))


def test_a_feed_can_be_read_as_a_recording_until_it_stops():
    programme = RecordedProgramme(old_recording(20))
    with running(FeedServer(programme, speed=1000)) as server:
        recording = read_recording(SourceSpec(server.url))
    assert recording.reports[-1].time_s > programme.end_s - 60


def test_a_served_scenarios_drivers_obey_the_webhook():
    with running(SteppedServer(SimulatedProgramme(SCENARIO, T, ZONE))) as server:
        settings = RouteFile(server.url, webhook=f"{server.url}/webhook")
        with closing(Lockstep(settings, T)) as desk:
            line = desk.session.snapshot().lines[0]
            hold = desk.session.execute(
                HoldBus(line.line.key, line.buses[-1].run_id, "s3", 240)
            ).hold
            desk.deliver()
            while hold.id not in (served := desk.session.snapshot().served):
                assert server.time_s < T + 3600
                server.time_s += 30
                desk.poll_at(server.time_s)
        assert httpx.post(f"{server.url}/webhook", json={}, trust_env=False).status_code == 400
    assert served[hold.id].served_s > 200


@pytest.mark.parametrize(
    ("source", "route"), [("cta-66/66_bus.csv", "66"), ("halifax-1/VehiclePositions.pb", "1")]
)
def test_real_recordings_are_served_with_a_timetable(source, route):
    recording = read_recording(SourceSpec(str(shared(f"data/{source}")), route_ids=(route,)))
    programme = RecordedProgramme(recording)
    with running(SteppedServer(programme)) as server:
        server.time_s = (programme.start_s + programme.end_s) // 2
        with closing(Lockstep(RouteFile(server.url), server.time_s)) as desk:
            assert [bool(line.buses) for line in desk.session.snapshot().lines] == [True, True]


def test_a_recording_with_no_timetable_is_not_said_to_have_one_that_ended():
    recording = old_recording(10)
    routes = tuple(replace(route, timetable=None) for route in recording.routes)
    with (
        running(SteppedServer(RecordedProgramme(replace(recording, routes=routes)))) as server,
        closing(Lockstep(RouteFile(server.url), server.time_s + 300)) as desk,
    ):
        now = desk.session.snapshot()
    assert now.lines
    assert not [each for each in (*now.alerts, *now.quality.notes) if "timetable" in each]


def test_the_command_prints_its_address_and_serves_a_scenario_file(tmp_path):
    SCENARIO_FORMAT.save(SCENARIO, tmp_path / "ours")
    command = [sys.executable, "-m", "unbunch_gui", "serve-feed", tmp_path / "ours", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert parse_message(get(process.stdout.readline().strip()).content).fixes
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["cta-2006", "--speed", "0"], "--speed must be"),
        (["cta-2006", "--port", "70000"], "--port must be"),
        (["nowhere.csv"], "nowhere.csv: no such file"),
        ([], "SOURCE"),
    ],
)
def test_bad_arguments_end_with_one_message(arguments, words):
    outcome = unbunch("serve-feed", *arguments)
    assert outcome.status == 2
    assert words in outcome.err


def test_a_port_in_use_is_named(server):
    outcome = unbunch("serve-feed", "cta-2006", "--port", server.server_port)
    assert f"port {server.server_port} can't be used" in outcome.err


@pytest.mark.parametrize("hour", [0, 8])
def test_trips_on_a_frequency_are_told_apart_by_a_start_that_stays(hour):
    now_s = datetime(2026, 5, 29, hour, 10, tzinfo=ZONE).timestamp()
    programme, starts = SimulatedProgramme(SCENARIO, now_s, ZONE), {}
    for time_s in (now_s, now_s + 120):
        content = vehicle_positions(programme.fixes_at(time_s), time_s)
        message = gtfs_realtime_pb2.FeedMessage.FromString(content)
        assert message.header.HasField("incrementality")
        for bus in (entity.vehicle for entity in message.entity):
            start = datetime.strptime(bus.trip.start_date + bus.trip.start_time, "%Y%m%d%H:%M:%S")
            assert 0 <= time_s - start.replace(tzinfo=ZONE).timestamp() < 3600
            assert starts.setdefault(bus.vehicle.id, start) == start
    assert len(set(starts.values())) == len(starts) > 3
