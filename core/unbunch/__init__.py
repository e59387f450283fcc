"""Bus holding control. Only the names in `__all__` are public; see docs/library.md."""

from importlib import import_module
from typing import TYPE_CHECKING

from unbunch.errors import InputError, UnbunchError
from unbunch.holding.problem import Bus, Problem, Solution, Stop, solve
from unbunch.version import __version__

if TYPE_CHECKING:
    from unbunch.frames import headways, regularity, visits

__all__ = [
    "Bus",
    "InputError",
    "Problem",
    "Solution",
    "Stop",
    "UnbunchError",
    "__version__",
    "headways",
    "regularity",
    "solve",
    "visits",
]


def __getattr__(name: str) -> object:
    """Load pandas only for those who ask for frames."""
    if name in __all__:
        return getattr(import_module("unbunch.frames"), name)
    raise AttributeError(f"module 'unbunch' has no attribute {name!r}")
