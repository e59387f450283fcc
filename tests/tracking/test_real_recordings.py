"""The facts that each recording's own notes state."""

import csv
import io
from dataclasses import replace
from datetime import datetime
from functools import cache

import numpy as np
import pytest

from tests.support.commands import unbunch
from tests.support.shared import shared
from unbunch.feeds.load import open_recording
from unbunch.feeds.recording import SourceSpec
from unbunch.progress import no_progress
from unbunch.route.reports import StopEventKind, known_at_s
from unbunch.tracking.observations import BusStatus, MatchedPosition, StopEvent
from unbunch.tracking.recording_source import RecordingSource

REPUBLIC_SQUARE = {
    "5868": "07:13:24 07:26:40 07:41:07 07:58:39 08:10:42 08:16:24 08:32:07 08:36:36 08:55:11",
    "5867": "07:09:20 07:22:57 07:36:35 07:51:03 08:04:35 08:12:32 08:17:12 08:38:31 08:48:26",
}


@cache
def recording(path, gtfs=None, *route_ids):
    gtfs = gtfs and str(shared(f"data/{gtfs}/gtfs.zip"))
    return open_recording(SourceSpec(str(shared(f"data/{path}")), gtfs, route_ids), no_progress)


def observed(played, kind):
    everything = RecordingSource(played).observe_until(known_at_s(played.reports[-1]))
    return [each for each in everything if isinstance(each, kind)]


def seconds(clock):
    return sum(int(part) * 60 ** (2 - at) for at, part in enumerate(clock.split(":")))


def clock_s(played, time_s):
    return seconds(f"{datetime.fromtimestamp(time_s, played.routes[0].timezone):%H:%M:%S}")


def passages_s(played, stop_id, start, end):
    times_s = sorted(
        clock_s(played, event.time_s)
        for event in observed(played, StopEvent)
        if (event.stop_id, event.kind) == (stop_id, StopEventKind.DEPARTURE)
    )
    return [time_s for time_s in times_s if seconds(start) <= time_s <= seconds(end)]


def test_events_match_the_passages_at_republic_square_one_for_one():
    folder = shared("data/capmetro-801")
    positions = folder / "vehicle_positions_2016-12-16.csv"
    outcome = unbunch("events", positions, "--gtfs", folder / "gtfs.zip", "--route", "801")
    rows = list(csv.DictReader(io.StringIO(outcome.out)))
    for stop_id, clocks in REPUBLIC_SQUARE.items():
        for column in ("actual_arrival_time", "actual_departure_time"):
            found = sorted(row[column][11:19] for row in rows if row["stop_id"] == stop_id)
            found_s = [seconds(clock) for clock in found if "07:00" <= clock < "09:00"]
            assert found_s == pytest.approx([seconds(clock) for clock in clocks.split()], abs=60)


def test_no_trip_in_austin_visits_a_stop_twice():
    austin = recording("capmetro-801/vehicle_positions_2016-12-16.csv", "capmetro-801")
    calls = [(e.vehicle, e.trip_id, e.line, e.stop_id, e.kind) for e in observed(austin, StopEvent)]
    assert len(set(calls)) == len(calls) > 1500


def test_chicago_passages_by_the_feeds_own_distances():
    chicago = recording("cta-66")
    fixes = [
        replace(
            fix, latitude=None, longitude=None, pattern_id=fix.pattern_id.replace("4357", "6665")
        )
        for fix in chicago.reports
    ]
    chicago = replace(chicago, reports=fixes)
    east_s = passages_s(chicago, "18668", "17:30", "20:30")
    west_s = passages_s(chicago, "15203", "17:31:30", "20:30")
    assert (len(east_s), len(west_s)) == (16, 21)
    for found_s, clocks in [
        (east_s, "17:30:07 20:19:02"),
        (west_s, "17:31:53 18:16:51 18:17:44 18:18:22 20:07:59"),
    ]:
        misses_s = [np.abs(np.array(found_s) - seconds(clock)).min() for clock in clocks.split()]
        assert max(misses_s) <= 60


def test_chicago_short_turns_count_at_the_stops_that_they_share():
    chicago = recording("cta-66")
    # The feed's distances run ahead of the map's here, so a bunch of four passes just after 17:30.
    assert len(passages_s(chicago, "15203", "17:32", "20:30")) == 21
    turns_m = {seen.leaves_line_at_m for seen in observed(chicago, MatchedPosition)} - {None}
    assert max(turns_m) == pytest.approx(34_360 * 0.3048, abs=400)


def test_the_chicago_buses_that_stand_are_stalled_and_no_others():
    chicago = recording("cta-66")
    positions = observed(chicago, MatchedPosition)
    assert {s.vehicle for s in positions if s.status is BusStatus.STALLED} == {"1951", "4075"}
    standing = [
        seen.status
        for seen in positions
        if seen.vehicle == "1951" and clock_s(chicago, seen.time_s) >= seconds("19:39")
    ]
    assert BusStatus.RUNNING not in standing


@pytest.mark.parametrize(
    ("day", "stop_id", "count", "mean_s", "cv"),
    [
        ("2018-10-01", "79", 20, 497, 0.80),
        ("2018-10-01", "93", 23, 472, 0.83),
        ("2021-04-01", "79", 25, 437, 0.65),
        ("2023-01-01", "79", 12, 855, 0.26),
        ("2023-01-01", "93", 12, 877, 0.44),
    ],
)
def test_boston_headways_at_hynes(day, stop_id, count, mean_s, cv):
    boston = recording(f"mbta-1/arrival_departure_{day}.csv")
    headways_s = np.diff(passages_s(boston, stop_id, "16:00", "19:00"))
    assert len(headways_s) + 1 == count
    assert headways_s.mean() == pytest.approx(mean_s, abs=1)
    assert headways_s.std() / headways_s.mean() == pytest.approx(cv, abs=0.01)


def test_halifax_buses_are_where_one_snapshot_puts_them():
    halifax = recording("halifax-1/VehiclePositions.pb", "halifax-1", "1", "3")
    buses = {seen.vehicle: seen for seen in observed(halifax, MatchedPosition)}
    assert len(buses) == 26
    places_m = {"2729": 907, "2761": 1730, "3411": 5159, "2720": 5502, "2738": 5733, "2743": 5750}
    places_m |= {"2758": 3087, "2724": 6167, "3286": 9454, "2753": 9654}
    assert {bus: buses[bus].distance_m for bus in places_m} == pytest.approx(places_m, abs=10)
    assert buses["2728"].status is buses["2739"].status is BusStatus.LAYOVER


def test_minneapolis_buses_move_through_three_snapshots():
    positions = observed(recording("metrotransit-2", "metrotransit-2"), MatchedPosition)
    for bus, places_m in {"2595": [4427, 4656, 4748], "3907": [4539, 4858, 5042]}.items():
        found_m = [seen.distance_m for seen in positions if seen.vehicle == bus]
        assert found_m == pytest.approx(places_m, abs=10)
    assert len({seen.run_id for seen in positions}) == 11
    assert len({seen.vehicle for seen in positions if seen.status is BusStatus.LAYOVER}) == 4


def test_new_york_buses_are_placed_by_distance_alone():
    positions = observed(
        recording("siri-vm-responses/mta_b52_vehicle-monitoring.json"), MatchedPosition
    )
    assert len({seen.vehicle for seen in positions}) == 15
