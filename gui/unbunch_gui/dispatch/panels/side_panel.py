"""The pages that open beside the diagram, one at a time."""

from functools import partial
from typing import TypeVar, cast

from PySide6.QtWidgets import QFrame, QStackedLayout

from unbunch.tracking.observations import UnplacedBus
from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.dispatch.dispatch_part import DispatchPart
from unbunch_gui.dispatch.panels.buses_panel import BusesPanel
from unbunch_gui.dispatch.panels.control_panel import ControlPanel
from unbunch_gui.dispatch.panels.demand_panel import DemandPanel
from unbunch_gui.dispatch.panels.map_panel import MapPanel
from unbunch_gui.dispatch.panels.overview import Overview
from unbunch_gui.dispatch.panels.quality_panel import QualityPanel
from unbunch_gui.dispatch.panels.target_panel import TargetPanel
from unbunch_gui.dispatch.panels.trips_panel import TripsPanel
from unbunch_gui.dispatch.service_text import state_text
from unbunch_gui.widgets.basic import button, column, frame, row

Page = TypeVar("Page", bound=DispatchPart)

PAGES: dict[str, type[DispatchPart]] = {
    "Control": ControlPanel,
    "Demand": DemandPanel,
    "Map": MapPanel,
    "Data quality": QualityPanel,
    "Routes": Overview,
    "Buses": BusesPanel,
    "Trips": TripsPanel,
    "Target": TargetPanel,
}
_WIDTH_PX = 292


class SidePanel(QFrame):
    """`switches` is its row of buttons, for the toolbar."""

    def __init__(self, model: DispatchModel) -> None:
        super().__init__()
        self.setProperty("role", "panel")
        self.setMinimumWidth(_WIDTH_PX)
        self._model = model
        self._pages: dict[type[DispatchPart], DispatchPart] = {}
        self.buttons = {
            name: button(name, partial(self.toggle, name), "quiet", f"Key: {number}")
            for number, name in enumerate(PAGES, start=1)
        }
        self.switches = frame(row(*self.buttons.values(), spacing=2), "")
        self._stack = QStackedLayout()
        for switch in self.buttons.values():
            switch.setCheckable(True)
        self.setLayout(column(self._stack, margin=10))
        self.open_page: str | None = None
        self._has_routes = False
        self.buttons["Routes"].hide()
        self.show_page(None)
        model.changed.connect(self._offer_routes)
        model.panel_requested.connect(self._enter_page)

    def page(self, kind: type[Page]) -> Page:
        """Made on first use, so that the console starts sooner."""
        if kind not in self._pages:
            self._pages[kind] = kind(self._model)
            self._stack.addWidget(self._pages[kind])
        return cast(Page, self._pages[kind])

    def step_route(self, direction: int) -> None:
        self.page(Overview).step(direction)

    def show_unplaced(self, bus: UnplacedBus) -> None:
        """Go to a bus that is on no line, which only the Buses page lists."""
        if lines := self._model.lines_of(bus.route_id):
            self._model.show_line(lines[0].line.key)
            self.show_page("Buses")
            self.page(BusesPanel).show_unplaced(bus)
        else:
            self._model.context.notify(f"{state_text(bus)}.")

    def toggle(self, name: str) -> None:
        if name != "Routes" or self._has_routes:
            self._enter_page(None if name == self.open_page else name)

    def show_page(self, name: str | None) -> None:
        self.open_page = name
        self._model.is_line_in_use = name not in (None, "Routes")
        for each, switch in self.buttons.items():
            switch.setChecked(each == name)
        if name:
            self._stack.setCurrentWidget(self.page(PAGES[name]))
        self.setVisible(name is not None)

    def _enter_page(self, name: str | None) -> None:
        """A page that is opened to be typed in takes the keyboard, as digits are shortcuts."""
        self.show_page(name)
        if name and (box := self.page(PAGES[name]).focusProxy()):
            box.setFocus()

    def _offer_routes(self) -> None:
        if self._model.has_several_routes != self._has_routes:
            self._has_routes = not self._has_routes
            self.buttons["Routes"].setVisible(self._has_routes)
            if self._has_routes or self.open_page == "Routes":
                self.show_page("Routes" if self._has_routes else None)
