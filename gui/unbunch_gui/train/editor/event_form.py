"""The settings of the incident that is chosen on the timeline."""

from collections.abc import Mapping
from dataclasses import fields, replace
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QLineEdit

from unbunch.advising.advice_text import title_case
from unbunch.route.day_clock import DAY_MIN
from unbunch.simulation.street.incidents import BlockedStreet, FeedOutage, LateBus
from unbunch.training.drill import Drill
from unbunch.training.drill_events import EVENT_NAMES, Event
from unbunch.training.radio import LONGEST_CALL, RadioCall
from unbunch_gui.widgets.basic import Grow, Label, Panel, button, captioned, frame, row
from unbunch_gui.widgets.inputs import NumberBox, choice_box, offer_choices, text_box


class _Number(NamedTuple):
    name: str
    least: float
    most: float
    decimals: int = 0
    unit: str = "min"


_NUMBERS = {
    "start_min": _Number("After the start", 0, DAY_MIN),
    "by_min": _Number("Due after the start", 0, DAY_MIN),
    "length_min": _Number("Lasts", 1, DAY_MIN),
    "delay_min": _Number("Loses", 0.5, DAY_MIN, 1),
    "count": _Number("Buses", 2, 20, unit=""),
    "passengers": _Number("Passengers", 1, 1000, unit=""),
    "detour_min": _Number("Detour", 0, DAY_MIN),
    "missed_min": _Number("Missing it costs", 1, DAY_MIN),
}


class EventForm(Panel):
    changed = Signal(object)
    removed = Signal()

    def __init__(self) -> None:
        super().__init__("card")
        self._event: Event | None = None
        self._name = Label(role="heading")
        self.words = text_box("Says", "What is heard on the radio")
        self.words.setMaxLength(LONGEST_CALL)
        self.words.editingFinished.connect(self.finish_typing)
        self.inputs: dict[str, QComboBox | NumberBox | QLineEdit] = {
            "trip": choice_box("Trip", partial(self._choose, "trip")),
            "stop_id": choice_box("Stop", partial(self._choose, "stop_id")),
        }
        self.inputs |= {key: self._number_box(key) for key in _NUMBERS} | {"text": self.words}
        self._fields = {
            key: frame(captioned(box.accessibleName().upper(), box), "")
            for key, box in self.inputs.items()
        }
        for key in ("trip", "stop_id"):
            self.inputs[key].setMinimumWidth(190)
        self.remove_button = button(
            "Remove", self.removed.emit, tooltip="Key: Delete, on the timeline"
        )
        *boxes, words = self._fields.values()
        parts = self._name, *boxes, Grow(words, 100), None, self.remove_button
        self.setLayout(row(*parts, spacing=14, margin=8))
        self.setFixedHeight(68)
        for field in self._fields.values():
            field.hide()  # All on show at once, they would widen the window.

    def show_event(self, event: Event | None, drill: Drill, trips: Mapping[int, str]) -> None:
        """Show an event's settings; `trips` names each trip that it can apply to."""
        self._event = event
        keys = {field.name for field in fields(event)} if event else set()
        self._name.setText(EVENT_NAMES[type(event)] if event else "No incident is chosen")
        self.remove_button.setVisible(event is not None)
        choices = _choices(event, drill, trips)
        for key, box in self.inputs.items():
            self._fields[key].setVisible(key in keys)
            if key in keys and isinstance(box, NumberBox):
                box.show_value(getattr(event, key) or 0)
            elif key in keys and isinstance(box, QComboBox):
                offer_choices(box, choices[key], getattr(event, key))
        self.words.setText(event.text if isinstance(event, RadioCall) else "")
        self.words.setCursorPosition(0)

    def finish_typing(self) -> None:
        if self.words.isModified():
            self.words.setModified(False)
            self._change("text", self.words.text().strip() or getattr(self._event, "text", ""))

    def _number_box(self, key: str) -> NumberBox:
        number = _NUMBERS[key]
        box = NumberBox(*number[:3], decimals=number.decimals, unit=number.unit)
        box.valueChanged.connect(partial(self._type, key))
        if key == "detour_min":
            box.setSpecialValueText("none")
        return box

    def _choose(self, key: str) -> None:
        box = self.inputs[key]
        assert isinstance(box, QComboBox)
        self._change(key, box.currentData())

    def _type(self, key: str, value: float) -> None:
        if key == "detour_min":
            self._change(key, value or None)
        else:
            self._change(key, value if _NUMBERS[key].decimals else round(value))

    def _change(self, key: str, value: Any) -> None:
        if self._event is not None and hasattr(self._event, key):
            self.changed.emit(replace(self._event, **{key: value}))


def _choices(
    event: Event | None, drill: Drill, trips: Mapping[int, str]
) -> dict[str, Mapping[Any, str]]:
    stops = drill.scenario.stops
    no_trip = {FeedOutage: "Every bus", RadioCall: "A supervisor"}.get(type(event))
    by_trip: dict[int | None, str] = {None: no_trip} if no_trip else {}
    by_stop: dict[str | None, str] = {stop.id: title_case(stop.label) for stop in stops}
    if isinstance(event, BlockedStreet | LateBus):
        at_once: dict[str | None, str] = (
            {None: "As it starts"} if isinstance(event, LateBus) else {}
        )
        by_stop = at_once | {stop.id: f"Before {title_case(stop.label)}" for stop in stops[1:]}
    return {"trip": by_trip | dict(trips), "stop_id": by_stop}
