"""A drill as the Train view offers it."""

from dataclasses import dataclass
from enum import Enum
from pathlib import Path

from unbunch.training.drill import Drill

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
