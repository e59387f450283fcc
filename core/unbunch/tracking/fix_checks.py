"""Turns away fixes that can't be true, before any bus is moved by them."""

import math
from collections import deque
from collections.abc import Sequence
from statistics import median

from unbunch.route.network import Line
from unbunch.route.quality import Quality
from unbunch.route.reports import Fix, Report

STALE_AFTER_S = 150.0
GONE_AFTER_S = 600.0
SWAPPED_NOTE = (
    "The coordinates look swapped: positions fall on the route only with latitude and longitude "
    "exchanged. Those buses are not shown, and get no advice."
)

_STALE_INTERVALS = 2.5
_GONE_INTERVALS = 4.0
_INTERVALS_KEPT = 255
_CLOCK_SKEW_S = 90.0
_NULL_ISLAND_DEG = 1e-4
_AREA_MARGIN_DEG = 0.02


class ReportPace:
    """How often a feed's buses usually report, and so how long a silence is too long."""

    def __init__(self) -> None:
        self.stale_after_s = STALE_AFTER_S
        self.gone_after_s = GONE_AFTER_S
        self._intervals_s: deque[float] = deque(maxlen=_INTERVALS_KEPT)
        self._count = 0

    def note(self, interval_s: float) -> None:
        """Take in the time between two fixes of one bus."""
        self._intervals_s.append(min(interval_s, GONE_AFTER_S))
        self._count += 1
        # One silence is no habit; and once the median has settled, it need seldom be taken.
        if 3 <= self._count < 32 or self._count % 32 == 0:
            usual_s = median(self._intervals_s)
            self.stale_after_s = max(STALE_AFTER_S, _STALE_INTERVALS * usual_s)
            self.gone_after_s = max(GONE_AFTER_S, _GONE_INTERVALS * usual_s)


class Area:
    """The bounding box of a route's shapes."""

    def __init__(self, lines: Sequence[Line]) -> None:
        shapes = [line.shape for line in lines if line.shape is not None]
        self._south = min((float(shape.latitudes.min()) for shape in shapes), default=math.inf)
        self._north = max((float(shape.latitudes.max()) for shape in shapes), default=-math.inf)
        self._west = min((float(shape.longitudes.min()) for shape in shapes), default=math.inf)
        self._east = max((float(shape.longitudes.max()) for shape in shapes), default=-math.inf)

    def holds(self, latitude: float, longitude: float) -> bool:
        """Whether a point is in or near the box."""
        return (
            self._south - _AREA_MARGIN_DEG <= latitude <= self._north + _AREA_MARGIN_DEG
            and self._west - _AREA_MARGIN_DEG <= longitude <= self._east + _AREA_MARGIN_DEG
        )


def is_from_future(report: Report, now_s: float) -> bool:
    """Whether a report is stamped later than any clock's error explains, or not stamped at all."""
    return not -math.inf < report.time_s <= now_s + _CLOCK_SKEW_S


def fault_in_place(fix: Fix, area: Area, quality: Quality) -> str | None:
    """Why a fix does not say where the bus is; None if it does."""
    latitude, longitude = fix.latitude, fix.longitude
    if latitude is None or longitude is None:
        if fix.distance_m is not None and math.isfinite(fix.distance_m):
            return None
        cause = "report with no position"
    elif abs(latitude) < _NULL_ISLAND_DEG and abs(longitude) < _NULL_ISLAND_DEG:
        cause = "position at (0, 0)"
    elif area.holds(latitude, longitude):
        return None
    elif area.holds(longitude, latitude):
        cause = "position with latitude and longitude swapped"
        quality.note(SWAPPED_NOTE)
    elif abs(latitude) <= 90 and abs(longitude) <= 180:
        return None
    else:
        cause = "position that is not on Earth"
    return cause
