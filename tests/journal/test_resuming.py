import os
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.live import Agency, Answer, T, running
from unbunch.engine.commands import (
    Accept,
    ChangePlan,
    Exclude,
    HoldBus,
    Override,
    SetAutomatic,
    Undo,
)
from unbunch.engine.lockstep import Lockstep
from unbunch.errors import InputError
from unbunch.journal import store, writer
from unbunch.journal.reader import Journal
from unbunch.journal.records import AutomaticSwitch

DISPATCHER = """
import sys
from unbunch.engine.commands import Override
from unbunch.engine.lockstep import Lockstep
from unbunch.realtime.route_file import RouteFile

session = Lockstep(RouteFile(sys.argv[1], gtfs=sys.argv[2]), float(sys.argv[3])).session
while True:
    for decision in session.snapshot().standing:
        command = Override(decision.hold.id, 300 + len(session.engine.log) % 99)
        print(session.execute(command).number, flush=True)
"""


def journal_of(desk):
    return desk.session.recorder.journal


def fill_the_disk(desk):
    """SQLite's own limit on a file's size fails just as a full disk does."""
    with journal_of(desk).database.reading() as connection:
        connection.execute("CREATE TABLE ballast (stuff)")
        connection.execute("PRAGMA max_page_count = 1")


def test_a_restart_brings_back_decisions_holds_and_buses_out_of_control(agency):
    desk = agency.open()
    desk.session.execute(Accept(agency.advice(desk).hold.id))
    agency.play(desk, 40)
    standing = desk.session.execute(Override(agency.advice(desk).hold.id, 200, "crowded"))
    line = desk.session.snapshot().lines[0]
    other = next(bus for bus in line.buses[::-1] if bus.vehicle != standing.hold.vehicle)
    desk.session.execute(Exclude(other.vehicle))
    desk.session.execute(ChangePlan(line.line.key, {"policy": "even-headway"}))
    desk.session.execute(SetAutomatic(60))
    before = desk.session.snapshot()
    desk.close()

    agency.time_s += 20
    again = agency.open()
    after = again.session.snapshot()
    assert after.decisions == before.decisions
    assert after.standing == (standing,)
    assert after.served == before.served != {}
    assert [bus.vehicle for bus in after.lines[0].buses if bus.is_excluded] == [other.vehicle]
    assert after.lines[0].plan == before.lines[0].plan
    assert len(after.lines[0].past) >= len(before.lines[0].past)
    assert after.automatic_limit_s is None
    assert [s.cause for s in journal_of(again).events(AutomaticSwitch)] == ["dispatcher", "restart"]
    assert again.session.execute(Undo(standing.hold.id)).number == standing.number + 1


def test_a_large_fleet_resumes_from_less_history_but_keeps_its_holds(agency, monkeypatch):
    desk = agency.open()
    agency.play(desk, 40)
    decision = desk.session.execute(Accept(agency.advice(desk).hold.id))
    desk.close()
    monkeypatch.setattr("unbunch.engine.live._MOST_POSITIONS_RESUMED", 1)
    monkeypatch.setattr("unbunch.engine.live._LEAST_RESUMED_S", 60)
    snapshot = agency.open().session.snapshot()
    assert snapshot.standing == (decision,)
    others = [trace for trace in snapshot.lines[0].past if trace.run_id != decision.hold.run_id]
    assert min(trace.times_s[0] for trace in others) > agency.time_s - 1000


def test_a_shift_resumes_while_its_feed_is_down(tmp_path):
    agency = Agency(tmp_path, round(time.time()) - 600)
    with running(agency.feed), running(agency.hook):
        with closing(agency.open()) as desk:
            bus = agency.play(desk, 19).lines[0].buses[-1]
            decision = desk.session.execute(
                HoldBus(desk.session.engine.source.lines[0].key, bus.run_id, "s6", 60)
            )
        agency.feed.script.append(Answer(status=503))
        with closing(agency.open()) as desk:
            snapshot = desk.session.snapshot()
            assert "HTTP 503" in snapshot.alerts[0]
            assert snapshot.standing == (decision,)
            assert agency.play(desk).alerts == ()


@pytest.mark.parametrize("later_s", [3 * 3600, -900], ids=["long break", "recording served again"])
def test_another_shift_begins_with_an_empty_log(agency, later_s):
    desk = agency.open()
    desk.session.execute(Accept(agency.advice(desk).hold.id))
    desk.close()
    agency.time_s += later_s
    assert agency.open().session.snapshot().decisions == ()
    assert sorted(shift.decision_count for shift in store.past_shifts()) == [0, 1]


