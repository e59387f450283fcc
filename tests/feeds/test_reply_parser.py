import gzip
import json
from contextlib import suppress
from datetime import date
from zoneinfo import ZoneInfo

import pytest
from google.protobuf.json_format import MessageToJson
from google.transit.gtfs_realtime_pb2 import FeedMessage
from hypothesis import given
from hypothesis import strategies as st

from tests.support.feeds import (
    T,
    as_xml,
    bus,
    bustime,
    bustime_pattern,
    bustime_vehicle,
    north,
    realtime,
)
from tests.support.siri import activity, siri, siri_json
from unbunch.errors import InputError
from unbunch.feeds.formats.contract import NOT_OBSERVED, ReplyError, ReplyErrorKind
from unbunch.feeds.io import limits
from unbunch.feeds.reply_parser import parse_message


def test_absent_fields_are_unknown_and_not_zero():
    (fix,) = parse_message(realtime(bus("A"))).fixes
    assert (fix.vehicle, fix.time_s, fix.route_id, fix.trip_id) == ("A", T, "r9", "t1")
    assert fix.direction_id is fix.bearing_deg is fix.speed_m_per_s is fix.load is None


def test_milliseconds_are_judged_value_by_value():
    message = parse_message(realtime(bus("A", T * 1000), bus("B", T), bus("C", T * 1000)))
    assert [fix.time_s for fix in message.fixes] == [T, T, T]
    assert message.quality.repaired == {"time in milliseconds": 2}
    assert len(message.quality.notes) == 1


def test_a_duplicate_id_is_one_bus_at_its_newest_fix():
    message = parse_message(realtime(bus("4012", T - 40, 0), bus("4012", T, 3000)))
    assert [(fix.time_s, round(fix.latitude, 4)) for fix in message.fixes] == [
        (T, round(north(3000), 4))
    ]
    assert message.quality.dropped == {"vehicle id twice in one reply": 1}


def test_a_header_alone_is_no_buses_but_zero_bytes_is_a_failure():
    message = parse_message(realtime())
    assert (message.time_s, message.fixes) == (T, ())
    with pytest.raises(InputError, match="empty"):
        parse_message(b"")


def test_a_bus_may_lack_a_time_but_not_a_longitude():
    message = parse_message(realtime(bus("A", None), bus("B", position={"latitude": 41.9})))
    assert [(fix.vehicle, fix.time_s) for fix in message.fixes] == [("A", T)]
    assert message.quality.dropped == {"no position": 1}


def test_a_detoured_trip_is_named_inside_modified_trip():
    detour = {"modified_trip": {"affected_trip_id": "t1", "start_date": "20260527"}}
    (fix,) = parse_message(realtime(bus("A", trip=detour))).fixes
    assert (fix.trip_id, fix.service_date) == ("t1", date(2026, 5, 27))


def test_protobuf_json_and_gzip_give_the_same_fixes():
    content = realtime(bus("A"))
    as_json = MessageToJson(FeedMessage.FromString(content)).encode()
    fixes = parse_message(content).fixes
    assert parse_message(as_json).fixes == parse_message(gzip.compress(content)).fixes == fixes


def test_bustime_json_and_xml_agree():
    vehicle = bustime_vehicle(metres=304.8, spd=10, tatripid="77")
    xml = as_xml("bustime-response", {"vehicle": [vehicle]}).encode()
    message = parse_message(bustime(vehicle=vehicle))
    assert parse_message(xml).fixes == message.fixes
    (fix,) = message.fixes
    assert (message.time_s, fix.time_s, fix.pattern_id, fix.trip_id) == (T, T, "70", "77")
    assert (fix.distance_m, fix.speed_m_per_s) == pytest.approx((304.8, 4.4704))


def test_placeholder_trips_are_unknown():
    buses = [bustime_vehicle(vid, tatripid="******") for vid in "123"]
    fixes = parse_message(bustime(vehicle=buses)).fixes
    assert [(fix.vehicle, fix.trip_id) for fix in fixes] == [("1", None), ("2", None), ("3", None)]


