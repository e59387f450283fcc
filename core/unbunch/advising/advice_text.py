"""Advice in words that can be read over the radio."""

import re
from datetime import datetime
from zoneinfo import ZoneInfo

from unbunch.advising.advice import (
    LONGEST_HOLD_S,
    Decision,
    Hold,
    HoldKind,
    Recommendation,
    Revision,
)

_WORD = re.compile(r"\b(?=\w*[AEIOUY])(?!\w*[\d_])[^\W\d][\w']{2,}")
_WITHDRAWALS = {
    HoldKind.AT_STOP: "no hold at",
    HoldKind.DEPARTURE: "no change at",
    HoldKind.EASE_OFF: "no easing off after",
    HoldKind.DROP_OFF: "pick up at all stops from",
}


def clock(time_s: float, zone: ZoneInfo, twelve_hour: bool = False) -> str:
    """A time of day, such as 08:14:30 or 8:14:30 am."""
    moment = datetime.fromtimestamp(round(time_s), zone)
    if twelve_hour:
        return f"{moment.hour % 12 or 12}:{moment:%M:%S} {'am' if moment.hour < 12 else 'pm'}"
    return f"{moment:%H:%M:%S}"


def duration(seconds: float) -> str:
    """A length of time, such as 2:00."""
    minutes, rest = divmod(round(abs(seconds)), 60)
    return f"{'-' if round(seconds) < 0 else ''}{minutes}:{rest:02}"


def title_case(name: str) -> str:
    """Names in capitals are wide and hard to scan. Codes, and such as NB or MLK, keep theirs."""
    is_phrase = name.isupper() and " " in name
    return _WORD.sub(lambda word: word[0].capitalize(), name) if is_phrase else name


def instruction(hold: Hold, zone: ZoneInfo, twelve_hour: bool = False) -> str:
    """What to do: "Hold 1432 at Madison until 08:14:30"."""
    leave = clock(hold.depart_at_s, zone, twelve_hour)
    if hold.kind is HoldKind.DEPARTURE:
        return f"Send {hold.label} from {hold.stop_name} at {leave}"
    stretch = f"from {hold.stop_name} to {hold.until_stop_name}"
    if hold.kind is HoldKind.DROP_OFF:
        return f"Run {hold.label} drop-off only {stretch}"
    if hold.kind is HoldKind.EASE_OFF:
        return f"Ease {hold.label} off by {duration(hold.hold_s)} {stretch}"
    return f"Hold {hold.label} at {hold.stop_name} until {leave}"


def reason(recommendation: Recommendation) -> str:
    """Why: "waits about 2:00; gaps 2 ahead and 13 behind become 4 and 11 min"."""
    if recommendation.is_too_late:
        return "the bus is now forecast too late to wait; no call is needed unless it makes up time"
    phrases = _length(recommendation.hold), _gaps(recommendation), _saving(recommendation)
    return "; ".join(filter(None, (*phrases, *recommendation.remarks)))


def revision_text(revision: Revision, zone: ZoneInfo, twelve_hour: bool = False) -> str:
    """What to do about an order that has become wrong."""
    hold = revision.hold
    was = clock(hold.depart_at_s, zone, twelve_hour)
    if revision.leave_s is None:
        return f"Release {hold.label} at {hold.stop_name}: waiting until {was} no longer helps"
    leave = clock(revision.leave_s, zone, twelve_hour)
    return f"Have {hold.label} leave {hold.stop_name} at {leave}, not {was}"


def radio_text(decision: Decision, zone: ZoneInfo, twelve_hour: bool = False) -> str:
    """What to say to the driver."""
    hold = decision.hold
    leave = clock(hold.depart_at_s, zone, twelve_hour)
    if not decision.issues_hold:
        order = f"{_WITHDRAWALS[hold.kind]} {hold.stop_name}, carry on as normal"
    elif hold.kind is HoldKind.DROP_OFF:
        order = f"drop-off only from {hold.stop_name}, pick up again at {hold.until_stop_name}"
    elif hold.kind is HoldKind.EASE_OFF:
        stretch = f"between {hold.stop_name} and {hold.until_stop_name}"
        order = f"ease off and lose {_spoken(hold.hold_s)} {stretch}"
    elif hold.kind is HoldKind.DEPARTURE:
        order = f"leave {hold.stop_name} at {leave}"
    else:
        order = f"wait at {hold.stop_name} and leave at {leave}"
        if hold.longest_s < LONGEST_HOLD_S:
            order += f", or after {_spoken(hold.longest_s)} if that is sooner"
    return f"Control to {hold.label}: {order}."


def _length(hold: Hold) -> str:
    length = _quarter_minutes(max(15, hold.hold_s))
    return f"waits about {length}" if hold.kind is HoldKind.AT_STOP else ""


def _gaps(advice: Recommendation) -> str:
    before = [each for each in (advice.gap_ahead_s, advice.gap_behind_s) if each is not None]
    after = [each for each in advice.gaps_after_s or () if each is not None]
    # In whole minutes, a short hold can seem to change one gap and not the other, or neither.
    is_fine = len(after) == len(before) and any(
        _minutes(a) == _minutes(b) for a, b in zip(before, after, strict=True)
    )
    word, unit = (_quarter_minutes, "") if is_fine else (_minutes, " min")
    sides = zip(map(word, before), ("ahead", "behind"), strict=False)
    now = " and ".join(f"{length} {side}" for length, side in sides)
    if len(after) != len(before):
        return f"gap{'s' * (len(before) > 1)}, in minutes: {now}"
    verb = "gaps {} become" if len(before) > 1 else "gap {} becomes"
    return f"{verb.format(now)} {' and '.join(map(word, after))}{unit}"


def _quarter_minutes(seconds: float) -> str:
    return duration(round(seconds / 15) * 15)


def _minutes(seconds: float) -> str:
    return str(round(seconds / 60))


def _saving(advice: Recommendation) -> str:
    """One hold's saving is seldom within a factor of two, so it gets one figure."""
    if advice.saving_is_estimate or advice.saving_passenger_min < 1:
        return ""
    rounded = round(float(f"{advice.saving_passenger_min:.1g}"))
    return f"saves {rounded} passenger-minute{'s' * (rounded > 1)} on average"


def _spoken(seconds: float) -> str:
    counts = zip(divmod(round(seconds), 60), ("minute", "second"), strict=True)
    return " ".join(f"{count} {unit}{'s' * (count != 1)}" for count, unit in counts if count)
