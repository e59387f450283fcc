"""What the dispatcher who leaves tells the one who comes: how the shift went, and what stands."""

from collections.abc import Callable, Iterator
from pathlib import Path

from PySide6.QtWidgets import QVBoxLayout, QWidget

from unbunch.advising.advice import Hold
from unbunch.advising.advice_text import duration, instruction
from unbunch.engine.snapshot import Snapshot
from unbunch.journal.records import ShiftEnd
from unbunch.journal.shift_summary import Breakdown, ShiftSummary, read_summary
from unbunch.tracking.service.line_service import TripStatus
from unbunch_gui.preferences import Preferences
from unbunch_gui.setup.exporting_dialog import ExportingDialog
from unbunch_gui.setup.job_dialog import default_button
from unbunch_gui.widgets.basic import Grow, Label, column, frame, row, scrolling

Section = tuple[str, list[str]]


class HandOverDialog(ExportingDialog):
    """`now` is the snapshot from the moment when the shift in `journal` ended."""

    def __init__(
        self,
        journal: Path,
        now: Snapshot,
        preferences: Preferences,
        parent: QWidget | None = None,
        end: ShiftEnd | None = None,
    ) -> None:
        super().__init__("Hand-over", parent)
        self.journal, self._now, self._preferences = journal, now, preferences
        self.lead.setText(ending_text(end))
        self._past = column(Label("The shift that has ended", "heading"), None, margin=12)
        standing = standing_sections(now, preferences)
        halves = (Grow(frame(column(scrolling(half)))) for half in (self._past, standing))
        buttons = self.report_button, self.export_button, default_button("Close", self.accept)
        self.lay_out(frame(row(*halves, spacing=12), ""), *buttons)
        self.run_job(lambda _: read_summary(journal), self._show_summary)

    def _show_summary(self, summary: ShiftSummary) -> None:
        def minute(time_s: float) -> str:
            return self._preferences.clock(time_s, self._now.timezone, False)

        self.heading.setText(f"Hand-over: {minute(summary.start_s)}–{minute(summary.end_s)}")
        for section in _how_it_went(summary, minute):
            self._past.insertWidget(self._past.count() - 1, _section(*section))


def ending_text(end: ShiftEnd | None) -> str:
    names = f" {end.author} has handed over to {end.successor}." if end and end.successor else ""
    return f"The shift has ended. The next has begun, in a journal of its own.{names}"


def standing_sections(now: Snapshot, preferences: Preferences) -> QVBoxLayout:
    """What the next dispatcher takes over."""
    sections = (_section(*each) for each in _what_stands(now, preferences))
    return column(Label("For the next dispatcher", "heading"), *sections, None, margin=12)


def _section(caption: str, lines: list[str]) -> QWidget:
    text = Label("\n".join(lines) or "None", "" if lines else "muted", wraps=True)
    return frame(column(Label(caption, "caption"), text, spacing=2), "")


def _how_it_went(summary: ShiftSummary, minute: Callable[[float], str]) -> Iterator[Section]:
    if figures := summary.regularity:
        wait = f"Excess wait {duration(figures.excess_wait_s)}"
        bunched = f"{figures.bunched_share:.0%} of {figures.headway_count} headways bunched"
        yield "REGULARITY", [f"{wait}; {bunched}"]
    yield f"ADVISED: {summary.advice.total}", _parts(summary.advice)
    yield f"ISSUED: {summary.orders.total}", _parts(summary.orders)
    if summary.compliance.total:
        yield "COMPLIANCE", _parts(summary.compliance)
    outages = summary.outages
    yield "OUTAGES", [f"{minute(o.time_s)}–{minute(o.until_s)}: {o.cause}" for o in outages]


def _parts(breakdown: Breakdown) -> list[str]:
    return [f"{name}: {count}" for name, count in breakdown.parts.items() if count]


def _what_stands(now: Snapshot, preferences: Preferences) -> Iterator[Section]:
    def worded(hold: Hold) -> str:
        return instruction(hold, now.timezone, preferences.twelve_hour)

    yield "ORDERS IN FORCE", [worded(each.hold) for each in now.standing if each.issues_hold]
    yield "ADVICE TO DECIDE", [worded(advice.hold) for advice in now.recommendations]
    labels = {bus.vehicle: bus.label for line in now.lines for bus in line.buses}
    yield "EXCLUDED BUSES", sorted(labels.get(vehicle, vehicle) for vehicle in now.excluded)
    if notes := now.desks.notes:
        routes = {line.line.key.route_id: line.route_name for line in now.lines}
        subjects = (
            f"Bus {labels.get(each.vehicle, each.vehicle)}"
            if each.vehicle
            else routes.get(each.route_id or "", each.route_id)
            for each in notes
        )
        yield (
            "NOTES",
            [f"{on}: {n.text} ({n.author})" for on, n in zip(subjects, notes, strict=True)],
        )
    cancelled = [
        f"The {preferences.clock(trip.start_s, now.timezone, False)} to {trip.destination}"
        for line in now.lines
        for trip in line.trips
        if trip.status is TripStatus.CANCELLED
    ]
    yield "CANCELLED TRIPS", list(dict.fromkeys(cancelled))
    limit_s = now.automatic_limit_s
    yield "AUTOMATIC MODE", [f"On, for holds of up to {duration(limit_s)}" if limit_s else "Off"]
    yield "ALERTS", list(now.alerts)
