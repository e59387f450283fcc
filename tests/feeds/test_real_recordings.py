"""Facts about real agencies' files, each worked out apart from this code."""

from collections import Counter
from datetime import datetime
from itertools import pairwise
from statistics import fmean, pstdev

import pytest

from tests.support.feeds import opened
from tests.support.shared import shared
from unbunch.errors import InputError
from unbunch.feeds.load import list_routes
from unbunch.feeds.recording import SourceSpec
from unbunch.feeds.reply_parser import parse_message
from unbunch.route.geometry import Projector


def real(path, *route_ids):
    return opened(shared(f"data/{path}"), *route_ids)


def clock(recording, report):
    return f"{datetime.fromtimestamp(report.time_s, recording.routes[0].timezone):%H:%M:%S}"


def along_m(recording, fix):
    shape = recording.routes[0].patterns[fix.pattern_id].shape
    places = Projector(shape).candidates(fix.latitude, fix.longitude, within_m=25)
    return min(places, key=lambda place: place.offset_m).distance_m


def test_austin():
    recording = real("capmetro-801")
    (route,) = recording.routes
    assert len(recording.reports) == 3392
    assert len({fix.vehicle for fix in recording.reports}) == 18
    assert len({fix.trip_id for fix in recording.reports} & route.timetable.trips.keys()) == 63
    assert [len(pattern.stops) for pattern in route.patterns.values()] == [23, 23]
    places_m = {stop.id: stop.distance_m for p in route.patterns.values() for stop in p.stops}
    assert (places_m["5868"], places_m["5867"]) == pytest.approx((13_674, 20_861), rel=0.002)


def test_chicago_66():
    recording = real("cta-66/66_bus.csv")
    patterns = recording.routes[0].patterns
    rows = Counter(fix.pattern_id for fix in set(recording.reports))
    assert [rows[pid] for pid in ("6662", "6665", "4357", "6982")] == [678, 485, 282, 15]
    assert {id: len(p.stops) for id, p in patterns.items()} == {"6662": 65, "6665": 66, "6982": 20}
    western = next(stop for stop in patterns["6662"].stops if stop.id == "18668")
    assert western.distance_m == pytest.approx(24_022 * 0.3048, rel=0.005)
    assert [clock(recording, recording.reports[n])[:5] for n in (0, -1)] == ["17:23", "20:39"]


def test_chicago_replies():
    recording = real("cta-bustime-responses/getvehicles_rt22_response.xml")
    assert Counter(fix.direction_id for fix in recording.reports) == {
        "Northbound": 7,
        "Southbound": 6,
    }
    assert [len(pattern.stops) for pattern in recording.routes[0].patterns.values()] == [84, 85]
    places_m = {fix.vehicle: fix.distance_m for fix in recording.reports}
    assert abs(places_m["4336"] - places_m["4354"]) == pytest.approx(1010 * 0.3048)
    assert len(real("cta-bustime-responses/bus_vehicles_by_id.json").reports) == 2
    with pytest.raises(InputError, match="Invalid API access key"):
        real("cta-bustime-responses/bus_bad_key.json")


def test_halifax():
    recording = real("halifax-1", "1")
    outbound = {
        f.vehicle: along_m(recording, f) for f in recording.reports if f.direction_id == "0"
    }
    expected = {
        "2729": 907,
        "2761": 1730,
        "3411": 5159,
        "2720": 5502,
        "2738": 5733,
        "2743": 5750,
        "2728": 10_288,
    }
    assert outbound == pytest.approx(expected, rel=0.003)
    assert len(recording.reports) == 12
    assert {fix.received_s for fix in recording.reports} == {1762462979}
    crosstown = real("halifax-1", "3").reports
    assert (len(crosstown), [fix.vehicle for fix in crosstown if not fix.pattern_id]) == (
        14,
        ["3155"],
    )


def test_minneapolis():
    recording = real("metrotransit-2")
    assert list(Counter(fix.received_s for fix in recording.reports).values()) == [11, 10, 11]
    for vehicle, expected_m in {"2595": [4427, 4656, 4748], "3907": [4539, 4858, 5042]}.items():
        found_m = [along_m(recording, fix) for fix in recording.reports if fix.vehicle == vehicle]
        assert found_m == pytest.approx(expected_m, rel=0.003)


@pytest.mark.parametrize(
    ("day", "stop_id", "expected"),
    [
        ("2018-10-01", "79", (20, 497, 0, 1294, 0.80)),
        ("2018-10-01", "93", (23, 472, 27, 1590, 0.83)),
        ("2021-04-01", "79", (25, 437, 4, 1110, 0.65)),
        ("2023-01-01", "79", (12, 855, 535, 1215, 0.26)),
        ("2023-01-01", "93", (12, 877, 346, 1952, 0.44)),
    ],
)
def test_boston_headways_at_hynes(day, stop_id, expected):
    recording = real(f"mbta-1/arrival_departure_{day}.csv")
    times_s = [
        r.time_s
        for r in recording.reports
        if r.stop_id == stop_id and "16" <= clock(recording, r) < "19"
    ]
    gaps_s = [after - before for before, after in pairwise(times_s)]
    spread = round(pstdev(gaps_s) / fmean(gaps_s), 2)
    assert (len(times_s), round(fmean(gaps_s)), min(gaps_s), max(gaps_s), spread) == expected


def test_new_york():
    b52 = real("siri-vm-responses/mta_b52_vehicle-monitoring.json")
    assert Counter(fix.direction_id for fix in b52.reports) == {"1": 8, "0": 7}
    assert b52.routes[0].timezone.key == "America/New_York"
    fleet = shared("data/siri-vm-responses/mta_vehicle-monitoring-long.xml")
    assert len(parse_message(fleet.read_bytes()).fixes) == 303
    assert len(list_routes(SourceSpec(str(fleet)))) == 53
    assert len(opened(fleet, "B63").reports) == 16


def test_england():
    recording = real("siri-vm-responses/bods_good_packet.xml", "all")
    assert [route.id for route in recording.routes] == ["6", "9", "177", "A"]
    assert max(fix.received_s - fix.time_s for fix in recording.reports) // 60 == 220
