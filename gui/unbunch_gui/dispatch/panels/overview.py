"""Every open route, the one most in need of attention first."""

import time
from collections import Counter, defaultdict

from unbunch.advising.advice_text import duration
from unbunch.engine.snapshot import LineSnapshot, Snapshot
from unbunch.metrics import Spacing
from unbunch.tracking.observations import BusState
from unbunch_gui.dispatch.desks import desk_facts
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.dispatch_part import DispatchPart
from unbunch_gui.widgets.basic import Label, column
from unbunch_gui.widgets.table import Cell, Table

_RANKING_LIFE_S = 2.0


class Overview(DispatchPart):
    def __init__(self, model: DispatchModel) -> None:
        super().__init__(model)
        self.table = Table.for_dispatch("Routes", ("Route", "Excess", "Bunched", "Advice"))
        self.table.clicked.connect(lambda index: self._show_route(index.row()))
        self.table.activated.connect(lambda index: self._show_route(index.row()))
        note = Label("Worst excess wait first.", "muted", wraps=True)
        self.setLayout(column(note, self.table))
        self._route_ids: list[str] = []
        self._ranked_at = 0.0

    def reset(self) -> None:
        self._route_ids = []

    def show_snapshot(self, snapshot: Snapshot) -> None:
        routes = _by_route(snapshot)
        is_held = self.table.underMouse() or time.monotonic() - self._ranked_at < _RANKING_LIFE_S
        if not is_held or routes.keys() != set(self._route_ids):
            self._rank(routes)
        advice = Counter(each.hold.line.route_id for each in snapshot.recommendations)
        share = self.model.bunched_share
        unattended = desk_facts.unattended_routes(snapshot)
        self.table.show_rows(
            (
                self._name(snapshot, routes[key][0], key in unattended),
                *_figures(routes[key], advice[key], share),
            )
            for key in self._route_ids
        )
        if self.model.line_key and not self.table.hasFocus():
            self.table.setAutoScroll(False)
            self.table.selectRow(self._route_ids.index(self.model.line_key.route_id))
            self.table.setAutoScroll(True)

    def step(self, direction: int) -> None:
        """Show the next route in the ranking."""
        if self.model.snapshot and self.model.line_key:
            if not self.isVisible():
                self._rank(_by_route(self.model.snapshot))
            place = self._route_ids.index(self.model.line_key.route_id)
            self._show_route((place + direction) % len(self._route_ids))

    def _name(self, now: Snapshot, line: LineSnapshot, is_unattended: bool) -> Cell:
        """With who has the route, and its note."""
        route_id = line.line.key.route_id
        who = desk_facts.holders(now, route_id) or "no desk" if now.room else ""
        note = desk_facts.note_text(desk_facts.route_note(now, route_id))
        text = " · ".join(filter(None, (line.route_name, "note" * bool(note), who)))
        color = self.model.context.theme.colors.warning if is_unattended else ""
        return Cell(text, color=color, tooltip=f"{text}\n{note}" if note else "")

    def _rank(self, routes: dict[str, list[LineSnapshot]]) -> None:
        share = self.model.bunched_share
        self._route_ids = sorted(routes, key=lambda key: _need(routes[key], share), reverse=True)
        self._ranked_at = time.monotonic()

    def _show_route(self, place: int) -> None:
        self.model.show_line(
            next(k for k in self.model.lines if k.route_id == self._route_ids[place])
        )


def _by_route(snapshot: Snapshot) -> dict[str, list[LineSnapshot]]:
    routes = defaultdict(list)
    for line in snapshot.lines:
        routes[line.line.key.route_id].append(line)
    return routes


def _excess_wait_s(lines: list[LineSnapshot]) -> float | None:
    return max((line.regularity.excess_wait_s for line in lines if line.regularity), default=None)


def _need(lines: list[LineSnapshot], bunched_share: float) -> tuple[float, int]:
    """Until headways have been measured, the buses that are bunched now decide."""
    return _excess_wait_s(lines) or 0, _spacings(lines, bunched_share).count(Spacing.BUNCHED)


def _spacings(lines: list[LineSnapshot], bunched_share: float) -> list[Spacing]:
    buses = (bus for line in lines for bus in line.buses)
    return [bus.spacing(bunched_share) for bus in buses if bus.state is not BusState.NOT_IN_SERVICE]


def _figures(lines: list[LineSnapshot], advice_count: int, bunched_share: float) -> tuple[str, ...]:
    spacings = _spacings(lines, bunched_share)
    excess_s = _excess_wait_s(lines)
    return (
        "–" if excess_s is None else duration(excess_s),
        f"{spacings.count(Spacing.BUNCHED)} of {len(spacings)}",
        str(advice_count or ""),
    )
