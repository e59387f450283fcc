"""The tabs beneath the route."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import TypeVar, cast

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from unbunch_gui.plan.inputs.plan_options import Options
from unbunch_gui.plan.inputs.scenario_editor import ScenarioEditor
from unbunch_gui.plan.inputs.what_if_form import WhatIfs
from unbunch_gui.plan.plan_model import PlanModel, PlanPart
from unbunch_gui.plan.results.plan_diagrams import Diagrams
from unbunch_gui.plan.results.profiles import Profiles
from unbunch_gui.plan.results.side_by_side import SideBySide
from unbunch_gui.plan.results.suggestions import Suggestions
from unbunch_gui.plan.results.variations import LookAhead, Policies
from unbunch_gui.widgets.basic import column, frame
from unbunch_gui.widgets.narrowing import SnugTabs

Page = TypeVar("Page", bound=PlanPart)

_TITLES: dict[type[PlanPart], str] = {
    Diagrams: "Diagrams",
    Profiles: "Along the route",
    SideBySide: "Side by side",
    Suggestions: "Suggestions",
    Policies: "Policies",
    LookAhead: "m × n",
    Options: "Options",
    WhatIfs: "What if",
    ScenarioEditor: "Scenario",
}


class Tabs(SnugTabs):
    """Each page is made when it is first needed, so that the view opens sooner."""

    def __init__(self, model: PlanModel, scope: QWidget) -> None:
        super().__init__()
        self._model = model
        self._pages: dict[type[PlanPart], PlanPart] = {}
        self._holders = {kind: column() for kind in _TITLES}
        for number, (kind, title) in enumerate(_TITLES.items(), start=1):
            self._holders[kind].setContentsMargins(0, 8, 0, 0)
            self.addTab(frame(self._holders[kind], ""), title)
            show = partial(self.show_page, kind)
            model.context.actions.add("View", title, f"Alt+{number}", show, scope)
        self.tabBar().setAccessibleName("Results and settings")
        self.currentChanged.connect(self._follow_tab)

    def open_first_page(self) -> None:
        """Call this once the tabs are in their place: moving a full page is slow."""
        self.setCornerWidget(self.page(Diagrams).morning)

    def page(self, kind: type[Page]) -> Page:
        if kind not in self._pages:
            self._pages[kind] = page = kind(self._model)
            tab_stops = [self.tabBar(), *_tab_stops(page)]
            self._holders[kind].addWidget(page)
            for before, after in pairwise(tab_stops):  # A late comer would be last in the window.
                self.setTabOrder(before, after)
            page.show()
        return cast(Page, self._pages[kind])

    def show_page(self, kind: type[Page]) -> Page:
        self.setCurrentIndex(list(_TITLES).index(kind))
        return self.page(kind)

    def page_on_show(self) -> PlanPart:
        return self.page(list(_TITLES)[self.currentIndex()])

    def _follow_tab(self) -> None:
        self.page(Diagrams).morning.setVisible(isinstance(self.page_on_show(), Diagrams))


def _tab_stops(page: QWidget) -> Iterator[QWidget]:
    """In order, of a page that is not yet in a window."""
    widget = page.nextInFocusChain()
    while widget is not None and widget is not page:
        if widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not widget.focusProxy():
            yield widget
        widget = widget.nextInFocusChain()
