import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.commands import unbunch
from tests.support.feeds import WEST, T, north, opened, positions, table, write
from unbunch.errors import InputError
from unbunch.feeds.io.csv_table import CsvTable
from unbunch.feeds.io.streams import bytes_stream
from unbunch.feeds.io.time_columns import TimeColumn
from unbunch.feeds.io.time_zones import find_zone
from unbunch.feeds.io.timestamps import TimestampReader
from unbunch.route.quality import Quality

MIDNIGHT_S = T - 55_600


def times_s(cells, day="2026-05-28"):
    rows = CsvTable(bytes_stream(table("time,x", *((cell, "x") for cell in cells)).encode(), "t"))
    column = TimeColumn(
        rows, 0, TimestampReader(find_zone("America/Chicago"), Quality()), Quality()
    )
    return [column.time_s(str(cell), day) for cell in cells]


@pytest.mark.parametrize("day", ["28MAY2026:00:00:00", "2026-05-28 00:00:00", "20260528", "46170"])
@pytest.mark.parametrize(
    "cell", ["55600", "55600.0", "15:26:40", "3:26:40 PM", "0.643518519", "46170.643518519", T]
)
def test_a_time_beside_a_date(day, cell):
    assert times_s([cell], day) == [T]


@pytest.mark.parametrize("time", ["55.600", "1.780.000.000"])
def test_points_group_thousands_where_commas_mark_decimals(tmp_path, time):
    content = table("date;time;vehicle;lat;lon", f"28.05.2026;{time};A;41,88;-87,63")
    assert opened(write(tmp_path / "day.csv", content)).reports[0].time_s == T


def test_times_run_on_past_midnight():
    assert times_s([90_600, "25:10:00"]) == [MIDNIGHT_S + 90_600] * 2


@given(st.integers(3 * 3600, 86_400), st.sampled_from([1, 5, 15, 30, 60, 120, 300]))
def test_seconds_and_clock_digits_are_told_apart(start_s, step_s):
    counts_s = [start_s + step_s * n for n in range(70)]
    digits = [f"{s // 3600}{s // 60 % 60:02}{s % 60:02}" for s in counts_s]
    assert times_s(counts_s) == times_s(digits) == [MIDNIGHT_S + s for s in counts_s]


def test_hours_and_minutes_may_have_no_colon():
    digits = [f"{minute // 60:02}{minute % 60:02}" for minute in range(480, 600, 5)]
    assert times_s(digits) == [MIDNIGHT_S + 60 * minute for minute in range(480, 600, 5)]


@pytest.mark.parametrize("date", [(2026, 5, 28), (26, "May", "28.0")])
def test_a_date_in_three_columns(tmp_path, date):
    fixes = table("Year,Month,Day,time,vehicle,lat,lon", (*date, 55600, "A", north(0), WEST))
    assert opened(write(tmp_path / "fixes.csv", fixes)).reports[0].time_s == T
    visits = table("J,M,T,Ab,vehicle,stop_id", (*date, "15:26:40", "A", "n1"))
    columns = {"year": "J", "month": "M", "day": "T", "departure": "Ab"}
    path = write(tmp_path / "visits.csv", visits)
    assert opened(path, columns=columns, timezone="America/Chicago").reports[0].time_s == T


@pytest.mark.parametrize(
    ("row", "quoted"),
    [
        (("", "noon", 41.88), "'noon'"),
        (("", "55600", 41.88), "'55600'; a time of day needs a date"),
        (("Maytime", "15:26", 41.88), "dates can't be read, such as 'Maytime'"),
        (("", T, "41d52mN"), "'41d52mN'"),
    ],
)
def test_a_refusal_quotes_a_value(tmp_path, row, quoted):
    content = table("date,time,lat,lon,vehicle", (*row, WEST, "A"))
    with pytest.raises(InputError, match=quoted):
        opened(write(tmp_path / "day.csv", content))


@pytest.mark.parametrize("time", ["1.77E+09", "1.77264E+12", "1770000000"])
def test_times_that_excel_has_rounded_are_refused(tmp_path, time):
    content = positions(*(("A", time, "9", "t1", 250 * n) for n in range(13)))
    outcome = unbunch("events", write(tmp_path / "day.csv", content))
    assert (outcome.status, outcome.out) == (2, "")
    assert f"column timestamp have been rounded, as in '{time}'. Excel" in outcome.err


def test_a_few_rounded_times_are_dropped_and_a_round_snapshot_is_not(tmp_path):
    rows = [(f"B{n}", T, "9", "t1", 250 * n) for n in range(9)]
    assert len(opened(write(tmp_path / "day.csv", positions(*rows))).reports) == 9
    recording = opened(write(tmp_path / "day.csv", positions(*rows, ("A", "1.78E+09", 9, "t1", 0))))
    assert len(recording.reports) == 9
    assert "'1.78E+09', which a spreadsheet has rounded" in recording.quality.notes[0]