def test_a_killed_console_loses_no_confirmed_decision_and_leaves_no_lock(agency):
    with closing(agency.open(webhook=None)) as desk:
        desk.session.execute(Accept(agency.advice(desk).hold.id))
    arguments = agency.feed.url, str(agency.gtfs), str(agency.time_s)
    for lines_read, pause_s in [(1, 0), (20, 0.013)]:
        command = [sys.executable, "-c", DISPATCHER, *arguments]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as console:
            try:
                confirmed = [int(console.stdout.readline()) for _ in range(lines_read)]
                with pytest.raises(InputError, match="Another copy of Unbunch"):
                    agency.open()
                time.sleep(pause_s)
            finally:
                console.kill()
            confirmed += [int(line) for line in console.stdout if line.endswith(b"\n")]
        with closing(agency.open(webhook=None)) as desk:
            numbers = [decision.number for decision in desk.session.snapshot().decisions]
            assert numbers == list(range(1, len(numbers) + 1))
            assert confirmed[-1] <= numbers[-1] <= confirmed[-1] + 1
            assert desk.session.snapshot().standing == desk.session.snapshot().decisions[-1:]


def test_a_second_copy_is_refused_but_may_watch(agency):
    agency.open()
    with pytest.raises(InputError, match="Another copy of Unbunch"):
        agency.open()
    with closing(Lockstep(agency.settings, T, is_on_duty=False)) as onlooker:
        assert onlooker.session.snapshot().lines[0].buses


def test_a_failed_opening_leaves_the_desk_free(agency):
    with pytest.raises(InputError, match="needs a key"):
        agency.open(webhook=f"{agency.hook.url}/?key={{key}}")
    assert agency.open().session.snapshot().alerts == ()


def test_on_a_full_disk_a_decision_is_refused_and_the_watch_goes_on(agency):
    desk = agency.open()
    hold = agency.advice(desk).hold
    fill_the_disk(desk)
    with pytest.raises(InputError, match=r"has not taken effect.*the disk is full"):
        desk.session.execute(Override(hold.id, 100, "long " * 2000))
    snapshot = agency.play(desk, 25)
    assert (snapshot.decisions, agency.hook.requests) == ((), [])
    assert "the disk is full" in snapshot.alerts[0]
    assert snapshot.newest_data_s > agency.time_s - 60
    with journal_of(desk).database.reading() as connection:
        connection.execute("PRAGMA max_page_count = 100000")
    assert agency.play(desk).alerts == ()


def test_automatic_mode_stops_when_its_holds_cannot_be_recorded(agency):
    desk = agency.open()
    desk.session.execute(SetAutomatic(600))
    with journal_of(desk).database.writing() as connection:
        connection.execute("DROP TABLE decisions")
    snapshot = agency.play(desk, 60)
    assert snapshot.automatic_limit_s is None
    assert "its holds can't be recorded" in snapshot.alerts[-1]
    assert (snapshot.decisions, agency.hook.requests) == ((), [])


def test_a_nearly_full_disk_keeps_its_room_for_decisions(agency, monkeypatch):
    desk = agency.open()
    hold = agency.advice(desk).hold
    kept = journal_of(desk).position_count()
    monkeypatch.setattr(writer, "RESERVE_BYTES", shutil.disk_usage(Path.cwd()).total * 1000)
    assert "nearly full" in agency.play(desk).alerts[0]
    decision = desk.session.execute(Override(hold.id, 100))
    assert journal_of(desk).decisions() == [decision]
    assert journal_of(desk).position_count() == kept


def test_a_damaged_journal_is_left_alone_and_a_new_shift_begins(agency):
    with closing(agency.open()) as desk:
        path = journal_of(desk).path
    path.write_bytes(damaged := path.read_bytes()[:3000])
    assert journal_of(agency.open()).path != path
    assert path.read_bytes() == damaged


def test_a_journal_from_a_newer_release_says_so(agency):
    with closing(agency.open()) as desk:
        path = journal_of(desk).path
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="version 99 needs a newer release"):
        Journal(path)


def test_a_folder_that_cannot_be_made_is_named(agency):
    (Path(os.environ["UNBUNCH_HOME"]) / "data").write_text("a file")
    with pytest.raises(InputError, match="the journal can't be kept here"):
        agency.open()
