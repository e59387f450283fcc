"""A drill as the Train view offers it, and the choice of how much advice comes with it."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

from PySide6.QtWidgets import QComboBox

from unbunch.training.drill import Drill
from unbunch_gui.widgets.inputs import choice_box, offer_choices

DRILL_FILES = "Drills (*.toml);;All files (*)"
ADVICE_CHOICES = {
    "shown": "Shown",
    "after deciding": "After I decide",
    "hidden": "Hidden",
}


class Origin(Enum):
    """Where a drill comes from, in the words that head its briefing."""

    LESSON = "FIRST LESSON"
    COURSE = "DRILL"
    PEAK = "SEPTEMBER 2006 PEAK · RECONSTRUCTION"
    FILE = "YOUR DRILL"
    TAKEOVER = "TAKE OVER FROM HERE"
    EDITOR = "TRIAL"


@dataclass(frozen=True)
class Offer:
    drill: Drill
    origin: Origin
    path: Path | None = None

    @property
    def must_be_marked(self) -> bool:
        """A test gets a result however it ends, unless its author is trying it."""
        return self.drill.is_test and self.origin is not Origin.EDITOR


def advice_box(on_choice: Callable[[], object] | None = None) -> QComboBox:
    box = choice_box("Advice", on_choice)
    offer_choices(box, ADVICE_CHOICES)
    box.setMinimumContentsLength(10)
    return box
