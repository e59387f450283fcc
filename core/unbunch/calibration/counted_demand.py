"""Dwell times and demand, where passengers were counted."""

import numpy as np

from unbunch.arrays import Floats
from unbunch.calibration.call_table import CallTable

_FEWEST_COUNTS = 10
_FEWEST_DWELLS = 10
_TRIMMING_ROUNDS = 6
_OUTLIER_DEVIATIONS = 3.0
_CLOCK_STEP_MIN = 1 / 60
_MAD_TO_DEVIATION = 1.4826
_PLAUSIBLE_BETA_MIN = (0.005, 0.5)


def has_counts(calls: CallTable) -> bool:
    """Whether boardings were counted. Counters that say nothing but 0 are not working."""
    counts = calls.boardings[np.isfinite(calls.boardings + calls.headways)]
    return len(counts) >= _FEWEST_COUNTS and bool(counts.sum() > 0)


def arrival_rates(calls: CallTable) -> Floats:
    """Passengers a minute at each stop: those counted, over the time in which they came."""
    return _ratio_of_sums(calls.boardings, calls.headways)


def alight_fractions(calls: CallTable) -> Floats | None:
    """The share of those on board who get off at each stop; None if they were not counted."""
    fractions = np.minimum(_ratio_of_sums(calls.alightings, calls.loads), 1)
    return fractions if fractions.any() else None


def dwell_model(calls: CallTable) -> tuple[float, float] | None:
    """Alpha and beta, from dwells against boardings; None if the data does not show them.

    Terminals are left out, and so are dwells far off the line, such as holds.
    """
    dwells = (calls.departures - calls.arrivals)[:, 1:-1]
    is_known = np.isfinite(dwells + calls.boardings[:, 1:-1])
    dwells, boardings = dwells[is_known], calls.boardings[:, 1:-1][is_known]
    if len(dwells) < _FEWEST_DWELLS or np.ptp(boardings) == 0:
        return None
    is_kept = np.ones(len(dwells), dtype=bool)
    for _ in range(_TRIMMING_ROUNDS):
        beta, alpha = np.polyfit(boardings[is_kept], dwells[is_kept], 1)
        misses = dwells - alpha - beta * boardings
        misses = np.abs(misses - np.median(misses))
        # Stops that nobody uses fit any line exactly, and say nothing of the scatter.
        scatter = _MAD_TO_DEVIATION * np.median(misses[boardings > 0])
        is_kept = misses <= _OUTLIER_DEVIATIONS * max(scatter, _CLOCK_STEP_MIN)
        if np.ptp(boardings[is_kept]) == 0:
            break
    is_plausible = _PLAUSIBLE_BETA_MIN[0] <= beta <= _PLAUSIBLE_BETA_MIN[1]
    return (max(0.0, float(alpha)), float(beta)) if is_plausible else None


def _ratio_of_sums(above: Floats, below: Floats) -> Floats:
    is_known = np.isfinite(above + below)
    totals = np.sum(below, axis=0, where=is_known)
    ratios: Floats = np.sum(above, axis=0, where=is_known) / np.where(totals > 0, totals, np.inf)
    return np.maximum(ratios, 0)
