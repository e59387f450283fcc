import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from tests.support.live import _no_keys_left_over, agency  # noqa: F401
from tests.support.past import (
    EVEN,
    MONDAY,
    history_of,
    visits,
    write_days,
    write_fixes,
    write_rows,
    write_street_days,
)
from tests.support.service import at, day_of_positions
from tests.support.tracking import DAY
from unbunch.errors import CancelledError, InputError
from unbunch.feeds.recording import SourceSpec
from unbunch.files import user_folder
from unbunch.history import history_reader, source_files
from unbunch.history.history_reader import read_history
from unbunch.route.period import Period


def figures(path, **options):
    return history_of(path, **options).lines[0].figures(Period())


def test_the_nights_between_days_are_no_gaps(tmp_path):
    found = figures(write_days(tmp_path, EVEN, EVEN, EVEN))
    assert found.counts.tolist() == [36] * 5
    assert found.mean_headway_s == pytest.approx(600)


def test_a_folder_gives_what_its_days_give_in_one_file(tmp_path):
    days = [(0, 3, 20, 31, 44, 50), EVEN, (0, 15, 16, 30, 40)]
    rows = [row for n, own in enumerate(days) for row in visits(MONDAY + timedelta(n), own)]
    whole = figures(write_rows(tmp_path / "whole" / "all.csv", rows))
    assert np.allclose(figures(write_days(tmp_path / "days", *days)), whole)


@pytest.mark.parametrize("overlap_min", [0, 7])
def test_trips_that_files_cut_or_repeat_count_once(tmp_path, monkeypatch, overlap_min):
    whole = history_of(write_street_days(tmp_path / "whole", {"e40": {"late_min": 4}}))
    cut, fixes = tmp_path / "cut", day_of_positions(e40={"late_min": 4})
    write_fixes(cut / "1.csv", [fix for fix in fixes if fix.time_s < at(48 + overlap_min)])
    write_fixes(cut / "2.csv", [fix for fix in fixes if fix.time_s >= at(48)])
    shutil.copy(tmp_path / "whole" / "gtfs.zip", cut)
    monkeypatch.setattr(source_files, "_PART_S", 600)
    joined = history_of(cut)
    assert len(joined.parts.places) == 2
    for one, other in zip(whole.lines, joined.lines, strict=True):
        assert len(one.trips) == len(other.trips)
        first, second = (line.figures(Period()) for line in (one, other))
        assert first.counts.tolist() == second.counts.tolist()
        assert first.excess_wait_s == pytest.approx(second.excess_wait_s, abs=3)


def test_days_that_cannot_be_read_are_all_named_and_the_rest_used(tmp_path):
    write_days(tmp_path, *[EVEN] * 5)
    (tmp_path / "2026-03-03.csv").write_bytes(b"\x00\x01" * 50)
    (tmp_path / "2026-03-04.csv").write_text("a,b,c\n1,2,3\n")
    history = history_of(tmp_path)
    assert ["2026-03-03" in history.unread[0], "2026-03-04" in history.unread[1]] == [True, True]
    assert history.lines[0].figures(Period()).counts[0] == 36


def test_a_source_with_nothing_readable_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("a,b,c\n1,2,3\n")
    with pytest.raises(InputError, match=r"a\.csv"):
        history_of(tmp_path)


def test_a_gap_over_a_hole_in_the_feed_is_left_out_and_the_hole_reported(tmp_path):
    write_street_days(tmp_path, {})
    fixes = [fix for fix in day_of_positions() if not at(42) < fix.time_s < at(68)]
    write_fixes(tmp_path / f"{DAY}.csv", fixes)
    history = history_of(tmp_path)
    assert history.holes_s.ravel() == pytest.approx([at(42), at(68)], abs=30)
    assert history.lines[0].gaps.lengths_s == pytest.approx(600, abs=15)


def test_a_record_that_is_missing_at_one_stop_does_not_double_a_gap(tmp_path):
    rows = [row for row in visits(MONDAY, EVEN) if (row[1], row[3]) != ("t7-5", "C")]
    assert figures(write_rows(tmp_path / "day.csv", rows)).excess_wait_s == pytest.approx(0, abs=1)


def test_a_bus_first_heard_past_the_terminal_makes_no_gap_there(tmp_path):
    history = history_of(write_street_days(tmp_path, {"e20": {"from_m": 700}}))
    assert history.lines[0].gaps.lengths_s == pytest.approx(600, abs=30)
    assert history.lines[0].gaps.unseen_count == 4


def test_nor_do_many_such_buses(tmp_path):
    late = {f"e{minute}": {"from_m": 700} for minute in (10, 20, 60, 70, 80)}
    history = history_of(write_street_days(tmp_path, late))
    assert history.lines[0].gaps.lengths_s.max() < 700
    assert history.lines[0].gaps.unseen_count > 4


def test_short_turns_count_only_where_they_run(tmp_path):
    rows = [*visits(MONDAY, EVEN), *visits(MONDAY, [65 + n for n in EVEN[:-1]], 6, range(3))]
    found = figures(write_rows(tmp_path / "day.csv", rows))
    assert found.mean_headway_s[[0, 1, 3, 4]] == pytest.approx([300, 300, 600, 600])
    assert found.excess_wait_s[[0, 1, 3, 4]] == pytest.approx(0, abs=1)


def test_only_new_days_are_read_again(tmp_path, monkeypatch):
    read, tracked = [], history_reader.tracked_part
    monkeypatch.setattr(history_reader, "tracked_part", lambda *a: read.append(1) or tracked(*a))
    first = figures(write_street_days(tmp_path / "days", {}, {}))
    assert np.array_equal(figures(tmp_path / "days"), first, equal_nan=True)
    assert len(read) == 2
    fixes = [replace(fix, time_s=fix.time_s + 86400) for fix in day_of_positions(e40=None)]
    write_fixes(tmp_path / "days" / f"{DAY + timedelta(1)}.csv", fixes)
    assert figures(tmp_path / "days").counts[0] == first.counts[0] - 1
    assert len(read) == 3


def test_a_damaged_cache_is_passed_over(tmp_path):
    first = figures(write_days(tmp_path, EVEN, EVEN))
    for path in (user_folder("cache") / "history").iterdir():
        path.write_bytes(path.read_bytes()[:200])
    assert np.array_equal(figures(tmp_path), first)


def test_reading_can_be_cancelled_and_taken_up_again(tmp_path):
    def cancel_half_way(share, _):
        if share > 0.5:
            raise CancelledError

    with pytest.raises(CancelledError):
        read_history(SourceSpec(str(write_days(tmp_path, *[EVEN] * 4))), cancel_half_way)
    assert figures(tmp_path).counts[0] == 48


def test_the_shifts_of_a_feed_are_reviewed_together_even_once_pruned(agency):  # noqa: F811
    desk = agency.open()
    agency.play(desk, 140)
    desk.session.close()
    history = read_history(agency.settings)
    line = max(history.lines, key=lambda line: len(line.gaps.rows))
    first = line.time_points[0]
    before = line.figures(Period())
    assert before.counts[first] > 2
    (path,) = (user_folder("data") / "journals").glob("*/*.sqlite")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("DELETE FROM positions")
        database.execute("UPDATE routes SET definition = NULL")
    pruned = history_of(path.parent)
    assert "pruned" in pruned.quality.notes[0]
    after = pruned.line(line.line.key).figures(Period())
    assert after.mean_headway_s[0] == pytest.approx(before.mean_headway_s[first], abs=1)
