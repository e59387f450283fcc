import json
import shutil
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pytest

from tests.support.live import wait_until
from unbunch.engine import commands
from unbunch.engine.live import LOG_KEPT_S
from unbunch.engine.snapshot import SNAPSHOT_JSON
from unbunch.errors import ConflictError, InputError
from unbunch.journal.reader import Journal
from unbunch.journal.records import CabState
from unbunch.journal.shift_export import export_shift
from unbunch.server import patches, request_limits
from unbunch.server.remote_session import RemoteSession, TokenRefusedError


def plain(snapshot):
    found = json.loads(SNAPSHOT_JSON.dump(replace(snapshot, room=None)))
    return found | {key: sorted(found[key]) for key in ("withdrawn", "excluded")}


def caught_up(room, desk):
    wait_until(lambda: not desk.snapshot().room.lost and desk._has(room.shared.latest.number))
    return desk.snapshot()


def test_a_desk_sees_what_the_server_sees_through_a_whole_peak(room):
    desk = room.join("early")
    for _ in range(12):
        for advice in room.play(8).recommendations[:1]:
            desk.execute(commands.Accept(advice.hold.id))
        assert plain(caught_up(room, desk)) == plain(room.shared.snapshot())
    assert desk.snapshot().served


def test_geometry_and_history_are_sent_once(room):
    room.play(100)
    before, after = room.publish(), room.play()
    patch = patches.patch(before, after)
    assert b"latitudes" in patches.whole(after)
    assert b"latitudes" not in patch
    assert patch.count(b'"tail"') >= 3
    copy = patches.from_whole(json.loads(patches.whole(before)))
    later = patches.patched(copy, json.loads(patch))
    assert later.lines[0].line is copy.lines[0].line
    assert later.lines[0].past[0] is copy.lines[0].past[0]


def test_a_hold_accepted_at_one_desk_shows_at_the_other_with_its_author(room):
    hold, early, late = room.advice().hold, room.join("early"), room.join("late")
    assert early.execute(commands.Accept(hold.id, author="someone else")).author == "early"
    assert [each.author for each in early.snapshot().standing] == ["early"]
    assert [each.hold.id for each in caught_up(room, late).standing] == [hold.id]
    assert room.publish().room.present == ("early", "late")
    with pytest.raises(ConflictError, match="early accepted it"):
        late.execute(commands.Dismiss(hold.id))


@pytest.mark.parametrize("action", ["accept", "dismiss", "override"])
def test_the_first_decision_wins_and_the_other_is_told_whose_it_is(room, action):
    hold = room.advice().hold
    assert room.decide("early", "accept", hold).status_code == 200
    second = room.decide("late", action, hold, hold_seconds=45)
    assert (second.status_code, second.json()["author"]) == (409, "early")
    (decision,) = room.get("viewer").json()["decisions"]
    assert [decision[key] for key in ("hold_id", "action", "author")] == [
        hold.id,
        "accept",
        "early",
    ]


def test_of_many_at_once_exactly_one_wins(room):
    hold = room.advice().hold
    with ThreadPoolExecutor(8) as pool:
        replies = pool.map(lambda name: room.decide(name, "accept", hold), ["early", "late"] * 4)
    assert sorted(reply.status_code for reply in replies) == [200] + [409] * 7


def test_another_desk_may_change_a_decision_that_it_has_seen(room):
    hold = room.advice().hold
    first = room.decide("early", "accept", hold).json()["number"]
    assert room.decide("late", "override", hold, hold_seconds=50, replaces=first).status_code == 200
    assert room.decide("early", "undo", hold, replaces=first).status_code == 409
    assert room.decide("early", "undo", hold).status_code == 200


@pytest.mark.parametrize("kind", ["override", "own order"])
def test_a_change_that_crosses_with_anothers_undoing_does_not_bring_the_order_back(room, kind):
    hold, early = room.advice().hold, room.join("early")
    first = early.execute(commands.Accept(hold.id)).number
    room.decide("late", "undo", hold)
    change = {
        "override": commands.Override(hold.id, 50),
        "own order": commands.HoldBus(hold.line, hold.run_id, hold.stop_id, 50),
    }[kind]
    with pytest.raises(ConflictError, match="late undid it"):
        early.execute(replace(change, replaces=first))
    assert not room.publish().standing
    assert early.execute(change).issues_hold


