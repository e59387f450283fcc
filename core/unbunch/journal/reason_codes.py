"""Why advice was overridden or dismissed, as codes that can be counted across shifts.

A reason is free text. One that opens with the words of a code has that code, so "Bus is full: two
prams" is `bus_full`. The code is stored with the decision: words may change, and codes never do.
"""

import re
from enum import StrEnum


class ReasonCode(StrEnum):
    BUS_FULL = "bus_full"
    CONNECTION = "connection"
    RELIEF = "relief"
    NO_ROOM = "no_room"
    TRAFFIC = "traffic"
    WHEELCHAIR = "wheelchair"
    NO_CONTACT = "no_contact"
    WRONG_DATA = "wrong_data"
    INCIDENT = "incident"
    REVISED = "revised"
    OTHER = "other"


REASON_WORDS = {
    ReasonCode.BUS_FULL: "Bus is full",
    ReasonCode.CONNECTION: "Connection to make",
    ReasonCode.RELIEF: "Driver's relief",
    ReasonCode.NO_ROOM: "No room at the stop",
    ReasonCode.TRAFFIC: "Traffic ahead",
    ReasonCode.WHEELCHAIR: "Wheelchair boarding",
    ReasonCode.NO_CONTACT: "Unable to reach the driver",
    ReasonCode.WRONG_DATA: "Position is wrong",
    ReasonCode.INCIDENT: "Incident or breakdown",
    ReasonCode.REVISED: "The forecast changed",
}


def reason_code(reason: str) -> str:
    """The code of a reason; nothing if no reason was given."""
    if not (reason := reason.strip()):
        return ""
    for code, words in REASON_WORDS.items():
        if re.match(rf"{re.escape(words)}\b", reason, re.IGNORECASE):
            return code.value
    return ReasonCode.OTHER.value


def worded_reason(code: ReasonCode | None, remark: str) -> str:
    """A reason that has this code, followed by any remark."""
    words = REASON_WORDS.get(code, "Other") if code else ""
    return ": ".join(filter(None, (words, remark)))
