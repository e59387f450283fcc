"""Dates and times as feeds and spreadsheets write them, turned into POSIX seconds."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone
from itertools import islice
from zoneinfo import ZoneInfo

from unbunch.errors import InputError
from unbunch.feeds.io import values
from unbunch.feeds.io.time_zones import guess_zone, zone_name, zone_with_offset
from unbunch.route.day_clock import DAY_S
from unbunch.route.quality import Quality
from unbunch.route.timetable import service_day_start_s

_EARLIEST_S = 1e8  # 1973
_LATEST_S = 1e10  # 2286
SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_SPREADSHEET_DAYS = (25_000, 80_000)
_DATE_AND_TIME = re.compile(
    r"(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,?\s+)?(?P<date>.{6,}?)"
    r"(?:[T\s,:_-]+(?P<hour>\d\d?)[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,:]\d+)?))?"
    r"\s*(?:(?P<half>[AP])\.?M\.?)?\s*(?P<zone>Z|UTC|[A-Z]{2,3}T)?"
    r"\s*(?P<offset>[+-]\d\d(?::?\d\d)?)?(?:\s(?P<year>\d{4}))?)?",
    re.IGNORECASE,
)
_DOT_NET_DATE = re.compile(r"/Date\((\d+)(?:[+-]\d{4})?\)/")
_ZONE_HOURS = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "BST": 1, "CET": 1, "CEST": 2},
    **{"EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8},
}
_TIME_OF_DAY = re.compile(
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?\s*(?:(?P<half>[AP])\.?M\.?)?",
    re.IGNORECASE,
)
_YEAR_LAST = re.compile(r"(\d\d?)([/.-])(\d\d?)\2(\d{4}|\d\d)")
_DATE_FORMATS = (
    *("%Y %m %d", "%Y%m%d", "%d %b %Y", "%d %b %y", "%d %B %Y"),
    *("%b %d %Y", "%B %d %Y", "%Y %b %d", "%Y %B %d"),
)


def epoch_s(count: float, quality: Quality) -> float | None:
    """POSIX seconds from a count of seconds, milliseconds or less, judged value by value."""
    if _EARLIEST_S < count < _LATEST_S:
        return float(count)
    for per_second in (1e3, 1e6, 1e9):
        if _EARLIEST_S < count / per_second < _LATEST_S:
            quality.repaired["time in milliseconds"] += 1
            quality.note("Some times are in milliseconds or less, and were converted to seconds.")
            return count / per_second
    return None


class TimestampReader:
    """Reads one source's times. With no zone given, it works one out from what it has seen."""

    def __init__(self, zone: ZoneInfo | None, quality: Quality, near_s: float | None = None):
        self._zone = zone
        self._quality = quality
        self._near_s = near_s
        self._place: tuple[float, float] | None = None
        self._offset_example: datetime | None = None
        self._is_day_first: bool | None = None
        self._dates: dict[str, date | None] = {}
        self._spelt_dates: dict[str, datetime | None] = {}

    def locate(self, latitude: float | None, longitude: float | None) -> None:
        """Learn where the buses are. The first position that could be real counts."""
        if self._place is None and latitude and longitude and abs(latitude) < 90:
            self._place = latitude, longitude

    def locate_anew(self, places: Iterable[tuple[float | None, float | None]]) -> None:
        """Go by one route's buses, in a source that may cover several regions."""
        self._place = None
        for place in islice(places, 100):
            self.locate(*place)

    @property
    def can_tell_zone(self) -> bool:
        """Whether there is anything to go on for a time that has no offset."""
        return bool(self._zone or self._place or self._offset_example)

    def suggest(self, zone: ZoneInfo) -> None:
        """Use the zone that a format implies, unless there is one already."""
        self._zone = self._zone or zone

    def zone(self) -> ZoneInfo:
        """The agency's zone: the one given, or else the best guess, with a note that says so."""
        if self._zone is None:
            if self._place:
                self._zone = guess_zone(*self._place, self._offset_example)
            elif self._offset_example:
                self._zone = zone_with_offset(self._offset_example)
            else:
                self._zone = ZoneInfo("UTC")
            self._quality.note(
                f"The data names no time zone, so {zone_name(self._zone)} is assumed. "
                "If that is wrong, give it in Open route or with --timezone."
            )
        return self._zone

    def time_s(self, text: str) -> float | None:
        """The POSIX time that a text stands for; None if it is no time."""
        text = text.strip()
        if text.startswith("/") and (wrapped := _DOT_NET_DATE.fullmatch(text)):
            text = wrapped[1]
        is_count = ":" not in text and not (len(text) == 14 and text.startswith("20"))
        if is_count and (count := values.number(text)) and count > _EARLIEST_S:
            return epoch_s(count, self._quality)
        # A whole number may be a day, or seconds since midnight, but is no time by itself.
        is_fraction = is_count and bool((values.number(text) or 0) % 1)
        moment = self.moment(text) if len(text) > len("2016-12-16") or is_fraction else None
        if moment is None or not 1973 < moment.year < 2286:
            return None
        if moment.tzinfo is None:
            return self.local_s(moment)
        if self._offset_example is None and moment.utcoffset():
            self._offset_example = moment
        return moment.timestamp()

    def into_service_day_s(self, text: str, day: date | None) -> float | None:
        """Seconds from the start of a service day: from `25:10:00`, `90600` or a whole time."""
        if not text:
            return None
        if parts := _TIME_OF_DAY.fullmatch(text.strip()):
            return _since_midnight(parts).total_seconds()
        if (count := values.number(text)) is not None and 0 <= count < 2 * DAY_S:
            return count
        if (time_s := self.time_s(text)) is None:
            return None
        day = day or datetime.fromtimestamp(time_s, self.zone()).date()
        return time_s - service_day_start_s(day, self.zone())

    def local_s(self, moment: datetime) -> float:
        """A time on the agency's clock. In the repeated autumn hour, the one nearer the last."""
        if not self.can_tell_zone:
            raise InputError(
                f"the time {moment} has no zone: give --timezone, such as America/Chicago"
            )
        zone = self.zone()
        first_s, second_s = (moment.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
        near_s = self._near_s or first_s
        self._near_s = second_s if 0 < second_s - first_s < 2 * (near_s - first_s) else first_s
        return self._near_s

    def day(self, text: str) -> date | None:
        if text not in self._dates:
            moment = self.moment(values.identifier(text) or "")
            self._dates[text] = moment.date() if moment else None
        return self._dates[text]

    def moment(self, text: str) -> datetime | None:
        """A date and time as written, with its offset if it has one."""
        if len(text) == 14 and text.isdigit():
            text = f"{text[:8]}T{text[8:]}"
        with suppress(ValueError):
            return datetime.fromisoformat(text)
        if (days := values.number(text)) and _SPREADSHEET_DAYS[0] < days < _SPREADSHEET_DAYS[1]:
            return SPREADSHEET_EPOCH + timedelta(seconds=round(days * DAY_S))
        parts = _DATE_AND_TIME.fullmatch(text.strip()) if len(text) < 60 else None
        if parts is None:
            return None
        spelt = f"{parts['date']} {parts['year']}" if parts["year"] else parts["date"]
        if spelt not in self._spelt_dates:
            self._spelt_dates[spelt] = self._spelt_date(spelt)
        return _at_time(day, parts) if (day := self._spelt_dates[spelt]) else None

    def _spelt_date(self, text: str) -> datetime | None:
        words = " ".join(re.findall(r"\d+|[^\W\d_]{3,}", text))
        formats: tuple[str, ...] = _DATE_FORMATS
        if parts := _YEAR_LAST.fullmatch(text):
            order = "%d %m" if self._has_day_first(parts) else "%m %d"
            formats = (f"{order} %Y", f"{order} %y")
        for spelling in formats:
            with suppress(ValueError):
                return datetime.strptime(words, spelling)
        return None

    def _has_day_first(self, parts: re.Match[str]) -> bool:
        first, second = int(parts[1]), int(parts[3])
        if max(first, second) > 12 >= min(first, second):
            if self._is_day_first == (second > 12):
                raise InputError(
                    f"the date {parts[0]} has its day and month in another order than was "
                    "taken for earlier rows; write dates as YYYY-MM-DD"
                )
            self._is_day_first = first > 12
        elif self._is_day_first is None and first != second:
            is_american = self.zone().key.startswith(("America/", "US/"))
            self._is_day_first = parts[2] == "." or not is_american
            order = "day" if self._is_day_first else "month"
            self._quality.note(f"Dates such as {parts[0]} are read with the {order} first.")
        return bool(self._is_day_first)


def _since_midnight(parts: re.Match[str]) -> timedelta:
    hour = int(parts["hour"] or 0)
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"] in "Pp" else 0)
    seconds = float((parts["second"] or "0").replace(",", ".").replace(":", "."))
    return timedelta(hours=hour, minutes=int(parts["minute"] or 0), seconds=seconds)


def _at_time(day: datetime, parts: re.Match[str]) -> datetime | None:
    try:
        moment = day + _since_midnight(parts)
        if parts["offset"]:
            return datetime.fromisoformat(moment.isoformat() + parts["offset"])
    except (OverflowError, ValueError):
        return None
    if not parts["zone"]:
        return moment
    hours = _ZONE_HOURS.get(parts["zone"].upper())
    return None if hours is None else moment.replace(tzinfo=timezone(timedelta(hours=hours)))
