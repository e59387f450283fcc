"""Writes journeys as a TIDES `stop_visits` table."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from unbunch.export.spreadsheet import csv_text
from unbunch.feeds.formats.visit_csv import WRITTEN_COLUMNS
from unbunch.route.alignment import numbered
from unbunch.route.day_clock import SERVICE_DAY_START_S
from unbunch.route.network import Line, Route
from unbunch.tracking.journeys import Journey, StopVisit


def stop_visits_csv(
    journeys: Iterable[Journey], routes: Sequence[Route], lines: Sequence[Line]
) -> str:
    """One row a visit. A trip's id gets a number when it is performed again on the same day."""
    zones = {route.id: route.timezone for route in routes}
    lines_by_key = {line.key: line for line in lines}
    performed: Counter[tuple[date, str]] = Counter()
    rows: list[Sequence[object]] = []
    for journey in journeys:
        zone = zones[journey.line.route_id]
        start = datetime.fromtimestamp(journey.visits[0].time_s, zone)
        day = journey.service_date or (start - timedelta(seconds=SERVICE_DAY_START_S)).date()
        name = journey.trip_id or f"{journey.vehicle}-{start:%H%M%S}"
        performed[day, name] += 1
        name = numbered(name, performed[day, name])
        rows += _rows(journey, day, name, lines_by_key[journey.line], zone)
    return csv_text(WRITTEN_COLUMNS, rows)


def _rows(
    journey: Journey, day: date, name: str, line: Line, zone: ZoneInfo
) -> Iterator[Sequence[object]]:
    for number, visit in enumerate(journey.visits, start=1):
        is_time_point = visit.stop_index is not None and line.stops[visit.stop_index].is_time_point
        yield (
            day.isoformat(),
            name,
            number,
            journey.vehicle,
            _dwell_s(visit),
            visit.stop_id,
            "true" if is_time_point else "false",
            _timestamp(visit.arrival_s, zone),
            _timestamp(visit.departure_s, zone),
            *map(_count, (visit.boardings, visit.alightings, visit.departure_load)),
        )


def _dwell_s(visit: StopVisit) -> int | None:
    if visit.arrival_s is None or visit.departure_s is None:
        return None
    return round(visit.departure_s) - round(visit.arrival_s)


def _timestamp(time_s: float | None, zone: ZoneInfo) -> str | None:
    return None if time_s is None else datetime.fromtimestamp(round(time_s), zone).isoformat()


def _count(people: float | None) -> int | None:
    return None if people is None else round(people)
