"""Undo and redo, over values that do not change."""

from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")

_MOST_STEPS = 500


class _Revision(NamedTuple, Generic[T]):
    value: T
    description: str


class History(Generic[T]):
    """The present value, with the steps that led to it and those that were undone."""

    def __init__(self, first: T) -> None:
        self._steps = [_Revision(first, "")]
        self._place = 0
        self._may_merge = False

    @property
    def now(self) -> T:
        return self._steps[self._place].value

    @property
    def undoable(self) -> str | None:
        return self._steps[self._place].description if self._place else None

    @property
    def redoable(self) -> str | None:
        undone = self._steps[self._place + 1 :]
        return undone[0].description if undone else None

    def record(self, value: T, description: str, merges: bool = False) -> None:
        """Take a step. A run of like steps that `merges`, such as a slider's, counts as one."""
        if value == self.now:
            return
        if merges and self._may_merge and description == self.undoable:
            self._place -= 1
        del self._steps[self._place + 1 :]
        self._may_merge = merges and value != self.now
        if value != self.now:
            self._steps = [*self._steps[-_MOST_STEPS:], _Revision(value, description)]
            self._place = len(self._steps) - 1

    def undo(self) -> None:
        self._place, self._may_merge = max(self._place - 1, 0), False

    def redo(self) -> None:
        self._place, self._may_merge = min(self._place + 1, len(self._steps) - 1), False
