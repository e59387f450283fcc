import csv
import sqlite3
from contextlib import closing
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.commands import unbunch
from tests.support.live import Answer
from unbunch.engine.commands import Dismiss, Exclude, Override, Undo
from unbunch.engine.open import open_session
from unbunch.engine.snapshot import Snapshot
from unbunch.errors import InputError
from unbunch.feeds.recording import SourceSpec
from unbunch.journal import store
from unbunch.journal.reader import Journal
from unbunch.journal.records import fix_from_row, position_row
from unbunch.route.reports import Fix

REASON = "=HYPERLINK(1) <b>'); DROP TABLE decisions;--"


class Worked(NamedTuple):
    path: Path
    midway: Snapshot
    last: Snapshot


@pytest.fixture
def worked(agency):
    """A shift in which drivers obeyed one hold, and another was dismissed."""
    agency.hook.usual = lambda _: agency.programme.obey(agency.hook.posted()[-1]) or Answer()
    with closing(agency.open()) as desk:
        desk.session.execute(Override(agency.advice(desk).hold.id, 180, REASON))
        midway = agency.play(desk)
        desk.session.execute(Dismiss(agency.advice(desk).hold.id))
        desk.session.execute(Exclude(desk.session.snapshot().lines[0].buses[0].vehicle))
        return Worked(desk.session.recorder.journal.path, midway, agency.play(desk, 50))


def places(snapshot):
    return {bus.run_id: bus.distance_m for bus in snapshot.lines[0].buses}


def grow_old(path, days):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("UPDATE shift SET written_wall_s = written_wall_s - ?", (days * 86_400,))


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_a_shift_replays_as_it_was_without_its_feed_or_timetable(agency, worked):
    agency.gtfs.unlink()
    replay = open_session(SourceSpec(str(worked.path)))
    for then in (worked.last, worked.midway, worked.last):
        replay.advance_to(then.time_s)
        snapshot = replay.snapshot()
        assert places(snapshot) == places(then)
        assert (snapshot.decisions, snapshot.standing) == (then.decisions, then.standing)
        assert snapshot.served == then.served
    replay.advance_to(worked.midway.time_s)
    with pytest.raises(InputError, match="can't be changed"):
        replay.execute(Undo(worked.midway.standing[0].hold.id))


def test_a_shift_exports_advised_issued_and_served_holds_as_inert_text(worked, tmp_path):
    outcome = unbunch("shifts", "--out", tmp_path / "out")
    assert outcome.status == 0
    (held,) = (row for row in rows(tmp_path / "out/holds.csv") if row["issued_seconds"])
    assert float(held["advised_seconds"]) == worked.last.decisions[0].advised_s
    assert float(held["issued_seconds"]) == 180
    ordered, left = (datetime.fromisoformat(held[name]) for name in ("depart_at", "left_at"))
    assert abs(left - ordered) <= timedelta(seconds=30)
    assert float(held["served_seconds"]) > 0
    decisions = rows(tmp_path / "out/decisions.csv")
    assert [(row["action"], row["reason"], row["webhook"]) for row in decisions] == [
        ("override", f"'{REASON}", "delivered"),
        ("dismiss", "", ""),
    ]
    assert rows(tmp_path / "out/switches.csv")[0]["state"] == "out of control"
    report = Path(outcome.out.strip()).read_text("utf-8")
    assert "<b>" not in report
    assert "Excess wait" in report
    assert (held["advice"], held["manual"], held["compliance"]) == ("overridden", "no", "on time")
    assert str(worked.path) in unbunch("shifts").out


def test_a_journal_is_a_source_for_other_commands(worked):
    events = unbunch("events", worked.path)
    assert events.status == 0
    assert ",s3," in events.out
    assert unbunch("advise", worked.path, "--policy", "even-headway").out.count("\n") > 1


def test_pruning_removes_old_positions_and_keeps_the_rest(agency, worked, tmp_path):
    grow_old(worked.path, days=3)
    size = worked.path.stat().st_size
    agency.open(retention_days=4).close()
    assert open_session(SourceSpec(str(worked.path))).recording.reports
    agency.open(retention_days=2).close()
    assert worked.path.stat().st_size < size
    with pytest.raises(InputError, match="pruned"):
        open_session(SourceSpec(str(worked.path)))
    assert [shift.can_replay for shift in store.past_shifts()] == [True, False]
    unbunch("shifts", worked.path, "--out", tmp_path)
    assert len(rows(tmp_path / "decisions.csv")) == 2
    assert rows(tmp_path / "headways.csv")


def test_a_console_left_open_for_days_prunes_as_it_goes(agency):
    desk = agency.open(retention_days=1)
    journal = desk.session.recorder.journal
    assert journal.position_count()
    later_s = agency.time_s + 86_400 + 60
    desk.session.recorder.writer.note_positions([fix := Fix(later_s, "1", received_s=later_s)])
    desk.session.recorder.writer.flush(later_s)
    assert list(journal.positions()) == [fix]


def test_another_programs_database_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / "other.db")) as connection:
        connection.execute("CREATE TABLE shift (x)")
    with pytest.raises(InputError, match="not a journal of Unbunch"):
        Journal(tmp_path / "other.db")


def test_a_missing_journal_is_named_and_not_made(tmp_path):
    outcome = unbunch("shifts", tmp_path / "gone.sqlite", "--out", tmp_path)
    assert "gone.sqlite: no such file" in outcome.err
    assert not list(tmp_path.iterdir())


@given(
    st.builds(
        Fix,
        time_s=st.floats(0, 2e9),
        label=st.none() | st.text(),
        service_date=st.none() | st.just(date(2026, 3, 8)),
        load=st.none() | st.floats(0, 99),
        in_service=st.booleans(),
    )
)
def test_a_position_comes_back_whole(fix):
    assert fix_from_row(position_row(fix)) == fix


def test_a_desk_that_is_never_opened_again_is_pruned_as_it_chose(agency):
    for routes, days in ((), 2), (("all",), 30):
        with closing(agency.open(routes=routes, retention_days=days)) as desk:
            path = desk.session.recorder.journal.path
        grow_old(path, days=3)
    agency.open(routes=("9",), retention_days=1)
    assert sorted(shift.can_replay for shift in store.past_shifts()) == [False, True, True]
