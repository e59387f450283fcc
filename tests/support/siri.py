"""Builds SIRI replies."""

import json

from tests.support.feeds import WEST


def siri(**delivery):
    stamp = "2026-05-28T15:26:50-05:00"
    return {"ServiceDelivery": {"ResponseTimestamp": stamp, "VehicleMonitoringDelivery": delivery}}


def activity(**changes):
    journey = {
        "LineRef": "MTA NYCT_B9",
        "OperatorRef": "MTA NYCT",
        "VehicleRef": "MTA NYCT_72",
        "DirectionRef": "1",
        "Bearing": 90,
        "VehicleLocation": {"Latitude": "41.88", "Longitude": WEST},
        "MonitoredCall": {
            "StopPointRef": "MTA_3",
            "Extensions": {"Distances": {"CallDistanceAlongRoute": 900, "DistanceFromCall": 150}},
        },
    }
    return {"RecordedAtTime": "2026-05-28T20:26:40Z", "MonitoredVehicleJourney": journey | changes}


def siri_json(*activities):
    return json.dumps({"Siri": siri(VehicleActivity=list(activities))}).encode()
