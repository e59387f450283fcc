"""BusTime and SIRI, over HTTP."""

import json
from contextlib import closing
from datetime import UTC, datetime
from email.utils import formatdate
from zoneinfo import ZoneInfo

import pytest

from tests.support.live import KEY, ZONE, Answer, T
from tests.support.shared import shared
from unbunch.engine.lockstep import Lockstep
from unbunch.errors import InputError
from unbunch.feeds.recording import RouteChoice
from unbunch.realtime.bustime_routes import bustime_ids
from unbunch.realtime.route_file import RouteFile

FEET_A_METRE = 1 / 0.3048


def as_xml(node, tag):
    if isinstance(node, list):
        return "".join(as_xml(item, tag) for item in node)
    if isinstance(node, dict):
        node = "".join(as_xml(value, name) for name, value in node.items())
    return f"<{tag}>{node}</{tag}>"


class BusTime:
    """The agency's buses as route 9, among others that have none."""

    def __init__(self, agency, zone=ZONE):
        self.agency, self.zone, self.pid, self.error = agency, zone, 100, None
        self.rt, self.listed = "9", [{"rt": str(rt), "rtnm": "Ashland"} for rt in range(1, 26)]
        agency.feed.usual = self.answer
        self.url = f"{agency.feed.url}/bustime/api/v3"

    def calls(self, name):
        return [r.query for r in self.agency.feed.requests if r.path.endswith(name)]

    def answer(self, request):
        error = self.error if request.query.get("key") == KEY else "Invalid API access key supplied"
        call = getattr(self, request.path.rpartition("/")[2])
        reply = {"error": [{"msg": error}]} if error else call(request.query)
        if request.query.get("format") == "json":
            return Answer(json.dumps({"bustime-response": reply}).encode())
        reply = {"route" if name == "routes" else name: part for name, part in reply.items()}
        return Answer(as_xml(reply, "bustime-response").encode())

    def local(self, time_s):
        return f"{datetime.fromtimestamp(time_s, self.zone):%Y%m%d %H:%M:%S}"

    def gettime(self, query):
        return {"tm": self.local(datetime.now().timestamp())}

    def getroutes(self, query):
        return {"routes": self.listed}

    def getpatterns(self, query):
        (pattern,) = self.agency.programme.routes[0].patterns.values()
        points = [
            {"seq": seq, "lat": s.latitude, "lon": s.longitude, "typ": "S", "stpid": s.id}
            | {"stpnm": s.name, "pdist": s.distance_m * FEET_A_METRE}
            for seq, s in enumerate(pattern.stops, 1)
        ]
        pid = query.get("pid", 100)
        return {"ptr": [{"pid": pid, "ln": points[-1]["pdist"], "rtdir": "South", "pt": points}]}

    def getvehicles(self, query):
        routes = query["rt"].split(",")
        assert len(routes) <= 10
        vehicles = [
            {"vid": fix.vehicle, "tmstmp": self.local(fix.time_s), "rt": self.rt}
            | {"pid": self.pid, "lat": str(fix.latitude), "lon": str(fix.longitude)}
            for fix in self.agency.fixes()
        ]
        empty = [{"rt": rt, "msg": "No data found for parameter"} for rt in routes if rt != self.rt]
        return {"error": empty} | ({"vehicle": vehicles} if self.rt in routes else {})


@pytest.fixture
def bustime(agency):
    return BusTime(agency)


def open_bustime(bustime, tail=f"?key={KEY}", routes=("9",), **changes):
    return bustime.agency.open(source=bustime.url + tail, gtfs=None, routes=routes, **changes)


@pytest.mark.parametrize(
    ("tail", "routes"),
    [(f"/?key={KEY}", ("9",)), (f"/getvehicles?key={KEY}&rt=9&format=json", ())],
    ids=["xml", "pasted json call"],
)
def test_bustime_is_followed_to_advice_on_its_own_patterns(agency, bustime, tail, routes):
    desk = open_bustime(bustime, tail, routes)
    assert agency.advice(desk).hold.line == ("9", "South")
    assert desk.session.info.name == "9 Ashland"
    assert len(bustime.calls("getpatterns")) == 1
    assert bustime.calls("getvehicles")[-1]["tmres"] == "s"


def test_bustimes_key_can_come_from_the_environment(bustime, monkeypatch):
    monkeypatch.setenv("UNBUNCH_FEED_KEY", KEY)
    assert open_bustime(bustime, "").session.snapshot().lines[0].buses


def test_bustimes_zone_is_checked_against_its_clock(agency):
    desk = open_bustime(BusTime(agency, ZoneInfo("America/New_York")))
    snapshot = desk.session.snapshot()
    assert snapshot.newest_data_s == pytest.approx(T, abs=60)
    assert datetime.fromtimestamp(T, snapshot.timezone).utcoffset().total_seconds() == -4 * 3600


def test_a_new_pattern_is_fetched_once_and_kept_for_the_restart(agency, bustime):
    desk = open_bustime(bustime)
    bustime.pid = 200
    assert agency.play(desk, 3).lines[0].buses
    assert [call.get("pid") for call in bustime.calls("getpatterns")] == [None, "200"]
    desk.close()
    assert open_bustime(bustime).session.engine.source.routes[0].patterns.keys() == {"100", "200"}


def test_many_routes_are_asked_for_in_tens_and_within_the_quota(agency, bustime):
    desk = open_bustime(bustime, routes=("all",), daily_quota=5000)
    assert len(bustime.calls("getvehicles")) == 3
    assert 3 * 86_400 / desk.session.poller.interval_s <= 5000
    assert "daily quota of 5,000" in desk.session.snapshot().alerts[0]


