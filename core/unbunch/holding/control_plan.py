"""How a line is controlled: where buses are held, by which policy, and within what limits."""

import math
from dataclasses import dataclass, field

import numpy as np

from unbunch.arrays import Floats
from unbunch.errors import InputError, require_between

LONGEST_HORIZON = 10
"""The most buses (m) and stops (n) that a policy looks ahead."""


@dataclass(frozen=True)
class ControlPlan:
    control_points: tuple[str, ...] = ()
    policy: str = "p0"
    m: int = 3
    n: int = 3
    max_hold_min: float = 5.0
    """`math.inf` for no cap."""
    min_hold_s: float = 30.0
    """A shorter hold is not advised."""
    parameters: dict[str, float] = field(default_factory=dict, hash=False)
    """The policy's own settings, where they differ from its defaults."""
    min_layover_min: float = 3.0
    """A driver's least rest at the terminal."""
    max_early_min: float = 2.0
    """How long before its timetable a bus may be sent from the terminal."""
    max_late_min: float = 5.0
    """How long after its timetable a bus may be sent from the terminal."""
    drop_off: bool = False
    """Whether a late bus may be told to set down only."""
    ease_off_share: float = 0.0
    """A hold within this share of the next link's running time is served by easing off."""
    either_route_share: float = 0.5
    """On a corridor's trunk: the share of riders who will board a bus of any of its routes."""
    calls_an_hour: float = 30.0
    """The most orders that the console puts forward in an hour, in this direction."""
    harm_share: float = 0.035
    """The console gives no order that leaves the gaps worse in more than this share of cases."""

    def __post_init__(self) -> None:
        require_between("m", self.m, 1, LONGEST_HORIZON)
        require_between("n", self.n, 1, LONGEST_HORIZON)
        require_between("the least hold", self.min_hold_s, 0)
        require_between("the least layover", self.min_layover_min, 0)
        require_between("the limit on leaving early", self.max_early_min, 0)
        require_between("the limit on leaving late", self.max_late_min, 0)
        require_between("the share of a link for easing off", self.ease_off_share, 0, 1)
        require_between("the share who take either route", self.either_route_share, 0, 1)
        require_between("the number of calls an hour", self.calls_an_hour, 1, 1000)
        require_between("the chance of harm", self.harm_share, 0, 0.5)
        if self.max_hold_min != math.inf:
            require_between("the longest hold", self.max_hold_min, 0)
        if len(set(self.control_points)) < len(self.control_points):
            raise InputError(f"a control point is repeated in {', '.join(self.control_points)}")

    def limit(self, holds_min: Floats) -> Floats:
        """Cut holds to the cap, and drop those that are then too short."""
        capped = np.minimum(holds_min, self.max_hold_min)
        return np.where(capped >= self.min_hold_s / 60, capped, 0.0)
