import json

import pytest

from tests.support.feeds import as_xml, bus, bustime, bustime_vehicle, realtime
from unbunch.errors import InputError
from unbunch.feeds.io import limits
from unbunch.feeds.reply_parser import parse_message


def siri(count):
    return {"ServiceDelivery": {"VehicleMonitoringDelivery": [{"VehicleActivity": [{}] * count}]}}


REPLIES = {
    "protobuf": lambda count: realtime(*(bus(f"{n}" * 200) for n in range(count))),
    "JSON": lambda count: json.dumps(
        {"header": {"gtfs_realtime_version": "2.0"}, "entity": [{"id": "e"}] * count}
    ).encode(),
    "BusTime": lambda count: bustime(vehicle=[bustime_vehicle(str(n)) for n in range(count)]),
    "SIRI JSON": lambda count: json.dumps({"Siri": siri(count)}).encode(),
    "SIRI XML": lambda count: as_xml("Siri", siri(count)).encode(),
}


@pytest.mark.parametrize("kind", REPLIES)
def test_a_reply_may_have_entities_up_to_the_limit(monkeypatch, kind):
    monkeypatch.setattr(limits, "ENTITIES", 7)
    parse_message(REPLIES[kind](7))
    with pytest.raises(InputError, match="limit of 7 entities"):
        parse_message(REPLIES[kind](8))


def test_json_of_too_many_objects_is_refused_unparsed(monkeypatch):
    monkeypatch.setattr(limits, "JSON_CONTAINERS", 7)
    with pytest.raises(InputError, match="limit of 7 JSON objects"):
        parse_message(b"[" + b"{}," * 8)
