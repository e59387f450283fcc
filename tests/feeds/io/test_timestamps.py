from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.feeds import T
from unbunch.errors import InputError
from unbunch.feeds.io.time_zones import find_zone, guess_zone, zone_name
from unbunch.feeds.io.timestamps import TimestampReader
from unbunch.route.quality import Quality

CHICAGO = ZoneInfo("America/Chicago")


@pytest.mark.parametrize(
    "text",
    [
        "1780000000",
        "1780000000000",
        "1.78e18",
        "2026-05-28T20:26:40Z",
        "2026-05-28 20:26:40+00",
        "2026-05-28 20:26:40 UTC",
        "2026-05-28T15:26:40.000-05:00",
        "20260528 15:26:40",
        "20260528152640",
        "2026/05/28 15:26:40",
        "5/28/2026 3:26:40 PM",
        "28.05.2026 15:26:40",
        "28-May-26 15:26:40",
        "May 28, 2026 3:26:40 pm",
        "46170.643518519",
        "28MAY2026:15:26:40",
        "28MAY26:15:26:40.000",
        "28-MAY-26 03.26.40.000000 PM",
        "2026-05-28-15.26.40",
        "May 28 2026  3:26:40:000PM",
        "28/May/2026:15:26:40 -0500",
        "Thu, 28 May 2026 20:26:40 GMT",
        "Thu May 28 16:26:40 EDT 2026",
        "Thursday, May 28th, 2026 3:26:40 PM",
        "2026-05-28 15:26:40 CDT",
        "/Date(1780000000000-0500)/",
    ],
)
def test_one_moment_in_many_spellings(text):
    assert TimestampReader(CHICAGO, Quality()).time_s(text) == T


@pytest.mark.parametrize(
    "text",
    [
        "",
        "0",
        "55600.0",
        "2026-05-28 15:26 XYT",
        "NA",
        "2026-05-28",
        "15:26",
        "1970-01-01T00:00:00Z",
    ],
)
def test_what_is_not_a_time(text):
    assert TimestampReader(CHICAGO, Quality()).time_s(text) is None


@given(st.text("0123456789-/:.TZ+ eAPM", max_size=26))
def test_any_text_is_a_plausible_time_or_none(text):
    time_s = TimestampReader(CHICAGO, Quality()).time_s(text)
    assert time_s is None or 1e8 < time_s < 1e10


def test_the_repeated_autumn_hour_follows_the_rows_before_it():
    clock = TimestampReader(CHICAGO, Quality())
    times_s = [clock.time_s(f"20261101 {t}") for t in ("00:50", "01:10", "01:50", "01:10", "02:00")]
    assert [(time_s - times_s[0]) / 60 for time_s in times_s] == [0, 20, 60, 80, 130]


@pytest.mark.parametrize(("zone", "month"), [("America/Chicago", 3), ("Europe/London", 4)])
def test_an_ambiguous_date_follows_local_custom_and_says_so(zone, month):
    quality = Quality()
    assert TimestampReader(ZoneInfo(zone), quality).day("03/04/2026").month == month
    assert "03/04/2026" in quality.notes[0]


def test_a_later_date_that_disproves_the_order_is_an_error():
    clock = TimestampReader(CHICAGO, Quality())
    clock.day("12/04/2026")
    with pytest.raises(InputError, match="YYYY-MM-DD"):
        clock.day("13/04/2026")


def test_a_local_time_needs_a_zone_or_a_place():
    quality = Quality()
    clock = TimestampReader(None, quality)
    with pytest.raises(InputError, match="--timezone"):
        clock.time_s("20260528 15:26:40")
    clock.locate(0, 0)
    clock.locate(41.88, -87.63)
    assert clock.time_s("20260528 15:26:40") == T
    assert "America/Chicago is assumed" in quality.notes[0]


@pytest.mark.parametrize(
    ("place", "zone"),
    [
        ((44.98, -93.27), "America/Chicago"),  # Minneapolis
        ((31.76, -106.44), "America/Denver"),  # El Paso
        ((36.16, -86.78), "America/Chicago"),  # Nashville
        ((35.05, -85.31), "America/New_York"),  # Chattanooga
        ((42.24, -8.72), "Europe/Madrid"),  # Vigo
        ((38.0, -11.0), "Europe/Lisbon"),  # at sea
    ],
)
def test_a_place_is_in_the_zone_that_bounds_it(place, zone):
    assert guess_zone(*place).key == zone


def test_an_offset_in_the_data_corrects_the_map():
    south_bend = 41.68, -87.2
    example = datetime.fromisoformat("2026-05-28T16:26:40-04:00")
    assert example.astimezone(guess_zone(*south_bend)).hour == 15
    assert example.astimezone(guess_zone(*south_bend, example)).hour == 16


def test_zones_are_found_in_any_case_and_near_misses_are_listed():
    assert find_zone("america/new york").key == "America/New_York"
    with pytest.raises(InputError, match="America/Chicago"):
        find_zone("America/Chicgo")


@pytest.mark.parametrize(
    ("key", "name"), [("Etc/GMT-1", "UTC+1"), ("Etc/GMT+5", "UTC-5"), ("Asia/Tokyo", "Asia/Tokyo")]
)
def test_a_bare_offset_is_named_with_its_true_sign(key, name):
    assert zone_name(ZoneInfo(key)) == name
