import json
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.feeds import (
    T,
    bus,
    opened,
    realtime,
    table,
    trip_updates,
    write_gtfs,
    write_polls,
)
from tests.support.siri import activity, siri_json
from unbunch.feeds.cancellations import CancellationLog
from unbunch.feeds.reply_parser import parse_message
from unbunch.route.reports import Cancellation
from unbunch.tracking.recording_source import RecordingSource

DAY = date(2026, 5, 28)


def cancelled(trip_id="t2", how="CANCELED", **fields):
    return {"trip_id": trip_id, "schedule_relationship": how} | fields


def recorded(folder, *replies, **tables):
    return opened(write_polls(folder, *replies), "9", gtfs=str(write_gtfs(folder, **tables)))


def told(recording):
    return [(each.time_s - T, each.trip_id, each.is_cancelled) for each in recording.cancellations]


@pytest.mark.parametrize("how", ["CANCELED", "DELETED"])
def test_a_cancellation_is_known_from_its_first_reply_on(tmp_path, how):
    word = {"trip": cancelled(how=how, start_date="20260528", start_time="08:20:00")}
    replies = [realtime(bus("A", T + s), *[word] * (s > 0), time_s=T + s) for s in (0, 30, 60)]
    source = RecordingSource(recorded(tmp_path, *replies))
    source.observe_until(T + 29)
    assert not source.facts.cancellations()
    source.observe_until(T + 60)
    assert source.facts.cancellations() == [Cancellation(T + 30, "r9", "t2", DAY)]
    assert not source.quality.dropped


def test_a_trip_update_cancels_and_reinstates_only_our_trips(tmp_path):
    recording = recorded(
        tmp_path,
        realtime(bus("A")),
        trip_updates(cancelled(), cancelled("t4"), cancelled("t1", "SCHEDULED"), time_s=T + 10),
        trip_updates(time_s=T + 20),
        trip_updates(cancelled(how="SCHEDULED"), time_s=T + 30),
    )
    assert told(recording) == [(10, "t2", True), (30, "t2", False)]


def test_a_bus_reinstates_its_trip_only_once_the_word_has_lapsed(tmp_path):
    updates = [trip_updates(cancelled("t1"), time_s=T + s) for s in (0, 60)]
    positions = [realtime(bus("A", T + s), time_s=T + s) for s in (30, 90, 200, 230)]
    assert told(recorded(tmp_path, *updates, *positions)) == [(0, "t1", True), (200, "t1", False)]


def test_the_departures_of_a_frequency_are_cancelled_one_by_one(tmp_path):
    spans = table("trip_id,start_time,end_time,headway_secs", "t1,15:00:00,17:00:00,600")
    words = [cancelled("t1", start_time=start) for start in ("15:30:00", "15:40:00")]
    other = bus("A", T + 300, trip={"trip_id": "t1", "start_time": "15:20:00"})
    replies = trip_updates(*words), realtime(other, time_s=T + 300)
    changes = recorded(tmp_path, *replies, frequencies=spans).cancellations
    assert [(each.trip_start_s, each.is_cancelled) for each in changes] == [
        (55800, True),
        (56400, True),
    ]


def test_a_bus_on_a_cancelled_trip_is_still_heard():
    message = parse_message(realtime(bus("A", trip=cancelled())))
    assert [fix.trip_id for fix in message.fixes] == ["t2"]
    assert message.cancellations == (Cancellation(T, None, "t2"),)


def test_siri_cancels_in_a_journey_or_in_an_estimated_timetable():
    trip = {
        "FramedVehicleJourneyRef": {"DataFrameRef": DAY.isoformat(), "DatedVehicleJourneyRef": "t2"}
    }
    frame = {"EstimatedVehicleJourney": [trip | {"LineRef": "9", "Cancellation": True}]}
    delivery = {
        "ResponseTimestamp": "2026-05-28T15:26:50-05:00",
        "EstimatedTimetableDelivery": {"EstimatedJourneyVersionFrame": frame},
    }
    for reply in (
        siri_json(activity(LineRef="9", VehicleStatus="cancelled", **trip)),
        json.dumps({"ServiceDelivery": delivery}).encode(),
    ):
        assert parse_message(reply).cancellations == (Cancellation(T + 10, "9", "t2", DAY),)


@given(st.lists(st.tuples(st.sampled_from("ab"), st.booleans())))
def test_changes_alternate_and_end_on_the_last_word(words):
    said = [Cancellation(n, "9", trip, is_cancelled=says) for n, (trip, says) in enumerate(words)]
    changes = CancellationLog().changes(said)
    for trip, last in dict(words).items():
        states = [each.is_cancelled for each in changes if each.trip_id == trip]
        assert states == [n % 2 == 0 for n in range(len(states))]
        assert len(states) % 2 == last
