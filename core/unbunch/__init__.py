"""Bus holding control. Only the names in `__all__` are public; see docs/library.md."""

from unbunch.errors import InputError, UnbunchError
from unbunch.holding.problem import Bus, Problem, Solution, Stop, solve
from unbunch.version import __version__

__all__ = [
    "Bus",
    "InputError",
    "Problem",
    "Solution",
    "Stop",
    "UnbunchError",
    "__version__",
    "solve",
]
