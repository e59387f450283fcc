"""Open route, second step: which routes to watch."""

from collections.abc import Collection

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QListWidgetItem, QWidget

from unbunch.engine.probe import ProbeResult
from unbunch_gui.setup.job_dialog import keyed_button
from unbunch_gui.setup.tick_list import ID_ROLE, TickList, tick
from unbunch_gui.widgets.basic import Label, column, frame, row
from unbunch_gui.widgets.inputs import text_box

_SEARCHED = ID_ROLE + 1


class RoutesPage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.search = text_box("Search the routes", "Search by number or name")
        self.search.textChanged.connect(self._filter)
        self.list = TickList("Routes")
        self.list.itemChanged.connect(self._count)
        self._tally = Label(role="muted")
        tools = row(
            self.search,
            keyed_button("Tick all shown", "Alt+A", lambda: self._tick_shown(True)),
            keyed_button("Untick all shown", "Alt+U", lambda: self._tick_shown(False)),
        )
        self.setLayout(column(frame(column(tools, self.list, self._tally, margin=12))))
        self.setFocusProxy(self.search)

    def show_routes(self, findings: ProbeResult, ticked: Collection[str]) -> None:
        self.list.clear()
        for choice in findings.choices:
            count = findings.bus_counts.get(choice.id)
            running = f"  ·  {count} bus{'es' * (count > 1)} now" if count else ""
            is_on = choice.id in ticked or len(findings.choices) == 1
            item = self.list.add(choice.name + running, choice.id, is_on)
            item.setData(_SEARCHED, f"{choice.id} {choice.name}".casefold())
        self.search.clear()
        self._count()

    def route_ids(self) -> tuple[str, ...]:
        """The ticked routes; with none ticked, the search's match if it has only one."""
        shown = self._shown()
        return self.list.ticked_ids() or ((shown[0].data(ID_ROLE),) if len(shown) == 1 else ())

    def _shown(self) -> list[QListWidgetItem]:
        return [item for item in self.list.entries() if not item.isHidden()]

    def _filter(self) -> None:
        words = self.search.text().casefold().split()
        for item in self.list.entries():
            item.setHidden(not all(word in item.data(_SEARCHED) for word in words))
        self._count()

    def _tick_shown(self, is_on: bool) -> None:
        with QSignalBlocker(self.list):
            for item in self._shown():
                tick(item, is_on)
        self._count()

    def _count(self) -> None:
        shown = f"{len(self._shown())} of {self.list.count()} routes shown"
        self._tally.setText(f"{shown}, {len(self.list.ticked_ids())} ticked")
