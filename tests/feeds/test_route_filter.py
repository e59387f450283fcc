from datetime import date, datetime

import pytest

from tests.support.feeds import WEEK, T, stop_times, table, write_gtfs
from unbunch.feeds.gtfs.gtfs_feed import GtfsFeed
from unbunch.feeds.route_filter import RouteFilter
from unbunch.route.quality import Quality
from unbunch.route.reports import Fix


@pytest.fixture
def match(tmp_path):
    def match_one(fix, **changes):
        feed = GtfsFeed(write_gtfs(tmp_path, **changes))
        matched = RouteFilter(feed.load(["r9"]), feed.choices()).match([fix], Quality())
        return matched[0] if matched else None

    return match_one


@pytest.mark.parametrize("name", ["r9", "9", "09", "MTA NYCT_R9", "RUT:Line:9"])
def test_a_route_goes_by_many_names(match, name):
    assert match(Fix(T, "A", route_id=name)).route_id == "r9"


@pytest.mark.parametrize(("route", "trip"), [(None, "t2"), ("old-9", "t2"), ("9", "MTA NYCT_t2")])
def test_a_known_trip_gives_route_pattern_direction_and_day(match, route, trip):
    fix = match(Fix(T - 7 * 3600, "A", route_id=route, trip_id=trip, direction_id="0"))
    assert (fix.route_id, fix.trip_id, fix.pattern_id, fix.direction_id) == (
        "r9",
        "t2",
        "down",
        "1",
    )
    assert fix.service_date == date(2026, 5, 28)


def test_a_bus_on_an_unknown_trip_is_kept_on_its_route(match):
    fix = match(Fix(T, "A", route_id="9", trip_id="501", direction_id="inbound"))
    assert (fix.route_id, fix.trip_id, fix.pattern_id, fix.direction_id) == (
        "r9",
        "501",
        None,
        None,
    )


def test_other_routes_and_idle_buses_are_left_out(match):
    assert match(Fix(T, "A", route_id="r4", trip_id="t4")) is None
    assert match(Fix(T, "A")) is None


def test_another_routes_id_is_not_taken_for_our_number(match):
    routes = table("route_id,route_short_name", "r9,9", "9,Night")
    assert match(Fix(T, "A", route_id="9"), routes=routes) is None


def test_after_midnight_a_trip_belongs_to_the_day_before(match):
    fix = match(
        Fix(datetime.fromisoformat("2026-06-02T01:10-05:00").timestamp(), "A", trip_id="t1"),
        stop_times=stop_times(t1=("n", "25:00:00", "25:40:00")),
        calendar=table(
            f"service_id,{WEEK},start_date,end_date", "all,1,0,0,0,0,0,0,20260101,20261231"
        ),
    )
    assert fix.service_date == date(2026, 6, 1)


def test_a_bustime_pattern_is_the_end_of_a_shapes_id_and_outweighs_a_chance_trip(match):
    header = "route_id,service_id,trip_id,direction_id,shape_id"
    trips = table(header, "r9,all,t1,0,67806351", "r9,all,t2,1,67806352")
    fix = match(Fix(T, "A", route_id="9", pattern_id="6352", trip_id="t1"), trips=trips)
    assert (fix.pattern_id, fix.direction_id) == ("67806352", "1")
