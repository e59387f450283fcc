"""Reads the reports in a source's files, whatever their formats."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

from unbunch.errors import InputError
from unbunch.feeds.detect import Inventory, Kind, pattern_named_by
from unbunch.feeds.formats import TABLE_FORMATS, column_mapping
from unbunch.feeds.formats.bustime import read_point_table
from unbunch.feeds.formats.contract import Message, ReadContext, TableFormat
from unbunch.feeds.gtfs.gtfs_tables import read_stops
from unbunch.feeds.io import limits, values
from unbunch.feeds.io.csv_table import CsvTable
from unbunch.feeds.io.streams import file_stream
from unbunch.feeds.reply_parser import read_message
from unbunch.progress import part_of
from unbunch.route.reports import Coverage, Fix, Report


def read_files(
    inventory: Inventory, paths: Sequence[Path], explained: Mapping[str, str], context: ReadContext
) -> Iterator[Report]:
    """The reports in some files. Among several, one that is unreadable is noted and passed over."""
    context.trip_tables = inventory.tables(Kind.PERFORMED_TRIPS)
    failures, has_reports = [], False
    # A table is often kept twice, as CSV and as Parquet or a workbook.
    may_have_copies = len({path.suffix for path in paths if path in inventory.table_files}) > 1
    sources: dict[Hashable, Path] = {}
    for done, path in enumerate(paths):
        progress = part_of(context.progress, done / len(paths), (done + 1) / len(paths))
        progress(0, f"Reading {path}")
        own_context = replace(context, progress=progress)
        try:
            for report in _read_file(inventory, path, explained, own_context):
                has_reports = True
                if may_have_copies and sources.setdefault(_identity(report), path) != path:
                    context.quality.dropped["also in another file"] += 1
                else:
                    yield report
        except InputError as failure:
            failures.append(failure)
    if failures and (len(paths) == 1 or not has_reports):
        raise failures[0]
    if skipped := failures + inventory.refusals:
        context.unread += map(str, skipped)
        context.quality.note(unread_note(context.unread))


def unread_note(causes: Sequence[str]) -> str:
    return f"{len(causes)} of the files could not be read. The first is {causes[0]}"


def read_companions(inventory: Inventory, context: ReadContext) -> None:
    """Add to the hints what the files beside a recording say of stops and patterns."""
    hints = context.hints
    for path in inventory.of(Kind.ROUTE_REPLY):
        try:
            read_message(file_stream(path).whole(limits.REPLY_BYTES), context, str(path))
        except InputError as failure:
            context.quality.note(f"Patterns could not be read from {failure}")
    for table in inventory.tables(Kind.STOPS):
        hints.stops |= {stop.id: stop for stop in read_stops(table).values()}
    directions = {
        values.identifier(pattern_id) or "": direction.strip()
        for table in inventory.tables(Kind.PATTERN_DIRECTIONS)
        for pattern_id, direction in table.select("pid", "route_direction")
    }
    for path in inventory.of(Kind.PATTERN_POINTS):
        patterns = read_point_table(inventory.table(path), directions)
        if (unnamed := patterns.pop("", None)) and (id := pattern_named_by(path)):
            direction_id = directions.get(id, "")
            hints.patterns.setdefault(id, replace(unnamed, id=id, direction_id=direction_id))
        hints.patterns |= patterns


def _identity(report: Report) -> Hashable:
    stop = None if isinstance(report, Fix) else (report.stop_id, report.kind)
    return report.vehicle, round(report.time_s), stop


def _read_file(
    inventory: Inventory, path: Path, explained: Mapping[str, str], context: ReadContext
) -> Iterator[Report]:
    if inventory.kinds[path] is Kind.REPLY:
        message = read_message(file_stream(path).whole(limits.REPLY_BYTES), context, str(path))
        if message.warnings and not message.fixes:
            context.quality.note(str(message.warnings[0]).removeprefix(f"{path}: "))
        _keep_notices(message, context)
        yield from message.fixes
        return
    table = inventory.table(path)
    if note := inventory.table_files[path].note:
        context.quality.note(note)
    columns = _columns_of(table, explained)
    table_format = _format_of(table, columns)
    try:
        reports = table_format.read(table, replace(context, route_column=columns.get("route")))
        for first in islice(reports, 1):
            if explained:
                column_mapping.remember(table, explained)
            yield first
        yield from reports
    except InputError as error:
        if str(error).startswith(table.origin):
            raise
        raise InputError(f"{table.origin}: {error}") from error
    if table.is_cut_off:
        context.quality.dropped["row cut off at the end of a file"] += 1
        context.quality.note(f"{path} is cut off in the middle of a row.")


def _keep_notices(message: Message, context: ReadContext) -> None:
    """Keep a reply's coverage, and its notices of those trips that were ever cancelled."""
    cancelled = context.cancelled_trip_ids
    cancelled.update(notice.trip_id for notice in message.cancellations if notice.is_cancelled)
    context.cancellations.extend(w for w in message.cancellations if w.trip_id in cancelled)
    if message.time_s and (message.fixes or message.is_partial):
        context.coverage.append(Coverage(message.time_s, message.is_partial))


def _columns_of(table: CsvTable, explained: Mapping[str, str]) -> Mapping[str, str]:
    """What the user says of a table's columns, or else said before."""
    column_mapping.check(table, explained)
    with suppress(InputError):
        columns = explained or column_mapping.recall(table)
        column_mapping.check(table, columns)
        return columns
    return {}


def _format_of(table: CsvTable, columns: Mapping[str, str]) -> TableFormat:
    # Any format can be told where its route is.
    if columns.keys() - {"route"}:
        return column_mapping.explained_format(table, columns)
    known = (candidate for candidate in TABLE_FORMATS if candidate.recognises(table))
    if len(table.columns) < 3:
        raise InputError(f"{table.origin}: not a recording in any format that Unbunch reads")
    return next(known, None) or column_mapping.explained_format(table, columns)
