"""What a trainee is told during a drill, and the advisor is not."""

from dataclasses import dataclass
from typing import NamedTuple

from unbunch.errors import InputError, require_between
from unbunch.route.day_clock import DAY_MIN

LONGEST_CALL = 200


@dataclass(frozen=True)
class RadioCall:
    """Words alone. Whatever they tell of needs an incident of its own."""

    start_min: float
    text: str
    trip: int | None = None
    """The trip whose driver calls; None for a supervisor."""

    def __post_init__(self) -> None:
        require_between("radio call: start_min", self.start_min, 0, DAY_MIN)
        if not 0 < len(self.text.strip()) <= LONGEST_CALL:
            raise InputError(f"radio call: text must have 1 to {LONGEST_CALL} characters")


class HeardCall(NamedTuple):
    """A call as the desk shows it."""

    time_s: float
    caller: str
    text: str