def test_a_spent_quota_under_http_200_is_told_and_waited_out(agency, bustime):
    desk = open_bustime(bustime)
    bustime.error = "Transaction limit for current day has been exceeded"
    assert "Transaction limit" in agency.play(desk).alerts[0]
    assert desk.session.poller.wait_s() >= 900


@pytest.mark.parametrize(
    ("tail", "routes", "words"),
    [
        ("?key=wrong", ("9",), "Invalid API access key supplied; check the key"),
        (f"?key={KEY}", ("99",), "no route '99'; choose with --route from 1, 2"),
    ],
)
def test_bustime_refusals_say_what_to_do(bustime, tail, routes, words):
    with pytest.raises(InputError, match=words):
        open_bustime(bustime, tail, routes)


@pytest.mark.parametrize("has_timetable", [True, False])
@pytest.mark.parametrize("tail", ["", "/getvehicles?rt=ASH"])
def test_a_route_is_found_by_the_number_on_the_bus(agency, bustime, has_timetable, tail):
    bustime.rt = "ASH"
    bustime.listed = [{"rt": "ASH", "rtdd": "9"}, {"rt": "WES", "rtdd": "49"}]
    desk = agency.open(
        source=f"{bustime.url}{tail}{'&' if tail else '?'}key={KEY}",
        gtfs=str(agency.gtfs) if has_timetable else None,
        routes=() if tail else ("9",),
    )
    assert agency.play(desk, 2).lines[0].buses
    assert {call["rt"] for call in bustime.calls("getvehicles")} == {"ASH"}
    assert len(bustime.calls("getroutes")) == 1


def test_an_rt_that_is_shown_as_another_route_is_not_taken():
    catalog = [RouteChoice("a", "9", "9"), RouteChoice("b", "49", "49"), RouteChoice("7", "X", "X")]
    offered = [RouteChoice("9", "49", "49"), RouteChoice("7", "Exp", "Exp")]
    assert [bustime_ids(route, catalog, offered) for route in catalog] == [[], ["9"], ["7"]]


def test_a_route_that_bustime_does_not_list_is_an_alert_until_it_does(agency, bustime):
    bustime.rt, bustime.listed = "ASH", [{"rt": "WES", "rtdd": "49"}]
    desk = agency.open(source=f"{bustime.url}?key={KEY}")
    assert "BusTime lists no route 9" in desk.session.snapshot().alerts[0]
    bustime.listed.append({"rt": "ASH", "rtdd": "09"})
    snapshot = agency.play(desk, 32)
    assert snapshot.lines[0].buses
    assert not snapshot.alerts


def test_a_server_that_will_not_list_its_routes_is_asked_by_number(agency, bustime):
    agency.feed.script.append(Answer(status=404))
    assert agency.open(source=f"{bustime.url}?key={KEY}").session.snapshot().lines[0].buses


@pytest.mark.parametrize("is_json", [True, False])
def test_siri_is_followed_to_advice(agency, is_json):
    def iso(time_s):
        return datetime.fromtimestamp(time_s, UTC).isoformat()

    def answer(request):
        activities = [
            {
                "RecordedAtTime": iso(fix.time_s),
                "MonitoredVehicleJourney": {
                    "LineRef": f"AGENCY_{fix.route_id}",
                    "DirectionRef": "0",
                    "VehicleRef": fix.vehicle,
                    "VehicleLocation": {"Latitude": fix.latitude, "Longitude": fix.longitude},
                },
            }
            for fix in agency.fixes()
        ]
        delivery = {
            "ResponseTimestamp": iso(agency.time_s),
            "VehicleMonitoringDelivery": [{"VehicleActivity": activities}],
        }
        siri = {"ServiceDelivery": delivery}
        text = json.dumps({"Siri": siri}) if is_json else as_xml(siri, "Siri")
        modified = {"Last-Modified": formatdate(agency.time_s, usegmt=True)}
        return Answer(text.encode(), headers=modified)

    agency.feed.usual = answer
    assert agency.advice(agency.open())
    since = agency.feed.requests[1].headers["If-Modified-Since"]
    assert since == formatdate(T, usegmt=True)


def test_the_ctas_own_replies_put_13_buses_on_route_22(server):
    folder = shared("data/cta-bustime-responses")
    replies = {
        "getroutes": b"<bustime-response><route><rt>22</rt><rtnm>Clark</rtnm></route>"
        b"</bustime-response>",
        "gettime": (folder / "gettime_response.xml").read_bytes(),
        "getpatterns": (folder / "getpatterns_rt22_response.xml").read_bytes(),
        "getvehicles": (folder / "getvehicles_rt22_response.xml").read_bytes(),
    }
    server.usual = lambda request: Answer(replies[request.path.rpartition("/")[2]])
    start_s = datetime(2015, 2, 14, 11, 41, 30, tzinfo=ZONE).timestamp()
    with closing(Lockstep(RouteFile(f"{server.url}/bustime/api/v2?key=k"), start_s)) as desk:
        assert sorted(len(line.buses) for line in desk.session.snapshot().lines) == [6, 7]


def test_new_yorks_own_reply_opens_with_no_timetable(server):
    content = shared("data/siri-vm-responses/mta_b52_vehicle-monitoring.json").read_bytes()
    server.usual = lambda request: Answer(content)
    start_s = datetime.fromisoformat("2015-09-22T15:59:00-04:00").timestamp()
    with closing(Lockstep(RouteFile(server.url), start_s)) as desk:
        snapshot = desk.session.snapshot()
    assert sum(len(line.buses) for line in snapshot.lines) >= 14
    assert snapshot.timezone.key == "America/New_York"
