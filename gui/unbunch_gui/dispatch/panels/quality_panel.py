"""What was doubted, dropped or repaired in the source's data, and how much."""

from collections import Counter
from collections.abc import Iterator

from PySide6.QtCore import Qt

from unbunch.engine.snapshot import BusSnapshot, Snapshot
from unbunch.tracking.observations import BusState, UnplacedBus
from unbunch.tracking.service.line_service import TripStatus
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.dispatch_part import DispatchPart
from unbunch_gui.dispatch.service_text import state_text
from unbunch_gui.widgets.basic import Label, column, scrolling


class QualityPanel(DispatchPart):
    def __init__(self, model: DispatchModel) -> None:
        super().__init__(model)
        self.summary = Label(role="heading", wraps=True)
        self.sections = {
            name: Label(wraps=True) for name in ("Now", "Doubted", "Dropped", "Repaired", "Notes")
        }
        page = column(self.summary, spacing=4)
        for name, label in self.sections.items():
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            page.addSpacing(10)
            page.addLayout(column(Label(name.upper(), "caption"), label, spacing=4))
        page.addStretch()
        self.setLayout(column(scrolling(page)))

    def show_snapshot(self, snapshot: Snapshot) -> None:
        quality, lines = snapshot.quality, self.model.route_lines
        notices = [f"{line.line.name}: {notice}" for line in lines for notice in line.notices]
        self.summary.setText(f"{quality.reports_read:,} reports read")
        texts = (
            "\n\n".join((*snapshot.alerts, *notices)) or "No warnings.",
            "\n".join(self._doubts()) or "Nothing.",
            _tally(quality.dropped, quality.reports_read),
            _tally(quality.repaired, quality.reports_read),
            "\n\n".join(quality.notes) or "None.",
        )
        for label, text in zip(self.sections.values(), texts, strict=True):
            label.setText(text)

    def _doubts(self) -> Iterator[str]:
        """The buses that count in no headway, the doubtful first, and the trips with no bus."""
        lines, unplaced = self.model.route_lines, self.model.unplaced_buses
        buses: list[BusSnapshot | UnplacedBus] = [bus for line in lines for bus in line.buses]
        for state in BusState.IN_DOUBT, BusState.NOT_IN_SERVICE:
            yield from (f"{state_text(bus)}." for bus in [*buses, *unplaced] if bus.state is state)
        for line in lines:
            for status in TripStatus.MISSING, TripStatus.UNKNOWN:
                starts_s = [trip.start_s for trip in line.trips if trip.status is status]
                if times := ", ".join(map(self.model.minute, starts_s)):
                    yield f"{status.capitalize()} trips, {line.line.name}: {times}."


def _tally(counts: Counter[str], read: int) -> str:
    def share(count: int) -> str:
        return "" if not read else f" ({count / read:.1%})" if count * 1000 >= read else " (<0.1%)"

    lines = (f"{count:,}{share(count)}: {cause}" for cause, count in counts.most_common() if count)
    return "\n".join(lines) or "Nothing."
