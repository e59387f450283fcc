from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.feeds import T, opened, table, write
from tests.support.service import day_of_positions
from tests.support.shared import shared
from tests.support.tracking import coordinates
from tests.support.unmapped import LABELS, passages, stop_near, tracked, trips, written
from unbunch.route.geometry import metres_between
from unbunch.route.lines import lines_of

# The busiest pattern is a short turn, and no two of a direction start or end together.
WAYS = {
    11: [(0, 2000), (0, 7000)],
    12: [(0, 0), (0, 10_000)],
    13: [(3000, 4000), (0, 4000), (0, 9000)],
    21: [(15, 10_000), (15, 2000)],
    22: [(15, 7000), (15, 0)],
    23: [(15, 9000), (15, 4000), (3000, 4015)],
}
COUNTS = {11: 9, 12: 3, 13: 2, 21: 5, 22: 4, 23: 2}
labelled = pytest.mark.parametrize("without", LABELS.values(), ids=list(LABELS))


def is_northbound(line):
    return line.stops[-1].latitude > line.stops[0].latitude


@labelled
def test_short_turns_and_branches_make_one_line_each_way(tmp_path, without):
    recording = opened(written(tmp_path / "day.csv", trips(WAYS, COUNTS), without))
    lines, journeys = tracked(recording)
    counts = {
        (is_northbound(line), north_m): len(
            passages(journeys, line, stop_near(line, coordinates(0, north_m)))
        )
        for line in lines
        for north_m in (1000, 6000, 8000)
    }
    assert len(lines) == 2
    assert [counts[True, north_m] for north_m in (1000, 6000, 8000)] == [3, 14, 5]
    assert [counts[False, north_m] for north_m in (1000, 6000, 8000)] == [4, 11, 7]
    assert not any("not two" in note for note in recording.quality.notes)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.data())
def test_any_patterns_through_a_common_stretch_count_in_its_headways(tmp_path_factory, data):
    ends = st.tuples(st.integers(0, 30), st.integers(60, 90))
    spans = data.draw(st.lists(ends, min_size=2, max_size=4))
    ways = {10 + n: [(0, 100 * a), (0, 100 * b)] for n, (a, b) in enumerate(spans)}
    ways |= {pid + 10: corners[::-1] for pid, corners in ways.items()}
    counts = {pid: data.draw(st.integers(2, 4)) for pid in ways}
    without = data.draw(st.sampled_from(list(LABELS.values())))
    path = written(tmp_path_factory.mktemp("any") / "day.csv", trips(ways, counts), without)
    lines, journeys = tracked(opened(path))
    assert len(lines) == 2
    for line in lines:
        driven = sum(n for pid, n in counts.items() if (pid < 20) == is_northbound(line))
        assert len(passages(journeys, line, stop_near(line, coordinates(0, 4500)))) == driven


def test_a_pattern_that_the_recording_cuts_off_is_not_taken_for_a_short_turn(tmp_path):
    ways = {1: [(0, 0), (0, 9000)], 2: [(0, 0), (0, 9000)], 3: [(0, 0), (0, 4000)]}
    rows = trips(ways, {1: 4, 2: 1, 3: 1})
    last_s = max(row[1] for row in rows)
    late = [(row[0], row[1] + last_s - T - 700, *row[2:]) for row in rows if row[5] == 2]
    rows = [row for row in rows if row[5] != 2] + [row for row in late if row[1] <= last_s]
    patterns = opened(written(tmp_path / "day.csv", rows)).routes[0].patterns
    assert patterns["2"].stops[-1].id == patterns["1"].stops[-1].id
    assert patterns["3"].stops[-1].id == "0-4000"


def test_a_loop_with_a_short_turn_is_one_line(tmp_path):
    ring = [(0, 0), (0, 2000), (2000, 2000), (2000, 0), (0, 0)]
    rows = trips({1: ring, 2: ring[1:]}, {1: 4, 2: 3})
    (line,) = lines_of(opened(written(tmp_path / "day.csv", rows)).routes[0])
    assert line.is_loop
    assert line.stops[-1].distance_m == pytest.approx(8000, abs=50)


@pytest.mark.parametrize(
    ("without", "cause"), [((), "too little of a street"), (("lat", "lon"), "too few positions")]
)
def test_more_than_two_lines_are_explained(tmp_path, without, cause):
    ways = {1: [(0, 0), (0, 5000)], 2: [(0, 5000), (0, 0)], 3: [(2000, 0), (7000, 0)]}
    recording = opened(written(tmp_path / "day.csv", trips(ways, {1: 3, 2: 3, 3: 3}), without))
    (note,) = (note for note in recording.quality.notes if "3 lines" in note)
    assert cause in note


