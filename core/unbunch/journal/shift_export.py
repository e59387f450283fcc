"""Writes a shift out of its journal: a report, and tables for a spreadsheet."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from unbunch.advising.advice import Decision, Hold
from unbunch.export.spreadsheet import write_csv
from unbunch.files import write_file
from unbunch.journal.reader import Journal
from unbunch.journal.records import AutomaticSwitch, ControlSwitch, Outage
from unbunch.journal.shift_measures import Headway, HoldHistory, headways, hold_histories
from unbunch.journal.shift_report import shift_report
from unbunch.progress import Progress, no_progress
from unbunch.route.reports import Fix

_HOLD = ("hold_id", "route_id", "direction_id", "vehicle", "stop_id", "stop_name", "kind")

_Row = Sequence[object]
_Clock = Callable[[float], str]


def export_shift(journal_path: Path, folder: Path, progress: Progress = no_progress) -> Path:
    """Fill a folder. Returns the report's path."""
    with Journal(journal_path) as journal:
        measured = list(headways(journal.departures(), journal.events(Outage)))
        stories = hold_histories(journal)
        write_file(folder / "report.html", shift_report(journal, measured, stories))
        for name, (header, rows) in _tables(journal, measured, stories, progress).items():
            write_csv(folder / f"{name}.csv", header, rows)
    return folder / "report.html"


def _tables(
    journal: Journal,
    measured: Sequence[Headway],
    stories: Sequence[HoldHistory],
    progress: Progress,
) -> dict[str, tuple[Sequence[str], Iterable[_Row]]]:
    def clock(time_s: float) -> str:
        return datetime.fromtimestamp(round(time_s), journal.timezone).isoformat()

    statuses = {delivery.number: delivery.status for delivery in journal.deliveries()}
    return {
        "holds": (
            (*_HOLD, "depart_at", "outcome", "advised_seconds", "issued_seconds", "served_seconds"),
            (_story_row(story, clock) for story in stories),
        ),
        "decisions": (
            (
                *("number", "time", "action", *_HOLD, "advised_seconds", "hold_seconds"),
                *("depart_at", "reason", "automatic", "webhook"),
            ),
            (_decision_row(decision, statuses, clock) for decision in journal.decisions()),
        ),
        "headways": (
            ("route_id", "direction_id", "stop_id", "stop_name", "vehicle", "time", "seconds"),
            (_headway_row(headway, clock) for headway in measured),
        ),
        "switches": (("time", "switch", "state", "cause"), _switch_rows(journal, clock)),
        "positions": (
            ("timestamp", "vehicle_id", "route_id", "trip_id", "latitude", "longitude"),
            (_position_row(fix, clock) for fix in journal.positions(progress=progress)),
        ),
    }


def _hold_cells(hold: Hold) -> _Row:
    return hold.id, *hold.line, hold.vehicle, hold.stop_id, hold.stop_name, hold.kind


def _story_row(story: HoldHistory, clock: _Clock) -> _Row:
    advised_s = story.advice.hold.hold_s if story.advice else None
    served_s = story.served.served_s if story.served else None
    outcome = story.decision.action if story.decision else "not acted on"
    lengths = map(_whole, (advised_s, story.issued_s, served_s))
    return *_hold_cells(story.hold), clock(story.hold.depart_at_s), outcome, *lengths


def _decision_row(decision: Decision, statuses: Mapping[int, str], clock: _Clock) -> _Row:
    hold = decision.hold
    return (
        *(decision.number, clock(decision.time_s), decision.action, *_hold_cells(hold)),
        *(_whole(decision.advised_s), _whole(hold.hold_s), clock(hold.depart_at_s)),
        *(decision.reason, "yes" if decision.is_automatic else "no", statuses.get(decision.number)),
    )


def _headway_row(headway: Headway, clock: _Clock) -> _Row:
    left = headway.departure
    place = *headway.line, left.stop_id, left.stop_name
    return *place, left.vehicle, clock(left.time_s), _whole(headway.seconds)


def _switch_rows(journal: Journal, clock: _Clock) -> Iterable[_Row]:
    rows: list[tuple[Any, ...]] = [
        (s.time_s, "automatic mode", f"up to {s.limit_s:g} s" if s.limit_s else "off", s.cause)
        for s in journal.events(AutomaticSwitch)
    ]
    rows += [
        (s.time_s, f"bus {s.vehicle}", "in control" if s.in_control else "out of control", None)
        for s in journal.events(ControlSwitch)
    ]
    return [(clock(time_s), *cells) for time_s, *cells in sorted(rows, key=lambda row: row[0])]


def _position_row(fix: Fix, clock: _Clock) -> _Row:
    return clock(fix.time_s), fix.vehicle, fix.route_id, fix.trip_id, fix.latitude, fix.longitude


def _whole(seconds: float | None) -> int | None:
    return None if seconds is None else round(seconds)