def test_a_command_that_waited_on_a_frozen_server_is_refused_but_a_repeat_is_answered(
    room, monkeypatch
):
    hold, desk = room.advice().hold, room.join("early")
    first = desk.execute(accept := commands.Accept(hold.id))
    monkeypatch.setattr(request_limits, "COMMAND_AGE_S", 0.1)
    with ThreadPoolExecutor(3) as pool:
        with room.shared._lock:
            undo = pool.submit(desk.execute, commands.Undo(hold.id))
            repeat = pool.submit(desk.execute, accept)
            public = pool.submit(room.decide, "late", "undo", hold)
            time.sleep(0.6)
        with pytest.raises(InputError, match="not carried out"):
            undo.result()
        assert (repeat.result(), public.result().status_code) == (first, 503)
    assert room.publish().decisions == (first,)


def test_a_consoles_command_is_dated_by_the_servers_clock_and_not_by_its_arrival(room):
    body = json.loads(commands.COMMAND_JSON.dump(commands.Accept(room.advice().hold.id)))
    for age_s, status in (30, 503), (1, 200):
        headers = room.headers("early") | {patches.SERVER_TIME_HEADER: str(time.time() - age_s)}
        assert (
            room.http.post("/api/console/commands", json=body, headers=headers).status_code
            == status
        )


def test_a_stalled_engine_takes_no_decision_on_its_old_picture(room, monkeypatch):
    hold = room.advice().hold
    monkeypatch.setattr("unbunch.server.shared_session.STALLED_AFTER_S", -1)
    assert room.decide("early", "accept", hold).status_code == 503
    assert not room.publish().decisions


def test_a_desk_that_gets_anothers_whole_snapshot_is_brought_up_to_date_at_once(room, monkeypatch):
    monkeypatch.setattr("unbunch.server.event_streams._DESK_HEARTBEAT_S", 600)
    monkeypatch.setattr("unbunch.server.remote_session.SILENCE_S", 600)
    hold = room.advice().hold
    room.join("early").execute(commands.Accept(hold.id))
    late = room.join("late")
    wait_until(lambda: late.snapshot().standing)


def test_a_repeat_applies_once_even_after_a_restart_and_ids_are_each_users_own(room):
    hold = room.advice().hold
    first = room.decide("early", "accept", hold, id="1").json()
    assert room.decide("late", "undo", hold, id="1").json()["action"] == "undo"
    end = commands.EndShift(id="end")
    room.join("early").execute(end)
    room.stop()
    room.start()
    assert room.decide("early", "accept", hold, id="1").json() == first
    journal = room.shared.recorder.journal.path
    room.join("early").execute(end)
    assert room.shared.recorder.journal.path == journal
    assert len(room.get("early").json()["decisions"]) == 2


def test_out_of_touch_a_desk_says_so_sends_nothing_and_later_catches_up(room):
    hold, desk = room.advice().hold, room.join("early")
    room.stop()
    wait_until(lambda: desk.snapshot().room.lost)
    assert desk.snapshot().recommendations == ()
    with pytest.raises(InputError, match="not sent"):
        desk.execute(commands.Accept(hold.id))
    room.start()
    now = room.play(2)
    wait_until(lambda: desk.snapshot().time_s == now.time_s)
    assert (desk.snapshot().room.lost, desk.snapshot().decisions) == (None, ())


def test_a_stream_resumes_with_patches_if_it_can(room):
    def first_kind(last_id):
        headers = room.headers("viewer") | {"Last-Event-ID": last_id}
        with room.http.stream("GET", "/api/console/stream", headers=headers) as reply:
            kinds = (line[7:] for line in reply.iter_lines() if line.startswith("event: "))
            return next(kind for kind in kinds if kind not in ("hello", "time"))

    assert first_kind("") == "whole"
    last_id = f"{room.shared.run_id}-{room.shared.latest.number}"
    room.play(3)
    assert (first_kind(last_id), first_kind("other-3")) == ("patch", "whole")


