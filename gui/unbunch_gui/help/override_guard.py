"""Keeps an error in a method that Qt calls, such as `paintEvent`, from killing the program.

PySide leaves such an error pending while Qt carries on, and crashes in the next of our methods
that Qt calls. So each is wrapped, once for all our classes, and no widget has to remember to.
"""

import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from types import FunctionType
from typing import Any

from PySide6.QtCore import QObject

# Qt's names are in camel case, or are one of these few words. Ours never are.
_QT_NAME = re.compile(r"[a-z]+[A-Z]\w*|event|paint|data|flags|validate")


@cache
def contain_errors_in_overrides() -> None:
    """Send such errors to `sys.excepthook`. Call this before any widget is made."""
    waiting: list[type] = [QObject]
    while waiting:
        _guard_class(kind := waiting.pop())
        waiting += kind.__subclasses__()
    # Plan, Train and most dialogs are imported later.
    QObject.__init_subclass__ = classmethod(_guard_class)  # type: ignore[assignment,method-assign]


def _guard_class(kind: type) -> None:
    if kind.__module__.startswith("unbunch_gui."):
        for name, method in list(vars(kind).items()):
            is_bare = isinstance(method, FunctionType) and not hasattr(method, "__wrapped__")
            if is_bare and _QT_NAME.fullmatch(name):
                setattr(kind, name, _guarded(kind, name, method))


def _guarded(kind: type, name: str, method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def guarded(self: Any, *arguments: Any, **options: Any) -> Any:
        try:
            return method(self, *arguments, **options)
        except Exception:
            sys.excepthook(*sys.exc_info())
        # Qt needs an answer of the right type, and its own method has one.
        with suppress(Exception):
            return getattr(super(kind, self), name)(*arguments, **options)

    return guarded
