"""Timetables that were merged from several, or that are for another period."""

import pytest

from tests.support.feeds import WEEK, T, opened, positions, stop_times, table, write, write_gtfs
from unbunch.feeds.recording import RouteNeededError
from unbunch.route.day_clock import DAY_S
from unbunch.route.route_json import route_from_json, route_to_json

DAILY, WEEKDAYS = "1,1,1,1,1,1,1", "1,1,1,1,1,0,0"
YEAR = f"{DAILY},20260101,20261231"


def recorded(folder, rows, trips, services, *names, routes=("r9,9",)):
    """A trip is its route, service, id, block and minute of starting."""
    times = {trip[2]: ("n", *(f"15:{trip[4] + n}:00" for n in range(4))) for trip in trips}
    gtfs = write_gtfs(
        folder,
        routes=table("route_id,route_short_name", *routes),
        trips=table("route_id,service_id,trip_id,block_id", *(trip[:4] for trip in trips)),
        stop_times=stop_times(**times),
        calendar=table(f"service_id,{WEEK},start_date,end_date", *services.items()),
    )
    return opened(write(folder / "buses.csv", positions(*rows)), *names, gtfs=str(gtfs))


def departures(recording, time_s=T):
    (route,) = recording.routes
    timetable = route_from_json(route_to_json(route)).timetable
    return [
        each.trip.id for each in timetable.departures(route.timezone, time_s - 3600, time_s + 3600)
    ]


@pytest.mark.parametrize(("service", "block"), [("a", "x"), ("b", "x"), ("b", "y"), ("b", "")])
def test_twin_trips_are_one_and_both_ids_find_it(tmp_path, service, block):
    trips = [("r9", "a", "t", "x", 20), ("r9", service, "twin", block, 20)]
    rows = [("A", T, "9", "t", 0), ("B", T, "9", "twin", 0)]
    recording = recorded(tmp_path, rows, trips, {"a": YEAR, "b": YEAR})
    assert departures(recording) == ["t"]
    assert [fix.trip_id for fix in recording.reports] == ["t", "t"]
    assert "lists trips twice (1 in all)" in recording.quality.notes[0]


def test_a_twin_keeps_the_days_on_which_it_runs_alone(tmp_path):
    trips = [("r9", "a", "t", "x", 20), ("r9", "b", "twin", "x", 20)]
    services = {"a": f"{DAILY},20260101,20260528", "b": f"{DAILY},20260520,20260630"}
    rows = [("A", T + days * DAY_S, "9", "twin", 0) for days in (0, 1)]
    recording = recorded(tmp_path, rows, trips, services)
    assert (departures(recording), departures(recording, T + DAY_S)) == (["t"], ["twin"])
    assert [fix.trip_id for fix in recording.reports] == ["t", "twin"]


def test_an_extra_bus_and_another_days_trip_are_no_twins(tmp_path):
    trips = [("r9", "a", f"t{minute}", f"b{minute}", minute) for minute in (10, 20, 30, 40)]
    trips += [("r9", "a", "school", "s", 20), ("r9", "b", "weekend", "b10", 10)]
    services = {"a": f"{WEEKDAYS},20260101,20261231", "b": "0,0,0,0,0,1,1,20260101,20261231"}
    recording = recorded(tmp_path, [("A", T, "9", "t10", 0)], trips, services)
    assert len(recording.routes[0].timetable.trips) == 6
    assert not recording.quality.notes


@pytest.mark.parametrize(
    ("period", "words"),
    [("20250101,20260522", "ended on 22 May 2026"), ("20260601,20261231", "until 1 June 2026")],
)
def test_a_calendar_that_misses_the_day_is_noted(tmp_path, period, words):
    rows, trips = [("A", T, "9", "t", 0)], [("r9", "a", "t", "", 20)]
    (note,) = recorded(tmp_path, rows, trips, {"a": f"{DAILY},{period}"}).quality.notes
    assert words in note


def versions(folder, time_s, *names, old_id="old", old_until="20260528"):
    trips = [(old_id, "a", "t1", "", 20), ("new", "b", "t2", "", 20)]
    services = {"a": f"{DAILY},20260101,{old_until}", "b": f"{DAILY},20260529,20260630"}
    rows = [("A", time_s, "9", "", 0)]
    recording = recorded(folder, rows, trips, services, *names, routes=(f"{old_id},9", "new,9"))
    assert len(recording.reports) == 1
    return [route.id for route in recording.routes]


@pytest.mark.parametrize("names", [(), ("9",), ("09",), ("all",)])
@pytest.mark.parametrize(("days", "wanted"), [(0, "old"), (1, "new"), (90, "new")])
def test_a_number_means_the_version_for_that_day(tmp_path, names, days, wanted):
    assert versions(tmp_path, T + days * DAY_S, *names) == [wanted]


def test_a_number_that_is_also_the_old_versions_id_means_the_new_one(tmp_path):
    assert versions(tmp_path, T + DAY_S, "9", old_id="9") == ["new"]


def test_a_version_can_still_be_asked_for_by_its_id(tmp_path):
    assert versions(tmp_path, T + DAY_S, "old") == ["old"]


def test_two_routes_that_both_run_are_not_chosen_between(tmp_path):
    with pytest.raises(RouteNeededError, match="several routes are called '9'"):
        versions(tmp_path, T + DAY_S, "9", old_until="20260630")
