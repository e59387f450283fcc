"""Time zones by name, and by place for data that names none."""

import difflib
import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo

from unbunch.errors import InputError, list_choices

_CITY = re.compile(r"^\w\w\t([+-])(\d\d)(\d\d)\d*([+-])(\d{3})(\d\d)\d*\t(\S+)", re.MULTILINE)
_CITIES_TRIED = 25

ZoneMap = Callable[[float, float], str | None]
"""The name of the zone at a latitude and longitude, or None if it can't say."""
_zone_maps: list[ZoneMap] = []


def find_zone(name: str) -> ZoneInfo:
    names = {zone.lower(): zone for zone in _zone_names()}
    key = name.strip().lower().replace(" ", "_")
    if key in names:
        return ZoneInfo(names[key])
    close = [zone for zone in names if key and key in zone] or difflib.get_close_matches(key, names)
    choices = [names[zone] for zone in close] or ["America/Chicago", "Europe/London", "UTC"]
    raise InputError(f"no time zone {name!r}; give a name such as {list_choices(choices)}")


def guess_zone(latitude: float, longitude: float, example: datetime | None = None) -> ZoneInfo:
    """The zone whose boundary holds a place, unless an example's offset rules that one out.

    Then, and at sea, it is the zone of the nearest city that fits.
    """

    def degrees_away(city: tuple[float, float, str]) -> float:
        east = (city[1] - longitude) * math.cos(math.radians(latitude))
        return math.hypot(city[0] - latitude, east)

    names = [city[2] for city in sorted(_cities(), key=degrees_away)[:_CITIES_TRIED]]
    # The map may be newer than the tz database.
    if (bounding := _zone_at(latitude, longitude)) in _zone_names() and "Etc/" not in bounding:
        names.insert(0, bounding)
    fitting = (
        name
        for name in names
        if example is None or example.astimezone(ZoneInfo(name)).utcoffset() == example.utcoffset()
    )
    return ZoneInfo(next(fitting, names[0]))


@contextmanager
def asking_first(zone_map: ZoneMap) -> Iterator[None]:
    """For a program that can't stand still while the usual map is loaded."""
    _zone_maps.append(zone_map)
    try:
        yield
    finally:
        _zone_maps.remove(zone_map)


def zone_with_offset(example: datetime) -> ZoneInfo:
    """A zone that shows the example as it was written, for data with no positions."""
    hours = (example.utcoffset() or timedelta()) / timedelta(hours=1)
    if hours.is_integer() and -12 <= hours <= 14:
        return ZoneInfo(f"Etc/GMT{-hours:+.0f}")  # these names have the sign reversed
    zones = (ZoneInfo(name) for _, _, name in _cities())
    fitting = (
        zone for zone in zones if example.astimezone(zone).utcoffset() == example.utcoffset()
    )
    return next(fitting, ZoneInfo("UTC"))


def zone_name(zone: ZoneInfo) -> str:
    """What to call a zone. `Etc/GMT-1` would mislead, as it is an hour ahead."""
    hours = zone.key.removeprefix("Etc/GMT")
    return zone.key if hours == zone.key else f"UTC{-int(hours or 0):+d}"


def _zone_at(latitude: float, longitude: float) -> str:
    for zone_map in _zone_maps:
        if (name := zone_map(latitude, longitude)) is not None:
            return name
    from tzfpy import get_tz  # its map is slow to load, and most sources name their zone

    return get_tz(longitude, latitude)


@cache
def _zone_names() -> list[str]:
    return files("tzdata").joinpath("zones").read_text(encoding="utf-8").split()


@cache
def _cities() -> list[tuple[float, float, str]]:
    table = files("tzdata").joinpath("zoneinfo").joinpath("zone.tab").read_text(encoding="utf-8")
    return [(_degrees(*city[:3]), _degrees(*city[3:6]), city[6]) for city in _CITY.findall(table)]


def _degrees(sign: str, degrees: str, minutes: str) -> float:
    return (int(degrees) + int(minutes) / 60) * (-1 if sign == "-" else 1)
