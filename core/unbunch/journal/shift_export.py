"""Writes a shift out of its journal: a report, and tables for a spreadsheet."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

from unbunch.advising.advice import Decision, Hold
from unbunch.export.spreadsheet import write_csv
from unbunch.files import write_file
from unbunch.journal.hold_histories import HoldHistory, hold_histories
from unbunch.journal.reader import Journal
from unbunch.journal.records import (
    AutomaticSwitch,
    CabReceipt,
    ControlSwitch,
    DeskNote,
    TripAssignment,
    TripSwitch,
)
from unbunch.journal.shift_measures import LineHeadways, line_headways
from unbunch.journal.shift_report import shift_report
from unbunch.progress import Progress, no_progress
from unbunch.route.reports import Fix

_HOLD = ("hold_id", "route_id", "direction_id", "vehicle", "stop_id", "stop_name", "kind")
_DEPARTURE = ("route_id", "direction_id", "stop_id", "stop_name", "vehicle", "time")

_Row = Sequence[object]
_Clock = Callable[[float], str]


def export_shift(journal_path: Path, folder: Path, progress: Progress = no_progress) -> Path:
    """Write the report and its CSV tables into a folder. Returns the report's path."""
    with Journal(journal_path) as journal:
        lines, holds = line_headways(journal), hold_histories(journal)
        write_file(folder / "report.html", shift_report(journal, lines, holds))
        for name, (header, rows) in _tables(journal, lines, holds, progress).items():
            write_csv(folder / f"{name}.csv", header, rows)
    return folder / "report.html"


def shift_page(journal_path: Path) -> str:
    """The report alone."""
    with Journal(journal_path) as journal:
        return shift_report(journal, line_headways(journal), hold_histories(journal))


def _tables(
    journal: Journal,
    lines: Sequence[LineHeadways],
    holds: Sequence[HoldHistory],
    progress: Progress,
) -> dict[str, tuple[Sequence[str], Iterable[_Row]]]:
    def clock(time_s: float) -> str:
        return datetime.fromtimestamp(round(time_s), journal.timezone).isoformat()

    statuses = {delivery.number: delivery.status for delivery in journal.deliveries()}
    receipts = {each.number: each.state for each in journal.events(CabReceipt)}
    has_lead_in = journal.heading.lead_in_from_s is not None
    since_s = math.nextafter(journal.heading.start_s, math.inf) if has_lead_in else -math.inf
    return {
        "holds": (
            (
                *(*_HOLD, "depart_at", "outcome", "advised_seconds", "issued_seconds"),
                *("served_seconds", "advice", "manual", "left_at", "compliance"),
            ),
            (_history_row(history, clock) for history in holds),
        ),
        "decisions": (
            (
                *("number", "time", "action", *_HOLD, "advised_seconds", "hold_seconds"),
                *("depart_at", "reason", "automatic", "webhook", "author", "driver"),
                "reason_code",
            ),
            (
                _decision_row(decision, statuses, receipts, clock)
                for decision in journal.own_decisions()
            ),
        ),
        "headways": (
            (*_DEPARTURE, "seconds", "reference_seconds", "reference"),
            _headway_rows(lines, clock),
        ),
        "switches": (("time", "switch", "state", "cause"), _switch_rows(journal, clock)),
        "desks": (("time", "author", "event", "subject", "note"), _desk_rows(journal, clock)),
        "positions": (
            ("timestamp", "vehicle_id", "route_id", "trip_id", "latitude", "longitude"),
            (_position_row(fix, clock) for fix in journal.positions(since_s, progress)),
        ),
    }


def _hold_cells(hold: Hold) -> _Row:
    route_id, direction_id, _, stop_id, _ = hold.agency_names
    return hold.id, route_id, direction_id, hold.vehicle, stop_id, hold.stop_name, hold.kind


def _history_row(history: HoldHistory, clock: _Clock) -> _Row:
    advised_s = history.advice.hold.hold_s if history.advice else None
    served_s = history.served.served_s if history.served else None
    outcome = history.decision.action if history.decision else "not acted on"
    outcome = "taken over" if history.is_taken_over else outcome
    lengths = map(_whole, (advised_s, history.issued_s, served_s))
    left_at = clock(history.served.departed_s) if history.served else None
    return (
        *(*_hold_cells(history.hold), clock(history.hold.depart_at_s), outcome, *lengths),
        *(history.outcome, "yes" if history.is_manual else "no", left_at, history.compliance),
    )


def _decision_row(
    decision: Decision, statuses: Mapping[int, str], receipts: Mapping[int, str], clock: _Clock
) -> _Row:
    hold = decision.hold
    return (
        *(decision.number, clock(decision.time_s), decision.action, *_hold_cells(hold)),
        *(_whole(decision.advised_s), _whole(hold.hold_s), clock(hold.depart_at_s)),
        *(decision.reason, "yes" if decision.is_automatic else "no", statuses.get(decision.number)),
        *(decision.author, receipts.get(decision.number), decision.reason_code),
    )


def _headway_rows(lines: Sequence[LineHeadways], clock: _Clock) -> Iterable[_Row]:
    for line in lines:
        for stop_id, departures in line.departures.items():
            # Two buses can leave in the same second, so a time alone does not name one.
            buses = {(b.time_s, b.time_s - a.time_s): b for a, b in pairwise(departures)}
            for gap in line.headways[stop_id]:
                bus = buses[gap.departure_s, gap.length_s]
                place = bus.route_id, bus.direction_id, stop_id, bus.stop_name
                lengths = round(gap.length_s), round(gap.reference_s)
                yield *place, bus.vehicle, clock(bus.time_s), *lengths, gap.reference.name.lower()


def _switch_rows(journal: Journal, clock: _Clock) -> Iterable[_Row]:
    rows: list[tuple[Any, ...]] = [
        (s.time_s, "automatic mode", f"up to {s.limit_s:g} s" if s.limit_s else "off", s.cause)
        for s in journal.events(AutomaticSwitch)
    ]
    rows += [
        (s.time_s, f"bus {s.vehicle}", "in control" if s.in_control else "out of control", None)
        for s in journal.events(ControlSwitch)
    ]
    rows += [
        (s.time_s, f"trip {s.trip}", "cancelled" if s.is_cancelled else "put back", None)
        for s in journal.events(TripSwitch)
    ]
    rows += [
        (s.time_s, f"bus {s.vehicle}", f"on trip {s.trip}" if s.trip else "on no set trip", None)
        for s in journal.events(TripAssignment)
    ]
    return [(clock(time_s), *cells) for time_s, *cells in sorted(rows, key=lambda row: row[0])]


def _desk_rows(journal: Journal, clock: _Clock) -> Iterable[_Row]:
    rows: list[tuple[Any, ...]] = []
    for claim in journal.own_claims():
        event = f"hands over to {claim.successor}" if claim.successor else "has routes"
        rows.append((claim.time_s, claim.author, event, " ".join(claim.route_ids), claim.note))
    for note in journal.events(DeskNote):
        subject = f"bus {note.vehicle}" if note.vehicle else f"route {note.route_id}"
        rows.append((note.time_s, note.author, "note", subject, note.text))
    return [(clock(time_s), *cells) for time_s, *cells in sorted(rows, key=lambda row: row[0])]


def _position_row(fix: Fix, clock: _Clock) -> _Row:
    return clock(fix.time_s), fix.vehicle, fix.route_id, fix.trip_id, fix.latitude, fix.longitude


def _whole(seconds: float | None) -> int | None:
    return None if seconds is None else round(seconds)
