"""What a feed says besides positions reaches the engine live, after a restart and in a replay."""

import json
from datetime import UTC, datetime

from tests.support.feeds import trip_updates
from tests.support.live import POLL_S, Answer
from tests.support.siri import activity, siri
from unbunch.journal.reader import Journal
from unbunch.tracking.recording_source import RecordingSource


def answer_next(agency, desk, content):
    agency.feed.script.append(Answer(content))
    return agency.play(desk)


def siri_reply(agency, **flags):
    stamp = datetime.fromtimestamp(agency.time_s + POLL_S, UTC).isoformat()
    delivery = siri(VehicleActivity=[activity()] * ("Status" not in flags))
    delivery["ServiceDelivery"] |= {"ResponseTimestamp": stamp} | flags
    return json.dumps(delivery).encode()


def replayed(path):
    with Journal(path) as journal:
        return RecordingSource(journal.recording())


def test_a_cancellation_is_kept_once_and_outlasts_a_restart(agency):
    desk = agency.open()
    word = {"trip_id": "x", "route_id": agency.fixes()[0].route_id, "start_date": "20260529"}
    for _ in range(2):
        update = word | {"schedule_relationship": "CANCELED"}
        answer_next(agency, desk, trip_updates(update, time_s=agency.time_s + POLL_S))
    (change,) = desk.session.source.facts.cancellations()
    assert (change.time_s, change.trip_id) == (agency.time_s - POLL_S, "x")
    desk.close()

    desk = agency.open()
    assert desk.session.source.facts.cancellations() == [change]
    answer_next(agency, desk, trip_updates(word, time_s=agency.time_s + POLL_S))
    changes = desk.session.source.facts.cancellations()
    assert [each.is_cancelled for each in changes] == [True, False]
    replay = replayed(desk.session.recorder.journal.path)
    replay.observe_until(agency.time_s)
    assert replay.facts.cancellations() == changes


def test_a_partial_reply_is_in_doubt_until_a_whole_one_comes(agency):
    desk = agency.open()
    doubt = desk.session.source.facts.doubt
    assert doubt() is None
    answer_next(agency, desk, siri_reply(agency, MoreData=True))
    partial_s = agency.time_s
    assert "incomplete" in doubt()
    failed = answer_next(agency, desk, siri_reply(agency, Status=False))
    assert "Status is false" in failed.alerts[0]
    assert doubt()
    agency.play(desk)
    assert doubt() is None

    replay, doubts = replayed(desk.session.recorder.journal.path), []
    for time_s in (partial_s - 1, partial_s, agency.time_s - 1, agency.time_s):
        replay.observe_until(time_s)
        doubts.append(bool(replay.facts.doubt()))
    assert doubts == [False, True, True, False]
