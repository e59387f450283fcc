"""Advice in words that can be read over the radio."""

import re
from datetime import datetime
from zoneinfo import ZoneInfo

from unbunch.advising.advice import Decision, Hold, HoldKind, Recommendation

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
    """What to do: "Hold 1432 at Madison 2:00, leave 08:14:30"."""
    leave = clock(hold.depart_at_s, zone, twelve_hour)
    if hold.kind is HoldKind.DEPARTURE:
        return f"Send {hold.label} from {hold.stop_name} at {leave}"
    stretch = f"from {hold.stop_name} to {hold.until_stop_name}"
    if hold.kind is HoldKind.DROP_OFF:
        return f"Run {hold.label} drop-off only {stretch}"
    if hold.kind is HoldKind.EASE_OFF:
        return f"Ease {hold.label} off by {duration(hold.hold_s)} {stretch}"
    # "Stop 7 1:20" would be misread.
    length = f"{'for ' * hold.stop_name[-1:].isdigit()}{duration(hold.hold_s)}"
    return f"Hold {hold.label} at {hold.stop_name} {length}, leave {leave}"


def reason(recommendation: Recommendation) -> str:
    """Why: "gap ahead 2 min, behind 13; saves about 85 passenger-minutes"."""
    ahead_min = round(recommendation.gap_ahead_s / 60)
    gaps = f"gap ahead {ahead_min or 'under 1'} min"
    if recommendation.gap_behind_s is not None:
        gaps += f", behind {round(recommendation.gap_behind_s / 60) or 'under 1'}"
    return "; ".join((gaps, _saving(recommendation), *recommendation.remarks))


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
        order = (
            f"hold at {hold.stop_name} for {_spoken(hold.hold_s)} after boarding, leave at {leave}"
        )
    return f"Control to {hold.label}: {order}."


def _saving(recommendation: Recommendation) -> str:
    saving = recommendation.saving_passenger_min
    if saving < 1.5:
        return "keeps the buses apart, with little saved nearby"
    rounded = round(saving) if saving < 20 else round(saving / 5) * 5
    estimated = " (estimated demand)" if recommendation.saving_is_estimate else ""
    return f"saves about {rounded} passenger-minutes{estimated}"


def _spoken(seconds: float) -> str:
    counts = zip(divmod(round(seconds), 60), ("minute", "second"), strict=True)
    return " ".join(f"{count} {unit}{'s' * (count != 1)}" for count, unit in counts if count)
