"""Advice under the keys that `unbunch advise` and the server give to other programs."""

from typing import Any
from zoneinfo import ZoneInfo

from unbunch.advising import advice_text
from unbunch.advising.advice import Recommendation


def advice_keys(advice: Recommendation, zone: ZoneInfo) -> dict[str, Any]:
    hold, names = advice.hold, advice.hold.agency_names
    return {
        "time": advice.updated_s,
        "vehicle": hold.vehicle,
        "stop": names.stop_id,
        "hold_seconds": hold.hold_s,
        "depart_at": hold.depart_at_s,
        "id": hold.id,
        "kind": hold.kind.value,
        "route": names.route_id,
        "direction": names.direction_id,
        "text": advice_text.instruction(hold, zone),
        "reason": advice_text.reason(advice),
    }