@labelled
def test_routes_inferred_together_share_marks_and_directions_on_one_street(tmp_path, without):
    local = {1: [(0, 0), (0, 8000)], 2: [(15, 8000), (15, 0)]}
    express = {3: [(4000, 7015), (15, 7015), (15, 1130)], 4: [(0, 1130), (0, 7000), (4000, 7000)]}
    apart = {5: [(9000, 0), (9000, 5000)]}
    rows = trips(local, {1: 5, 2: 3}) + trips(express, {3: 5, 4: 3}, "X9")
    rows += trips(apart, {5: 3}, "50")
    recording = opened(written(tmp_path / "day.csv", rows, without), "X9", "9", "50")
    lines = {line.key: line for line in tracked(recording)[0]}
    for direction_id in "01":
        one, other = lines["9", direction_id], lines["X9", direction_id]
        places = {stop.id: (stop.latitude, stop.longitude) for stop in one.stops}
        common = [stop for stop in other.stops if stop.id in places]
        assert one.name == other.name
        assert 14 <= len(common) <= 16
        assert all(places[stop.id] == (stop.latitude, stop.longitude) for stop in common)
        assert places.keys().isdisjoint(stop.id for stop in lines["50", "0"].stops)


def visits(path, journeys, trip_ids=True, patterns=False, sequences=True):
    """Each bus's trips, as strings of stops. A link takes 2 minutes and a layover 10."""
    rows = []
    for number, own in enumerate(journeys):
        time_s = T + 300 * number
        for trip, stops in enumerate(own):
            for order, stop in enumerate(stops, 1):
                name = f"{number}.{trip}" if trip_ids else ""
                labels = order if sequences else "", stops if patterns else ""
                rows.append((name, f"bus{number}", stop, time_s, *labels))
                time_s += 120
            time_s += 480
    header = "trip_id_performed,vehicle_id,stop_id,actual_departure_time,trip_stop_sequence"
    return opened(write(path / "visits.csv", table(f"{header},pattern_id", *rows)))


def stop_ids(recording):
    return sorted("".join(s.id for s in line.stops) for line in lines_of(recording.routes[0]))


@pytest.mark.parametrize("patterns", [True, False])
def test_stop_events_of_patterns_that_only_overlap_make_one_line(tmp_path, patterns):
    journeys = [["abcd", "DCBA"]] * 4 + [["ghij", "JIHG"]] * 3 + [["cdefgh", "HGFEDC"]]
    assert stop_ids(visits(tmp_path, journeys, patterns=patterns)) == ["JIHGFEDCBA", "abcdefghij"]


@pytest.mark.parametrize("sequences", [True, False])
@pytest.mark.parametrize("back", ["FEDCBA", "fedcba"])
def test_stop_events_with_no_trip_ids_are_cut_at_the_terminals(tmp_path, sequences, back):
    journeys = [["def", back, "abcdef", back], [back[2:], "abcdef", back, "abc"]]
    recording = visits(tmp_path, journeys, trip_ids=False, sequences=sequences)
    assert stop_ids(recording) == sorted([back, "abcdef"])


# Each route's passages of latitude 41.8814: their number, first and last, mean headway and CV.
ASHLAND = {
    ("9", False): (8, "17:26:48", "20:20:47", 1491, 0.82),
    ("9", True): (9, "17:34:44", "20:19:34", 1236, 0.29),
    ("X9", False): (12, "17:36:26", "20:00:55", 788, 0.86),
    ("X9", True): (6, "17:34:50", "18:33:01", 698, 0.65),
}


@pytest.mark.parametrize("route_ids", [("9",), ("X9",), ("9", "X9")])
def test_the_ashland_routes_open_as_two_lines_each(route_ids):
    recording = opened(shared("data/cta-9-x9"), *route_ids)
    lines, journeys = tracked(recording)
    assert len(lines) == 2 * len(route_ids)
    point, zone = (41.8814, -87.6668), recording.routes[0].timezone
    for line in lines:
        count, first, last, mean_s, cv = ASHLAND[line.key.route_id, is_northbound(line)]
        stop = stop_near(line, point)
        assert metres_between((stop.latitude, stop.longitude), point) <= 200
        times_s = passages(journeys, line, stop)
        headways_s = np.diff(times_s)
        assert len(times_s) == count
        assert headways_s.mean() == pytest.approx(mean_s, rel=0.02)
        assert headways_s.std() / headways_s.mean() == pytest.approx(cv, abs=0.04)
        for time_s, clock in ((times_s[0], first), (times_s[-1], last)):
            expected = datetime.fromisoformat(f"2022-07-20 {clock}").replace(tzinfo=zone)
            # The mark is up to 200 m from the latitude, which takes two minutes in traffic.
            assert time_s == pytest.approx(expected.timestamp(), abs=120)
    assert len({stop_near(line, point).id for line in lines}) == 2


@pytest.mark.parametrize("has_directions", [True, False])
def test_a_bus_whose_label_has_stuck_does_not_join_the_two_ways_into_one(tmp_path, has_directions):
    def row(fix):
        name = "e10" if fix.vehicle == "bus1" else fix.trip_id
        direction = name[0] if has_directions else ""
        return fix.vehicle, 9, name, direction, fix.time_s, fix.latitude, fix.longitude

    header = "vehicle_id,route_id,trip_id,direction_id,timestamp,latitude,longitude"
    path = write(tmp_path / "day.csv", table(header, *map(row, day_of_positions())))
    (route,) = opened(path).routes
    lengths_m = [line.stops[-1].distance_m for line in lines_of(route)]
    assert lengths_m == pytest.approx([5000, 5000], abs=200)
