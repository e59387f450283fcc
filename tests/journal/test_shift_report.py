import csv
import re
from contextlib import closing
from dataclasses import replace

import pytest

from tests.support.scripted import KEY, ZONE, at, timetabled_route
from unbunch.advising.advice import (
    Action,
    AdviceOutcome,
    Decision,
    Hold,
    OutcomeKind,
    Recommendation,
    ServedHold,
)
from unbunch.advising.line_setup import LineSetup
from unbunch.journal.database import Database
from unbunch.journal.records import LoggedDeparture, Outage, SetupChange, ShiftHeading
from unbunch.journal.shift_export import export_shift
from unbunch.journal.writer import JournalWriter, create_journal
from unbunch.route.lines import lines_of

AN_HOUR_MISSED = (0, 10, 20, 30, 90, 100, 110, 120)


def report(folder, times_min, has_timetable=True, outage=None, changes=()):
    """The exported page for some departures from stop 2, where a bus is due every 10 minutes."""
    path, route = folder / "shift.sqlite", timetabled_route()
    route = route if has_timetable else replace(route, timetable=None)
    create_journal(path, ShiftHeading("9", ZONE.key, at(0)))
    with closing(Database(path)) as database:
        writer = JournalWriter(database, retention_days=30)
        writer.note_route(route, lines_of(route))
        writer.note_departures(
            LoggedDeparture(*KEY, "2", "Street 2", str(time), str(time), at(time))
            for time in times_min
        )
        for change in changes:
            writer.note_event(change)
        if outage:
            writer.note_event(outage)
        writer.flush(at(times_min[-1]))
    return export_shift(path, folder).read_text("utf-8")


def waits(page):
    """The line's mean wait, excess wait and reference."""
    row = re.search(r"<tbody><tr>(.*?)</tr>", page)[1]
    return re.findall(r"<td[^>]*>(.*?)</td>", row)[-3:]


@pytest.mark.parametrize(
    ("has_timetable", "excess", "reference"),
    [(True, "12:30", "the timetable"), (False, "8:56", "an even service")],
)
def test_an_hour_with_no_bus_is_excess_wait(tmp_path, has_timetable, excess, reference):
    # (6 * 100 + 3600) / 240 = 17:30, against 5:00 by the timetable or 120 / 14 = 8:34 if even.
    page = report(tmp_path, AN_HOUR_MISSED, has_timetable)
    assert waits(page) == ["17:30", excess, reference]
    assert "holes in the data" not in page


def target_from(minute, minutes, line=KEY):
    return SetupChange(at(minute), line, LineSetup(target_headways={"00:00": minutes}))


@pytest.mark.parametrize(
    ("has_timetable", "changes", "expected"),
    [
        (False, [target_from(15, 8)], ["1:00", "the target headway"]),
        # Two gaps against 8 and two against 6: (2 * 64 + 2 * 36) / 28 / 2 = 3:34 of the 5:00.
        (False, [target_from(0, 8), target_from(25, 6)], ["1:26", "the target headway"]),
        (False, [target_from(0, 8, KEY._replace(route_id="other"))], ["0:00", "an even service"]),
        (True, [target_from(0, 8)], ["0:00", "the timetable"]),
    ],
)
def test_with_no_timetable_the_target_that_was_set_is_the_reference(
    tmp_path, has_timetable, changes, expected
):
    page = report(tmp_path, (0, 10, 20, 30, 40), has_timetable, changes=changes)
    assert waits(page) == ["5:00", *expected]


def test_an_hour_with_no_data_is_left_out_and_reported(tmp_path):
    page = report(tmp_path, AN_HOUR_MISSED, outage=Outage(at(35), at(85)))
    assert waits(page) == ["5:00", "0:00", "the timetable"]
    assert "07:35 to 08:25, when no positions came" in page
    rows = csv.DictReader((tmp_path / "headways.csv").read_text("utf-8-sig").splitlines())
    gaps = [(row["vehicle"], row["seconds"], row["reference_seconds"]) for row in rows]
    assert gaps == [(str(time), "600", "600") for time in (10, 20, 30, 100, 110, 120)]


def test_a_line_that_closes_for_the_night_is_reported(tmp_path):
    page = report(tmp_path, (0, 10, 20, 320, 330), has_timetable=False)
    assert waits(page) == ["5:00", "0:00", "an even service"]
    assert "07:20 to 12:20, when no bus was seen on 9" in page


def hold(name, leave_min=20):
    return Hold(name, KEY, name, name, name, "2", "Street 2", 0, at(17), 120, at(leave_min))


def counts(table):
    names, cells = (re.findall(rf"<{tag}>(.*?)</", table) for tag in ("th", "td"))
    return {name: int(cell) for name, cell in zip(names, cells, strict=True) if cell != "0"}


@pytest.mark.parametrize("is_new", [True, False])
def test_every_hold_is_counted_once(tmp_path, is_new):
    path = tmp_path / "shift.sqlite"
    create_journal(path, ShiftHeading("9", ZONE.key, at(0), records_withdrawals=is_new))
    decided = [
        *((name, Action.ACCEPT, 120) for name in ("kept", "early", "late", "slow", "undone")),
        *(("changed", Action.OVERRIDE, 120), ("manual", Action.OVERRIDE, None)),
        *(("dismissed", Action.DISMISS, 120), ("undone", Action.UNDO, 120)),
    ]
    advised = {name for name, _, _ in decided} - {"manual"} | {"ignored", "withdrawn", "back"}
    with closing(Database(path)) as database:
        writer = JournalWriter(database, retention_days=30)
        if is_new:
            for minute, name in (16, "withdrawn"), (14, "back"):
                writer.note_event(AdviceOutcome(at(minute), OutcomeKind.WITHDRAWN, hold(name), ""))
            writer.note_event(AdviceOutcome(at(20), OutcomeKind.LAPSED, hold("ignored"), ""))
        for each in *map(hold, advised), hold("open", leave_min=45):
            writer.note_advice(Recommendation(each, at(15), at(15), 60, 600, 10, True))
        for number, (name, action, advised_s) in enumerate(decided, start=1):
            writer.record_decision(Decision(number, at(16), action, hold(name), advised_s), None)
        # The slow bus left three minutes after its time, but as soon as it had boarded.
        left = {"kept": (20, 30), "early": (19, 200), "late": (22, 240), "slow": (23, 0)}
        for name, (left_min, stood_s) in left.items():
            writer.note_served(ServedHold(hold(name), at(left_min), stood_s))
        writer.flush(at(40))
    page = export_shift(path, tmp_path).read_text("utf-8")
    advice, orders, compliance = map(counts, re.findall(r"<table>.*?</table>", page))
    undecided = {"Withdrawn": 1, "Lapsed": 2} if is_new else {"Withdrawn or lapsed": 3}
    assert advice == undecided | {
        "Advised": 11,
        "Accepted": 4,
        "Overridden": 1,
        "Dismissed": 1,
        "Undone": 1,
        "Open at the end": 1,
    }
    assert list(orders.values()) == [6, 4, 1, 1]
    assert compliance == {
        "Issued": 6,
        "Left on time": 2,
        "Left early": 1,
        "Left late": 1,
        "Not seen to leave": 2,
    }


def test_a_short_outage_is_named_and_loses_no_headway(tmp_path):
    page = report(tmp_path, (0, 10, 20, 30), outage=Outage(at(12), at(16), "the feed was failing"))
    assert "07:12 to 07:16, when the feed was failing" in page
    assert len((tmp_path / "headways.csv").read_text("utf-8-sig").splitlines()) == 4