def test_one_wrong_clock_does_not_date_a_reply():
    buses = [bustime_vehicle("1"), bustime_vehicle("2", tmstmp="20360528 15:26")]
    assert parse_message(bustime(vehicle=buses)).time_s == T


def test_the_repeated_hour_is_the_one_nearest_the_poll():
    reply = bustime(vehicle=[bustime_vehicle(tmstmp="20261101 01:30")])
    first_s = 1_793_514_600
    for poll_s in (first_s, first_s + 3600):
        assert parse_message(reply, received_s=poll_s + 20).fixes[0].time_s == poll_s


def test_bustime_patterns_and_routes():
    pattern = parse_message(bustime(ptr=[bustime_pattern()])).hints.patterns["70"]
    assert pattern.direction_id == "Northbound"
    assert [round(stop.distance_m) for stop in pattern.stops] == [0, 1000, 2000, 3000]
    routes = bustime(routes=[{"rt": "9", "rtnm": "Ashland"}])
    assert parse_message(routes).hints.route_names == {"9": "9 Ashland"}


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Invalid API access key supplied", ReplyErrorKind.BAD_KEY),
        ("No API access permitted", ReplyErrorKind.BAD_KEY),
        ("Transaction limit for current day has been exceeded.", ReplyErrorKind.QUOTA),
        ("Invalid RTPI Data Feed parameter", ReplyErrorKind.BAD_REQUEST),
        ("Internal server error", ReplyErrorKind.SERVER),
    ],
)
def test_bustime_errors_are_told_apart(text, kind):
    errors = {"error": [{"msg": text}]}
    for content in (bustime(**errors), as_xml("bustime-response", errors).encode()):
        with pytest.raises(ReplyError, match=text) as raised:
            parse_message(content)
        assert raised.value.kind is kind


def test_no_data_is_an_empty_reply():
    message = parse_message(bustime(error=[{"rt": "9", "msg": "No data found for parameter"}]))
    assert not message.fixes
    assert [warning.kind for warning in message.warnings] == [ReplyErrorKind.NO_DATA]


def test_siri_json_with_a_byte_order_mark_and_xml_agree():
    xml = as_xml("Siri", siri(VehicleActivity=activity()))
    xml = xml.replace("<Siri>", '<Siri xmlns="http://www.siri.org.uk/siri">')
    message = parse_message(b"\xef\xbb\xbf" + siri_json(activity()))
    assert parse_message(xml.encode()).fixes == message.fixes
    (fix,) = message.fixes
    assert (message.time_s, fix.time_s, fix.label, fix.distance_m) == (T + 10, T, "72", 750)
    assert fix.bearing_deg == 0, "New York's 90 is north"


def test_two_operators_may_number_their_buses_alike():
    buses = (
        activity(OperatorRef=name, VehicleRef="7", LineRef=["9"], DirectionRef="OUT")
        for name in "XY"
    )
    fixes = parse_message(siri_json(*buses)).fixes
    assert [(f.vehicle, f.operator, f.route_id, f.direction_id) for f in fixes] == [
        ("7", "X", "9", "outbound"),
        ("7", "Y", "9", "outbound"),
    ]


def test_a_bus_still_on_its_previous_trip_is_not_on_the_named_one():
    (fix,) = parse_message(siri_json(activity(ProgressStatus=["layover", "prevTrip"]))).fixes
    assert not fix.in_service


