import csv
from pathlib import Path

import pytest

from tests.support.live import Answer
from unbunch.engine.commands import (
    Accept,
    EndShift,
    Exclude,
    HoldBus,
    LogHold,
    SetAutomatic,
    SetTargetHeadways,
    Undo,
)
from unbunch.engine.open import open_session
from unbunch.errors import InputError
from unbunch.feeds.recording import SourceSpec
from unbunch.journal import store
from unbunch.journal.database import JournalError
from unbunch.journal.shift_export import export_shift
from unbunch.journal.shift_summary import read_summary
from unbunch.tracking.observations import BusStatus


def rows(journal, table, folder):
    export_shift(Path(journal), folder)
    return list(csv.DictReader((folder / f"{table}.csv").read_text("utf-8-sig").splitlines()))


def on_screen(snapshot):
    (line,) = snapshot.lines
    trails = {trace.run_id: len(trace.times_s) for trace in line.past}
    return trails, line.setup, snapshot.excluded, snapshot.decisions, snapshot.standing


@pytest.fixture
def desk(agency):
    return agency.open()


@pytest.fixture
def order(agency, desk):
    """It is in force, on a line with a target and an excluded bus."""
    (line,) = agency.play(desk, 4).lines
    desk.session.execute(SetTargetHeadways(line.line.key, {"00:00": 7}))
    order = desk.session.execute(Accept(agency.advice(desk).hold.id))
    desk.session.execute(Exclude(desk.session.snapshot().lines[0].buses[0].vehicle))
    agency.play(desk)
    return order


def test_ending_a_shift_changes_the_journal_and_nothing_else(agency, desk, order, tmp_path):
    desk.session.execute(SetAutomatic(60))
    before, command = desk.session.snapshot(), EndShift()
    end = desk.session.execute(command)
    assert desk.session.execute(command) == end
    after = desk.session.snapshot()
    assert on_screen(after) == on_screen(before)
    assert (after.automatic_limit_s, after.is_over) == (60, False)
    assert read_summary(Path(end.journal)).compliance.parts["In force at the end"] == 1

    desk.session.execute(Undo(order.hold.id))
    desk.session.execute(SetAutomatic(None))
    agency.play(desk)
    assert [message["sequence"] for message in agency.hook.posted()] == [1, 2]
    later, earlier = store.past_shifts()
    assert (str(earlier.path), earlier.decision_count, later.decision_count) == (end.journal, 1, 1)
    assert [row["action"] for row in rows(later.path, "decisions", tmp_path)] == ["undo"]
    old, new = (rows(shift.path, "positions", tmp_path) for shift in (earlier, later))
    assert new
    assert not [row for row in new if row in old]


def test_the_next_shift_resumes_and_replays_with_what_it_took_over(agency, desk, order):
    desk.session.execute(EndShift())
    before = agency.play(desk)
    assert before.standing == (order,)
    path = desk.session.recorder.journal.path
    desk.close()
    assert on_screen(agency.open().session.snapshot()) == on_screen(before)
    assert len(agency.hook.posted()) == 1
    replay = open_session(SourceSpec(str(path)))
    replay.advance_to(before.time_s)
    assert on_screen(replay.snapshot()) == on_screen(before)


def test_a_shift_goes_on_if_the_next_journal_cannot_be_made(agency, desk, monkeypatch):
    def fail(*_):
        raise JournalError("the disk is full")

    monkeypatch.setattr("unbunch.journal.hand_over.insert_events", fail)
    with pytest.raises(InputError, match="the disk is full"):
        desk.session.execute(EndShift())
    desk.session.execute(Accept(agency.advice(desk).hold.id))
    assert [shift.decision_count for shift in store.past_shifts()] == [1]


