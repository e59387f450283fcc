"""What every holding policy is: a function from a situation to holds, and its settings."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from unbunch.arrays import Floats
from unbunch.holding.control_plan import ControlPlan
from unbunch.holding.situation import Situation


class Parameter(NamedTuple):
    """A setting of a policy, from 0 to `most`."""

    default: float
    most: float
    grid: tuple[float, ...] = ()
    """The values that tuning tries; none for a setting that is a choice, and not tuned."""
    title: str = ""
    """What a screen calls it, where its name in the formula would not do."""
    meaning: str = ""


@dataclass(frozen=True)
class Policy:
    decide: Callable[[Situation, ControlPlan], Floats]
    """Minutes for each case, not yet cut to the plan's limits. The plan has every parameter."""
    summary: str
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    least_followers: int = 1
    """How many followers it looks at, even where the plan's m is smaller."""
    weighs_riders: bool = False
    """Whether it counts the people on board, and with them the transfer weights."""
    reads_whole_line: bool = False
    """If not, it sees the buses at the control point, and their leader for the plan's n stops."""
    reads_earlier_stops: bool = False
    """Whether it also looks at the stops before the control point."""

    def settings(self, plan: ControlPlan) -> dict[str, float]:
        """The plan's parameters, with defaults for those that it leaves out."""
        return {name: each.default for name, each in self.parameters.items()} | plan.parameters
