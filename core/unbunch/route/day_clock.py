"""Between POSIX times and times of day on the agency's clock."""

import re
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from unbunch.arrays import Floats
from unbunch.errors import InputError

DAY_MIN = 24 * 60
DAY_S = DAY_MIN * 60
SERVICE_DAY_START_S = 3 * 3600
"""With nothing else to go by, what happens before this belongs to the day before."""

_OFFSET_STEP_S = 1800
_TIME_OF_DAY = re.compile(r"\s*([0-3]?[0-9]):([0-5][0-9])\s*")


def midnight_s(time_s: float, zone: ZoneInfo) -> float:
    """When the clock would have shown 00:00 today, had it not been changed since."""
    moment = datetime.fromtimestamp(time_s // 1, zone)
    return time_s // 1 - (moment.hour * 3600 + moment.minute * 60 + moment.second)


def clock_times_s(times_s: Floats, zone: ZoneInfo) -> Floats:
    """What the clock showed at each time, in seconds since it showed 1 January 1970."""
    is_known = np.isfinite(times_s)
    if not is_known.any():
        return times_s
    first = times_s[is_known].min() // _OFFSET_STEP_S
    places = np.where(is_known, times_s / _OFFSET_STEP_S - first, 0).astype(np.intp)
    used = np.flatnonzero(np.bincount(places.ravel()))
    steps, offsets_s = (used + first).tolist(), np.zeros(used[-1] + 1)
    offsets = (datetime.fromtimestamp(step * _OFFSET_STEP_S, zone).utcoffset() for step in steps)
    offsets_s[used] = [offset.total_seconds() if offset else 0.0 for offset in offsets]
    return np.asarray(times_s + offsets_s[places])


def time_on_day_s(day: date, into_day_s: float, zone: ZoneInfo) -> float:
    """The POSIX time at which the clock shows a time of day, which may run on past 24:00."""
    return (datetime.combine(day, time(), zone) + timedelta(seconds=into_day_s)).timestamp()


def seconds_into_day(text: str, name: str) -> int:
    """Read HH:MM. `name` says what it is, in an error."""
    if not (match := _TIME_OF_DAY.fullmatch(text)):
        raise InputError(f"{name} must be HH:MM, not {text!r}")
    return int(match[1]) * 3600 + int(match[2]) * 60


def hours_and_minutes(into_day_min: float) -> str:
    """Write HH:MM. Hours run on past 24, as in a timetable."""
    hours, minutes = divmod(round(into_day_min), 60)
    return f"{hours:02}:{minutes:02}"


def nearest_s(into_day_s: float, now_s: float, zone: ZoneInfo) -> float:
    """The moment nearest to now at which the clock shows a time of day."""
    ahead_s = midnight_s(now_s, zone) + into_day_s - now_s
    return now_s + (ahead_s + DAY_S / 2) % DAY_S - DAY_S / 2