def test_holds_given_by_radio_in_an_outage_are_logged_and_not_sent(agency, desk, tmp_path):
    agency.play(desk, 4)
    agency.feed.usual = lambda request: Answer(status=503)
    (line,) = agency.play(desk, 8).lines
    key, bus = line.line.key, line.buses[-1]
    assert bus.status is BusStatus.STALE
    desk.session.execute(HoldBus(key, bus.run_id, "s5", 90))
    assert not agency.play(desk, 20).lines[0].buses
    logged = desk.session.execute(LogHold(key, " 4417 ", "s3", 120, "bunched at the bridge"))
    assert (logged.hold.label, logged.hold.depart_at_s) == ("4417", agency.time_s + 120)
    with pytest.raises(InputError, match="Say which bus"):
        desk.session.execute(LogHold(key, " ", "s3", 120))

    end = desk.session.execute(EndShift())
    agency.feed.usual = lambda request: agency.snapshot()
    agency.play(desk, 8)
    assert agency.hook.posted() == []
    sent = [row["webhook"] for row in rows(end.journal, "decisions", tmp_path)]
    assert sent == ["not sent: radio only"] * 2
    summary = read_summary(Path(end.journal))
    assert summary.orders.parts["Manual, with no advice"] == summary.orders.total == 2
    (outage,) = summary.outages
    assert (outage.until_s - outage.time_s, outage.cause) == (28 * 30, "the feed was failing")


def test_a_logged_hold_for_a_bus_that_is_followed_is_an_order(agency, desk):
    (line,) = agency.play(desk, 4).lines
    first, last = line.buses[0], line.buses[-1]
    desk.session.execute(LogHold(line.line.key, last.label, "s5", 60))
    desk.session.execute(LogHold(line.line.key, first.label, "s1", 60))
    snapshot = agency.play(desk)
    assert [each.hold.run_id for each in snapshot.standing] == [last.run_id]
    assert [message["vehicle"] for message in agency.hook.posted()] == [last.vehicle]


def test_a_break_is_named_as_one(agency, desk):
    agency.play(desk, 2)
    desk.close()
    agency.time_s += 300
    end = agency.open().session.execute(EndShift())
    (outage,) = read_summary(Path(end.journal)).outages
    assert outage.until_s - outage.time_s == pytest.approx(300, abs=30)
    assert outage.cause == "the console was closed"


def test_advice_that_is_taken_back_is_not_counted_as_ignored(agency, desk):
    desk.session.execute(Exclude(agency.advice(desk).hold.vehicle))
    advice = read_summary(Path(desk.session.execute(EndShift()).journal)).advice
    assert advice.parts["Withdrawn"] >= 1


@pytest.mark.parametrize("hands_over", [False, True])
def test_advice_that_came_to_nothing_is_still_in_the_log_after_restarts(agency, desk, hands_over):
    desk.session.execute(Exclude(agency.advice(desk).hold.vehicle))
    outcomes = agency.play(desk, 40).outcomes
    assert {each.kind for each in outcomes} == {"withdrawn", "lapsed"}
    if hands_over:
        desk.session.execute(EndShift())
    for _ in range(2):
        desk.close()
        desk = agency.open()
        desk.session.advance_to()
        assert desk.session.snapshot().outcomes == outcomes


@pytest.mark.parametrize("hand_overs", [1, 2])
def test_an_order_in_force_at_the_hand_over_is_judged_in_the_shift_that_sees_its_bus_leave(
    agency, desk, order, hand_overs, tmp_path
):
    for _ in range(hand_overs):
        ended = read_summary(Path(desk.session.execute(EndShift()).journal))
        assert ended.compliance.parts["In force at the end"] == 1
        agency.play(desk)
    assert order.hold.id in agency.play(desk, 30).served
    journal = desk.session.execute(EndShift()).journal
    summary = read_summary(Path(journal))
    assert summary.orders.parts["Taken over from the shift before"] == summary.orders.total == 1
    assert summary.compliance.parts["Left early"] == summary.compliance.total == 1
    assert summary.advice.parts["Accepted"] == 0
    (row,) = (row for row in rows(journal, "holds", tmp_path) if row["hold_id"] == order.hold.id)
    assert (row["outcome"], row["compliance"]) == ("taken over", "early")
    agency.play(desk)
    assert read_summary(Path(desk.session.execute(EndShift()).journal)).orders.total == 0
