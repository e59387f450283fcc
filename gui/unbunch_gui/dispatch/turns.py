"""Spares each frame of a fast replay from bringing the whole screen up to date.

Such a replay sends twenty snapshots a second. The diagrams follow the clock at each, and take in
the buses of every other one. Words and figures can't be read at that rate, so they take turns in
the frames between.
"""

import math
from enum import Enum, auto
from itertools import cycle
from time import monotonic

# Where a replay can't keep its pace, no part should have to wait for its turn.
_QUICK_S = 0.15


class Turn(Enum):
    DIAGRAMS = auto()
    HEADWAYS = auto()
    CARDS = auto()
    PANELS = auto()


_ORDER = Turn.DIAGRAMS, Turn.HEADWAYS, Turn.DIAGRAMS, Turn.CARDS, Turn.DIAGRAMS, Turn.PANELS


class Turns:
    def __init__(self) -> None:
        self.current: Turn | None = None
        """None when every part is to show the snapshot."""
        self._coming = cycle(_ORDER)
        self._advanced_at = -math.inf

    def advance(self, is_racing: bool) -> None:
        """Call this for each snapshot."""
        earlier_at, self._advanced_at = self._advanced_at, monotonic()
        is_quick = is_racing and self._advanced_at - earlier_at < _QUICK_S
        self.current = next(self._coming) if is_quick else None

    def is_due(self, turn: Turn | None) -> bool:
        """A part that has no turn is always due."""
        return turn is None or self.current is None or turn is self.current
