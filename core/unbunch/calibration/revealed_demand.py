"""Demand from times alone: a bus behind a longer gap boards more, and so takes longer.

By the dwell model, each minute of gap adds rho / (1 - rho) minutes, and rho is beta times the
arrival rate. Too high an estimate does harm and too low a one does little, so doubt counts down.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats
from unbunch.calibration.call_table import less_hourly_means
from unbunch.calibration.links import LinkSamples

_FEWEST_SAMPLES = 30
# Sparse fixes hide part of each dwell, which then passes for gap.
_CAUTION = 0.9
_LEAST_SHARE_OF_GUESS = 0.5
# Rho for each minute of running: nearly twice that of the paper's crowded route.
_HIGHEST_LEVEL = 0.05
_HIGHEST_RHO = 0.5


class Revealed(NamedTuple):
    """Rho at each stop, and whether the data moved it from the guess."""

    rhos: Floats
    is_from_data: bool


def revealed_rhos(links: Sequence[LinkSamples], links_min: Floats, guess: Floats) -> Revealed:
    """Rho at the start of each link, of which `guess` is a first, low estimate."""
    # Boarding at the first stop is over before the first link starts.
    usable = {at: _centred(link) for at, link in enumerate(links) if at and link.has_gaps}
    freedom = sum(links[at].freedom for at in usable) - 2
    if freedom < _FEWEST_SAMPLES:
        return Revealed(guess, is_from_data=False)
    level, error, pace_effect = _pooled_fit(usable, links_min, freedom)
    guessed = guess.sum() / links_min.sum()
    # The guess moves only as far as it must to come within one standard error of the data.
    chosen = np.clip(guessed, _CAUTION * (level - error), level + error)
    if chosen == guessed:
        return Revealed(guess, is_from_data=False)
    chosen = np.clip(chosen, _LEAST_SHARE_OF_GUESS * guessed, max(guessed, _HIGHEST_LEVEL))
    slopes = chosen * links_min
    if chosen > guessed:
        own = {
            at: _slope(gaps, times - pace_effect * links_min[at] * paces, links[at].freedom)
            for at, (times, gaps, paces) in usable.items()
        }
        slopes = _shaped(slopes, own, level * links_min)
    return Revealed(np.minimum(slopes / (1 + slopes), _HIGHEST_RHO), is_from_data=True)


def _centred(link: LinkSamples) -> Floats:
    """Times, gaps and paces, less what the hour of the day explains."""
    return np.array([less_hourly_means(x, link.hours) for x in (link.times, link.gaps, link.paces)])


def _pooled_fit(
    usable: dict[int, Floats], links_min: Floats, freedom: int
) -> tuple[float, float, float]:
    """The slope for each minute of running, its standard error, and the effect of pace.

    A slow driver opens a gap and goes on being slow, which is not boarding: so the bus's own
    pace so far is allowed for.
    """
    # A link's variance grows with its length.
    weights = {at: np.sqrt(links_min[at]) for at in usable}
    times = np.concatenate([rows[0] / weights[at] for at, rows in usable.items()])
    causes = np.hstack([rows[1:] * weights[at] for at, rows in usable.items()]).T
    inverse = np.linalg.pinv(causes.T @ causes)
    effects = inverse @ causes.T @ times
    if not causes[:, 0].std() > 1e-3:
        return 0.0, np.inf, 0.0
    misses = times - causes @ effects
    spread = (causes.T * misses**2) @ causes * len(times) / freedom
    error = np.sqrt(max(0.0, (inverse @ spread @ inverse)[0, 0]))
    return float(effects[0]), float(error), float(effects[1])


def _slope(gaps: Floats, times: Floats, freedom: int) -> tuple[float, float]:
    """One link's own slope, and the variance of that estimate."""
    spread = max(float(gaps @ gaps), 1e-9)
    slope = float(gaps @ times) / spread
    return slope, float(np.sum((times - slope * gaps) ** 2)) / max(1, freedom - 1) / spread + 1e-12


def _shaped(slopes: Floats, own: dict[int, tuple[float, float]], pooled: Floats) -> Floats:
    """Share a total among the links, believing each one's own slope as far as it is precise."""
    at = list(own)
    values, variances = np.array(list(own.values())).T
    weights = 1 / (variances + np.median(variances))
    between = max(0.0, np.average((values - pooled[at]) ** 2 - variances, weights=weights))
    shares = np.maximum(0, pooled[at] + between / (between + variances) * (values - pooled[at]))
    shaped = slopes.copy()
    if shares.sum() > 0:
        shaped[at] = shares * min(1.0, slopes[at].sum() / shares.sum())
    return shaped
