"""A tally of what was dropped or repaired in a source's data."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass
class Quality:
    """Counts by cause. A cause is a phrase for people, such as "position at (0, 0)"."""

    reports_read: int = 0
    dropped: Counter[str] = field(default_factory=Counter)
    repaired: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    """Whole sentences on the source as a whole, such as an assumed time zone."""

    def note(self, sentence: str) -> None:
        """Add a note, unless it is already there."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def tallies(self) -> list[str]:
        """A line for each cause, the commonest first."""
        return [
            *(f"Dropped {count}: {cause}" for cause, count in self.dropped.most_common()),
            *(f"Repaired {count}: {cause}" for cause, count in self.repaired.most_common()),
        ]

    def __add__(self, other: "Quality") -> "Quality":
        return Quality(
            self.reports_read + other.reports_read,
            self.dropped + other.dropped,
            self.repaired + other.repaired,
            list(dict.fromkeys(self.notes + other.notes)),
        )