def test_joining_says_what_is_wrong(room, agency):
    with pytest.raises(TokenRefusedError):
        RemoteSession(room.url, "unb_wrong")
    with pytest.raises(InputError, match="not answer as an Unbunch server"):
        RemoteSession(agency.hook.url, room.tokens["early"])
    with pytest.raises(InputError, match="role"):
        room.join("viewer").execute(commands.SetAutomatic(60))


def test_routes_and_notes_outlive_a_hand_over_and_a_restart(room, tmp_path):
    route_id, early = room.play().lines[0].line.key.route_id, room.join("early")
    early.execute(commands.TakeRoutes((route_id,)))
    early.execute(commands.WriteNote("=ramp <b>stuck</b>", vehicle="3"))
    early.execute(commands.HandOverRoutes("late", "quiet so far"))
    assert early.snapshot().desks.routes == {"late": (route_id,)}
    late = room.join("late")
    late.execute(commands.EndShift("admin"))
    assert f"early handed {route_id} over to late" in late.ended_shift_report()
    export_shift(room.shared.ended_journal, tmp_path)
    assert "'=ramp" in (tmp_path / "desks.csv").read_text("utf-8")
    room.stop()
    room.start()
    desks = room.publish().desks
    assert desks.routes == {"admin": (route_id,)}
    assert [(note.author, note.vehicle) for note in desks.notes] == [("early", "3")]
    page = export_shift(room.shared.recorder.journal.path, tmp_path).read_text("utf-8")
    assert "admin took over from late." in page
    assert " handed " not in page
    hand_overs = [(each.author, each.successor, each.note) for each in desks.hand_overs]
    assert hand_overs == [("early", "late", "quiet so far"), ("late", "admin", "")]


def test_a_hand_over_in_the_next_journal_gives_back_no_route_that_was_let_go(room):
    route_id, early = room.play().lines[0].line.key.route_id, room.join("early")
    early.execute(commands.TakeRoutes((route_id,)))
    early.execute(commands.HandOverRoutes("late"))
    room.join("late").execute(commands.TakeRoutes(()))
    early.execute(commands.EndShift())
    room.stop()
    room.start()
    desks = room.publish().desks
    assert (desks.routes, len(desks.hand_overs)) == ({}, 1)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (commands.TakeRoutes(("nowhere",)), "no route 'nowhere'"),
        (commands.HandOverRoutes("late"), "no routes to hand over"),
        (commands.WriteNote("x"), "either a route or a bus"),
        (commands.WriteNote("x" * 501, vehicle="1"), "limit of 500"),
        (commands.ConfirmOrder(1, CabState.ACKNOWLEDGED), "Only a driver's page"),
    ],
)
def test_a_desks_bad_command_is_refused(room, command, cause):
    with pytest.raises(InputError, match=cause):
        room.join("early").execute(command)


def test_a_journal_copied_as_one_file_has_every_confirmed_decision(room, tmp_path):
    hold, path = room.advice().hold, room.shared.recorder.journal.path
    with Journal(path) as reader:
        next(positions := reader.positions())
        room.decide("early", "accept", hold)
        del positions
    export_shift(shutil.copy(path, tmp_path / "copy.sqlite"), tmp_path)
    assert f"accept,{hold.id}" in (tmp_path / "decisions.csv").read_text("utf-8")


def test_a_journal_of_version_1_is_migrated_when_its_shift_resumes(room):
    hold, path = room.advice().hold, room.shared.recorder.journal.path
    room.decide("early", "accept", hold)
    room.stop()
    with closing(sqlite3.connect(path)) as database:
        database.executescript("DROP TABLE commands; PRAGMA user_version = 1")
    room.start()
    assert room.decide("early", "undo", hold).status_code == 200
    with Journal(path) as journal:
        assert (journal.database.version, len(journal.decisions())) == (2, 2)


def test_a_long_run_forgets_old_decisions_and_keeps_counting(room):
    hold = room.advice().hold
    for action in ("accept", "undo", "accept"):
        room.decide("early", action, hold)
    room.agency.time_s += LOG_KEPT_S + 1000
    room.lockstep.wait_until(room.agency.time_s)
    assert [each.number for each in room.publish().decisions] == [3]
    assert not room.shared.engine.by_command
