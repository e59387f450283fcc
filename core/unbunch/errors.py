"""The errors that Unbunch raises on purpose. Their messages are written for users."""

import math
import sys
from collections.abc import Iterable

_MOST_CHOICES_LISTED = 30


class UnbunchError(Exception):
    """The base of every error that Unbunch raises on purpose."""


class InputError(UnbunchError, ValueError):
    """A file, option or value that can't be used. The message names the place and the cause."""


class ConflictError(InputError):
    """Someone has come first, such as to a decision on a hold. `author` says who."""

    def __init__(self, message: str, author: str) -> None:
        super().__init__(message)
        self.author = author


class CancelledError(UnbunchError):
    """Raised from a progress callback to abandon long work."""


def list_choices(choices: Iterable[str]) -> str:
    """Join choices for an error message, cutting a long list short."""
    names = list(choices)
    listed = ", ".join(names[:_MOST_CHOICES_LISTED]) or "none"
    unlisted = len(names) - _MOST_CHOICES_LISTED
    return f"{listed} and {unlisted} more" if unlisted > 0 else listed


def require_between(name: str, value: float, least: float, most: float = math.inf) -> None:
    """Refuse a value that is out of range, infinite or not a number."""
    if least <= value < most < math.inf:
        return
    if abs(value) > sys.float_info.max:  # A whole number may be too large to be a float.
        value = math.inf if value > 0 else -math.inf
    if not (math.isfinite(value) and least <= value <= most):
        allowed = f"from {least:g} to {most:g}" if math.isfinite(most) else f"{least:g} or more"
        raise InputError(f"{name} must be {allowed}, not {value:g}")
