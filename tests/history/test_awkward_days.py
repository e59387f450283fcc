"""Even services in awkward records: whatever excess wait is found is the reader's own."""

from dataclasses import replace
from datetime import datetime, time, timedelta

import pytest

from tests.support.feeds import table, write
from tests.support.past import (
    EVEN,
    HEADER,
    MONDAY,
    history_of,
    review_of,
    visits,
    write_fixes,
    write_rows,
)
from tests.support.service import day_of_positions, day_of_stop_reports, timetabled
from tests.support.tracking import DAY, ZONE
from unbunch.feeds.recording import Recording, RouteNeededError
from unbunch.history import history_reader
from unbunch.metrics import Reference
from unbunch.realtime.demo.gtfs_writer import gtfs_zip
from unbunch.review.causes import Cause, causes_of
from unbunch.review.line_review import LineReview
from unbunch.route.period import Period
from unbunch.route.reports import known_at_s
from unbunch.route.timetable import Timetable

MORNING = range(0, 300, 10)


def write_scheduled(path, rows, late_min=0, cancelled=()):
    def cells(row):
        actual = (datetime.fromisoformat(row[4]) + timedelta(minutes=late_min)).isoformat()
        return *row[:4], *["" if row[1] in cancelled else actual] * 2, row[4]

    return write(path, table(f"{HEADER},schedule_departure_time", *map(cells, rows)))


def assert_even(review, headway_s=600):
    assert review.gaps.columns.lengths_s == pytest.approx(headway_s)
    assert (review.whole.excess_wait_s, review.whole.headway_cv) == pytest.approx((0, 0), abs=1e-6)


@pytest.mark.parametrize("outage_min", [17, 45, 90])
def test_an_outage_in_stop_events_is_a_hole(tmp_path, outage_min):
    start = datetime.combine(MONDAY, time(8, 31), ZONE)
    lost = start.isoformat(), (start + timedelta(minutes=outage_min)).isoformat()
    rows = [row for row in visits(MONDAY, MORNING) if not lost[0] < row[4] < lost[1]]
    assert len(history_of(write_rows(tmp_path / "day.csv", rows)).holes_s) == 1
    assert_even(review_of(tmp_path))


def test_a_silence_between_whole_trips_is_a_real_gap(tmp_path):
    write_rows(tmp_path / "day.csv", visits(MONDAY, [m for m in MORNING if not 90 < m < 170]))
    assert review_of(tmp_path).gaps.columns.lengths_s.max() == 80 * 60


def test_a_short_night_is_no_gap(tmp_path):
    starts_min = [minute for minute in range(0, 600, 10) if not 270 < minute < 370]
    assert_even(review_of(write_rows(tmp_path / "days.csv", visits(MONDAY, starts_min, 22))))


def test_a_day_with_no_data_of_one_line_is_no_gap_though_trips_were_due(tmp_path):
    for number in range(3):
        rows = list(visits(MONDAY + timedelta(number), range(0, 1080, 10), 5))
        lost = {row[1] for row in rows} if number == 1 else ()
        back = [(r[0], f"r{r[1]}", f"r{r[2]}", r[3].lower(), *r[4:]) for r in rows]
        write_scheduled(tmp_path / f"{number}.csv", rows + back, cancelled=lost)
    lines = history_of(tmp_path).lines
    assert [line.gaps.lengths_s.max() for line in lines] == [600, 600]


def test_every_day_is_judged_against_its_own_scheduled_times(tmp_path):
    for number in range(8):
        rows = visits(MONDAY + timedelta(number), [minute + number for minute in EVEN])
        write_scheduled(tmp_path / f"{number}.csv", rows, cancelled={"t7-5"})
    review = review_of(tmp_path)
    assert review.references == (Reference.TIMETABLE,)
    # Ten gaps of 10 minutes and one of 20.
    assert review.whole.excess_wait_s == pytest.approx(60 * (1400 / 240 - 5))
    assert causes_of(review).shares[Cause.MISSING] == pytest.approx(1)


def test_scheduled_short_turns_are_due_and_take_nobody_from_their_last_stop(tmp_path):
    rows = [*visits(MONDAY, EVEN), *visits(MONDAY, [65 + n for n in EVEN[:-1]], 6, range(3))]
    stops = review_of(write_scheduled(tmp_path / "day.csv", rows)).stops
    assert stops.mean_headway_s == pytest.approx([300, 300, 600, 600, 600])
    assert stops.excess_wait_s == pytest.approx(0, abs=1e-6)


def test_late_buses_before_a_break_are_not_taken_for_bunched(tmp_path):
    rows = [*visits(MONDAY, EVEN), *visits(MONDAY, EVEN, 16)]
    review = review_of(write_scheduled(tmp_path / "day.csv", rows, late_min=7))
    assert_even(review)
    assert review.whole.bunched_share == 0


def test_with_no_vehicle_ids_a_late_bus_is_known_by_the_trip_that_brought_it():
    reports = sorted(day_of_stop_reports(w35=14, w45=5, e60=7), key=known_at_s)
    history = history_reader.history_of(Recording("Toy", (timetabled(),), reports))
    assert causes_of(LineReview(history.lines[0], Period())).shares[Cause.LATE] > 0.9


@pytest.fixture
def route_folders(tmp_path):
    """Routes 8 and 9 on one street, with a file for each route and day."""
    days = [DAY + timedelta(number) for number in range(3)]
    routes = [timetabled(days), replace(timetabled(days), id="8", name="8")]
    trips = {f"x{id}": replace(t, id=f"x{id}") for id, t in routes[1].timetable.trips.items()}
    routes[1] = replace(routes[1], timetable=Timetable(trips, {"daily": set(days)}))
    write(tmp_path / "gtfs.zip", gtfs_zip(routes))
    for route in routes:
        fixes = day_of_positions({"route_id": route.id, "trip_id": ""})
        for number, day in enumerate(days):
            moved = [replace(fix, time_s=fix.time_s + number * 86400) for fix in fixes]
            write_fixes(tmp_path / route.id / f"{day}.csv", moved)
    return tmp_path


def test_a_folder_for_each_route_asks_which(route_folders):
    with pytest.raises(RouteNeededError, match="8, 9"):
        history_of(route_folders)


def test_the_files_of_other_routes_are_not_called_unreadable(route_folders):
    history = history_of(route_folders, route_ids=("8",))
    assert (history.unread, len(history.parts.places)) == ([], 3)
    assert "Files that have only other routes: 3." in history.quality.notes
