"""What each part of the study hands to the page."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from unbunch.export.html_page import Html
from unbunch.export.svg_charts import Series
from unbunch.paper.claims import Claim
from unbunch.simulation.experiments.estimates import Estimate

PUBLISHED = "Published"
"""Marks a row of the paper's own values."""

Cell = str | float | Estimate | None


class Sheet(NamedTuple):
    """A table of the page, which is also saved as `name`.csv."""

    name: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    number_format: str = "g"
    """For plain numbers on the page. An estimate shows the digits that its interval supports."""


class Section(NamedTuple):
    """One of the paper's tables or figures, rebuilt."""

    number: str
    """The paper's own, such as "Table 3"."""
    subject: str
    method: str
    exhibits: Sequence[Sheet | Html]
    claims: Sequence[Claim] = ()

    @property
    def anchor(self) -> str:
        """What a link within the page calls it."""
        return "-".join(re.findall(r"\w+", self.number.lower()))


def series_of(name: str, estimates: Sequence[Estimate], look: int) -> Series:
    """Means with their intervals, for a chart."""
    means, lows, highs = zip(*((each.mean, each.low, each.high) for each in estimates), strict=True)
    return Series(name, means, lows, highs, look)
