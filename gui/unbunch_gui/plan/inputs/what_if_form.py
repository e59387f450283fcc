"""Changes to the street, which every plan then meets."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from unbunch.planning import what_ifs
from unbunch.planning.plan_study import MORNINGS_RANGE, PlanStudy
from unbunch.simulation.street.conditions import MOST_BUSES
from unbunch.simulation.street.real_conditions import STANDARD_BUS_PLACES
from unbunch_gui.plan.inputs.bound_fields import Fields, group, groups
from unbunch_gui.plan.plan_model import PlanModel, PlanPart
from unbunch_gui.widgets.basic import button, column, row
from unbunch_gui.widgets.inputs import NumberBox

_GROWTH = "More riders than today, who make trips longer. To correct a guess, set Boardings a day"


class WhatIfs(PlanPart):
    def __init__(self, model: PlanModel) -> None:
        super().__init__(model)
        self._fields = Fields(model)
        self.setLayout(
            groups(
                column(self._street(), self._mornings(), spacing=18),
                self._buses(),
                column(self._round_trips(), self._relief(), spacing=18),
            )
        )

    def reset(self) -> None:
        self.model.change(what_ifs.without_what_ifs, "clear the what-ifs")

    def show_study(self, study: PlanStudy) -> None:
        self._fields.show(study)
        self._way_back.setEnabled(study.conditions.fleet is not None)
        self._relief_time.setEnabled(bool(study.conditions.reliefs))

    def _street(self) -> QWidget:
        at = self._fields.at
        variance = NumberBox("Running-time variance", 0, 1000, 25, 0, "%")
        return group(
            "THE STREET",
            "",
            at("what_if.demand_factor", NumberBox("Demand", 0, 1000, 10, 0, "%"), _GROWTH, 100),
            self._fields.number(
                NumberBox("Headway", 0.5, 120, 0.5, 1, "min"),
                lambda study: study.street.headway,
                what_ifs.with_headway,
            ),
            at("what_if.variance_factor", variance, scale=100),
            self._fields.switch(
                "Lognormal running times",
                "conditions.running_times",
                "More long delays, for the same variance",
                ("normal", "lognormal"),
            ),
        )

    def _buses(self) -> QWidget:
        capacity = _Optional("Bus capacity", "no limit", 10_000, 5, lambda: STANDARD_BUS_PLACES)
        return group(
            "BUSES AND DRIVERS",
            "",
            self._fields.at("conditions.capacity", capacity, "Passengers; 0 for no limit"),
            self._fields.at(
                "conditions.compliance", NumberBox("Holds obeyed", 0, 100, 5, 0, "%"), scale=100
            ),
            self._fields.number(
                _Optional("Cancelled trip", "none", MOST_BUSES, 1, lambda: 10),
                what_ifs.cancelled_trip,
                lambda study, trip: what_ifs.cancelling(study, round(trip)),
                "Its number in the period; 0 for none",
            ),
            self._fields.switch("Buses may overtake", "conditions.overtaking", "Between stops"),
            row(button("Clear all what-ifs", self.reset), None),
        )

    def _round_trips(self) -> QWidget:
        def usual_fleet() -> int:
            return what_ifs.usual_fleet(self.model.study)

        self._way_back = NumberBox("The way back", 0, 1440, 1, 0, "min")
        return group(
            "ROUND TRIPS",
            "With a fixed fleet, a hold can delay the bus's next trip.",
            self._fields.number(
                _Optional("Fleet", "no limit", MOST_BUSES, 1, usual_fleet),
                lambda study: study.conditions.fleet.size if study.conditions.fleet else 0,
                lambda study, size: what_ifs.with_fleet(study, round(size)),
                "Buses on the route, both ways; 0 for as many as it takes",
            ),
            self._fields.number(self._way_back, what_ifs.way_back_min, what_ifs.with_way_back),
        )

    def _relief(self) -> QWidget:
        self._relief_time = NumberBox("At the last stop by", 0, 1440, 1, 0, "min")
        return group(
            "A DRIVER'S RELIEF",
            "Minutes count from the first bus. Transfers are under Scenario.",
            self._fields.number(
                _Optional("Relieved trip", "none", MOST_BUSES, 1, lambda: 10),
                lambda study: next((each.trip for each in study.conditions.reliefs), 0),
                lambda study, trip: what_ifs.relieving(study, round(trip)),
            ),
            self._fields.number(
                self._relief_time,
                lambda study: next((each.by_min for each in study.conditions.reliefs), 0),
                what_ifs.with_relief_time,
            ),
        )

    def _mornings(self) -> QWidget:
        return group(
            "SIMULATED DAYS",
            "Four times the days halve the intervals.",
            self._fields.at("mornings", NumberBox("Days simulated", *MORNINGS_RANGE, 100)),
            self._fields.at("seed", NumberBox("Seed", 0, 999_999), "Another draws other days"),
        )


class _Optional(NumberBox):
    """Zero is off, and the first step from there is to a sensible value, not to one."""

    def __init__(self, name: str, off: str, most: int, step: int, usual: Callable[[], int]) -> None:
        super().__init__(name, 0, most, step)
        self.setSpecialValueText(off)
        self._usual = usual

    def stepBy(self, steps: int) -> None:
        if self.value() == 0 and steps > 0:
            self.setValue(self._usual())
        else:
            super().stepBy(steps)
