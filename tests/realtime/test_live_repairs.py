"""A live feed gets the repairs that a recording of it would."""

from contextlib import closing

import pytest

from tests.support.feeds import WEEK, WEST, T, bus, north, realtime, table, write_gtfs
from tests.support.live import Answer
from unbunch.engine.lockstep import Lockstep
from unbunch.realtime.route_file import RouteFile


def followed(server, gtfs, reply_at, wall_ahead_s=0):
    """The snapshot after five polls of `reply_at`, which takes the seconds since the first."""
    server.script.extend(Answer(reply_at(30 * n)) for n in range(5))
    settings = RouteFile(server.url, gtfs=str(gtfs), routes=("9",))
    with closing(Lockstep(settings, T + wall_ahead_s, is_on_duty=False)) as desk:
        for n in range(1, 5):
            desk.poll_at(T + wall_ahead_s + 30 * n)
        return desk.session.snapshot()


def places_m(snapshot):
    buses = (each for line in snapshot.lines for each in line.buses)
    return {each.vehicle: round(each.distance_m, -2) for each in buses}


def fleet(s, fast_s=0, route="r9"):
    trip = {"route_id": route, "trip_id": "t1"}
    return bus("A", T + s, 1400 + 5 * s, trip), bus("B", T + s + fast_s, 400 + 5 * s, trip)


@pytest.mark.parametrize("wall_ahead_s", [0, 10**7], ids=["as it happens", "played later"])
@pytest.mark.parametrize(("fast_s", "slow_s"), [(240, 0), (0, 150)], ids=["bus", "header"])
def test_a_wrong_clock_is_put_right(server, tmp_path, fast_s, slow_s, wall_ahead_s):
    def reply_at(s):
        return realtime(*fleet(s, fast_s), time_s=T + s - slow_s)

    snapshot = followed(server, write_gtfs(tmp_path), reply_at, wall_ahead_s)
    assert snapshot.time_s == T + 120
    assert places_m(snapshot) == {"A": 2000, "B": 1000}
    assert any("bus B" in note if fast_s else "header" in note for note in snapshot.quality.notes)


def test_a_namesake_on_another_route_does_not_displace_our_bus(server, tmp_path):
    def reply_at(s):
        far = {"latitude": north(0), "longitude": WEST + 0.3}
        theirs = (
            bus(name, T + s + 1, trip={"route_id": route, "trip_id": "z"}, position=far)
            for name, route in (("A", "r9"), ("B", "77"))
        )
        return realtime(*fleet(s), *theirs, time_s=T + s)

    assert places_m(followed(server, write_gtfs(tmp_path), reply_at)) == {"A": 2000, "B": 1000}


def test_the_version_nearest_the_feeds_day_is_taken_and_its_end_is_noted(server, tmp_path):
    gtfs = write_gtfs(
        tmp_path,
        routes=table("route_id,route_short_name", "r4,9", "r9,9"),
        trips=table("route_id,service_id,trip_id", "r9,spring,t1", "r4,winter,t4"),
        calendar=table(
            f"service_id,{WEEK},start_date,end_date",
            "spring,1,1,1,1,1,1,1,20260301,20260520",
            "winter,1,1,1,1,1,1,1,20261101,20301231",
        ),
    )
    snapshot = followed(server, gtfs, lambda s: realtime(*fleet(s, route="9"), time_s=T + s))
    assert {line.line.key.route_id for line in snapshot.lines} == {"r9"}
    assert any("ended on 20 May 2026" in note for note in snapshot.quality.notes)
