"""The MBTA's Bus Arrival Departure Times, in the layouts of all years."""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

from unbunch.feeds.formats.contract import NO_TIME, ReadContext, TableFormat
from unbunch.feeds.formats.route_column import route_place
from unbunch.feeds.io import values
from unbunch.feeds.io.csv_table import CsvTable
from unbunch.feeds.io.time_columns import note_unreadable
from unbunch.feeds.route_hints import HintedCall, PathKey, TripKey
from unbunch.route.network import RouteStop
from unbunch.route.reports import StopEventKind, StopReport

_COLUMNS = (
    ("route_id", "route"),
    ("service_date",),
    ("direction_id", "direction"),
    ("half_trip_id",),
    ("stop_id", "stop"),
    ("time_point_id", "timepoint", "stop_name"),
    ("time_point_order", "stop_sequence"),
    ("block_id",),
    ("point_type",),
    ("scheduled",),
    ("actual",),
)
_BOSTON = "America/New_York"
_DUMMY_DAY = date(1900, 1, 1)
_DUMMY_SPELT = re.compile(r"0?(\d)[/.-]0?(\d)[/.-](?:19)?00\b")
# Earlier files show Boston's clock, even where they write a `Z`.
_TRUE_UTC_FROM = date(2024, 6, 1)
# A day's service starts at about 04:30 in Boston, which is 08:30 UTC or later.
_EARLIEST_UTC = time(6, 30)
_LAST_BUS = time(3)


def _recognises(table: CsvTable) -> bool:
    return table.has("service_date", "half_trip_id", "actual")


def _read(table: CsvTable, context: ReadContext) -> Iterator[StopReport]:
    context.clock.suggest(ZoneInfo(_BOSTON))
    places = [table.find(*names) for names in _COLUMNS]
    places[0] = route_place(table, places[0], context)
    times = _Times(table, context)
    for row in table.cells(places, context.route_filter(places[0]), context.progress):
        route_id, day_text, direction, trip_id, stop_id, name = map(values.identifier, row[:6])
        order, block, point_type, scheduled, actual = row[6:]
        day = context.clock.day(day_text or "")
        if not day:
            note_unreadable(context.quality, "dates", day_text or "")
        if not (day and trip_id and stop_id):
            context.quality.dropped["no trip or stop id" if day else NO_TIME] += 1
            continue
        route_id = route_id and (route_id.lstrip("0") or route_id)
        path = PathKey(route_id, direction and values.name_key(direction).title(), None)
        time_s, planned_s = times.time_s(actual, day), times.time_s(scheduled, day)
        visit = HintedCall(table.number(order) or 0, stop_id, planned_s, time_s, is_time_point=True)
        context.hints.visits.setdefault(TripKey(path, trip_id, day, trip_id), []).append(visit)
        if stop_id not in context.hints.stops:
            context.hints.stops[stop_id] = RouteStop(stop_id, name or stop_id, 0.0)
        if time_s is None:
            note_unreadable(context.quality, "times", actual)
            context.quality.dropped["visit with no observed time"] += 1
            continue
        is_last = point_type.strip().lower() == "endpoint"
        kind = StopEventKind.ARRIVAL if is_last else StopEventKind.DEPARTURE
        yield StopReport(
            time_s,
            trip_id,
            stop_id,
            kind,
            path.route_id,
            trip_id,
            None,
            path.direction_id,
            day,
            block_id=values.identifier(block),
        )


class _Times:
    """Moves times from the dummy date to their service day."""

    def __init__(self, table: CsvTable, context: ReadContext) -> None:
        self._reading = context
        # Files are sorted by day and time, so the first rows show when service starts.
        place = table.find("scheduled", "actual") or 0
        starts = (self._on_dummy_day(row[place]) for row in table.sample if len(row) > place)
        self._starts_too_early_for_utc = any(
            start.day == 1 and _LAST_BUS < start.time() < _EARLIEST_UTC for start in starts if start
        )

    def time_s(self, text: str, day: date) -> float | None:
        dummy = self._on_dummy_day(text)
        if dummy is None:
            return self._reading.clock.time_s(text)
        moment = dummy + (day - _DUMMY_DAY)
        if moment.utcoffset():
            return moment.timestamp()
        moment = moment.replace(tzinfo=None)
        if day < _TRUE_UTC_FROM:
            return self._reading.clock.local_s(moment)
        if self._starts_too_early_for_utc:
            self._reading.quality.note(
                "Service would start in the small hours in UTC, so times are read as Boston's."
            )
            return self._reading.clock.local_s(moment)
        return moment.replace(tzinfo=UTC).timestamp()

    def _on_dummy_day(self, text: str) -> datetime | None:
        text = text.strip()
        # A spreadsheet may save the dummy date as 1/2/1900, or leave it out.
        if dummy := _DUMMY_SPELT.match(text):
            text = f"1900-01-{max(int(dummy[1]), int(dummy[2])):02} {text[dummy.end() :].strip()}"
        elif ":" in text[:3]:
            text = f"1900-01-01 {text}"
        moment = self._reading.clock.moment(text) if text else None
        return moment if moment and moment.year == _DUMMY_DAY.year else None


FORMATS = (TableFormat("MBTA arrivals and departures", _recognises, _read),)
