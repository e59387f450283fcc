"""The incidents of a period: long gaps, each followed along the line, ranked by their cost."""

from typing import NamedTuple

import numpy as np

from unbunch.metrics import GAPPED_SHARE
from unbunch.review.line_review import LineReview

MOST_INCIDENTS = 20

_LEAD_S = 300


class Incident(NamedTuple):
    """One long gap. Stops are places on the line, and times are POSIX seconds."""

    row: int
    """The trip behind it."""
    vehicle: str
    began_stop: int
    began_s: float
    """When the bus ahead left the first stop at which the gap was long."""
    worst_stop: int
    worst_s: float
    """When it ended at the stop where it was longest."""
    gap_s: float
    usual_s: float
    cost_s2: float
    """The extra wait in seconds, of riders who come one a second, at the mean time point."""

    @property
    def opening_s(self) -> float:
        """When to start watching, while something could still be done."""
        return self.began_s - _LEAD_S


def worst_incidents(review: LineReview, most: int = MOST_INCIDENTS) -> list[Incident]:
    history, gaps = review.history, review.time_point_gaps
    gaps = gaps.where(gaps.columns.lengths_s > GAPPED_SHARE * gaps.columns.references_s)
    lengths_s, usual_s = gaps.columns.lengths_s, gaps.columns.references_s
    costs = np.bincount(gaps.rows, lengths_s * (lengths_s - usual_s) / 2)
    ends_s, found = history.posix_s(gaps), list[Incident]()
    # Where buses pass each other, one gap has several buses behind it in turn.
    middles_s = ends_s - lengths_s / 2 - history.gaps.reach_s[gaps.stops]
    is_free = np.ones(len(lengths_s), dtype=bool)
    for row in np.argsort(-costs)[: 5 * most].tolist():
        if not (own := np.flatnonzero(is_free & (gaps.rows == row))).size:
            continue
        peak = own[lengths_s[own].argmax()]
        is_same = np.abs(middles_s - middles_s[peak]) < lengths_s[peak] / 2
        own = np.union1d(own, np.flatnonzero(is_free & is_same))
        is_free[own], first, peak = False, own[0], own[lengths_s[own].argmax()]
        cost_s2 = np.sum(lengths_s[own] * (lengths_s[own] - usual_s[own])) / 2
        found.append(
            Incident(
                int(gaps.rows[peak]),
                str(history.trips.vehicles[gaps.rows[peak]]),
                int(gaps.stops[first]),
                float(ends_s[first] - lengths_s[first]),
                int(gaps.stops[peak]),
                float(ends_s[peak]),
                float(lengths_s[peak]),
                float(usual_s[peak]),
                float(cost_s2) / len(history.time_points),
            )
        )
    return sorted(found, key=lambda incident: -incident.cost_s2)[:most]