def test_each_format_gives_the_block_destination_and_start_that_it_has():
    trip = {"trip_id": "t1", "start_time": "25:10:00"}
    journey = activity(
        BlockRef="b4",
        DestinationName=["Navy Pier"],
        OriginAimedDepartureTime="2026-05-28T20:00:00Z",
    )
    replies = (
        realtime(bus("A", trip=trip)),
        siri_json(journey),
        bustime(vehicle=bustime_vehicle(tablockid="9 -51", des="Navy Pier", stst=54000)),
    )
    fixes = [parse_message(reply, ZoneInfo("America/Chicago")).fixes[0] for reply in replies]
    assert [(fix.block_id, fix.destination, fix.trip_start_s) for fix in fixes] == [
        (None, None, 90600),
        ("b4", "Navy Pier", 54000),
        ("9 -51", "Navy Pier", 54000),
    ]


@pytest.mark.parametrize(
    "mark", [{"Monitored": False}, {"Monitored": "0"}, {"ProgressStatus": ["layover", "spooking"]}]
)
def test_a_position_made_up_from_the_timetable_is_no_fix(mark):
    message = parse_message(siri_json(activity(**mark), activity(VehicleRef="5", Monitored=True)))
    assert [fix.vehicle for fix in message.fixes] == ["5"]
    assert message.quality.dropped == {NOT_OBSERVED: 1}


def test_a_reply_that_leaves_buses_out_is_partial():
    more = siri(VehicleActivity=activity())
    more["ServiceDelivery"]["MoreData"] = "true"
    for reply in (
        as_xml("Siri", more).encode(),
        json.dumps(siri(VehicleActivity=activity(), Status=False)).encode(),
        bustime(vehicle=bustime_vehicle(), error={"rt": "4", "msg": "Internal server error"}),
    ):
        assert parse_message(reply).is_partial
    no_buses = {"rt": "4", "msg": "No data found for parameter"}
    assert not parse_message(bustime(vehicle=bustime_vehicle(), error=no_buses)).is_partial


def test_a_false_status_with_no_buses_is_a_failure():
    with pytest.raises(ReplyError, match="Status is false"):
        parse_message(as_xml("Siri", siri(Status="false")).encode())


def test_a_siri_error_gives_its_message():
    reply = {"Siri": siri(ErrorCondition={"OtherError": {"ErrorText": "No such route: B0"}})}
    with pytest.raises(ReplyError, match="No such route") as raised:
        parse_message(json.dumps(reply).encode())
    assert raised.value.kind is ReplyErrorKind.BAD_REQUEST


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (realtime(bus("A"))[:-5], "cut off"),
        (siri_json(activity())[:-5], "cut off, or not valid JSON"),
        (b"<Siri><ServiceDelivery>", "cut off, or not valid XML"),
        (b"<!DOCTYPE html><html><p>Sign in", "web page"),
        (b'{"status": 500}', "not a reply of any feed"),
        (b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "declares entities"),
        (b"<a>" * 200 + b"</a>" * 200, "limit of 100 levels"),
        (b"[" * 100_000, "nested too deeply"),
    ],
    ids=range(8),
)
def test_an_unreadable_reply_is_refused_with_its_cause(content, complaint):
    with pytest.raises(InputError, match=f"^poll: .*{complaint}"):
        parse_message(content, origin="poll")


@pytest.mark.parametrize("limit", ["REPLY_BYTES", "XML_ELEMENTS"])
def test_a_reply_past_a_limit_is_refused(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(InputError, match="the limit of"):
        parse_message(as_xml("Siri", siri(VehicleActivity=activity())).encode())


SOUND_REPLIES = [
    realtime(bus("A"), bus("B")),
    bustime(vehicle=[bustime_vehicle()], ptr=[bustime_pattern()]),
    siri_json(activity()),
]


@given(st.sampled_from(SOUND_REPLIES), st.floats(0, 1), st.binary(max_size=3))
def test_a_damaged_reply_gives_sound_fixes_or_an_input_error(reply, share, noise):
    place = int(share * len(reply))
    with suppress(InputError):
        fixes = parse_message(reply[:place] + noise + reply[place + len(noise) :]).fixes
        assert all(fix.vehicle and 1e8 < fix.time_s < 1e10 for fix in fixes)
